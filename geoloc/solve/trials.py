"""Find the fewest facilities in a few searches.

A greedy cover suggests a number, and sketches, which are searches with little work, correct it.
Whole searches then settle it: mostly one for the plan, and one to show that one fewer falls short.
Every search's Lagrangian bound raises the floor, as its multipliers serve for all numbers.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats
from geoloc.errors import NoPlanError, PlanNotFoundError
from geoloc.model.goal import TIE, Goal
from geoloc.model.objectives.coverage import Coverage
from geoloc.model.problem import Problem
from geoloc.question.values import MAX_FACILITIES
from geoloc.solve.cover_curve import greedy_curve
from geoloc.solve.everyone import solve_as_asked
from geoloc.solve.run import Effort
from geoloc.solve.solution import Solution

_SINGLE_STEPS = 3  # So many are tried one by one before the steps grow.
_SKETCH_SHARE, _MOST_SKETCHES = 0.05, 5  # of the usual work; and how many there may be
_ROUNDING = 1e-9


class Trials:
    def __init__(self, problem: Problem, effort: Effort, cover: float, floor: int) -> None:
        self._problem, self._effort, self._cover, self._floor = problem, effort, cover, floor
        self._total = float(problem.demand.sum())
        self._needed = cover * self._total * (1 - TIE) if problem.within < math.inf else 0.0
        self._most = min(problem.most_facilities, MAX_FACILITIES)
        self._sketches: dict[int, Solution] = {}  # that cover enough, by number

    def fewest(self) -> Solution:
        first = self._sketched_count() if self._needed and self._cover < 1 else self._least
        # If one fewer than the best sketch will do, that sketch needs no whole search.
        best = self._settled(max(first - bool(self._sketches), self._least))
        return replace(best, fewest=min(self._floor, best.problem.p))

    @property
    def _least(self) -> int:
        return min(self._floor, self._most)

    def _sketched_count(self) -> int:
        """The least number that a sketch found to be enough; failing that, the likeliest."""
        curve = greedy_curve(self._problem, self._cover)
        p = max(min(int(np.searchsorted(curve, self._cover)), self._most), self._least)
        if p == self._least:
            return p
        if not _bounds_coverage(self._problem):
            relaxed = replace(self._problem.unlimited(), goal=Goal(Coverage(), lam=1.0))
            with suppress(NoPlanError):
                self._solved(replace(relaxed, p=p), self._sketching)
        shares: dict[int, float] = {}
        low, high = self._least, self._most
        for _ in range(_MOST_SKETCHES):
            p = min(max(p, low), high)
            try:
                found = self._solved(replace(self._problem, p=p), self._sketching)
            except NoPlanError:  # It may be too few for some limits, or too many for others.
                return min(self._sketches, default=self._least)
            shares[p] = found.best.covered / self._total
            if self._is_enough(found):
                self._sketches[p], high = found, p - 1
            else:
                low = p + 1
            low, p = max(low, self._floor), _interpolated(curve, shares, self._cover)
            # Whole searches will try the best number and the one under it in any case.
            if low > high or (self._sketches and (p > high or low == high)):
                break
        return min(self._sketches, default=min(max(p, low), self._most))

    @property
    def _sketching(self) -> Effort:
        effort = self._effort.with_time(_SKETCH_SHARE)
        share = effort.share * _SKETCH_SHARE
        return replace(effort, share=share, prices_balance=False, to_beat=-math.inf)

    def _settled(self, p: int) -> Solution:
        """From this number, up or down in growing steps, and then by bisection."""
        failed, best, tries = 0, None, 0
        while True:
            if (found := self._tried(p)) is None:
                failed = p
            else:
                best = found
            tries += 1
            step, too_few = 2 ** max(tries + 1 - _SINGLE_STEPS, 0), max(failed, self._least - 1)
            if best is None:
                p = min(too_few + step, self._most)
            elif best.problem.p <= too_few + 1:
                return best
            else:
                middle = (too_few + best.problem.p) // 2
                p = middle if failed else max(best.problem.p - step, middle)

    def _tried(self, p: int) -> Solution | None:
        """A plan that is enough, by a whole search."""
        problem, effort = replace(self._problem, p=p), self._effort
        if self._needed and problem.goal.objective.counts_covered and problem.edges.part is None:
            effort = replace(effort, to_beat=-self._needed)
        try:
            found = self._solved(problem, effort)
        except NoPlanError as refusal:
            if p == self._most and p not in self._sketches:
                raise
            if p == self._floor and not isinstance(refusal, PlanNotFoundError):
                self._floor += 1
            return self._sketches.get(p)
        if self._is_enough(found):
            return found
        if p == self._most and p not in self._sketches:
            share = math.floor(1000 * found.best.covered / self._total) / 1000
            raise NoPlanError(
                f"Even {p} facilities, the most that there can be, were found to cover only "
                f"{share:.1%} within the limits on load. Use --cover {share:g}, or ease those."
            )
        return self._sketches.get(p)

    def _is_enough(self, found: Solution) -> bool:
        return not self._needed or found.best.covered >= self._needed

    def _solved(self, problem: Problem, effort: Effort) -> Solution:
        """Its bounds raise the floor."""
        found, p = solve_as_asked(problem, effort), problem.p
        # With few facilities, a plan for a network in parts may pass some parts over.
        if _bounds_coverage(problem) and (problem.edges.part is None or p == self._floor):
            if (bound := found.certificate.bound) is not None and bound < self._needed:
                self._floor = max(self._floor, p + 1)
            if p > 1 and problem.edges.part is None:  # One alone has fewer sites to choose from.
                most_covered = -np.array(found.floors.by_count[: self._most + 1])
                too_few = np.flatnonzero(most_covered < self._needed * (1 - _ROUNDING))
                self._floor = max(self._floor, int(too_few.max(initial=0)) + 1)
        return found


def _bounds_coverage(problem: Problem) -> bool:
    """Whether a number that covers too little rules out all smaller ones. A plan can always take
    one more site, unless that must be given a fair load.
    """
    goal = problem.goal
    return goal.objective.counts_covered and goal.lam == 1 and not problem.least_load


def _interpolated(curve: Floats, shares: dict[int, float], cover: float) -> int:
    """The number that reaches `cover`, by the shares that were found for others."""
    short = max((p for p, share in shares.items() if share < cover), default=None)
    enough = min((p for p, share in shares.items() if share >= cover), default=None)
    if short is not None and enough is not None:
        return math.ceil(np.interp(cover, [shares[short], shares[enough]], [short, enough]))
    # From one side only: the greedy cover would take so many times as many facilities.
    p, share = list(shares.items())[-1]
    wanted, reached = np.interp([cover, share], curve, np.arange(len(curve)))
    return math.ceil(p * wanted / max(reached, 0.5))
