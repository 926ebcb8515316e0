"""Which reader a source needs."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import geopandas as gpd
import pandas as pd

from geoloc.arrays import Mask
from geoloc.errors import InputError
from geoloc.sources import delimited, table, vector, workbook
from geoloc.sources.conditions import matching_rows, values_named
from geoloc.sources.epanet import read_epanet
from geoloc.sources.files import existing_path
from geoloc.sources.graph import from_graph, read_graphml
from geoloc.sources.hints import Hints
from geoloc.sources.inp import Sections
from geoloc.sources.model import Lines, Links
from geoloc.sources.osm.opl import Window, is_osm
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
    if not isinstance(source, pd.DataFrame | gpd.GeoSeries):
        path = existing_path(source, "network")
        name = path.name.lower()
        if is_osm(path):
            return rows_where(read_osm(path, network_type, more_tags, window=window), where)
        if name.endswith((".graphml", ".graphml.gz", ".graphml.bz2")):
            return rows_where(read_graphml(path, hints), where)
        if name.endswith(".inp"):
            return rows_where(_pipe_model(Sections(path, hints)), where)
    rows, name = _table(source, hints, vector.LINES, partial(table.describes_network, hints))
    rows = table.with_geometry(rows, name, hints)
    if isinstance(rows, gpd.GeoDataFrame):
        return rows_where(Lines(name, with_other_tags(rows, more_tags)), where)
    # First, so that the rows that are left out need not be valid.
    rows = rows if where is None else rows[_wanted(rows, where, name)]
    return table.edge_table(rows, name, hints, needs_length=cost in ("length", "time"))


def rows_where(found: Lines | Links, where: str | None) -> Lines | Links:
    return found if where is None else found.take(_wanted(found.table, where, found.name))


def _wanted(rows: pd.DataFrame, where: str, name: str) -> Mask:
    wanted = matching_rows(rows, where, "--where", name)
    if not wanted.any():
        raise InputError(f"No row of {name} matches --where {where}.{values_named(rows, where)}")
    return wanted


def places_source(
    source: Any, hints: Hints, kinds: tuple[str, ...] = vector.PLACES
) -> tuple[pd.DataFrame, str]:
    """Demand, sites or areas, and a name for messages. Without geometry, a plain table."""
    rows, name = rows_source(source, hints, kinds)
    return table.with_geometry(rows, name, hints), name


def rows_source(source: Any, hints: Hints, kinds: tuple[str, ...]) -> tuple[pd.DataFrame, str]:
    """As they are stored, with no places made from their columns."""
    return _table(source, hints, kinds, partial(table.locates_places, hints))


def _table(
    source: Any, hints: Hints, kinds: tuple[str, ...], is_header: IsHeader
) -> tuple[pd.DataFrame, str]:
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source.rename("geometry"))
    if isinstance(source, pd.DataFrame):
        rows, name = table.with_plain_index(source), f"the {hints.what} table"
    else:
        path = existing_path(source, hints.what)
        name = path.name
        if name.lower().endswith(delimited.SUFFIXES + workbook.SUFFIXES):
            is_text = name.lower().endswith(delimited.SUFFIXES)
            read = delimited.read_delimited if is_text else workbook.read_workbook
            if len(rows := read(path, is_header, hints)):
                rows = table.with_numbers(table.with_plain_index(rows), hints)
        else:
            rows = table.with_plain_index(vector.read_layer(path, kinds, hints))
    if not len(rows):
        raise InputError(f"{name} has no rows. Check the export, and any filter or selection.")
    return rows, name


def _pipe_model(sections: Sections) -> Links:
    if is_swmm(sections):
        return read_swmm(sections)
    if not any(sections.rows(section) for section in ("PIPES", "PUMPS", "VALVES")):
        raise InputError(
            f"{sections.name} has neither [PIPES] (EPANET) nor [CONDUITS] (SWMM). "
            "It may be truncated; export it again."
        )
    return read_epanet(sections)
