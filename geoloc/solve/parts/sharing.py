"""Sharing the facilities out: so that the most demand is served, and then at the best figure.

Each part is planned for the number that estimates give it. Other numbers are then tried for as long
as their bounds leave room for a better whole.
"""

import math
from dataclasses import replace

import numpy as np

from geoloc.errors import NoPlanError, NothingServedError, PlanNotFoundError
from geoloc.messages import count, rounded
from geoloc.model.limits.close import Close
from geoloc.model.limits.max_moved import as_percent
from geoloc.model.problem import Problem
from geoloc.solve.budget import Budget
from geoloc.solve.parts.merging import merged
from geoloc.solve.parts.offers import Choice, Chooser, Merit, Offer
from geoloc.solve.parts.part import Part, Solver
from geoloc.solve.run import SEARCHING, Effort
from geoloc.solve.search.tuning import is_tiny
from geoloc.solve.solution import Floors, Proves, Solution

# Work is counted in vertices, and a search of any size takes this many more.
_SEARCH_WORK = 300
_ROUNDS, _FREE_WORK = 4, 6000  # In all: each part so many times, and this.
_TIME_SHARE = 0.6  # of what is left of a time limit, for one round


def parts_of(problem: Problem) -> list[Part]:
    part = problem.edges.part
    assert part is not None
    return [Part(problem, part == number) for number in range(int(part.max()) + 1)]


def by_sharing_out(problem: Problem, effort: Effort, solver: Solver) -> Solution:
    return _Sharing(problem, effort, solver).solution()


