"""Coordinates in columns of unknown names, told by their values, which lie on the network."""

from contextlib import suppress
from itertools import product
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.messages import some, warn
from geoloc.network.frame import LON_LAT
from geoloc.network.model import Network
from geoloc.sources.columns import as_text
from geoloc.sources.hints import Hints
from geoloc.sources.positions import coordinates, located, points_of

_SAMPLE_ROWS = 200
_MARGIN = 1000.0  # metres around the network
_LEAST_SHARE = 0.5  # of the rows, that must be within that
# Smaller numbers could as well be counts, unless they are degrees, which have decimals.
_LEAST_PLANAR = 10_000
_PAIR = r"^[(\[]?\s*(-?\d+\.\d+)\s*[,; ]\s*(-?\d+\.\d+)\s*[)\]]?$"

# A column, and for one that holds both numbers, which of them.
_Axis = tuple[Any, int | None]


def by_values(
    table: pd.DataFrame, name: str, network: Network, hints: Hints
) -> gpd.GeoDataFrame | None:
    drawing = network.mesh.drawing
    if not (network.frame.is_on_earth and drawing.is_drawn.any()):
        return None
    sample = table.iloc[:: len(table) // _SAMPLE_ROWS + 1]
    values = {}
    for axis in product(table.columns, (None, 0, 1)):
        with suppress(InputError):
            if np.isfinite(own := _values(sample, axis, name)).any():
                values[axis] = own[np.isfinite(own)]
    box = shapely.box(*(drawing.bounds[0] - _MARGIN), *(drawing.bounds[1] + _MARGIN))
    corners = network.frame.from_plane(shapely.get_coordinates(box))
    found: dict[tuple[_Axis, _Axis], Any] = {}
    for crs, xy in (network.crs, corners), (LON_LAT, network.frame.to_lon_lat(corners)):
        in_degrees = bool(np.abs(xy).max() <= 360)
        xs, ys = ([a for a in values if _fits(values[a], each, in_degrees)] for each in xy.T)
        found |= {(x, y): crs for x, y in product(xs, ys) if x != y}
    if not found:
        return None
    remedy = hints.remedy("column", "x=NAME,y=NAME", "name them x and y, or lon and lat")
    columns = list(dict.fromkeys(axis[0] for pair in found for axis in pair))
    if len(found) > 1:
        raise InputError(f"In {name}, {some(columns, 8)} could all be coordinates, so {remedy}.")
    [((x, y), crs)] = found.items()
    hints.use(x=x[0], y=y[0])
    warn(
        f"The places in {name} are read from {' and '.join(map(repr, columns))}, as those values "
        f"lie on the network. If that is wrong, {remedy}."
    )
    return located(table, points_of(_values(table, x, name), _values(table, y, name)), crs)


def _values(table: pd.DataFrame, axis: _Axis, name: str) -> Floats:
    column, part = axis
    if part is None:
        return coordinates(table, column, name)
    return np.array(as_text(table[column]).astype(object).str.extract(_PAIR)[part], float)


def _fits(values: Floats, corners: Floats, in_degrees: bool) -> bool:
    inside = values[(values >= corners.min()) & (values <= corners.max())]
    if len(inside) < _LEAST_SHARE * len(values):
        return False
    is_telling = np.abs(inside) >= _LEAST_PLANAR
    return bool((np.round(inside, 1) != inside).any() if in_degrees else is_telling.all())
