"""Shapes that close the lines where they touch them: road works, a flood, a burst main."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geoloc.arrays import Objects
from geoloc.errors import InputError
from geoloc.messages import some, warn
from geoloc.network.clip import in_plane
from geoloc.network.drawing import Drawing
from geoloc.network.model import Network
from geoloc.network.overlay import edges_touching, nearest_spots
from geoloc.sources.dispatch import places_source
from geoloc.sources.hints import Hints
from geoloc.sources.vector import LINES, PLACES

# A point that was put on a line by hand is this near it: in metres, but at most this share of the
# network.
_POINT_REACH, _POINT_SHARE = 10.0, 0.01


def with_barriers(network: Network, source: Any, decimal: str | None) -> Network:
    """The lines stay whole, so that demand can be joined to them before they close."""
    drawing = network.mesh.drawing
    if not drawing.is_drawn.any():
        raise InputError(
            f"{network.name} has no coordinates, so barriers (--barriers) cannot be placed on it. "
            "Leave the closed lines out with --where."
        )
    given, name = _shapes(source, decimal)
    shapes, row = _single_shapes(in_plane(given, network.frame))
    shapes = _on_lines(shapes, drawing)
    touching = edges_touching(drawing, shapes)[0]
    if len(idle := np.setdiff1d(np.arange(len(given)), row[touching])):
        warn(
            f"{len(idle):,} of the {len(given):,} barriers in {name} touch no line, and close "
            f"nothing: row {some(given.index[idle])}. If that is unexpected, check their CRS, and "
            "put each point on its line."
        )
    return replace(network, barriers=shapes[np.unique(touching)])


def _shapes(source: Any, decimal: str | None) -> tuple[gpd.GeoSeries, str]:
    """Those with no CRS are in the network's."""
    listed = source if isinstance(source, list | tuple) else [source]
    if all(isinstance(each, shapely.Geometry) for each in listed):
        return gpd.GeoSeries(listed), "the list"
    table, name = places_source(source, Hints("barriers", decimal=decimal), (*PLACES, *LINES))
    if not isinstance(table, gpd.GeoDataFrame):
        raise InputError(
            f"{name} does not say where its barriers are. It needs points, lines or polygons; or "
            "columns lon and lat, x and y, or WKT."
        )
    return table.geometry, name


def _single_shapes(plane: Objects) -> tuple[Objects, Objects]:
    """Valid ones, and the row that each is from."""
    rows = np.flatnonzero(np.isfinite(shapely.bounds(plane)).all(axis=1))
    shapes, of_row = shapely.get_parts(shapely.make_valid(plane[rows]), return_index=True)
    return shapes, rows[of_row]


def _on_lines(shapes: Objects, drawing: Drawing) -> Objects:
    shapes, points = shapes.copy(), np.flatnonzero(shapely.get_type_id(shapes) == 0)
    if len(points):
        spots, apart = nearest_spots(drawing, shapely.get_coordinates(shapes[points]))
        is_near = apart <= min(_POINT_REACH, _POINT_SHARE * drawing.extent)
        shapes[points[is_near]] = shapely.points(
            drawing.points(spots.edge, spots.start)[1][is_near]
        )
    return shapes
