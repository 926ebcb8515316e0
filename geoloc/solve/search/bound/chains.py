"""Limits on the profit of sites along chains and in dead ends, from those at their junctions.

A profit is convex in the distances, and falls with them. From a point on a chain, every way out is
at least as long as the mean of those from its two ends, weighted by nearness. So the point earns at
most that mean of their profits, and what the demand on the chain adds (after Hakimi, 1964). The
hierarchy has the chains: a vertex that had one or two neighbours when it was removed is on one.
"""

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.kernels.jit import light_kernel
from geoloc.solve.search.table.shape import Shape
from geoloc.solve.search.table.table import CostEvaluator


class Chains:
    """It knows of none where the argument fails: all vertices are junctions then."""

    def __init__(self, evaluator: CostEvaluator, shape: Shape, caps: Floats) -> None:
        distances = evaluator.problem.distances
        hierarchy = self._hierarchy = distances.hierarchy
        is_linear = shape.rate > 0 and shape.limit == np.inf and not len(shape.curve)
        self._holds = is_linear and distances.digraph.is_symmetric and not np.ptp(caps)
        # By rank, what the demand below a vertex could gain for each unit of length.
        self._gain = np.zeros(len(hierarchy.rank))
        if self._holds:
            self._gain[evaluator.ranks] = evaluator.demand * shape.rate
            _pass_up(hierarchy.start, hierarchy.head, self._gain)

    def is_junction(self, sites: Ints) -> Mask:
        ways_up = np.diff(self._hierarchy.start)
        is_on_chain = np.pad(ways_up <= 2, (0, len(self._gain) - len(ways_up))) & self._holds
        return np.asarray(~is_on_chain[self._hierarchy.rank[sites]])

    def lower(self, sites: Ints, limit: Floats) -> None:
        if self._holds:
            rank, start, head, up = self._hierarchy[:4]
            by_rank = np.full(len(rank), np.inf)
            by_rank[rank[sites]] = limit
            _pass_down(start, head, up, self._gain, by_rank)
            limit[:] = by_rank[rank[sites]]


@light_kernel
def _pass_up(start: Ints, head: Ints, gain: Floats) -> None:
    """Demand that comes up by several ways counts as often, which is safe."""
    for x in range(len(start) - 1):
        for arc in range(start[x], start[x + 1]):
            gain[head[arc]] += gain[x]


@light_kernel
def _pass_down(start: Ints, head: Ints, up: Floats, gain: Floats, limit: Floats) -> None:
    for x in range(len(start) - 2, -1, -1):
        first, ways = start[x], start[x + 1] - start[x]
        if ways == 1:
            limit[x] = min(limit[x], limit[head[first]] + gain[x] * up[first])
        elif ways == 2:
            one, other = up[first], up[first + 1]
            ends = max(limit[head[first]], limit[head[first + 1]])
            if ends < np.inf and one + other > 0:
                ends = (other * limit[head[first]] + one * limit[head[first + 1]]) / (one + other)
                ends += gain[x] * 2 * one * other / (one + other)
            limit[x] = min(limit[x], ends)
