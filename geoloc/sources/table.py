"""What the columns of a plain table mean: places, node IDs, or the edges of a network."""

from collections import Counter
from collections.abc import Iterable
from itertools import chain
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.messages import some, warn
from geoloc.sources.columns import (
    DECIMAL_MARK,
    WHOLE_NUMBER,
    as_text,
    attribute_names,
    decimal_marks,
    first_named,
    is_plain_number,
    matching,
    plain,
    refuse_rows,
)
from geoloc.sources.directions import costs_each_way
from geoloc.sources.ends import NODE_PAIRS, named_pairs, node_codes
from geoloc.sources.hints import NO_COLUMN, Hints
from geoloc.sources.measures import first_measure, unit_of
from geoloc.sources.model import Links
from geoloc.sources.positions import coordinates, holds_shapes, located, points_of, shapes_in
from geoloc.units import METRES

_PLACING = {"x", "y", "lon", "lat", "wkt"}
_DEGREES = (
    ("longitude", "lon", "lng", "long", "londd", "stoplon", "longitud", "intptlon", "intptlong"),
    ("latitude", "lat", "latdd", "stoplat", "latitud", "intptlat"),
)
_PLANAR = (
    ("x", "easting", "east", "xcoord", "xcoordinate", "coordx", "pointx", "rechtswert"),
    ("y", "northing", "north", "ycoord", "ycoordinate", "coordy", "pointy", "hochwert"),
)
_WKT = ("wkt", "geometry", "geom", "thegeom", "wktgeom", "geometrywkt", "shape", "wkb")
# These go with each other in any way, and `NODE_PAIRS` only in their pairs.
_FROM = ("from", "fromnode", "fromid", "u", "source", "start", "startnode", "node1")
_TO = ("to", "tonode", "toid", "v", "target", "end", "endnode", "node2")
_LENGTH = ("length", "len", "distance", "dist", "shapelength", "shapeleng")
_COST = ("cost", "weight")  # These need not be lengths at all, so they come last.
NODE = ("node", "nodeid", "nodename", "junction", "junctionid", "manhole", "manholeid")
ANY_ID = (*NODE, "osmid", "id", "name")
ZONE = ("zone", "zoneid", "geoid")


def _pair(names: Iterable[Any], wanted: tuple[tuple[str, ...], ...]) -> list[Any]:
    found = [first_named(names, options) for options in wanted]
    return [] if None in found else found


def _ends(names: Iterable[Any]) -> list[Any]:
    """None for one that is missing."""
    usual = [first_named(names, each) for each in (_FROM, _TO)]
    further = named_pairs(names, NODE_PAIRS) if None in usual else []
    return list(further[0]) if further else usual


def _given_names(hints: Hints) -> list[str]:
    """Those of the user's columns that say where a row is."""
    given = {role: name for role, name in hints.columns.items() if name.lower() != NO_COLUMN}
    names = [name for role, name in given.items() if role not in ("zone", "zone_id", "length")]
    return names + (given["zone"].split("+") if "zone" in given else [])


def _has_given(names: Iterable[Any], hints: Hints) -> bool:
    wanted = _given_names(hints)
    return bool(wanted) and all(matching(names, name) for name in wanted)


def locates_places(hints: Hints, names: Iterable[Any]) -> bool:
    keyed = first_named(names, (*_WKT, *ANY_ID, *ZONE)) is not None
    has_coordinates = bool(_pair(names, _DEGREES) or _pair(names, _PLANAR))
    return keyed or has_coordinates or _has_given(names, hints)


def describes_network(hints: Hints, names: Iterable[Any]) -> bool:
    has_ends = None not in _ends(names)
    return has_ends or first_named(names, _WKT) is not None or _has_given(names, hints)


def placing_columns(names: Iterable[Any], hints: Hints) -> list[list[Any]]:
    """The groups of columns, each of which can say where a row is."""
    names = list(names)
    given = [name for each in _given_names(hints) for name in matching(names, each)]
    single = (first_named(names, wanted) for wanted in (_WKT, NODE, ZONE))
    groups = [given, _pair(names, _DEGREES), _pair(names, _PLANAR), _ends(names)]
    groups += [[name] for name in single]
    return [group for group in groups if group and None not in group]


def is_key(name: Any, hints: Hints) -> bool:
    """Whether a column holds IDs, in which 1.10 is not 1.1."""
    given = [hints.columns.get(role, "") for role in ("from", "to", "node")]
    given += hints.columns.get("zone", "").split("+")
    keys = chain(_FROM, _TO, ANY_ID, ZONE, *NODE_PAIRS)
    return first_named([name], (*keys, *map(plain, given))) is not None


def with_plain_index(table: pd.DataFrame) -> pd.DataFrame:
    """Rows numbered from 0 and columns with distinct names. A named index becomes columns."""
    named = any(name is not None for name in table.index.names)
    table = table.reset_index(drop=not named, allow_duplicates=True)
    names, uses = [], Counter[str]()
    for name in map(str, table.columns):
        uses[name] += 1
        names.append(name if uses[name] == 1 else f"{name}_{uses[name]}")
    table.columns = names
    return table


