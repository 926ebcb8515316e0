"""Which reader a source needs."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from geoloc.arrays import Mask
from geoloc.errors import InputError
from geoloc.sources import delimited, table, vector, workbook
from geoloc.sources.columns import DECIMAL_MARK
from geoloc.sources.conditions import matching_rows, names_in, values_named
from geoloc.sources.epanet import read_epanet
from geoloc.sources.files import existing_path
from geoloc.sources.graph import from_graph, read_graphml
from geoloc.sources.hints import Hints
from geoloc.sources.inp import Sections
from geoloc.sources.measures import cost_meant
from geoloc.sources.model import Lines, Links
from geoloc.sources.opening import opened
from geoloc.sources.osm.elements import is_overpass_json
from geoloc.sources.osm.extract import Window, is_osm
from geoloc.sources.osm.read import read_osm
from geoloc.sources.roads.tags import with_other_tags
from geoloc.sources.sheets import IsHeader
from geoloc.sources.swmm import is_swmm, read_swmm


def network_source(
    source: Any,
    hints: Hints,
    network_type: str,
    cost: str,
    where: str | None,
    more_tags: Sequence[str],
    window: Window | None,
) -> Lines | Links:
    """`more_tags` get a column each where OpenStreetMap's data has them, and of an extract
    only the ways that touch the `window` are read.
    """
    if hasattr(source, "is_multigraph"):
        return rows_where(from_graph(source, "the graph"), where)
    with opened(source, hints) as (source, hints):
        more_tags = [*more_tags, *names_in(hints.subset)]
        if isinstance(source, Path):
            found = _with_own_topology(source, hints, network_type, more_tags, window)
            if found is not None:
                return rows_where(rows_where(found, hints.subset, "subset"), where)
        is_header = partial(table.describes_network, hints)
        rows, name = _table(source, hints, vector.LINES, is_header, more_tags)
    rows = table.with_geometry(rows, name, hints)
    if isinstance(rows, gpd.GeoDataFrame):
        return rows_where(Lines(name, rows), where)
    # First, so that the rows that are left out need not be valid.
    rows = rows if where is None else rows[_wanted(rows, where, "--where", name)]
    needs_length = cost_meant(cost, rows.columns) in ("length", "time")
    return table.edge_table(rows, name, hints, needs_length=needs_length)


def _with_own_topology(
    path: Path, hints: Hints, network_type: str, more_tags: Sequence[str], window: Window | None
) -> Lines | Links | None:
    """None for a layer or a table."""
    name = path.name.lower()
    if is_osm(path):
        return read_osm(path, network_type, more_tags, window=window)
    if name.endswith((".graphml", ".graphml.gz", ".graphml.bz2")):
        return read_graphml(path, hints)
    if name.endswith(".inp"):
        return _pipe_model(Sections(path, hints))
    return None


def rows_where(found: Lines | Links, condition: str | None, flag: str = "--where") -> Lines | Links:
    if condition is None:
        return found
    return found.take(_wanted(found.table, condition, flag, found.name))


def _wanted(rows: pd.DataFrame, condition: str, flag: str, name: str) -> Mask:
    wanted = matching_rows(rows, condition, flag, name)
    if not wanted.any():
        hint = values_named(rows, condition)
        raise InputError(f"No row of {name} matches {flag} {condition}.{hint}")
    return wanted


def places_source(
    source: Any, hints: Hints, kinds: tuple[str, ...] = vector.PLACES
) -> tuple[pd.DataFrame, str]:
    """Demand, sites or areas, and a name for messages. Without geometry, a plain table."""
    rows, name = rows_source(source, hints, kinds)
    return table.with_geometry(rows, name, hints), name


def rows_source(source: Any, hints: Hints, kinds: tuple[str, ...]) -> tuple[pd.DataFrame, str]:
    """As they are stored, with no places made from their columns. The index counts the rows of
    the source, also those that a subset leaves out.
    """
    with opened(source, hints) as (source, hints):
        if isinstance(source, Path) and is_overpass_json(source):
            raise InputError(
                f"{source} is Overpass's JSON, which is read only as a network. Export the "
                f"{hints.what} as GeoJSON."
            )
        is_header = partial(table.locates_places, hints)
        return _table(source, hints, kinds, is_header, names_in(hints.subset))


def table_source(source: Any, hints: Hints, is_header: IsHeader) -> tuple[pd.DataFrame, str]:
    """One that has no places."""
    with opened(source, hints) as (source, hints):
        return _table(source, hints, vector.TABLES, is_header, ())


def _table(
    source: Any, hints: Hints, kinds: tuple[str, ...], is_header: IsHeader, tags: Sequence[str]
) -> tuple[pd.DataFrame, str]:
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source.rename("geometry"))
    if isinstance(source, pd.DataFrame):
        rows, name = table.with_plain_index(source), f"the {hints.what} table"
    else:
        path = existing_path(source, hints.what)
        rows, name = _stored_table(path, hints, kinds, is_header), path.name
    if not len(rows):
        raise InputError(f"{name} has no rows. Check the export, and any filter or selection.")
    if hints.decimal:
        rows.attrs[DECIMAL_MARK] = hints.decimal
    rows = with_other_tags(rows, tags)
    if hints.address and hints.address.geometry_type:
        rows = rows[vector.of_type(rows, hints.address.geometry_type, name)]
    if hints.subset:
        rows = rows[_wanted(rows, hints.subset, "subset", name)]
    return rows, name


def _stored_table(
    path: Path, hints: Hints, kinds: tuple[str, ...], is_header: IsHeader
) -> pd.DataFrame:
    if path.name.lower().endswith(delimited.SUFFIXES):
        rows = delimited.read_delimited(path, is_header, hints)
    elif path.name.lower().endswith(workbook.SUFFIXES):
        rows = workbook.read_workbook(path, is_header, hints)
    else:
        return table.with_plain_index(vector.read_layer(path, kinds, hints))
    return table.with_numbers(rows, hints) if len(rows) else rows


def _pipe_model(sections: Sections) -> Links:
    if is_swmm(sections):
        return read_swmm(sections)
    if not any(sections.rows(section) for section in ("PIPES", "PUMPS", "VALVES")):
        raise InputError(
            f"{sections.name} has neither [PIPES] (EPANET) nor [CONDUITS] (SWMM). "
            "It may be truncated; export it again."
        )
    return read_epanet(sections)
