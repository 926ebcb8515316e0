"""What the columns of a plain table mean: places, node IDs, or the edges of a network."""

from collections.abc import Iterable
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.messages import some
from geoloc.sources.columns import (
    as_text,
    first_named,
    numbers,
    refuse_rows,
    tidy_ids,
)
from geoloc.sources.directions import costs_each_way
from geoloc.sources.model import Links
from geoloc.sources.units import METRES, first_measure, unit_of

_DEGREES = (
    ("longitude", "lon", "lng", "long", "londd", "stoplon"),
    ("latitude", "lat", "latdd", "stoplat"),
)
_PLANAR = (
    ("x", "easting", "east", "xcoord", "xcoordinate", "coordx", "pointx"),
    ("y", "northing", "north", "ycoord", "ycoordinate", "coordy", "pointy"),
)
_WKT = ("wkt", "geometry", "geom", "thegeom", "wktgeom", "geometrywkt", "shape")
_FROM = ("from", "fromnode", "fromid", "u", "source", "start", "startnode", "node1")
_TO = ("to", "tonode", "toid", "v", "target", "end", "endnode", "node2")
_LENGTH = ("length", "len", "distance", "dist", "cost", "weight")
NODE = ("node", "nodeid", "nodename", "junction", "junctionid", "manhole", "manholeid")
ANY_ID = (*NODE, "osmid", "id", "name")


def _pair(names: Iterable[Any], wanted: tuple[tuple[str, ...], ...]) -> list[Any]:
    found = [first_named(names, options) for options in wanted]
    return [] if None in found else found


def locates_places(names: Iterable[Any]) -> bool:
    keyed = first_named(names, (*_WKT, *ANY_ID)) is not None
    return keyed or bool(_pair(names, _DEGREES) or _pair(names, _PLANAR))


def describes_network(names: Iterable[Any]) -> bool:
    return bool(_pair(names, (_FROM, _TO))) or first_named(names, _WKT) is not None


def with_plain_index(table: pd.DataFrame) -> pd.DataFrame:
    """Rows numbered from 0 and columns with distinct names. A named index becomes columns."""
    named = any(name is not None for name in table.index.names)
    table = table.reset_index(drop=not named, allow_duplicates=True)
    names = pd.Series(table.columns.map(str))
    repeats = names.groupby(names).cumcount()
    table.columns = names.where(repeats == 0, names + "_" + (repeats + 1).astype(str)).tolist()
    return table


def with_geometry(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """A GeoDataFrame if the table has coordinate or WKT columns; else the table itself."""
    if isinstance(table, gpd.GeoDataFrame) and table.active_geometry_name in table.columns:
        return table
    crs = None
    degrees, wkt = _pair(table.columns, _DEGREES), first_named(table.columns, _WKT)
    if wkt is not None and as_text(table[wkt].head(100)).str.contains(r"[A-Za-z] ?\(").any():
        text = as_text(table[wkt])
        codes = text.str.extract(r"(?i)^SRID=(\d+);", expand=False).dropna().unique()
        crs = f"EPSG:{codes[0]}" if len(codes) == 1 else None
        bare = text.str.replace(r"(?i)^SRID=\d+;", "", regex=True).to_numpy(object)
        geometry = shapely.from_wkt(bare, on_invalid="fix")
        refuse_rows(shapely.is_missing(geometry) & (bare != ""), table, wkt, source, "is not WKT")
        table = table.drop(columns=wkt)
    elif pair := degrees or _pair(table.columns, _PLANAR):
        x, y = (numbers(table, name, source, grouped=False) for name in pair)
        # If most are out of range the columns are swapped or projected, which is told later.
        typos = np.abs(y) > 90
        if degrees and typos.mean() < 0.5:
            refuse_rows(typos, table, pair[1], source, "is no latitude")
        geometry = np.where(np.isfinite(x + y), shapely.points(x, y), None)
        crs = "EPSG:4326" if degrees else None
        table = table.assign(**{pair[0]: x, pair[1]: y})
    else:
        return pd.DataFrame(table) if isinstance(table, gpd.GeoDataFrame) else table
    attributes = table.rename(columns={"geometry": "geometry_input"})
    located = gpd.GeoDataFrame(attributes, geometry=gpd.array.from_shapely(geometry), crs=crs)
    located.attrs = table.attrs
    return located


def with_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Cells become numbers in the columns where that loses nothing, so never "007" or "1.200"."""
    table = table.copy()
    for name in table.columns[table.dtypes == "object"]:
        text = as_text(table[name])
        number = r"(?:-?(?:0|[1-9]\d{0,14})(?:\.(?!\d{3}$)\d*[1-9])?)?"
        if text.head(100).str.fullmatch(number).all() and text.str.fullmatch(number).all():
            table[name] = pd.to_numeric(text.mask(text == ""))
    return table


def id_text(values: pd.Series) -> pd.Series:
    """IDs as text. A numeric column with blanks holds floats, whose ".0" is no part of an ID."""
    text = as_text(values)
    return text.str.removesuffix(".0") if pd.api.types.is_float_dtype(values) else text


def edge_table(table: pd.DataFrame, source: str, *, needs_length: bool) -> Links:
    ends = _pair(table.columns, (_FROM, _TO))
    length = first_measure(table.columns, _LENGTH, METRES)
    if length is None and needs_length:
        length = first_named(table.columns, ("km", "miles", "meters", "metres", "feet"))
    if not ends or (length is None and needs_length):
        raise InputError(
            f"{source} has no lines and is no edge table: that needs the columns from, to and "
            f"length. Its columns are: {some(table.columns, 40) or 'none'}."
        )
    names = [id_text(table[end]) for end in ends]
    for end, text in zip(ends, names, strict=True):
        refuse_rows((text == "").to_numpy(), table, end, source, "is blank")
    codes, ids = pd.factorize(pd.concat(names))
    lengths: Floats = np.zeros((len(table), 2))
    metres = None
    if length is not None:
        metres = unit_of(length, _LENGTH, METRES)
        lengths = costs_each_way(table, length, source) * (metres or 1.0)
    nodes, unknown = pd.DataFrame(index=tidy_ids(ids)), np.full((len(ids), 2), np.nan)
    u, v = codes.reshape(2, -1)
    unit = "m" if metres else "units"
    return Links(source, nodes, unknown, u, v, lengths, table, length_unit=unit, two_way_twice=True)
