"""Distances from many sources, by a contraction hierarchy and PHAST (Delling et al., 2013).

Vertices of low degree are removed once, and their neighbours joined by shortcuts. A query climbs
from its sources to the small core that remains, runs Dijkstra there, and fills in the removed
vertices in one linear pass. Each edge and shortcut has a length for either way.
"""

from collections import OrderedDict
from typing import Any, NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, offsets_of
from geoloc.kernels.jit import kernel, light_kernel
from geoloc.paths.edges import Edges
from geoloc.paths.graph import Digraph, Graph, build_digraph, dijkstra

TwoWays = tuple[Ints, Ints, Floats, Floats]  # u, v, and the lengths there and back
Arcs = tuple[Ints, Floats, Floats]  # heads, and the lengths to and from them

_CACHE_BYTES, _LEAST_CACHED = 64_000_000, 4
# Vertices go in order of degree. Past the first limits that pays only over many queries.
_QUICK_LIMITS = (2, 3)
_THOROUGH_LIMITS = (*_QUICK_LIMITS, 4, 6, 8, 12, 16, 24)
# Looking for detours through a hub would take quadratic time.
_HUB_DEGREE = 64
_FEW_SOURCES = 50  # In a plane, past so many a k-d tree finds the nearest sooner.


class Hierarchy(NamedTuple):
    """Vertices by rank: the removed ones in order of removal, then the core."""

    rank: Ints
    start: Ints  # a removed vertex's arcs to the neighbours that it had when it went
    head: Ints
    up: Floats  # their lengths, to the neighbour
    down: Floats  # and from it
    core: Graph
    far: float  # what cannot be reached is this far away
    # With no network, one of these stands in for all of the above:
    matrix: Floats = np.empty((0, 0))  # by site and client,
    row: Ints = np.empty(0, np.int64)  # with each vertex's row as a site;
    xy: Floats = np.empty((0, 2))  # or each vertex's place in a plane


