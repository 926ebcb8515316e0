"""Searching sites only as far as any client counts in their profit."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import ZERO, bare_kernel, kernel
from geoloc.paths.graph import Graph, dijkstra, heap_pop, heap_push
from geoloc.solve.search.bound import tuning
from geoloc.solve.search.bound.limits import Sites, is_due, limit_by_rings
from geoloc.solve.search.bound.profits import Clients, Scratch, site_profit
from geoloc.solve.search.table.table import CostEvaluator


class Paths(NamedTuple):
    graph: Graph
    rank: Ints
    xy: Floats  # in a plane; else empty
    # By vertex: a search that has come farther than this reaches no client that counts through it.
    horizon: Floats
    client: Ints  # its number, or -1

    @classmethod
    def of(cls, evaluator: CostEvaluator, counted: Floats) -> "Paths":
        """`counted` is the cost up to which each client counts."""
        problem, none = evaluator.problem, np.empty(0, np.int32)
        hierarchy, digraph = problem.distances.hierarchy, problem.distances.digraph
        horizon, client = np.full(problem.n, np.inf), np.full(problem.n, -1)
        client[evaluator.clients] = evaluator.block
        horizon[evaluator.clients] = -counted[evaluator.block] / evaluator.shape.rate * (1 + 1e-9)
        dijkstra(digraph.back, horizon, none, none)
        if len(hierarchy.xy):  # So that sites with no demand get limits too.
            horizon[client < 0] = np.median(horizon[evaluator.clients])
        return cls(digraph.out, hierarchy.rank, hierarchy.xy, -horizon, client)


def search_nearby(
    paths: Paths, clients: Clients, sites: Sites, order: Ints, most_work: float
) -> float:
    """As `search_everywhere`."""
    spot = np.full(len(paths.rank), -1)
    spot[sites.vertex] = np.arange(len(sites.vertex))
    distance, scratch = np.full(len(spot), np.inf), Scratch.blank(len(clients.rank))
    return _search(paths, clients, sites, order, most_work, spot, distance, scratch)


@kernel
def _search(
    paths: Paths,
    clients: Clients,
    sites: Sites,
    order: Ints,
    most_work: float,
    spot: Ints,
    distance: Floats,
    scratch: Scratch,
) -> float:
    """`spot` is each vertex's place among the sites, or -1."""
    keys, heap = np.empty(len(paths.graph.head) + 1), np.empty(len(paths.graph.head) + 1, np.int32)
    reached, seen = np.empty(len(spot), np.int64), np.empty(len(spot), np.int64)
    spots, rings, work = np.empty(len(spot), np.int64), np.empty((2, tuning.RINGS + 1)), 0.0
    for at in order:
        if work > most_work or not is_due(sites, at):
            continue
        if len(paths.xy):
            size = _in_sight(paths, sites.vertex[at], distance, reached)
            work += len(spot) * tuning.STRAIGHT_WORK + size * tuning.CLIENT_WORK
        else:
            size = _along_lines(paths, sites.vertex[at], keys, heap, distance, reached)
            work += size * tuning.NEARBY_WORK
        client_count = spot_count = 0
        for x in reached[:size]:
            if paths.client[x] >= 0:
                seen[client_count], client_count = paths.client[x], client_count + 1
            if spot[x] >= 0:
                spots[spot_count], spot_count = spot[x], spot_count + 1
        cap = sites.cap[at]
        profit, unlimited, spent = site_profit(
            clients, cap, distance, seen[:client_count], scratch, rings[0]
        )
        sites.profit[at], sites.limit[at], work = profit, profit, work + spent
        limit_by_rings(clients, distance, sites, spots[:spot_count], cap, unlimited, rings)
        for x in reached[:size]:
            distance[paths.rank[x]] = np.inf
    return work


@bare_kernel
def _in_sight(paths: Paths, site: int, distance: Floats, reached: Ints) -> int:
    """In a plane, the vertices that have the site within their horizon."""
    xy, horizon, count = paths.xy, paths.horizon, 0
    for x in range(len(xy)):
        east, north = xy[x, 0] - xy[site, 0], xy[x, 1] - xy[site, 1]
        if east * east + north * north <= horizon[x] * horizon[x]:
            distance[x], reached[count], count = np.sqrt(east * east + north * north), x, count + 1
    return count


@bare_kernel
def _along_lines(
    paths: Paths, site: int, keys: Floats, heap: Ints, distance: Floats, reached: Ints
) -> int:
    """Dijkstra within the horizon. Other vertices may get too long a distance, which is safe."""
    rank, (start, head, length, _) = paths.rank, paths.graph
    distance[rank[site]], count = 0.0, 0
    size = heap_push(keys, heap, ZERO, 0.0, site)
    while size:
        so_far, x = keys[0], heap[0]
        size = heap_pop(keys, heap, size)
        if so_far > distance[rank[x]]:
            continue
        reached[count], count = x, count + 1
        for arc in range(start[x], start[x + 1]):
            y, further = head[arc], so_far + length[arc]
            if further < distance[rank[y]] and further <= paths.horizon[y]:
                distance[rank[y]] = further
                size = heap_push(keys, heap, size, further, ZERO + y)
    return count