def with_geometry(table: pd.DataFrame, source: str, hints: Hints) -> pd.DataFrame:
    """A GeoDataFrame if the table has coordinate or WKT columns; else the table itself."""
    names = attribute_names(table)
    given = {role: hints.named(role, names, source) for role in hints.columns.keys() & _PLACING}
    if not given and isinstance(table, gpd.GeoDataFrame) and table.active_geometry_name in table:
        return table
    wkt = given.get("wkt") if given else first_named(names, _WKT)
    if wkt is not None and (given or holds_shapes(table[wkt])):
        hints.use(wkt=wkt)
        shapes, crs = shapes_in(table, wkt, source)
        return located(table[names].drop(columns=wkt), shapes, crs)
    degrees = _given_pair(given, ("lon", "lat"), names, _DEGREES, hints)
    planar = _given_pair(given, ("x", "y"), names, _PLANAR, hints)
    if not (pair := degrees or planar):
        return pd.DataFrame(table) if isinstance(table, gpd.GeoDataFrame) else table
    hints.use(**dict(zip(("lon", "lat") if degrees else ("x", "y"), pair, strict=True)))
    in_degrees = bool(degrees) or pair == _pair(pair, _DEGREES)
    x, y = (coordinates(table, name, source) for name in pair)
    # If most are out of range the columns are swapped or projected, which is told later.
    typos = np.abs(y) > 90
    if in_degrees and typos.mean() < 0.5:
        refuse_rows(typos, table, pair[1], source, "is no latitude")
    table = table[names].assign(**{pair[0]: x, pair[1]: y})
    return located(table, points_of(x, y), "EPSG:4326" if in_degrees else None)


def _given_pair(
    given: dict[str, Any], roles: tuple[str, str], names: list[Any], usual: Any, hints: Hints
) -> list[Any]:
    if not given:
        return _pair(names, usual)
    if not given.keys() & set(roles):
        return []
    pair = [
        given.get(role) or first_named(names, own) for role, own in zip(roles, usual, strict=True)
    ]
    if None in pair:
        raise InputError(f"{hints.flag('column')} must name both {' and '.join(roles)}.")
    return pair


def with_numbers(table: pd.DataFrame, hints: Hints) -> pd.DataFrame:
    """Text becomes numbers in the columns where that loses nothing, so never "007"."""
    mark, changed = table.attrs.get(DECIMAL_MARK), {}
    for name in table.columns[[dtype.kind == "O" for dtype in table.dtypes]]:
        if not table[name].head(100).dropna().astype(str).str.match(r"-?\d").all():
            continue
        text = as_text(table[name])
        filled = text[text != ""]
        own = mark if mark in (".", ",") else "".join(decimal_marks(filled))
        if len(filled) and filled.str.fullmatch(WHOLE_NUMBER).all():
            whole = filled.astype(np.int64)
            changed[name] = whole if len(filled) == len(text) else whole.astype("Int64")
        elif len(own) == 1 and not is_key(name, hints) and is_plain_number(filled, own):
            changed[name] = pd.to_numeric(filled.str.replace(",", "."))
    return table.assign(**changed)


def edge_table(table: pd.DataFrame, source: str, hints: Hints, *, needs_length: bool) -> Links:
    columns = table.columns
    ends = [
        hints.named(role, columns, source) or usual
        for role, usual in zip(("from", "to"), _ends(columns), strict=True)
    ]
    length = hints.named("length", columns, source) or first_measure(columns, _LENGTH, METRES)
    length = length or first_measure(columns, _COST, METRES)
    if length is None and needs_length:
        length = first_named(columns, ("km", "miles", "meters", "metres", "feet"))
    if None in ends or (length is None and needs_length):
        raise InputError(
            f"{source} has no lines and is no edge table: that needs the columns from, to and "
            f"length. Its columns are: {some(columns, 40) or 'none'}. Name them with --column, as "
            "in --column from=NAME."
        )
    hints.use(**dict(zip(("from", "to"), ends, strict=True)))
    codes, ids = node_codes(table, ends)
    for column, nodes_at_end in zip(ends, codes.T, strict=True):
        refuse_rows(nodes_at_end < 0, table, column, source, "is blank")
    lengths: Floats = np.zeros((len(table), 2))
    metres = None
    if length is not None:
        hints.use(length=length)
        if needs_length and "length" not in hints.columns:
            _warn_of_other_length(length, columns, source)
        metres = unit_of(length, _LENGTH + _COST, METRES)
        hints.chosen["metres_a_unit"] = metres
        lengths = costs_each_way(table, length, source) * (metres or 1.0)
    nodes, unknown = pd.DataFrame(index=ids), np.full((len(ids), 2), np.nan)
    u, v = np.ascontiguousarray(codes.T)
    unit = "m" if metres else "units"
    return Links(source, nodes, unknown, u, v, lengths, table, length_unit=unit, two_way_twice=True)


def _warn_of_other_length(length: Any, names: Iterable[Any], source: str) -> None:
    other = first_measure([name for name in names if name != length], _LENGTH + _COST, METRES)
    if other is not None:
        warn(
            f"The lengths of {source} are read from {length!r}, not {other!r}. Say which you mean "
            f"with --column length={other} or length={length}."
        )
