"""The most demand served, and then the best figure.

Sites are chosen for how much they can serve. A transportation problem says whom, the usual search
draws areas for those, and each facility then takes from its area what it has room for.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.errors import NoPlanError, NothingServedError, PlanNotFoundError
from geoloc.model.goal import TIE, Goal
from geoloc.model.limits.close import Close
from geoloc.model.objectives.coverage import Coverage
from geoloc.model.problem import Problem
from geoloc.solve.counts import least_unserved, servable
from geoloc.solve.exact import assignment
from geoloc.solve.methods import nearest_plan, solve
from geoloc.solve.partial import tuning
from geoloc.solve.partial.allocation import allocation, floors_for
from geoloc.solve.partial.exact import exact_outcomes
from geoloc.solve.partial.filling import filled
from geoloc.solve.partial.outcome import Outcome, outcome_of
from geoloc.solve.partial.siting import best_sites
from geoloc.solve.run import Effort
from geoloc.solve.solution import Floors, Solution

_ROUNDING = 1e-9  # as a share of the demand


def serve_most(problem: Problem, effort: Effort) -> Solution:
    if not servable(problem).total_load:
        raise NothingServedError
    return _Search(problem, effort).solution()


class _Search:
    def __init__(self, problem: Problem, effort: Effort) -> None:
        self._is_given = problem.p in (len(problem.existing), len(problem.usable_sites))
        self._problem = (
            problem if self._is_given else replace(problem, costs=problem.costs.for_many_queries())
        )
        self._effort = effort
        self._step = replace(
            effort.with_time(tuning.TIME_SHARE),
            share=effort.share * tuning.OTHER_SEARCHES,
            has_front=False,
            prices_balance=False,
            front_work=0.0,
        )
        self._outcomes: list[Outcome] = []
        self._least_unserved, self._floor = least_unserved(problem), -math.inf

    def solution(self) -> Solution:
        problem, total = self._problem, float(self._problem.demand.sum())
        if assignment.fits(problem):
            proof = exact_outcomes(problem, self._effort.with_time(0.5).budget(1.0))
            if proof.unserved >= total * (1 - _ROUNDING):
                raise NothingServedError
            self._outcomes, self._floor = proof.outcomes, proof.cost
            self._least_unserved = max(self._least_unserved, proof.unserved)
        if not self._outcomes or self._floor == -math.inf:
            self._search()
        if not self._outcomes:
            raise PlanNotFoundError(
                "No plan was found that keeps the limits, even with some demand left out. Ease "
                "--min-share or --max-moved, or try --no-connected."
            )
        served, plan, _ = self._best
        unserved, least = total - float(served.demand.sum()), self._least_unserved
        if (problem.demand == problem.demand.round()).all():
            least = math.ceil(least - _ROUNDING * total)
        is_most = unserved <= least + _ROUNDING * total
        is_fairest = assignment.fits(problem) and self._floor > -math.inf
        floors = Floors(self._floor, plan.imbalance if is_fairest else 0.0)
        return replace(
            Solution.of_plans(served, [plan], plan, floors),
            method="most-served",
            least_unserved=unserved if is_most else float(least),
            is_settled=is_most,
        )

    @property
    def _best(self) -> Outcome:
        return min(self._outcomes, key=lambda outcome: outcome.rank)

    def _search(self) -> None:
        problem = self._problem
        if self._is_given:
            sites = problem.usable_sites[: problem.p]
            prices = self._plan(sites)
            if self._outcomes:
                unserved = float((problem.demand - self._best.problem.demand).sum())
                least, floor = floors_for(problem, sites, prices, unserved)
                self._least_unserved = max(self._least_unserved, least)
                self._floor = max(self._floor, floor)
            return
        starts = self._covering()
        budget = self._step.budget(tuning.SITES_WORK / tuning.OTHER_SEARCHES)
        found = best_sites(problem, starts, budget)
        # A sample may mislead, and the search for coverage saw everyone.
        for sites in [found, *(starts if problem.capacity is None else [])]:
            self._plan(sites)
        today = problem.today
        if today is not None and len(today.sites) == problem.p and problem.most_moved < math.inf:
            self._plan(np.append(problem.existing, np.setdiff1d(today.sites, problem.existing)))
        if self._outcomes and self._needs_other_sites:
            with suppress(NoPlanError):
                plan = nearest_plan(self._best.problem, self._step)
                self._offer(plan.sites, plan.assignment, self._best.problem.demand > 0)

    @property
    def _needs_other_sites(self) -> bool:
        """The choice of sites knows nothing of these."""
        problem, goal = self._problem, self._problem.goal
        is_sum = not (goal.objective.repels or goal.objective.is_bottleneck)
        return goal.lam != 1 or not is_sum or bool(problem.least_load)

    def _covering(self) -> list[Ints]:
        """The sites that reach the most, where not all reach everyone."""
        problem = self._problem
        if problem.max_trip == math.inf or problem.edges.is_flow:
            return []
        goal, within = Goal(Coverage(), lam=1.0), problem.max_trip / (1 + TIE)
        with suppress(NoPlanError):
            found = solve(
                replace(problem.unlimited(), goal=goal, within=within, today=None), self._step
            )
            if (most := found.certificate.bound) is not None:
                self._least_unserved = max(self._least_unserved, problem.demand.sum() - most)
            return (
                [found.best.sites] if problem.most_new == problem.p - len(problem.existing) else []
            )
        return []

    def _plan(self, sites: Ints) -> Floats:
        """Returns the prices of load."""
        problem, p = self._problem, self._problem.p
        found, clients = allocation(problem, sites), np.flatnonzero(problem.demand)
        nearest: Ints = problem.nearest(sites).astype(np.int64)
        area, is_chosen = nearest.copy(), np.zeros(problem.n, bool)
        is_chosen[clients] = found.facility < p
        area[is_chosen] = found.facility[found.facility < p]
        repels = problem.goal.objective.repels and p > 1
        if problem.costs.sites_are_clients and not repels:
            area[sites] = np.arange(p)
        area, is_chosen = filled(problem, sites, area, problem.demand > 0)
        if not repels:
            self._offer(sites, nearest, is_chosen)
            if not problem.connected:
                self._offer(sites, area, is_chosen)
        if problem.today is not None and problem.starts_from_today:
            own = problem.today.facility_in(sites)
            if (own >= 0).all() and len(problem.today.sites) == p:
                self._offer(sites, own, is_chosen)
        may_be_in_pieces = problem.units or (problem.capacity is not None and problem.connected)
        needs_areas = may_be_in_pieces or self._needs_other_sites or problem.starts_from_today
        if needs_areas and problem.load[is_chosen].any():
            limits = tuple(each for each in problem.limits if not isinstance(each, Close))
            given = replace(
                problem, existing=sites, allowed=np.zeros(problem.n, bool), limits=limits
            )
            with suppress(NoPlanError):
                plan = nearest_plan(given.serving(is_chosen), self._step)
                self._offer(plan.sites, plan.assignment, is_chosen)
        return found.prices

    def _offer(self, sites: Ints, area: Ints, is_chosen: Mask) -> None:
        """With as many as fit; and since that may break another limit, with only those chosen."""
        problem, choices = self._problem, [is_chosen, self._problem.demand > 0]
        if problem.today is not None and problem.most_moved < math.inf:
            choices += [is_chosen | (stays := ~problem.today.moves(sites, area)), stays]
        for among in choices:
            outcome = outcome_of(problem, sites, *filled(problem, sites, area, among))
            self._outcomes += filter(None, [outcome])
