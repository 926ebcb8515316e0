"""Existing facilities that share one spot, as the crews of a depot do."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoloc.arrays import Floats, Ints, sums
from geoloc.demand.joined import Joined
from geoloc.network.mesh import components
from geoloc.paths.edges import Edges
from geoloc.paths.graph import Graph, dijkstra


def with_own_vertices(joined: Joined) -> Joined:
    """The first on a node keeps it, and each other gets a copy."""
    if joined.existing is None:
        return joined
    node = joined.existing.node.copy()
    is_later = pd.Index(node).duplicated()
    copied = np.append(joined.copied, node[is_later])
    node[is_later] = joined.n + np.arange(is_later.sum())
    return replace(joined, existing=replace(joined.existing, node=node), copied=copied)


def with_ways_out(edges: Edges, joined: Joined, demand: Floats) -> Edges:
    """Each copy is linked to wherever its node is, so that its area can begin there too.

    A link is as long as the shortest way, so no trip changes.
    """
    sites = np.empty(0, np.int64) if joined.existing is None else joined.existing.node
    copies, linked = sites[sites >= joined.mesh.n], edges
    for depot in np.unique(joined.nodes_of(copies)).tolist():
        crews = copies[joined.nodes_of(copies) == depot]
        is_shared = np.isin(np.arange(edges.n), _shared_road(edges, depot, len(crews) + 1, demand))
        beside = is_shared[edges.u] | is_shared[edges.v]
        ends = np.setdiff1d(np.append(edges.u[beside], edges.v[beside]), [depot, *copies])
        ways = np.column_stack([_paths(each, depot)[0][ends] for each in edges.digraph])
        ends, ways = ends[ways.min(axis=1) < np.inf], ways[ways.min(axis=1) < np.inf]
        linked = linked.with_links(
            crews.repeat(len(ends)), np.tile(ends, len(crews)), np.tile(ways, (len(crews), 1))
        )
    return linked


def _shared_road(edges: Edges, depot: int, crews: int, demand: Floats) -> Ints:
    """The depot, and the only road out of it while more than one crew's work lies ahead."""
    distance, via = _paths(edges.graph, depot)
    demand = demand * (distance < np.inf)
    road, steps = [int(np.where(demand > 0, distance, -1).argmax()) if demand.any() else depot], []
    while road[-1] != depot:
        steps.append(via[road[-1]])
        road.append(int(edges.u[steps[-1]] + edges.v[steps[-1]]) - road[-1])
    road.reverse()
    piece = components(edges.n, np.delete(edges.u, steps), np.delete(edges.v, steps))
    has_way_round = pd.Index(piece[road]).duplicated(keep=False)
    ahead = demand.sum() - np.cumsum(sums(piece, demand, 0)[piece[road]])
    goes_on = ~has_way_round & (ahead > demand.sum() / crews * (1 + 1e-9))
    return np.array(road[: int(goes_on.argmin()) + 1])


def _paths(graph: Graph, source: int) -> tuple[Floats, Ints]:
    """By vertex: how far it is, and the edge by which it is reached."""
    n = len(graph.start) - 1
    distance, via = np.full(n, np.inf), np.full(n, -1, np.int32)
    distance[source] = 0.0
    dijkstra(graph, distance, via, np.zeros(n, np.int32))
    return distance, via
