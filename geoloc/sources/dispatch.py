"""Which reader a source needs."""

import os
from typing import Any

import geopandas as gpd
import pandas as pd

from geoloc.errors import InputError
from geoloc.messages import warn
from geoloc.sources import table, vector
from geoloc.sources.epanet import read_epanet
from geoloc.sources.files import existing_path
from geoloc.sources.graph import from_graph, read_graphml
from geoloc.sources.inp import Sections
from geoloc.sources.model import Lines, Links
from geoloc.sources.osm import read as osm
from geoloc.sources.spreadsheet import IsHeader, is_spreadsheet, read_spreadsheet
from geoloc.sources.swmm import is_swmm, read_swmm


def network_source(source: Any, layer: str | None, network_type: str, cost: str) -> Lines | Links:
    is_osm = isinstance(source, str | os.PathLike) and str(source).lower().endswith(osm.SUFFIXES)
    if is_osm:
        return osm.read_osm(existing_path(source, "network"), network_type)
    if network_type != "all":
        warn("--network-type filters only OpenStreetMap files and downloads; all lines are kept.")
    if hasattr(source, "is_multigraph"):
        return from_graph(source, "the graph")
    if not isinstance(source, pd.DataFrame | gpd.GeoSeries):
        path = existing_path(source, "network")
        name = path.name.lower()
        if name.endswith((".graphml", ".graphml.gz", ".graphml.bz2")):
            return read_graphml(path)
        if name.endswith(".inp"):
            return _pipe_model(Sections(path))
    rows, name = _table(source, "network", layer, "--layer", vector.LINES, table.describes_network)
    if isinstance(rows, gpd.GeoDataFrame):
        return Lines(name, rows)
    return table.edge_table(rows, name, needs_length=cost in ("length", "time"))


def places_source(
    source: Any, what: str, layer: str | None, kinds: tuple[str, ...] = vector.PLACES
) -> tuple[pd.DataFrame, str]:
    """Demand, sites or a clip area, and a name for messages. Without geometry, a plain table."""
    return _table(source, what, layer, f"--{what}-layer", kinds, table.locates_places)


def _table(
    source: Any,
    what: str,
    layer: str | None,
    flag: str,
    kinds: tuple[str, ...],
    is_header: IsHeader,
) -> tuple[pd.DataFrame, str]:
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source.rename("geometry"))
    if isinstance(source, pd.DataFrame):
        rows, name = source, f"the {what} table"
    else:
        path = existing_path(source, what)
        name = path.name
        if is_spreadsheet(path):
            rows = read_spreadsheet(path, layer, is_header, flag)
            rows = table.with_numbers(table.with_plain_index(rows))
        else:
            rows = vector.read_layer(path, layer, kinds, flag)
    if not len(rows):
        raise InputError(f"{name} has no rows. Check the export, and any filter or selection.")
    return table.with_geometry(table.with_plain_index(rows), name), name


def _pipe_model(sections: Sections) -> Links:
    if is_swmm(sections):
        return read_swmm(sections)
    if not any(sections.rows(section) for section in ("PIPES", "PUMPS", "VALVES")):
        raise InputError(
            f"{sections.name} has neither [PIPES] (EPANET) nor [CONDUITS] (SWMM). "
            "It may be truncated; export it again."
        )
    return read_epanet(sections)