class _Sharing:
    def __init__(self, problem: Problem, effort: Effort, solver: Solver) -> None:
        self._problem, self._effort, self._solver = problem, effort, solver
        self._parts = parts_of(problem)
        closures = sum(each.most for each in problem.limits if isinstance(each, Close))
        self._chooser = Chooser(problem, closures)
        self._gap = 0.0 if is_tiny(problem) else effort.gap
        work = _ROUNDS * (problem.n + _SEARCH_WORK * len(self._parts)) + _FREE_WORK
        self._budget = Budget(math.inf if is_tiny(problem) else work, effort.time_limit, SEARCHING)
        self._fullest = self._without_limits()
        self._most_moved = self._chooser.most_moved(self._fullest.merit.unserved)

    def solution(self) -> Solution:
        for part in self._parts:
            part.screen(self._effort)
        while not is_tiny(self._problem) and self._improve(by_estimates=True):
            pass
        while self._improve(by_estimates=False):
            pass
        if (best := self._best([part.offers(None) for part in self._parts])) is None:
            raise self._refusal()
        if not any(offer.solution and offer.solution.problem.demand.any() for offer in best.offers):
            raise NothingServedError
        return self._merged(best)

    def _without_limits(self) -> Choice:
        offers = [
            [Offer(grant, Merit(0.0 if grant.facilities else part.demand)) for grant in part.grants]
            for part in self._parts
        ]
        fullest = self._chooser.best(offers)
        if fullest is None or not any(
            o.grant.facilities and p.demand for p, o in self._pairs(fullest)
        ):
            raise NoPlanError(
                f"With p = {self._problem.p}, no part of the network that has demand can get the "
                "facilities that it needs. Raise -p, or add candidates."
            )
        return fullest

    def _pairs(self, choice: Choice) -> list[tuple[Part, Offer]]:
        return list(zip(self._parts, choice.offers, strict=True))

    def _best(self, offers: list[list[Offer]]) -> Choice | None:
        """Without leave to, the limits must not cost any part its service."""
        best = self._chooser.best(offers, limits_moves=True)
        if best is None or self._problem.partial:
            return best
        is_full = self._chooser.rank(best.merit)[0] <= self._chooser.rank(self._fullest.merit)[0]
        return best if is_full else None

    def _improve(self, *, by_estimates: bool) -> bool:
        """One round of searches, if any is worth it."""
        guess = Part.estimate if by_estimates else Part.floor
        hoped = self._best([part.offers(guess) for part in self._parts])
        if hoped is None or not any(offer.is_guess for offer in hoped.offers):
            return False
        best = self._best([part.offers(None) for part in self._parts])
        if best is not None and (
            self._budget.used >= 1 or self._is_near(best, hoped, by_estimates)
        ):
            return False
        seconds = _TIME_SHARE * self._budget.seconds_left / self._problem.n
        for part, offer in self._pairs(hoped):
            if offer.is_guess:
                limit = None if seconds == math.inf else seconds * part.problem.n
                grant = offer.grant if by_estimates or best is None else part.towards(offer.grant)
                part.search(
                    grant, self._solver, replace(self._effort, time_limit=limit), self._most_moved
                )
                self._budget.spent += part.problem.n + _SEARCH_WORK
        return True

    def _is_near(self, best: Choice, hoped: Choice, by_estimates: bool) -> bool:
        """A floor is set against the best choice's own, since no other number mends its gap."""
        if (
            self._chooser.rank(hoped.merit)[:2] < self._chooser.rank(best.merit)[:2]
            or not self._gap
        ):
            return False
        own = self._chooser.best(
            [[o._replace(merit=p.floor(o.grant))] for p, o in self._pairs(best)]
        )
        assert own is not None
        if by_estimates or own.merit.cost == -math.inf:
            own = best
        return hoped.merit.cost >= own.merit.cost - self._gap * abs(best.merit.cost)

    def _merged(self, best: Choice) -> Solution:
        floor = self._chooser.best([part.floors() for part in self._parts])
        assert floor is not None
        least, goal, rank = floor.merit, self._problem.goal, self._chooser.rank
        # A part that leaves some out may use less than all of the moves, so its floors are none.
        is_shared = self._problem.partial is None or self._problem.most_moved == math.inf
        is_settled = is_shared and rank(least)[:2] >= rank(best.merit)[:2]
        planned = [(p.vertices, o.solution, o.row) for p, o in self._pairs(best) if o.solution]
        imbalance = sum(each.floors.imbalance for _, each, _ in planned)
        if goal.lam == 0:
            is_settled = is_shared and rank(least)[0] >= rank(best.merit)[0]
            imbalance = least.missed
        elif is_settled and best.merit.missed:
            imbalance = sum(each.plan(row).imbalance for _, each, row in planned)
        floors = Floors(least.cost if is_settled else -math.inf, imbalance)
        solution = merged(self._problem, planned, floors)
        unserved = (least.unserved if is_shared else 0.0) if self._problem.partial else None
        is_on_tree = any(each.method == "spanning-tree" for _, each, _ in planned)
        proves: Proves = "nothing" if is_on_tree else "bound"
        return replace(solution, is_settled=is_settled, least_unserved=unserved, proves=proves)

    def _refusal(self) -> NoPlanError:
        p = self._problem.p
        wanted = [part for part, offer in self._pairs(self._fullest) if offer.grant.facilities]
        if refusal := next((part.refusal for part in wanted if part.refusal), None):
            return refusal
        if (needed := sum(part.least for part in wanted)) > p:
            return NoPlanError(
                f"It takes at least {needed} facilities (-p {needed}) to keep the limits in "
                f"{count(len(wanted), 'part')} of the network, and p is {p}.{_shortage(wanted, p)}"
            )
        refusals = [each for part in self._parts for each in part.refusals.items()]
        is_proven = not any(isinstance(each, PlanNotFoundError) for _, each in refusals)
        if not refusals or self._most_moved < math.inf:
            moved = self._chooser.best([part.offers(None) for part in self._parts])
            if moved is not None and moved.merit.moved > self._most_moved:
                share = as_percent(moved.merit.moved * self._problem.most_moved / self._most_moved)
                return PlanNotFoundError(
                    "No plan was found that moves so few in all parts of the network together. "
                    f"--max-moved {share} would do."
                )
        grant, refusal = max(refusals, key=lambda each: each[0])
        return (NoPlanError if is_proven else PlanNotFoundError)(
            f"The {p} facilities cannot be shared out among the parts of the network. In a part "
            f"with {grant.facilities} of them: {refusal}"
        )


def _shortage(parts: list[Part], p: int) -> str:
    problems = [part.problem for part in parts if part.problem.capacity is not None]
    if not problems:
        return ""
    rooms = np.concatenate([each.load_range[1][each.usable_sites] for each in problems])
    short = sum(each.total_load for each in problems) - np.sort(rooms)[-p:].sum()
    return f" Capacity is at least {rounded(short)} short." if short > 0 else ""
