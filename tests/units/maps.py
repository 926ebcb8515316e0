"""Tiny maps of square units, each of which can be asked about with any source of costs."""

import itertools
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from tests import samples

SIDE = 100
SOURCES = "matrix", "straight", "trips", "network"


def squares(cells, **columns):
    """`cells` are columns and rows."""
    boxes = (samples.box(*(SIDE * np.array([x, y, x + 1, y + 1]))) for x, y in cells)
    return samples.layer(*boxes, **columns)


def points(xy, **columns):
    return samples.layer(*shapely.to_wkt(shapely.points(xy), rounding_precision=-1), **columns)


class Map(NamedTuple):
    """Each place is a home, and may be a site."""

    source: str
    cells: list
    neighbours: nx.Graph  # of units
    unit: np.ndarray  # by place
    xy: np.ndarray
    demand: np.ndarray
    load: np.ndarray
    cost: np.ndarray  # by home and site
    roads: nx.Graph


def drawn(rng, source):
    grid = nx.grid_2d_graph(*rng.choice([(3, 2), (2, 3), (4, 2), (3, 3)]))
    while len(grid) > 6:
        cell = list(grid)[rng.integers(len(grid))]
        if nx.is_connected(grid.subgraph(set(grid) - {cell})):
            grid.remove_node(cell)
    cells, neighbours = list(grid), nx.convert_node_labels_to_integers(grid)
    unit = np.append(np.arange(6), rng.integers(0, 6, 0 if source == "matrix" else 3))
    xy = SIDE * (np.array(cells)[unit] + rng.uniform(0.35, 0.65, (len(unit), 2))).round(3)
    demand = rng.choice([0.0, 1, 2, 3, 5, 8], len(unit))
    demand[rng.integers(6)] = 4
    load = demand * (rng.choice([1, 2], len(unit)) if rng.random() < 0.2 else 1)
    cost, roads = np.hypot(*(xy[:, None] - xy).transpose(2, 0, 1)), nx.Graph()
    if source == "network":
        for u, v in nx.random_spanning_tree(neighbours, seed=int(rng.integers(1e6))).edges:
            roads.add_edge(u, v)
        roads.add_edges_from(edge for edge in neighbours.edges if rng.random() < 0.5)
        roads.add_edges_from((unit[place], place) for place in range(6, len(unit)))
        for u, v in roads.edges:
            roads.edges[u, v]["length"] = float(rng.integers(20, 200))
        cost = nx.floyd_warshall_numpy(roads, range(len(unit)), weight="length")
    elif source != "straight":
        cost = (cost * rng.uniform(0.6, 1.6, cost.shape)).round()
        is_missing = rng.random(cost.shape) < rng.choice([0, 0, 0.15])
        cost[is_missing & (unit[:, None] != unit)] = np.inf
    return Map(source, cells, neighbours, unit, xy, demand, load, cost, roads)


def network_of(plot):
    if plot.source != "network":
        return None
    graph = plot.roads.copy()
    graph.graph["crs"] = samples.UTM
    for node, (x, y) in enumerate(plot.xy + samples.ORIGIN):
        graph.nodes[node].update(x=x, y=y)
    return graph


def trips_of(plot):
    pairs = itertools.product(range(len(plot.unit)), repeat=2)
    rows = [(f"h{i}", f"s{j}", plot.cost[i, j]) for i, j in pairs if plot.cost[i, j] < np.inf]
    return pd.DataFrame(rows, columns=["from_id", "to_id", "minutes"])
