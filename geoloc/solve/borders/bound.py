"""How few lines can lie between areas: by a spreading metric (Even, Naor, Rao and Schieber, 1999).

Let a source send a unit of flow for each unit of load around it. At most a cap of that load is in
its own area, so the rest of the flow crosses a border. If all sources together send F across, and
no line carries more than 1, there are at least F borders; what lines carry past 1 is taken off.
Lines get dearer as they fill, so that later flows avoid them (Garg and Koenemann, 2007).
"""

import math

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import ZERO, kernel
from geoloc.model.problem import Problem
from geoloc.paths.graph import Graph, build_graph, heap_pop, heap_push
from geoloc.solve.borders import tuning
from geoloc.solve.budget import Budget
from geoloc.solve.search.table.cells import in_shares

_VISIT_WORK = 100.0  # Measured: a vertex that a source reaches.


def fewest_borders(problem: Problem, cap: float, budget: Budget) -> int:
    """For all plans with no load over `cap` even shares."""
    edges, p = problem.edges, problem.p
    most = problem.load_range[1][problem.usable_sites].max() * p / problem.total_load
    cap = min(cap, most, p - problem.least_load * p / problem.total_load * (p - 1)) + 1e-9
    # A copy of a node may leave it at no cost, so it counts for nothing here.
    u, v = edges.u[: edges.lines], edges.v[: edges.lines]
    is_on_line = np.bincount(np.append(u, v), minlength=problem.n) > 0
    # The lines join all areas that have a node.
    floor = max(p - 1.0 - float((~is_on_line).sum()), 0.0)
    if p == 1 or not len(u) or budget.out_of_time:
        return int(floor)
    pairs, lines = np.unique(np.minimum(u, v) * problem.n + np.maximum(u, v), return_counts=True)
    graph = build_graph(problem.n, pairs // problem.n, pairs % problem.n, np.ones(len(pairs)))
    load = in_shares(problem.load, p) * is_on_line
    work = budget.affordable(tuning.BOUND_WORK) / len(tuning.BALL_SIZES)
    sources = np.random.default_rng(0).choice(np.flatnonzero(is_on_line), tuning.MOST_SOURCES)
    for ball in dict.fromkeys(min(size * cap, load.sum()) for size in tuning.BALL_SIZES):
        if ball > cap:
            count = int(work / _VISIT_WORK / (problem.n * ball / p))
            carried, crossing = _flows(graph, lines * 1.0, load, sources[: count + 1], ball, cap)
            floor = max(floor, _at_best_scale(carried, lines, crossing))
    return math.ceil(max(floor, _isolating(problem, pairs, lines)) - 1e-6)


def _at_best_scale(carried: Floats, lines: Ints, crossing: float) -> float:
    """With all flows scaled so that some line is just full."""
    order = np.argsort(-carried / lines, kind="stable")[: np.count_nonzero(carried)]
    carried, lines = carried[order], lines[order]
    floors = lines / carried * (crossing - np.cumsum(carried)) + np.cumsum(lines)
    return float(floors.max(initial=0.0))


def _isolating(problem: Problem, pairs: Ints, lines: Ints) -> float:
    """Each existing site must be cut off from all others, and a line serves two such cuts at most
    (Dahlhaus and others, 1994).
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    n, sites, total = problem.n, problem.existing, 0
    for site in sites.tolist() if 1 < len(sites) <= tuning.MOST_ISOLATED else []:
        name = np.arange(n, dtype=np.int32)
        name[sites[sites != site]] = n
        u, v = name[pairs // n], name[pairs % n]
        room = csr_array(
            (np.tile(lines * (u != v), 2).astype(np.int32), (np.append(u, v), np.append(v, u))),
            (n + 1, n + 1),
        )
        total += maximum_flow(room, site, n).flow_value
    return total / 2


@kernel
def _flows(
    graph: Graph, lines: Floats, load: Floats, sources: Ints, ball: float, cap: float
) -> tuple[Floats, float]:
    """What each edge carries, and how much of all flow must cross a border."""
    start, head, _, edge = graph
    n, carried, length, crossing = len(load), np.zeros(len(lines)), 1 / lines, 0.0
    distance, below = np.full(n, np.inf), np.zeros(n)
    parent, via, order = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    keys, heap = np.empty(len(head) + 1), np.empty(len(head) + 1, np.int32)
    for source in sources:
        distance[source], count, reached = 0.0, 0, 0.0
        size = heap_push(keys, heap, ZERO, 0.0, source)
        while size and reached < ball:
            so_far, x = keys[0], heap[0]
            size = heap_pop(keys, heap, size)
            if so_far > distance[x]:
                continue
            order[count], below[x], count, reached = x, load[x], count + 1, reached + load[x]
            for arc in range(start[x], start[x + 1]):
                y, further = head[arc], so_far + length[edge[arc]]
                if further < distance[y]:
                    distance[y], parent[y], via[y] = further, x, edge[arc]
                    size = heap_push(keys, heap, size, further, ZERO + y)
        for at in range(size):
            distance[heap[at]] = np.inf
        crossing, distance[source] = crossing + reached - cap, np.inf
        for at in range(count - 1, 0, -1):
            x = order[at]
            # No line need count for more than all that must cross: a knapsack cover inequality.
            flow = min(below[x], max(reached - cap, 0.0))
            carried[via[x]] += flow
            length[via[x]] *= 1 + tuning.CONGESTION_PRICE * flow / (ball - cap) / lines[via[x]]
            below[parent[x]] += below[x]
            distance[x] = np.inf
    return carried, crossing
