"""What is proven about the best plan so far, from bounds under one or more caps."""

import math

from geoloc.model.plan import Plan
from geoloc.model.problem import Problem
from geoloc.solve.run import Run
from geoloc.solve.search import tuning
from geoloc.solve.search.bound.lagrangian import Bound
from geoloc.solve.search.sites.odds import Odds
from geoloc.solve.search.table.tuning import MOST_FINE_CELLS
from geoloc.solve.solution import Floors, certify

# Loads closer than this, in even shares, differ only by rounding.
_ROUNDING = 1e-11


def largest_load(problem: Problem, plan: Plan) -> float:
    """In even shares, as caps are here."""
    return 1 + plan.imbalance / problem.total_load


def no_cap(problem: Problem) -> float:
    return problem.p + 1e-9


def cap_for(problem: Problem, imbalance: float) -> float:
    return problem.cap_for(imbalance) * problem.p / problem.total_load


def target_cap(problem: Problem) -> float:
    """No lower than any plan can meet."""
    goal = problem.goal
    imbalance = max(goal.allowance(problem.total_load), problem.least_imbalance * (1 + 1e-12))
    return no_cap(problem) if goal.lam else min(cap_for(problem, imbalance), no_cap(problem))


class Proof:
    """A bound under a cap holds for every plan within it, and so under all lower caps too."""

    def __init__(self, run: Run, bound: Bound, work: float) -> None:
        """`work` is that of the whole search."""
        self._problem, self._budget, self._work = run.problem, run.budget, work
        self._bound, self._goal, self._pool = bound, run.problem.goal, run.pool
        self._may_branch = run.effort.may_branch and run.problem.costs.is_metric
        self._floors: dict[float, float] = {}  # on the signed figure, by cap
        self._cap: float | None = None  # the last that was started
        self._last_gain = math.inf  # of its last opening round
        self.odds = Odds()

    @property
    def floors(self) -> Floors:
        if self._goal.lam:
            return Floors(min(self._spans())[0], self._problem.least_imbalance)
        # A missed target's bound must also hold for the plan that is returned.
        reached = largest_load(self._problem, self._pool.best())
        return Floors(self._floor_at(reached - _ROUNDING), self._problem.least_imbalance)

    def is_within(self, gap: float) -> bool:
        problem, best = self._problem, self._pool.best()
        found = certify(problem, best, self.floors).gap
        is_fairest = best.imbalance <= problem.least_imbalance + _ROUNDING * problem.total_load
        on_target = self._goal.target_met(best.imbalance, problem.total_load) is not False
        is_sound = not best.excess and (on_target or is_fairest)
        return found is not None and found <= gap and is_sound

    def start(self, cap: float, share: float = 1.0) -> None:
        """A first bound under this cap, with a `share` of the usual work."""
        if not self._budget.out_of_time:
            self._bound.start(cap + _ROUNDING)
            for _ in range(tuning.OPENING_ROUNDS):
                before = self._bound.floor
                self._bound.improve(share * self._checking_work / tuning.OPENING_ROUNDS)
            self._last_gain = self._bound.floor - before
            self._cap, self._floors[cap], self.odds = cap, self._bound.floor, self._bound.odds()

    def finish(self, gap: float, *, is_small: bool, divisible: float = math.inf) -> None:
        """Improve the last bound. A small network goes on past the gap, which is nearly free.

        `divisible` is the cost of some sites with areas in pieces, which this bound cannot pass.
        Its gains are measured against that, so it goes at least as far as it would for such areas.
        """
        problem, bound, budget, cap = self._problem, self._bound, self._budget, self._cap
        if cap is None or self._pool.best().excess:
            return
        needed = tuning.CHECKED_SITES * problem.allowed.sum() * problem.distances.query_work
        stop = budget.spent + max(self._checking_work, min(needed, tuning.MOST_CHECK_WORK))
        free_until = budget.spent + (tuning.FREE_WORK if is_small else 0.0)
        figure = self._goal.sign * self._pool.best().figure
        ceiling = min(figure, divisible)
        # On a larger network the opening rounds ran out of work, and so tell nothing.
        is_telling = tuning.TELLING_VERTICES < problem.n <= MOST_FINE_CELLS
        is_rising = not is_telling or self._last_gain >= tuning.BOUND_GAIN * (ceiling - bound.floor)
        while is_rising and bound.can_improve and budget.spent <= stop and not budget.out_of_time:
            is_free = budget.spent < free_until
            if self.is_within(0.0 if is_free else gap):
                break
            bound.improve(stop - budget.spent)
            gain, self._floors[cap] = bound.floor - self._floors[cap], bound.floor
            if not is_free and gain < tuning.BOUND_GAIN * (ceiling - bound.floor):
                break
        if self.is_within(0.0):
            return
        may_branch = self._may_branch and problem.n >= tuning.LEAST_BRANCHED_VERTICES
        if len(problem.existing) == problem.p:
            bound.count_whole_clients(figure)
        elif may_branch and not self._goal.imbalance_price:
            goal = min(figure - gap * abs(figure), divisible - tuning.TWIN * abs(figure))
            bound.branch_out(goal, self._work * tuning.BRANCH_SHARE)
        self._floors[cap] = bound.floor

    def bound_more_caps(self, gap: float) -> None:
        """With lam: split the range of loads whose floor is lowest."""
        best, price = self._pool.best(), self._goal.imbalance_price
        value = self._goal.sign * best.transport + price * best.imbalance
        for _ in range(tuning.WEIGHED_BOUNDS):
            floor, low, high = min(self._spans())
            if self.is_within(gap) or high - low < 1e-6 or self._budget.out_of_time:
                return
            # Halfway to where the price of imbalance alone would close the range.
            closed = low + (value - floor) / (price * self._problem.total_load) if price else high
            self.start((low + min(closed, high)) / 2, share=0.25)

    @property
    def _checking_work(self) -> float:
        """Half is for the start of a bound, and half for its finish."""
        return self._work * tuning.BOUND_SHARE / 2

    def _floor_at(self, cap: float) -> float:
        return max((floor for own, floor in self._floors.items() if own >= cap), default=-math.inf)

    def _spans(self) -> list[tuple[float, float, float]]:
        """With lam: a floor under transport + imbalance, for each range of the largest load."""
        problem, caps = self._problem, sorted({*self._floors, no_cap(self._problem)})
        lows = [1 + problem.least_imbalance / problem.total_load, *caps]
        price = self._goal.imbalance_price * problem.total_load
        spans = zip(lows, caps, strict=False)
        return [(self._floor_at(high) + price * (low - 1), low, high) for low, high in spans]
