"""What a part gives for some facilities, and the best of one such offer from each part."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from geoloc.model.goal import TIE
from geoloc.model.problem import Problem
from geoloc.solve.solution import Solution

_DIGITS = 11  # Figures that agree in so many differ only by rounding.


class Grant(NamedTuple):
    facilities: int
    closures: int = 0  # of existing sites, where the limit on those binds


class Merit(NamedTuple):
    """Less is better, and each counts only where those before it tie."""

    unserved: float = 0.0
    missed: float = 0.0  # of the balance target
    cost: float = 0.0  # as in `Floors`
    transport: float = 0.0  # where the objective is another
    moved: float = 0.0


class Offer(NamedTuple):
    grant: Grant
    merit: Merit
    solution: Solution | None = None  # None for a guess, or for no facility
    row: int = 0

    @property
    def is_guess(self) -> bool:
        return self.solution is None and self.grant.facilities > 0


class Choice(NamedTuple):
    merit: Merit
    offers: tuple[Offer, ...]  # by part


class Chooser:
    """A knapsack with one item from each part, by dynamic programming."""

    def __init__(self, problem: Problem, closures: int) -> None:
        self._most, self._moved_share = Grant(problem.p, closures), problem.most_moved + TIE
        self._is_bottleneck = problem.goal.objective.is_bottleneck
        demand = self._demand = float(problem.demand.sum())
        figure = problem.figure_unit * (1.0 if self._is_bottleneck else demand)
        self._sizes = Merit(demand, 1.0, figure, demand * problem.costs.span, demand)

    def rank(self, merit: Merit) -> tuple[float, ...]:
        return tuple(round(x / size, _DIGITS) for x, size in zip(merit, self._sizes, strict=True))

    def most_moved(self, unserved: float) -> float:
        return self._moved_share * (self._demand - unserved or 1.0)

    def best(self, by_part: list[list[Offer]], *, limits_moves: bool = False) -> Choice | None:
        """With just p facilities in all."""
        most_moved = self.most_moved(0.0) if limits_moves else math.inf
        reached = {Grant(0): [Choice(Merit(), ())]}
        least = [min((offer.grant.facilities for offer in offers), default=0) for offers in by_part]
        for part, offers in enumerate(by_part):
            further: dict[Grant, list[Choice]] = {}
            most = self._most.facilities - sum(least[part + 1 :])
            for (facilities, closures), choices in reached.items():
                for offer in offers:
                    grant = Grant(
                        facilities + offer.grant.facilities, closures + offer.grant.closures
                    )
                    if grant.facilities <= most and grant.closures <= self._most.closures:
                        further.setdefault(grant, []).extend(
                            self._with(each, offer) for each in choices
                        )
            reached = {grant: self._unbeaten(each, most_moved) for grant, each in further.items()}
        whole = (
            each
            for grant, choices in reached.items()
            for each in choices
            if grant.facilities == self._most.facilities
            and not (limits_moves and each.merit.moved > self.most_moved(each.merit.unserved))
        )
        return next(iter(self._unbeaten(whole, most_moved)), None)

    def _with(self, choice: Choice, offer: Offer) -> Choice:
        merit = Merit(*(one + other for one, other in zip(choice.merit, offer.merit, strict=True)))
        if self._is_bottleneck:
            merit = merit._replace(cost=max(choice.merit.cost, offer.merit.cost))
        return Choice(merit, (*choice.offers, offer))

    def _unbeaten(self, choices: Iterable[Choice], most_moved: float) -> list[Choice]:
        """The best first; and under a limit on that, the others that move less."""
        kept: list[Choice] = []
        for choice in sorted(choices, key=lambda each: self.rank(each.merit)):
            moved = choice.merit.moved
            if moved <= most_moved and (
                not kept or (most_moved < math.inf and moved < kept[-1].merit.moved)
            ):
                kept.append(choice)
        return kept
