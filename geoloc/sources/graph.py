"""NetworkX and OSMnx graphs, in memory or as GraphML."""

import ast
import io
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Objects
from geoloc.errors import InputError
from geoloc.sources.columns import numbers, refuse_rows, tidy_ids
from geoloc.sources.files import read_text
from geoloc.sources.model import Links


def read_graphml(path: Path) -> Links:
    """NetworkX reads it, because OSMnx's own loader refuses files from its older versions."""
    import networkx as nx

    try:
        graph = nx.read_graphml(io.StringIO(read_text(path)), force_multigraph=True)
    except (SyntaxError, nx.NetworkXError, KeyError, ValueError) as error:
        raise InputError(f"{path} is not readable GraphML ({error}). Save it again.") from None
    links = from_graph(graph, path.name)
    links.nodes.index = tidy_ids(links.nodes.index)
    return links


def from_graph(graph: Any, name: str) -> Links:
    if not graph.number_of_edges():
        raise InputError(f"{name} has no edges.")
    ids = pd.Index(list(graph), tupleize_cols=False)
    if ids.dtype.kind == "f":
        ids = pd.Index(list(graph), dtype=object)
    nodes = pd.DataFrame([data for _, data in graph.nodes(data=True)], index=ids)
    number = {node: k for k, node in enumerate(graph)}
    tails, heads, data = zip(*graph.edges(data=True), strict=True)
    u, v = (np.fromiter(map(number.__getitem__, ends), np.int64) for ends in (tails, heads))
    table = pd.DataFrame(list(data), index=range(len(data)))
    length = np.full(len(table), np.nan)
    if "length" in table:
        length = numbers(table, "length", name)
        refuse_rows(
            (length < 0) | np.isinf(length), table, "length", name, "is negative or infinite"
        )
    crs = _crs(graph.graph.get("crs"))
    return Links(
        name,
        nodes.drop(columns="geometry", errors="ignore"),
        _positions(nodes, name),
        u,
        v,
        length,
        table.drop(columns="geometry", errors="ignore"),
        _geometry(table["geometry"]) if "geometry" in table else None,
        crs,
        length_unit="m" if crs is not None or "osmid" in table else "units",
        two_way_twice=graph.is_directed(),
    )


def _positions(nodes: pd.DataFrame, name: str) -> Floats:
    if "x" in nodes and "y" in nodes:
        return np.column_stack([numbers(nodes, axis, name, grouped=False) for axis in "xy"])
    xy = np.full((len(nodes), 2), np.nan)
    if "pos" in nodes:
        known = nodes["pos"].map(type).isin([tuple, list, np.ndarray]).to_numpy()
        xy[known] = np.reshape(nodes["pos"][known].str[:2].tolist(), (-1, 2))
    return xy


def _geometry(values: pd.Series) -> Objects:
    geometry = np.array(values, dtype=object)
    is_text = values.map(type).isin([str]).to_numpy()
    geometry[is_text] = shapely.from_wkt(geometry[is_text], on_invalid="ignore")
    return np.where(shapely.is_geometry(geometry), geometry, np.array(None))


def _crs(stored: Any) -> Any:
    """Old OSMnx saved the text of a dict of PROJ parameters."""
    if isinstance(stored, str) and stored.startswith("{"):
        try:
            stored = ast.literal_eval(stored)
        except (ValueError, SyntaxError):
            return stored
    return stored.get("init", stored) if isinstance(stored, dict) else stored
