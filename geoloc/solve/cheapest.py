"""The least travel and opening costs together, over any number of facilities.

A search for one number bounds all others too, since the same multipliers serve. The number with the
lowest bound is tried next, as in Kelley's cutting planes.
"""

import math
from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats, dot
from geoloc.errors import NoPlanError, PlanNotFoundError
from geoloc.model.plan import score
from geoloc.model.problem import Problem
from geoloc.question.values import MAX_FACILITIES
from geoloc.solve.counts import least_count
from geoloc.solve.everyone import solve_as_asked
from geoloc.solve.fewest import in_each_part
from geoloc.solve.run import Effort
from geoloc.solve.search.table.cells import filled_up
from geoloc.solve.search.tuning import is_tiny
from geoloc.solve.solution import Solution

_MOST_SEARCHES = 6  # that find a plan
_REACH = 0.25  # The next number is within this share of the best so far, or next to one tried.
_DRAWN_TRAVEL = 1.3  # Sites that are only spread out travel so many times as much as the best.
_ROUNDING = 1e-10


def solve_cheapest(problem: Problem, effort: Effort) -> Solution:
    """`problem.p` plays no part."""
    if problem.edges.part is not None:
        return replace(in_each_part(problem, effort, solve_cheapest), fewest=None)
    problem.check_limits()
    return _Search(problem.prepared(), effort).solution()


class _Search:
    def __init__(self, problem: Problem, effort: Effort) -> None:
        self._problem = problem
        self._effort = replace(effort, has_front=False, bounds_counts=True)
        self._most = min(problem.most_facilities, MAX_FACILITIES)
        self._least = min(
            max(least_count(replace(problem, within=math.inf), effort), 1), self._most
        )
        self._floors = self._plain_floors()  # by number
        self._is_tried = np.arange(self._most + 1) < self._least
        self._found: list[Solution] = []

    def solution(self) -> Solution:
        p: int | None = self._first_guess()
        while p is not None:
            self._is_tried[p] = True
            effort = replace(self._effort, to_beat=self._to_beat)
            try:
                self._note(solve_as_asked(replace(self._problem, p=p), effort))
            except NoPlanError as refusal:
                if not isinstance(refusal, PlanNotFoundError):
                    self._floors[p] = math.inf
                if not self._found and self._is_tried.all():
                    raise
            p = self._next() if self._found else self._next_after_refusal(p)
        best, floor = self._best, float(self._floors.min())
        if best.shortfall():  # Another number's bound is only for plans that meet the target.
            floor = -math.inf
        return replace(best, floors=best.floors._replace(cost=floor), proves="bound")

    @property
    def _best(self) -> Solution:
        def rank(found: Solution) -> tuple[float, float, int]:
            plan = found.best
            missed = plan.balance.share if found.shortfall() else 0.0
            return missed, found.goal.cost(plan.figure, plan.imbalance), found.problem.p

        return min(self._found, key=rank)

    @property
    def _to_beat(self) -> float:
        if not self._found or self._best.shortfall() or self._problem.goal.imbalance_price:
            return math.inf
        return self._best.best.figure

    def _plain_floors(self) -> Floats:
        """With the cheapest sites, and everyone at the nearest of all."""
        problem, fixed = self._problem, len(self._problem.existing)
        assert problem.opening is not None
        paid = np.cumsum([0.0, *np.sort(problem.opening[problem.allowed])[: self._most - fixed]])
        travel = dot(problem.demand, problem.distances.from_nearest(problem.usable_sites))
        floors = np.pad(paid + problem.opening_of(problem.existing) + travel, (fixed, 0))
        floors[: self._least] = math.inf
        return floors

    def _first_guess(self) -> int:
        """On a plane, travel falls as 1 / sqrt(p)."""
        problem, p = self._problem, self._least
        assert problem.opening is not None
        each = float(np.median(problem.opening[problem.allowed])) if problem.allowed.any() else 0.0
        for _ in range(3):
            trial = replace(problem.unlimited(), p=p)
            travel = score(trial, filled_up(trial, problem.existing)).transport / _DRAWN_TRAVEL
            best = (travel * math.sqrt(p) / (2 * each)) ** (2 / 3) if each else math.inf
            p = int(np.clip(best + 0.5, self._least, self._most)) if travel < math.inf else p
        return p

    def _note(self, found: Solution) -> None:
        self._found.append(found)
        floors, p = self._floors, found.problem.p
        if p > 1:  # One facility alone has fewer sites to choose from.
            others = found.floors.by_count[: len(floors)]
            floors[: len(others)] = np.maximum(floors[: len(others)], others)
        is_ruled_out = found.meets_target(found.least_share) is False
        floors[p] = math.inf if is_ruled_out else max(floors[p], found.cost_floor)

    def _next(self) -> int | None:
        best, tiny = self._best, is_tiny(self._problem)
        if len(self._found) >= _MOST_SEARCHES and not tiny:
            return None
        cost = best.goal.cost(best.best.figure, best.best.imbalance)
        goal = (
            math.inf if best.shortfall() else cost * (1 - (_ROUNDING if tiny else self._effort.gap))
        )
        open_counts = np.flatnonzero(~self._is_tried & (self._floors < goal))
        if not len(open_counts):
            return None
        apart = np.abs(open_counts - best.problem.p)
        near = open_counts[apart <= max(_REACH * best.problem.p, apart.min())]
        return int(near[self._floors[near].argmin()])

    def _next_after_refusal(self, p: int) -> int:
        """More facilities mostly ease the limits; but a least load may need fewer."""
        untried = np.flatnonzero(~self._is_tried)
        more = untried[untried >= min(p + 1 + int(_REACH * p), untried[-1])]
        return int(more[0])
