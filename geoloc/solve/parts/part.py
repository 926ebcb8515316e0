"""One part of a network: its plans for some numbers of facilities, and guesses for the others."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from geoloc.arrays import Mask, dot
from geoloc.errors import NoPlanError, NothingServedError, PlanNotFoundError
from geoloc.model.limits.close import Close
from geoloc.model.limits.max_moved import MaxMoved
from geoloc.model.plan import score
from geoloc.model.problem import Problem
from geoloc.solve.counts import least_count, least_unserved
from geoloc.solve.flow.reach import fewest_reaching
from geoloc.solve.parts.offers import Grant, Merit, Offer
from geoloc.solve.run import Effort
from geoloc.solve.search.tuning import is_tiny
from geoloc.solve.solution import Floors, Solution

Solver = Callable[[Problem, Effort], Solution]

_FEWER_MOVES = 8  # On a tiny part, so many plans are sought that each move less than the last.
_SERVED_GROWTH = 0.7  # Under limits, the demand served is guessed to grow with this power of p.


class Part:
    def __init__(self, whole: Problem, vertices: Mask) -> None:
        self.vertices, self.problem = vertices, whole.among(vertices)
        self.demand, self._p = float(self.problem.demand.sum()), whole.p
        self._close = next((each for each in self.problem.limits if isinstance(each, Close)), None)
        self._solved: dict[Grant, list[Offer]] = {}  # The first is the best.
        self.refusals: dict[Grant, NoPlanError] = {}
        self.least = 1  # facilities that can keep the limits
        self.refusal: NoPlanError | None = None  # if no number can

    @cached_property
    def grants(self) -> list[Grant]:
        """All that its sites, and the flow, allow."""
        problem, close = self.problem, self._close
        fixed, closable = len(problem.existing), len(close.closable) if close else 0
        least = max(fixed, 1)
        if problem.edges.is_flow and problem.partial is None and len(problem.usable_sites):
            least = max(least, fewest_reaching(problem))
        counts = range(least, min(problem.most_facilities, self._p) + 1)
        closures = range(min(close.most, closable) + 1 if close else 1)
        grants = [Grant(k, c) for k in counts for c in closures if k + c >= fixed + closable]
        return grants if fixed else [Grant(0, closable), *grants]

    def screen(self, effort: Effort) -> None:
        """Finds what the limits rule out without a search."""
        if (
            self.problem.partial is None
            and self.problem.total_load
            and len(self.problem.usable_sites)
        ):
            try:
                self.problem.check_limits()
                self.least = least_count(replace(self.problem, within=math.inf), effort)
            except NoPlanError as refusal:
                self.refusal = refusal

    def offers(self, guess: Callable[["Part", Grant], Merit] | None) -> list[Offer]:
        """Its plans, and a guess wherever none has been sought."""
        offers = []
        for grant in self._possible():
            if not grant.facilities:
                offers.append(Offer(grant, Merit(self.demand)))
            elif grant in self._solved:
                offers += self._solved[grant]
            elif guess is not None and grant not in self.refusals:
                offers.append(Offer(grant, guess(self, grant)))
        return offers

    def floors(self) -> list[Offer]:
        """For each grant, a merit that no plan betters."""
        return [
            Offer(grant, self.floor(grant))
            for grant in self._possible()
            if grant not in self.refusals or isinstance(self.refusals[grant], PlanNotFoundError)
        ]

    def _possible(self) -> list[Grant]:
        least = math.inf if self.refusal else self.least
        return [grant for grant in self.grants if not 0 < grant.facilities < least]

    def floor(self, grant: Grant) -> Merit:
        problem, count, objective = self.problem, grant.facilities, self.problem.goal.objective
        if not count:
            return Merit(self.demand)
        if grant in self._solved:
            return self._own_floor(self._solved[grant][0])
        cost = -self.demand if objective.counts_covered else -math.inf if objective.repels else 0.0
        cost = count - 1.0 if objective.counts_borders else cost
        if problem.partial is not None:
            return Merit(least_unserved(replace(problem, p=count)), cost=cost)
        # With no rule on loads or on today, one more facility does no harm.
        is_falling = problem.goal.lam == 1 and not (objective.repels or problem.limits_load)
        is_falling &= not objective.counts_borders
        is_falling &= not problem.starts_from_today and problem.opening is None
        for other, (offer, *_) in self._solved.items():
            assert offer.solution is not None
            if is_falling and other.facilities > count:
                cost = max(cost, self._own_floor(offer).cost)
            if other.facilities > 1 and self._close is None:
                cost = max([cost, *offer.solution.floors.by_count[count : count + 1]])
        return Merit(cost=cost)

    def estimate(self, grant: Grant) -> Merit:
        """From the nearest number that has a plan. On a plane, trips shorten as 1 / sqrt(p)."""
        floor, objective = self.floor(grant), self.problem.goal.objective
        if (known := self._nearest(grant)) is None:
            rough = self._rough_transport / math.sqrt(grant.facilities)
            return (
                floor._replace(transport=rough)
                if objective.counts_borders
                else floor._replace(cost=rough)
            )
        merit, fewer = self._solved[known][0].merit, known.facilities / grant.facilities
        served = (self.demand - merit.unserved) / fewer**_SERVED_GROWTH
        unserved = 0.0 if self.problem.partial is None else self.demand - served
        cost = merit.cost if objective.repels else merit.cost * math.sqrt(fewer)
        if (solved := self._solved[known][0].solution) and self.problem.opening is not None:
            paid = self.problem.opening_of(solved.best.sites)
            cost = (merit.cost - paid) * math.sqrt(fewer) + paid / fewer
        if objective.counts_borders:
            cost = (merit.cost + 1) / math.sqrt(fewer) - 1
        if objective.counts_covered:
            cost = (self.demand + merit.cost) * fewer - self.demand
        transport = merit.transport * math.sqrt(fewer)
        return Merit(max(unserved, floor.unserved), 0.0, max(cost, floor.cost), transport)

    def towards(self, grant: Grant) -> Grant:
        """The first that is untried on the way there from the nearest plan, for its bounds."""
        if (known := self._nearest(grant)) is None or is_tiny(self.problem):
            return grant
        step = 1 if grant.facilities > known.facilities else -1
        way = (
            grant._replace(facilities=k) for k in range(known.facilities, grant.facilities, step)
        )
        possible, tried = self._possible(), self._solved.keys() | self.refusals.keys()
        return next((each for each in way if each in possible and each not in tried), grant)

    def _nearest(self, grant: Grant) -> Grant | None:
        return min(
            self._solved, key=lambda each: abs(each.facilities - grant.facilities), default=None
        )

    @cached_property
    def _rough_transport(self) -> float:
        """From one site, if that were at the heaviest client."""
        demand = self.problem.demand
        return dot(demand, self.problem.costs.nearness.from_site(int(demand.argmax()))) / 2

    def search(self, grant: Grant, solver: Solver, effort: Effort, most_moved: float) -> None:
        """`most_moved` is the demand that may move in all parts together, if they share that."""
        try:
            if self.demand and most_moved < math.inf and self.problem.most_moved < math.inf:
                self._solved[grant] = self._with_moves(grant, solver, effort, most_moved)
            else:
                self._solved[grant] = [self._offer(grant, self.solved(grant, solver, effort))]
        except NothingServedError:
            # Its sites stand idle, which is no reason to refuse the other parts.
            nobody = self.problem.serving(np.zeros(self.problem.n, bool))
            empty = _idle(self._granted(grant, nobody))
            self._solved[grant] = [self._offer(grant, replace(empty, least_unserved=self.demand))]
        except NoPlanError as refusal:
            self.refusals[grant] = refusal

    def solved(self, grant: Grant, solver: Solver, effort: Effort) -> Solution:
        problem = self._granted(grant, self.problem)
        return solver(problem, effort) if self.demand else _idle(problem)

    def _granted(self, grant: Grant, problem: Problem) -> Problem:
        problem = replace(problem, p=grant.facilities)
        if self._close is not None:
            close = replace(self._close, most=grant.closures)
            limits = tuple(close if each is self._close else each for each in problem.limits)
            problem = close.screened(replace(problem, limits=limits))
        if problem.total_load:
            return problem
        limits = tuple(each for each in problem.limits if not each.bounds_load)
        return replace(problem, load=problem.demand, goal=problem.goal.unbalanced, limits=limits)

    def _with_moves(
        self, grant: Grant, solver: Solver, effort: Effort, most_moved: float
    ) -> list[Offer]:
        """The best plan if no other part moved anyone, and some that leave them more to move."""
        problem = self._granted(grant, self.problem)
        others = tuple(each for each in problem.limits if each.most_moved == math.inf)

        def moving(amount: float) -> Solution:
            limit = MaxMoved(min(amount / self.demand, 1.0))
            return solver(replace(problem, limits=(*others, limit)), effort)

        first = moving(most_moved)
        offers, share = [self._offer(grant, first)], problem.most_moved
        with suppress(NoPlanError):
            while is_tiny(problem) and offers[-1].merit.moved and len(offers) < _FEWER_MOVES:
                offers.append(self._offer(grant, moving(offers[-1].merit.moved * (1 - 1e-4))))
            if (last := offers[-1].merit).moved > share * (self.demand - last.unserved):
                offers.append(self._offer(grant, moving(share * self.demand)))
        return offers + [self._offer(grant, first, row) for row in range(first.chosen)]

    def _offer(self, grant: Grant, solution: Solution, row: int | None = None) -> Offer:
        row = solution.chosen if row is None else row
        plan, goal = solution.plan(row), solution.goal
        merit = Merit(
            self.demand - float(solution.problem.demand.sum()),
            _missed(solution, plan.balance.share),
            goal.cost(plan.figure, plan.imbalance),
            plan.transport if goal.is_ranked else 0.0,
            plan.moved,
        )
        return Offer(grant, merit, solution, row)

    def _own_floor(self, offer: Offer) -> Merit:
        solution = offer.solution
        assert solution is not None
        missed = _missed(solution, solution.least_share)
        return Merit(solution.least_unserved or 0.0, missed, solution.cost_floor)


def _missed(solution: Solution, share: float) -> float:
    """With a weight of 0 for transport it is the imbalance itself that counts."""
    goal = solution.goal
    if goal.lam == 0:
        return share * solution.problem.total_load
    return share - (goal.max_imbalance or 0.0) if solution.meets_target(share) is False else 0.0


def _idle(problem: Problem) -> Solution:
    """For a part with no demand. Its sites of today stay open first."""
    sites = problem.usable_sites
    if problem.today is not None:
        sites = sites[np.argsort(~np.isin(sites, problem.today.sites), kind="stable")]
    problem = replace(problem.unlimited(), today=None)
    plan = score(problem, problem.blocks.one_in_each(sites)[: problem.p])
    return replace(Solution.of_plans(problem, [plan], plan, Floors(0.0, 0.0)), proves="optimum")
