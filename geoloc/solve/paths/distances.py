"""Shortest distances from many different sources on one network, with no distance matrix.

Vertices of low degree are removed once, and their neighbours joined by shortcuts. A query climbs
from its sources to the small core that remains, runs Dijkstra there, and fills in the removed
vertices in one linear pass.
"""

from collections import OrderedDict
from typing import Any, NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, offsets_of
from geoloc.solve.jit import kernel
from geoloc.solve.paths.graph import Graph, build_graph, dijkstra

Edges = tuple[Ints, Ints, Floats]

_CACHE_BYTES = 200_000_000
# Vertices go in order of degree. Past the first limits that pays only over many queries.
_QUICK_LIMITS = (2, 3)
_THOROUGH_LIMITS = (*_QUICK_LIMITS, 4, 6, 8, 12, 16, 24)
# Looking for detours through a hub would take quadratic time.
_HUB_DEGREE = 64


class Hierarchy(NamedTuple):
    """Vertices by rank: the removed ones in order of removal, then the core."""

    rank: Ints
    start: Ints  # a removed vertex's arcs to the neighbours that it had when it went
    head: Ints
    length: Floats
    core: Graph


class Distances:
    def __init__(self, graph: Graph, *, many_queries: bool) -> None:
        self.hierarchy = _contract(graph, _THOROUGH_LIMITS if many_queries else _QUICK_LIMITS)
        self._recent: OrderedDict[int, Floats] = OrderedDict()
        rank, _, head, _, core = self.hierarchy
        # One query, in the units of `Budget`.
        self.query_work = 4 * len(rank) + 2 * len(head) + 100 * len(core.start) + 2 * len(core.head)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_recent": OrderedDict()}

    def from_site(self, site: int) -> Floats:
        """Distances by vertex. Recent answers are shared, so do not change them."""
        if site not in self._recent:
            self._recent[site] = self.from_nearest(np.array([site]))
            if len(self._recent) > max(4, _CACHE_BYTES // self._recent[site].nbytes):
                self._recent.popitem(last=False)
        self._recent.move_to_end(site)
        return self._recent[site]

    def from_nearest(self, sources: Ints) -> Floats:
        by_rank = np.empty(len(self.hierarchy.rank))
        fill_by_rank(self.hierarchy, sources.astype(np.int64), by_rank)
        return by_rank.take(self.hierarchy.rank)


@kernel
def fill_by_rank(hierarchy: Hierarchy, sources: Ints, distance: Floats) -> None:
    rank, start, head, length, core = hierarchy
    removed = len(start) - 1
    distance[:] = np.inf
    for source in sources:
        distance[rank[source]] = 0.0
    for x in range(removed):
        if distance[x] < np.inf:
            for arc in range(start[x], start[x + 1]):
                distance[head[arc]] = min(distance[head[arc]], distance[x] + length[arc])
    dijkstra(core, distance[removed:], head[:0], head[:0])
    for x in range(removed - 1, -1, -1):
        best = distance[x]
        for arc in range(start[x], start[x + 1]):
            best = min(best, distance[head[arc]] + length[arc])
        distance[x] = best


def _contract(graph: Graph, degree_limits: tuple[int, ...]) -> Hierarchy:
    n = len(graph.start) - 1
    names = np.arange(n)
    nothing = np.empty(0, np.int64)
    gone, degrees, heads = [nothing], [nothing], [nothing]
    lengths: list[Floats] = [np.empty(0)]
    for limit in degree_limits:
        while len(names) > 32:
            degree = np.diff(graph.start)
            low = np.flatnonzero(degree <= limit)
            if len(low) < 0.1 * len(names):
                break
            # Sorted by degree, so that the query's inner loop has a predictable length.
            low = low[np.argsort(degree[low].astype(np.int8), kind="stable")]
            removed, stays, head, length, edges = _remove_independent(graph, low)
            graph = build_graph(len(stays), *edges)
            if limit > 3:
                graph = build_graph(len(stays), *_without_detours(graph))
            gone.append(names[removed])
            degrees.append(degree[removed])
            heads.append(names[head])
            lengths.append(length)
            names = names[stays]
    rank = np.empty(n, np.int32)
    rank[np.concatenate([*gone, names])] = np.arange(n)
    start = offsets_of(np.concatenate(degrees))
    return Hierarchy(rank, start, rank[np.concatenate(heads)], np.concatenate(lengths), graph)


@kernel
def _remove_independent(graph: Graph, wanted: Ints) -> tuple[Ints, Ints, Ints, Floats, Edges]:
    """Remove as many of `wanted` as are not neighbours, keeping all other distances."""
    start, head, length, _ = graph
    n = len(start) - 1
    state = np.zeros(n, np.int8)  # 1: removed, 2: next to one that is
    removed = np.empty(len(wanted), np.int64)
    size, arcs, shortcuts = 0, 0, 0
    for x in wanted:
        if state[x] == 0:
            state[x], removed[size] = 1, x
            degree = start[x + 1] - start[x]
            size, arcs, shortcuts = size + 1, arcs + degree, shortcuts + degree * (degree - 1) // 2
            for arc in range(start[x], start[x + 1]):
                state[head[arc]] = 2
    stays, renamed = np.empty(n - size, np.int64), np.empty(n, np.int64)
    left = 0
    for x in range(n):
        if state[x] != 1:
            stays[left], renamed[x] = x, left
            left += 1
    edges = len(head) // 2 - arcs + shortcuts
    u, v, cost = np.empty(edges, np.int64), np.empty(edges, np.int64), np.empty(edges)
    up_head, up_length = np.empty(arcs, np.int64), np.empty(arcs)
    e, up = 0, 0
    for x in stays:
        for arc in range(start[x], start[x + 1]):
            if x < head[arc] and state[head[arc]] != 1:
                u[e], v[e], cost[e] = renamed[x], renamed[head[arc]], length[arc]
                e += 1
    for x in removed[:size]:
        for arc in range(start[x], start[x + 1]):
            up_head[up], up_length[up] = head[arc], length[arc]
            up += 1
            for other in range(start[x], arc):
                u[e], v[e] = renamed[head[arc]], renamed[head[other]]
                cost[e] = length[arc] + length[other]
                e += 1
    return removed[:size], stays, up_head, up_length, (u, v, cost)


@kernel
def _without_detours(graph: Graph) -> Edges:
    """Drop each edge that two shorter ones replace, which keeps shortcuts from piling up."""
    start, head, length, _ = graph
    n = len(start) - 1
    direct = np.full(n, -1.0)
    u, v, cost = np.empty(len(head), np.int64), np.empty(len(head), np.int64), np.empty(len(head))
    e = 0
    for x in range(n):
        for arc in range(start[x], start[x + 1]):
            direct[head[arc]] = length[arc]
        for arc in range(start[x], start[x + 1]):
            y = head[arc]
            if start[y + 1] - start[y] <= _HUB_DEGREE:
                for onward in range(start[y], start[y + 1]):
                    one, two, whole = length[arc], length[onward], direct[head[onward]]
                    if (one + two <= whole) & (max(one, two) < whole):
                        direct[head[onward]] = -1.0
        for arc in range(start[x], start[x + 1]):
            if x < head[arc] and direct[head[arc]] >= 0:
                u[e], v[e], cost[e] = x, head[arc], length[arc]
                e += 1
            direct[head[arc]] = -1.0
    return u[:e], v[:e], cost[:e]