class Distances:
    def __init__(self, graph: Digraph, far: float, *, many_queries: bool) -> None:
        limits = _THOROUGH_LIMITS if many_queries else _QUICK_LIMITS
        # The second gives the distances to the sources, rather than from them.
        self.hierarchy, self.reversed = _contract(graph, limits, far)
        self.digraph = graph
        self._recent: OrderedDict[int, Floats] = OrderedDict()
        rank, head, core = self.hierarchy.rank, self.hierarchy.head, self.hierarchy.core
        # One query, in the units of `Budget`.
        self.query_work = 4 * len(rank) + 2 * len(head) + 100 * len(core.start) + 2 * len(core.head)

    def from_site(self, site: int) -> Floats:
        """Distances by vertex. Recent answers are shared, so do not change them."""
        # Each step stands alone, since several searches may share these distances.
        if (distance := self._recent.pop(site, None)) is None:
            distance = self.from_nearest(np.array([site]))
        self._recent[site] = distance
        if len(self._recent) > max(_LEAST_CACHED, _CACHE_BYTES // distance.nbytes):
            self._recent.popitem(last=False)
        return distance

    def from_nearest(self, sources: Ints) -> Floats:
        return _by_vertex(self.hierarchy, sources)

    def to_nearest(self, targets: Ints) -> Floats:
        return _by_vertex(self.reversed, targets)


class _WithoutNetwork(Distances):
    def __init__(self, n: int, far: float, **given: Any) -> None:
        self.digraph = Edges.none(n).digraph
        core = self.digraph.out  # It has no arcs, and no vertex is removed from it.
        rank, none = np.arange(n, dtype=np.int32), core.length
        hierarchy = Hierarchy(rank, core.start[:1], core.head, none, none, core, far, **given)
        self.hierarchy = self.reversed = hierarchy
        self._recent, self.query_work = OrderedDict(), 2 * n


class GivenDistances(_WithoutNetwork):
    """From a matrix by site and client."""

    def __init__(self, matrix: Floats, far: float, row: Ints | None = None) -> None:
        """`row` is by vertex, or -1. Without it, site j and client j share their number."""
        if row is None:
            row = np.arange(max(matrix.shape))
            row[len(matrix) :] = -1
        super().__init__(len(row), far, matrix=matrix, row=row)

    def to_nearest(self, targets: Ints) -> Floats:
        least = self.hierarchy.matrix[:, targets].min(axis=1)
        return np.append(least, 0.0)[self.hierarchy.row]


class StraightDistances(_WithoutNetwork):
    def __init__(self, xy: Floats) -> None:
        super().__init__(len(xy), np.inf, xy=xy)

    def from_nearest(self, sources: Ints) -> Floats:
        is_few = len(sources) <= _FEW_SOURCES
        return super().from_nearest(sources) if is_few else self.nearest(sources)[0]

    def to_nearest(self, targets: Ints) -> Floats:
        return self.from_nearest(targets)

    def nearest(self, sources: Ints) -> tuple[Floats, Ints]:
        """By vertex: how far the nearest is, and its index."""
        from scipy.spatial import KDTree

        distance, index = KDTree(self.hierarchy.xy[sources]).query(self.hierarchy.xy)
        index[sources] = np.arange(len(sources))
        return distance, index


def _by_vertex(hierarchy: Hierarchy, sources: Ints) -> Floats:
    by_rank = np.empty(len(hierarchy.rank))
    fill_by_rank(hierarchy, sources.astype(np.int64), by_rank)
    return by_rank.take(hierarchy.rank)


@kernel
def fill_by_rank(hierarchy: Hierarchy, sources: Ints, distance: Floats) -> None:
    rank, start, head, up, down, core, far, matrix, row, xy = hierarchy
    removed = len(start) - 1
    for x in range(len(distance)):
        distance[x] = 0.0 if len(matrix) and x >= matrix.shape[1] else far
    if len(matrix) or len(xy):
        for source in sources:
            for client in range(matrix.shape[1]):
                distance[client] = min(distance[client], matrix[row[source], client])
            for x in range(len(xy)):
                east, north = xy[x, 0] - xy[source, 0], xy[x, 1] - xy[source, 1]
                distance[x] = min(distance[x], np.sqrt(east * east + north * north))
        return
    for source in sources:
        distance[rank[source]] = 0.0
    for x in range(removed):
        if distance[x] < far:
            for arc in range(start[x], start[x + 1]):
                distance[head[arc]] = min(distance[head[arc]], distance[x] + up[arc])
    dijkstra(core, distance[removed:], head[:0], head[:0])
    for x in range(removed - 1, -1, -1):
        best = distance[x]
        for arc in range(start[x], start[x + 1]):
            best = min(best, distance[head[arc]] + down[arc])
        distance[x] = best


def _contract(
    graph: Digraph, degree_limits: tuple[int, ...], far: float
) -> tuple[Hierarchy, Hierarchy]:
    n, is_symmetric = len(graph.out.start) - 1, graph.is_symmetric

    def rebuilt(size: int, u: Ints, v: Ints, there: Floats, back: Floats) -> Digraph:
        return build_digraph(size, u, v, there, there if is_symmetric else back)

    names, nothing = np.arange(n), np.empty(0, np.int64)
    gone, degrees = [nothing], [nothing]
    arcs: list[Arcs] = [(nothing, np.empty(0), np.empty(0))]
    for limit in degree_limits:
        while len(names) > 32:
            degree = np.diff(graph.out.start)
            low = np.flatnonzero(degree <= limit)
            if len(low) < 0.1 * len(names):
                break
            # Sorted by degree, so that the query's inner loop has a predictable length.
            low = low[np.argsort(degree[low].astype(np.int8), kind="stable")]
            removed, stays, (head, up, down), edges = _remove_independent(graph, low)
            graph = rebuilt(len(stays), *edges)
            if limit > 3:
                graph = rebuilt(len(stays), *_needed_edges(graph))
            gone.append(names[removed])
            degrees.append(degree[removed])
            arcs.append((names[head], up, down))
            names = names[stays]
    rank = np.empty(n, np.int32)
    rank[np.concatenate([*gone, names])] = np.arange(n)
    head, up, down = (np.concatenate(column) for column in zip(*arcs, strict=True))
    down = up if is_symmetric else down
    start = offsets_of(np.concatenate(degrees))
    forward = Hierarchy(rank, start, rank[head], up, down, graph.out, far)
    return forward, forward._replace(up=down, down=up, core=graph.back)


@light_kernel
def _remove_independent(graph: Digraph, wanted: Ints) -> tuple[Ints, Ints, Arcs, TwoWays]:
    """Remove as many of `wanted` as are not neighbours, keeping all other distances."""
    (start, head, out, _), back = graph.out, graph.back.length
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
    u, v = np.empty(edges, np.int64), np.empty(edges, np.int64)
    there, home = np.empty(edges), np.empty(edges)
    up_head, up, down = np.empty(arcs, np.int64), np.empty(arcs), np.empty(arcs)
    e, at = 0, 0
    for x in stays:
        for arc in range(start[x], start[x + 1]):
            if x < head[arc] and state[head[arc]] != 1:
                u[e], v[e], there[e], home[e] = renamed[x], renamed[head[arc]], out[arc], back[arc]
                e += 1
    for x in removed[:size]:
        for arc in range(start[x], start[x + 1]):
            up_head[at], up[at], down[at] = head[arc], out[arc], back[arc]
            at += 1
            for other in range(start[x], arc):
                u[e], v[e] = renamed[head[arc]], renamed[head[other]]
                there[e], home[e] = back[arc] + out[other], out[arc] + back[other]
                e += min(there[e], home[e]) < np.inf
    return removed[:size], stays, (up_head, up, down), (u[:e], v[:e], there[:e], home[:e])


def _needed_edges(graph: Digraph) -> TwoWays:
    there = _without_detours(graph.out)
    back = there if graph.is_symmetric else _without_detours(graph.back)
    start, head = graph.out.start, graph.out.head.astype(np.int64)
    tail = np.repeat(np.arange(len(start) - 1), np.diff(start))
    kept = (tail < head) & (np.minimum(there, back) < np.inf)
    return tail[kept], head[kept], there[kept], back[kept]


@light_kernel
def _without_detours(graph: Graph) -> Floats:
    """Close each arc that two shorter ones replace, which keeps shortcuts from piling up."""
    start, head, length, _ = graph
    direct, needed = np.full(len(start) - 1, -1.0), np.empty(len(head))
    for x in range(len(direct)):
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
            needed[arc] = length[arc] if direct[head[arc]] >= 0 else np.inf
            direct[head[arc]] = -1.0
    return needed
