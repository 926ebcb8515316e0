"""One plan beside today: who moves, who gains, and what each site is worth."""

import heapq
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, Objects, dot, sums
from geoloc.model.balance import Balance
from geoloc.model.plan import score
from geoloc.model.today import Today, positions
from geoloc.output.study import Study, View

_SAME_TRIP = 1e-9  # Two trips that differ by less than this share differ only by rounding.
SUMMARY_KEYS = (
    "today", "closed", "moved_share", "displaced_share", "better_share", "worse_share",
    "mean_gain", "mean_loss",
)  # fmt: skip


def change_of(view: View) -> "Change | None":
    """None if no facility exists."""
    today = view.study.today
    return Change(view, today) if today is not None and view.study.is_beside_today else None


def _of_all_today(study: Study) -> dict[str, float | None]:
    """With those whom the plan leaves out. Where limits may do that, they count today too."""
    problem, today = study.asked, study.today_in(study.asked)
    assert today is not None
    area = today.area.clip(0)
    trips = problem.costs.trips(today.sites, area)
    has_way = trips < problem.costs.far
    served = problem.demand * has_way
    if problem.partial is not None:
        is_near = trips <= problem.reach
        loads = sums(area, problem.load * is_near, len(today.sites))
        rooms = loads if problem.capacity is None else problem.capacity[today.sites]
        served *= is_near * np.divide(rooms, loads, np.ones(len(loads)), where=loads > rooms)[area]
    covered = dot(served, problem.is_covered(trips) * 1.0) / study.joined.demand.amount.sum()
    return {
        "demand_served": float(served.sum()),
        "covered_share_of_all": min(float(covered), 1.0) if problem.within < np.inf else None,
    }


