"""A siting problem on a connected network, and plans for it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, sums
from geoloc.solve.goal import TIE
from geoloc.solve.paths.distances import Distances
from geoloc.solve.paths.graph import Graph, build_graph


@dataclass(frozen=True, eq=False)
class Plan:
    """`assignment` holds, by vertex, the index into `sites` of the facility that serves it."""

    sites: Ints
    assignment: Ints
    transport: float
    imbalance: float


@dataclass(frozen=True, eq=False)
class Problem:
    """`existing` vertices stay as the first sites; the others go where `allowed` is true."""

    u: Ints
    v: Ints
    length: Floats
    demand: Floats
    load: Floats
    p: int
    allowed: Mask
    existing: Ints
    searched: bool = False  # whether distances will be needed from very many sites

    @property
    def n(self) -> int:
        return len(self.demand)

    @cached_property
    def graph(self) -> Graph:
        return build_graph(self.n, self.u, self.v, self.length)

    @cached_property
    def distances(self) -> Distances:
        return Distances(self.graph, many_queries=self.searched)

    @cached_property
    def total_load(self) -> float:
        return float(self.load.sum())

    @cached_property
    def whole_loads(self) -> bool:
        return self.total_load < 2**52 and bool((self.load == np.round(self.load)).all())

    @property
    def is_tree(self) -> bool:
        """Parallel edges and self-loops aside, since no shortest path needs them."""
        return len(self.graph.head) == 2 * (self.n - 1)

    @property
    def least_imbalance(self) -> float:
        """What no plan can undercut, because loads cannot be divided."""
        busiest = max(float(self.load.max()), self.total_load / self.p)
        busiest = np.ceil(busiest) if self.whole_loads else busiest
        return max(float(self.p * busiest - self.total_load), 0.0)

    def cap_for(self, imbalance: float) -> float:
        """The largest load that stays within an imbalance."""
        cap = (self.total_load + imbalance) / self.p
        return math.floor(cap) + TIE * self.total_load / self.p if self.whole_loads else cap

    def open_to(self, facility: int) -> Mask:
        if facility < len(self.existing):
            return np.asarray(np.arange(self.n) == self.existing[facility])
        return self.allowed

    def on_edges(self, edges: Ints | Mask) -> "Problem":
        return replace(self, u=self.u[edges], v=self.v[edges], length=self.length[edges])

    def travel(self, sites: Ints, assignment: Ints) -> Floats:
        """The shortest distance on the whole network from each vertex to its facility."""
        travel = np.empty(self.n)
        for facility, site in enumerate(sites.tolist()):
            np.copyto(travel, self.distances.from_site(site), where=assignment == facility)
        return travel

    def plan(self, sites: Ints, assignment: Ints) -> Plan:
        transport = weighted_sum(self.demand, self.travel(sites, assignment))
        loads = sums(assignment, self.load, self.p)
        imbalance = float((loads.max() - loads).sum())
        return Plan(sites.astype(np.int64), assignment.astype(np.int16), transport, imbalance)


def weighted_sum(weights: Floats, values: Floats) -> float:
    """A dot product that does not depend on how many threads BLAS has."""
    return float(np.einsum("i,i", weights, values))
