"""A problem as a choice of areas: what each block costs at each site, and the limits on an area."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.model.goal import TIE
from geoloc.model.plan import Plan, score
from geoloc.model.problem import Problem
from geoloc.model.today import positions
from geoloc.paths.edges import Edges
from geoloc.paths.graph import Graph, dijkstra
from geoloc.solve.exact.areas import stand_outside
from geoloc.solve.search.proof import largest_load

SIZE = 1e5  # Costs are scaled so that a plan's is about this.
NOISE = 1e-12 * SIZE


@dataclass(frozen=True, eq=False)
class Menu:
    """Sites are numbered as in `problem.usable_sites`, and loads are in even shares."""

    problem: Problem
    cost: Floats  # by site and block
    longest: Floats  # likewise, the longest trip of any demand
    may_serve: Mask
    opening: Floats  # by site
    most: Floats
    unit: float  # of cost. The signed figure is so many of them, less the `offset`.
    offset: float
    cap: float = np.inf
    radius: float = np.inf

    @classmethod
    def of(cls, problem: Problem, known: Plan) -> "Menu":
        """For the center, costs are those of transport."""
        sites, blocks, objective = problem.usable_sites, problem.blocks, problem.goal.objective
        cost, longest = np.zeros((2, len(sites), blocks.count))
        for row, site in enumerate(sites.tolist()):
            trips = problem.distances.from_site(site) * (problem.demand > 0)
            each = objective.sign * problem.per_trip(trips) + objective.counts_covered
            cost[row] = blocks.total(problem.demand * each)
            np.maximum.at(longest[row], blocks.of_vertex, trips)
        may_serve, home = longest <= problem.reach, blocks.of_vertex[sites]
        if stand_outside(problem):
            may_serve[np.arange(len(sites)), home] = False
        elif problem.costs.sites_are_clients:
            taken = home[: len(problem.existing)]
            may_serve[:, taken] &= home[:, None] == taken
        offset = float(problem.demand.sum()) * objective.counts_covered
        size = known.transport if objective.is_bottleneck else abs(known.figure)
        size = offset or size or problem.figure_unit * float(problem.demand.sum())
        opening = np.zeros(len(sites)) if problem.opening is None else problem.opening[sites]
        most, unit = problem.load_range[1][sites] * problem.p / problem.total_load, size / SIZE
        cost = np.where(may_serve, cost / unit, 0.0)
        return cls(problem, cost, longest, may_serve, opening / unit, most, unit, offset)

    def under(self, cap: float) -> "Menu":
        """A connected area cannot have a block if even the lightest way to it is too heavy."""
        most, may_serve = np.minimum(self.most, cap), self.may_serve.copy()
        if self.stand_inside and self.problem.connected:
            by_load = self.graph._replace(length=self.load[self.graph.head])
            none = np.empty(0, np.int32)
            for site, home in enumerate(self.home.tolist()):
                load = np.full(len(self.load), np.inf)
                load[home] = self.load[home]
                dijkstra(by_load, load, none, none)
                may_serve[site] &= load <= most[site] * (1 + TIE)
        return replace(self, cap=cap, most=most, may_serve=may_serve)

    def within(self, radius: float) -> "Menu":
        return replace(self, radius=radius, may_serve=self.may_serve & (self.longest <= radius))

    @cached_property
    def load(self) -> Floats:
        problem = self.problem
        return problem.blocks.total(problem.load) * problem.p / problem.total_load

    @cached_property
    def weight(self) -> Floats:
        """By block, about the size of its price."""
        demand = self.problem.blocks.total(self.problem.demand)
        return np.asarray((demand / demand.sum() + 1 / len(demand)) * SIZE / 2)

    @property
    def least(self) -> float:
        return self.problem.load_range[0] * self.problem.p / self.problem.total_load

    @property
    def stand_inside(self) -> bool:
        """Then no site can have two areas."""
        return self.problem.costs.sites_are_clients and not stand_outside(self.problem)

    @cached_property
    def home(self) -> Ints:
        """By site, the block at or next to which it stands."""
        problem = self.problem
        return problem.blocks.of_vertex[problem.costs.places_of(problem.usable_sites)].astype(int)

    @cached_property
    def roots(self) -> Ints:
        """See `Market`."""
        if self.stand_inside:
            return np.column_stack([self.home, self.home + 1])
        span = (0, len(self.load)) if stand_outside(self.problem) else (-1, 0)
        return np.tile(span, (len(self.home), 1))

    @cached_property
    def graph(self) -> Graph:
        edges = self.problem.blocks.edges
        return (edges if self.problem.connected else Edges.none(edges.n)).graph

    @cached_property
    def dearest(self) -> float:
        """At least `SIZE` more than any plan costs."""
        worst = self.cost.max(axis=0).sum() + np.sort(self.opening)[-self.problem.p :].sum()
        return float(worst) + SIZE

    def cost_of(self, sites: Ints, areas: Mask) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", self.cost[sites], areas) + self.opening[sites])

    def areas_of(self, plan: Plan) -> tuple[Ints, Mask]:
        problem = self.problem
        sites = positions(plan.sites, problem.usable_sites)
        return sites, plan.assignment[problem.blocks.member] == np.arange(problem.p)[:, None]

    def rated(self, plan: Plan) -> float:
        """Its cost, which is infinite if it is not on this menu."""
        is_over = largest_load(self.problem, plan) > self.cap or plan.longest > self.radius
        if is_over or plan.excess or plan.transport == np.inf:
            return np.inf
        return float(self.cost_of(*self.areas_of(plan)).sum())

    def plan_of(self, sites: Ints, areas: Mask) -> Plan:
        problem, order = self.problem, np.argsort(sites)
        assignment = areas[order].argmax(axis=0)[problem.blocks.of_vertex]
        return score(problem, problem.usable_sites[sites[order]], assignment)