class Change:
    def __init__(self, view: View, today: Today) -> None:
        self._view, self._today, self._problem = view, today, view.problem
        self._own = positions(today.sites, view.plan.sites)  # by site of today
        self.closed = today.sites[self._own < 0]

    @cached_property
    def trips(self) -> Floats:
        """Today's, by vertex."""
        return self._problem.costs.trips(self._today.sites, self._today.area.clip(0))

    @cached_property
    def facility(self) -> Ints:
        """Today's, by vertex, as the plan numbers them from 1. Closed ones follow; 0 is none."""
        numbers = self._own + 1
        numbers[self._own < 0] = self._problem.p + 1 + np.arange(len(self.closed))
        return np.append(numbers, 0)[self._today.area]

    @cached_property
    def moves(self) -> Mask:
        """By vertex, whether its facility is another, for whatever reason."""
        return np.asarray((self.facility > 0) & (self.facility != self._view.plan.assignment + 1))

    @cached_property
    def is_marked(self) -> Mask:
        """By node of the mesh, whether demand there moves. Empty streets would mislead a map."""
        joined = self._view.joined
        moves, n = self.moves & (self._problem.demand > 0), joined.mesh.n
        moves[joined.copied[moves[n:]]] = True
        return moves[:n]

    @cached_property
    def moved_units(self) -> Objects:
        """Those with demand that moves, in the plane."""
        if (units := self._view.joined.units) is None:
            return np.empty(0, object)
        return units.layer.polygons[np.unique(units.row[self.moves & (self._problem.demand > 0)])]

    @cached_property
    def gain(self) -> Floats:
        """By vertex. Where facilities repel, a longer trip is a gain."""
        shorter = self.trips - self._view.travel
        shorter[np.abs(shorter) <= _SAME_TRIP * self.trips] = 0.0
        return -shorter if self._problem.goal.objective.repels else shorter

    def summary(self) -> dict[str, Any]:
        problem, today, plan = self._problem, self._today, self._view.plan
        demand, served = problem.demand, float(problem.demand.sum())
        as_it_is = replace(problem, p=len(today.sites), limits=(), today=None)
        before = score(as_it_is, today.sites, today.area.clip(0))
        is_whole = before.transport < np.inf  # Else some demand has no facility today.
        balance = Balance.of(self._loads, self._loads.sum(), problem.edges.parts_of(today.sites))
        figures = {
            "transport": before.transport if is_whole else None,
            "mean_cost": before.transport / served if is_whole else None,
            "max_cost": before.longest if is_whole else None,
            "covered_share": min(before.covered / served, 1.0) if problem.within < np.inf else None,
            "imbalance_share": balance.share,
            **_of_all_today(self._view.study),
        }
        names = self._view.study.spots(self.closed).names
        return {
            "today": figures,
            "closed": [
                name or self._label(site) for name, site in zip(names, self.closed, strict=True)
            ],
            "moved_share": today.moved(demand, plan.sites, plan.assignment) / served,
            "displaced_share": float(demand[self.facility > problem.p].sum()) / served,
            "better_share": float(demand[self.gain > 0].sum()) / served,
            "worse_share": float(demand[self.gain < 0].sum()) / served,
            "mean_gain": self._mean(self.gain),
            "mean_loss": self._mean(-self.gain),
        }

    def facilities(self) -> list[dict[str, Any]]:
        """The further keys of each."""
        loads, is_open = np.zeros(self._problem.p), self._own >= 0
        loads[self._own[is_open]] = self._loads[is_open]
        order = self._build_order()
        return [
            {
                "load_today": float(loads[k]) if self._view.is_existing[k] else None,
                "worth": worth,
                "build_order": order.get(k),
            }
            for k, worth in enumerate(self._worths())
        ]

    @cached_property
    def _loads(self) -> Floats:
        area = self._today.area
        return sums(area[area >= 0], self._problem.load[area >= 0], len(self._today.sites))

    def _mean(self, change: Floats) -> float | None:
        """Over the demand for which it is above 0, and that has a facility today."""
        demand = self._problem.demand * ((change > 0) & (self.trips < self._problem.costs.far))
        return dot(demand, change) / float(demand.sum()) if demand.any() else None

    def _label(self, site: int) -> str:
        """For a closed site with no name."""
        joined = self._view.joined
        [node] = joined.node_ids(np.array([site]))
        if joined.network.nodes is not None and node is not None:
            return str(node)
        return f"Facility {self._problem.p + 1 + self.closed.tolist().index(site)}"

    def _worths(self) -> list[float | None]:
        """The travel added if one alone closed and its demand went to the nearest other."""
        problem, plan = self._problem, self._view.plan
        other = np.full(problem.n, np.inf)
        for facility, site in enumerate(plan.sites.tolist()):
            distance = problem.distances.from_site(site)
            np.minimum(other, distance, out=other, where=plan.assignment != facility)
        is_lost = other >= problem.costs.far
        added = self._view.by_facility(
            problem.demand * np.where(is_lost, 0, other - self._view.travel)
        )
        lost = self._view.by_facility(problem.demand * is_lost)
        return [None if lost[k] else float(added[k]) for k in range(problem.p)]

    def _build_order(self) -> dict[int, int]:
        """Each new site in turn is the one that does most for demand at its nearest facility.

        What a site adds only falls as others are built, so few need another look (Minoux, 1978).
        """
        problem, sites = self._problem, self._view.plan.sites
        is_client, objective = problem.demand > 0, problem.goal.objective
        demand = problem.demand[is_client]
        nearest = problem.distances.from_nearest(self._today.sites)[is_client]
        keep = np.maximum if objective.repels else np.minimum

        def loss(facility: int) -> tuple[float, float, int]:
            after = keep(nearest, problem.distances.from_site(int(sites[facility]))[is_client])
            figure = dot(demand, problem.per_trip(after) - problem.per_trip(nearest))
            return objective.sign * figure, dot(demand, after - nearest), facility

        waiting = sorted(map(loss, np.flatnonzero(~self._view.is_existing).tolist()))
        order: dict[int, int] = {}
        while waiting:
            now = loss(heapq.heappop(waiting)[2])
            if waiting and now > waiting[0]:
                heapq.heappush(waiting, now)
                continue
            order[now[2]] = len(order) + 1
            nearest = keep(nearest, problem.distances.from_site(int(sites[now[2]]))[is_client])
        return order
