"""A siting problem: clients, sites, a source of costs, and who neighbours whom."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, renumbered
from geoloc.messages import some
from geoloc.model.costs.network import NetworkCosts
from geoloc.model.costs.source import CostSource
from geoloc.model.goal import TIE, Goal
from geoloc.model.today import Today
from geoloc.model.units import Units
from geoloc.paths.distances import Distances
from geoloc.paths.edges import Edges

if TYPE_CHECKING:
    from geoloc.model.limits.limit import Limit


Naming = Callable[[Mask], str]  # the clients at these vertices, in the user's words


def _by_number(vertices: Mask) -> str:
    return f"vertex {some(np.flatnonzero(vertices))}"


@dataclass(frozen=True, eq=False)
class Problem:
    """Clients are the vertices with demand. The `existing` vertices stay as the first sites, and
    the others go where `allowed` is true.
    """

    costs: CostSource
    edges: Edges  # of the network, if there is one
    demand: Floats
    load: Floats
    p: int
    allowed: Mask
    existing: Ints
    goal: Goal
    limits: tuple["Limit", ...]
    within: float = math.inf  # the standard for a trip
    today: Today | None = None  # if the question refers to it
    partial: Goal | None = None  # if demand may be left out: the goal once some is
    named: Naming = _by_number
    opening: Floats | None = None  # by vertex, what a facility there adds to the figure

    @property
    def n(self) -> int:
        return len(self.demand)

    @property
    def distances(self) -> Distances:
        return self.costs.distances

    @property
    def usable_sites(self) -> Ints:
        """The existing ones first."""
        return np.append(self.existing, np.flatnonzero(self.allowed))

    @property
    def most_facilities(self) -> int:
        """That the sites have room for, with at most one in a unit."""
        return len(self.blocks.one_in_each(self.usable_sites))

    @cached_property
    def total_load(self) -> float:
        return float(self.load.sum())

    @cached_property
    def whole_loads(self) -> bool:
        return self.total_load < 2**52 and bool((self.load == np.round(self.load)).all())

    @cached_property
    def has_whole_figures(self) -> bool:
        objective, amounts = self.goal.objective, [self.demand]
        amounts += [] if self.opening is None else [self.opening]
        is_whole = objective.counts_covered or (objective.is_transport and self.costs.is_whole)
        return is_whole and all((each == each.round()).all() for each in amounts)

    @cached_property
    def units(self) -> Units | None:
        return next((limit.units for limit in self.limits if limit.units), None)

    @cached_property
    def blocks(self) -> Units:
        """What areas are made of: the units, or else each vertex."""
        return self.units or Units(np.arange(self.n), self.edges)

    @property
    def neighbours(self) -> Edges:
        """What areas are connected through, whichever way it runs."""
        return self.units.links if self.units else self.edges

    @cached_property
    def undivided_load(self) -> Floats:
        """By vertex, with all that must go where it goes."""
        return self.units.total(self.load)[self.units.of_vertex] if self.units else self.load

    def nearest(self, sites: Ints) -> Ints:
        """By vertex, an index into `sites`: as near as whole units and connected areas allow."""
        if self.units is None:
            return self.costs.nearest(sites)
        area = self.units.nearest(self.costs, self.demand, sites)
        return (self.units.mended(area, sites) if self.connected else area)[self.units.of_vertex]

    def all_at_nearest(self, sites: Ints) -> Today:
        """Or where facilities repel, at the farthest."""
        units, repels = self.units, self.goal.objective.repels
        if units is None:
            return Today.at_nearest(self.costs, sites, repels=repels)
        area = units.nearest(self.costs, self.demand, sites, repels=repels)[units.of_vertex]
        is_stranded = (self.costs.trips(sites, area) >= self.costs.far) & (self.demand > 0)
        if (part := self.edges.part) is not None:
            is_stranded |= part != part[sites[area]]
        return Today(sites, np.where(units.holding(np.flatnonzero(is_stranded)), -1, area))

    def rounded_up(self, floor: float) -> float:
        """A floor on the signed figure, to the next that a plan can have."""
        is_whole = self.has_whole_figures and abs(floor) < 1e9
        return math.ceil(floor - 1e-10 * max(abs(floor), 1)) if is_whole else floor

    def opening_of(self, sites: Ints) -> float:
        return 0.0 if self.opening is None else float(self.opening[sites].sum())

    @property
    def connected(self) -> bool:
        return any(limit.connects_areas for limit in self.limits)

    @cached_property
    def capacity(self) -> Floats | None:
        """By vertex, for a facility there."""
        known = [limit.most_load for limit in self.limits if limit.most_load is not None]
        return np.min(known, axis=0) if known else None

    @property
    def least_load(self) -> float:
        share = max((limit.least_share for limit in self.limits), default=0.0)
        return share * self.total_load / self.p

    @property
    def limits_load(self) -> bool:
        return any(limit.bounds_load for limit in self.limits)

    @property
    def limits_service(self) -> bool:
        """Whether a capacity or a longest trip may leave some demand out."""
        return self.capacity is not None or self.max_trip < math.inf

    @property
    def starts_from_today(self) -> bool:
        return self.today is not None and self.today.is_start

    @property
    def most_moved(self) -> float:
        """As a share of the demand."""
        return min((limit.most_moved for limit in self.limits), default=math.inf)

    @property
    def max_trip(self) -> float:
        """With room for the rounding of a sum of lengths."""
        return min((limit.max_trip for limit in self.limits), default=math.inf) * (1 + TIE)

    @property
    def reach(self) -> float:
        """The longest trip that there is a way for and that is allowed."""
        return min(self.max_trip, self.costs.far * (1 - 1e-9))

    @cached_property
    def locked(self) -> Ints:
        """By vertex, the site that must serve it, or -1."""
        known = [limit.locked for limit in self.limits if limit.locked is not None]
        return known[0] if known else np.full(self.n, -1)

    @property
    def most_new(self) -> int:
        """Of the p sites, how many may be where there is none today."""
        return min([self.p - len(self.existing), *(each.most_new(self) for each in self.limits)])

    @cached_property
    def load_range(self) -> tuple[float, Floats]:
        """The least load, and the most by vertex, moved out by what rounding could do."""
        least, most = self.least_load, self.capacity
        most = np.full(self.n, self.total_load) if most is None else most.clip(0, self.total_load)
        rounding = TIE * self.total_load
        if self.whole_loads:
            least, most = math.ceil(least - rounding), np.floor(most + rounding)
        return max(least - rounding, 0.0), most + rounding

    @property
    def least_imbalance(self) -> float:
        """What no plan can undercut, because loads cannot be divided."""
        busiest = max(float(self.undivided_load.max()), self.total_load / self.p)
        busiest = np.ceil(busiest) if self.whole_loads else busiest
        return max(float(self.p * busiest - self.total_load), 0.0)

    def cap_for(self, imbalance: float) -> float:
        """The largest load that stays within an imbalance."""
        cap = (self.total_load + imbalance) / self.p
        return math.floor(cap) + TIE * self.total_load / self.p if self.whole_loads else cap

    @property
    def standard(self) -> float:
        """`within`, with room for the rounding of a sum of lengths."""
        return min(self.within * (1 + TIE), self.costs.far * (1 - 1e-9))

    def is_covered(self, trips: Floats) -> Mask:
        return np.asarray(trips <= self.standard)

    def per_trip(self, trips: Floats) -> Floats:
        return self.goal.objective.per_trip(trips, self.standard)

    @property
    def figure_name(self) -> str:
        return self.goal.objective.figure_name if self.opening is None else "total_cost"

    @property
    def figure_unit(self) -> float:
        """What a unit of demand adds to the figure on about the longest trip; never 0."""
        if self.goal.objective.counts_borders:
            return 1 / (float(self.demand.sum()) or 1.0)
        return float(self.per_trip(np.array([self.costs.span]))[0]) or 1.0

    def open_to(self, facility: int) -> Mask:
        if facility < len(self.existing):
            return np.asarray(np.arange(self.n) == self.existing[facility])
        return self.allowed

    def prepared(self) -> "Problem":
        """With the distances that several questions on it will share."""
        costs = self.costs if self.edges.is_tree else self.costs.for_many_queries()
        _ = costs.distances, costs.nearness
        return replace(self, costs=costs)

    def along(self, edges: Edges) -> "Problem":
        """The same question on another network of the same vertices."""
        return replace(self, costs=NetworkCosts(edges, self.demand), edges=edges)

    def check_limits(self) -> None:
        """Refuses what a limit rules out without a search."""
        for limit in self.limits:
            limit.check(self)

    def unlimited(self) -> "Problem":
        """Units stay whole."""
        return replace(self, limits=tuple(limit for limit in self.limits if limit.units))

    def serving(self, vertices: Mask) -> "Problem":
        """With no demand anywhere else."""
        return replace(self, demand=self.demand * vertices, load=self.load * vertices)

    def among(self, vertices: Mask) -> "Problem":
        """The same question on some parts of the network. Their vertices are numbered anew."""
        if vertices.all():
            return self
        edges, demand, before = self.edges.among(vertices), self.demand[vertices], self.named
        today = self.today and self.today.among(vertices)
        limits = (limit.among(vertices, has_today=today is not None) for limit in self.limits)

        def named(own: Mask) -> str:
            return before(np.append(own, False)[renumbered(np.arange(len(vertices)), vertices)])

        return replace(
            self,
            costs=NetworkCosts(edges, demand),
            edges=edges,
            demand=demand,
            load=self.load[vertices],
            allowed=self.allowed[vertices],
            existing=renumbered(self.existing[vertices[self.existing]], vertices),
            limits=tuple(filter(None, limits)),
            today=today,
            named=named,
            opening=None if self.opening is None else self.opening[vertices],
        )
