"""Any number of facilities: a bound, then sites and areas, then the other trade-offs."""

from functools import partial

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.model.plan import score
from geoloc.solve.pool import Pool
from geoloc.solve.run import Run
from geoloc.solve.search import tuning
from geoloc.solve.search.bound.lagrangian import Bound
from geoloc.solve.search.neighbourhoods import suits_neighbourhoods
from geoloc.solve.search.packing import are_unlike
from geoloc.solve.search.planner import Planner
from geoloc.solve.search.proof import Proof, cap_for, largest_load, no_cap, target_cap
from geoloc.solve.search.sites.location_allocation import SiteSearch
from geoloc.solve.search.table.first import first_table
from geoloc.solve.search.table.shape import Shape
from geoloc.solve.search.table.table import CostEvaluator, Table
from geoloc.solve.solution import Floors

# A cap this far under a plan's largest load shuts that plan out.
_STEP = 1e-9


def _scales(table: Table, pool: Pool, seeds: Ints | None) -> tuple[float, float, Floats]:
    """The cost of a typical trip's length, the size of a multiplier, and first multipliers."""
    problem, shape = table.problem, table.shape
    search, has_unreachable = SiteSearch(table, problem.p, 0), problem.reach < np.inf
    kept = np.arange(len(problem.existing)) if seeds is None else table.rows_of(seeds)
    first = search.settled(search.drawn(np.ones(len(table.sites)), kept), np.zeros(problem.p))
    nearest, mean = table.cost[first.rows].min(axis=0) / table.cells.mass, first.cost / problem.p
    mean -= table.siting.opening[first.rows].mean()
    if has_unreachable or shape.jump:  # The table's costs are not all for length then.
        plan = pool.best() if has_unreachable and pool else score(problem, table.sites[first.rows])
        nearest, mean = nearest.clip(0, 1), shape.rate * plan.transport / problem.demand.sum()
    scale = max(abs(float(mean)), tuning.LEAST_SCALE * abs(shape.rate) * problem.costs.span)
    if shape.jump:
        return scale, tuning.COVERAGE_SCALE, np.maximum(nearest, tuning.COVERAGE_SCALE, dtype=float)
    return scale, scale, nearest + scale / 2


class Schedule:
    """Caps and loads are in even shares here, so a cap of p is none."""

    def __init__(self, run: Run, seeds: Ints | None) -> None:
        problem, budget = self._problem, self._budget = run.problem, run.budget
        self._goal, self._pool, self._effort = problem.goal, run.pool, run.effort
        self._gap, self._work = run.effort.gap, budget.affordable(budget.work, tuning.LANES)
        self._least = cap_for(problem, problem.least_imbalance * (1 + 1e-12))
        self._none, self._largest = no_cap(problem), partial(largest_load, problem)
        self._divisible: dict[float, float] = {}  # by cap, the least figure for areas in pieces
        seeds = None if seeds is None else problem.blocks.one_in_each(seeds)
        table, fine = first_table(CostEvaluator(problem, Shape.of(problem), budget), seeds)
        scale, multiplier_scale, multipliers = _scales(table, run.pool, seeds)
        self._planner = Planner(run, table, fine, scale, seeds)
        self._is_small, self._is_tiny = self._planner.is_small, tuning.is_tiny(problem)
        self._is_crowded = suits_neighbourhoods(problem)
        is_draft = self._planner.is_draft
        self._rounds_work = self._work * (tuning.DRAFT_WORK if is_draft else 1)
        stalled = tuning.STALLED_DRAFTS if is_draft else tuning.STALLED_ROUNDS
        self._patience = stalled * max(self._work / tuning.WORK, 1)
        self._bound = Bound(table, fine, multipliers, multiplier_scale)
        self._proof = Proof(run, self._bound, self._work)

    def floors(self) -> Floors:
        goal, cap = self._goal, target_cap(self._problem)
        with self._budget.until(tuning.BOUND_DEADLINE):
            self._proof.start(cap)
        with self._budget.until(tuning.PLAN_DEADLINE):
            self._improve(cap, self._work * tuning.PLAN_SHARE)
        with self._budget.until(tuning.FRONT_DEADLINE):
            prices_balance = self._effort.prices_balance and cap < self._none
            if prices_balance:
                self._quick_search(self._none)
            if self._effort.has_front or goal.imbalance_price:
                self._fill_front(cap)
            if prices_balance:  # The front's loosest plans are often the better start.
                best = min(self._planner.found, key=lambda areas: areas.rank(self._none))
                self._planner.polish(best, self._none, self._work * tuning.POLISH_SHARE)
        if goal.lam and not (goal.lam == 1 and (self._problem.limits_load or goal.is_ranked)):
            self._weigh()
        elif not self._proof.is_within(0.0) or goal.is_ranked:
            self._finish(cap)
        return self._proof.floors._replace(by_count=self._bound.by_count)

    def _finish(self, cap: float) -> None:
        # The front's plans may mend a missed target or limit. On a small network, where one cell
        # is a large step, they often have better sites too.
        with self._budget.until(tuning.LAST_DEADLINE):
            if self._is_crowded:
                work, is_done = self._work * tuning.NEIGHBOURHOOD_SHARE, self._proof.is_within
                self._planner.replan(cap, work, partial(is_done, self._gap))
            elif not self._proof.is_within(self._gap if self._is_small else np.inf):
                self._improve(cap, self._work * tuning.LAST_SHARE)
            if self._is_worth_packing():
                self._planner.pack(cap, self._work * tuning.PACKING_SHARE)
            self._approach(cap)
        if self._goal.lam == 0:  # Only balance counts, so transport needs no bound.
            return
        if (reached := self._largest(self._pool.best())) > cap:
            self._proof.start(reached, share=0.5)
        divisible = self._divisible.get(max(cap, reached), np.inf)
        self._proof.finish(self._gap, is_small=self._is_small, divisible=divisible)

    def _is_worth_packing(self) -> bool:
        """With one capacity for all and no units, the usual rounds do as well."""
        problem = self._problem
        is_lumpy = problem.units or are_unlike(self._planner.table)
        is_open = not (self._budget.out_of_time or self._proof.is_within(self._gap))
        return bool(is_lumpy) and self._is_small and is_open and not problem.goal.objective.repels

    def _approach(self, cap: float) -> None:
        """Where the longest trip allowed keeps a plan from this cap, bisect for the least one."""
        for _ in range(tuning.APPROACH_STEPS if self._problem.max_trip < np.inf else 0):
            if (reached := self._largest(self._pool.best())) <= cap:
                return
            middle = (cap + reached) / 2
            self._improve(middle, self._work * tuning.QUICK_SHARE)
            cap = cap if self._largest(self._pool.best()) <= middle else middle

    def _improve(self, cap: float, work: float) -> None:
        """Until the gap is closed, or the rounds stop finding anything, or the work is done."""
        planner = self._planner
        if planner.found and self._budget.out_of_time:
            return
        stop, stalled = self._budget.spent + work, 0
        rounds = planner.rounds(cap, tuning.STARTS, self._proof.odds)
        free_work = tuning.FREE_WORK if planner.binds(cap) else tuning.FREE_UNBALANCED_WORK
        free_until = self._budget.spent + (free_work if self._is_small else 0.0)
        while True:
            has_gained = rounds.run(min(work, self._rounds_work * tuning.ROUND_SHARE))
            stalled = 0 if has_gained else stalled + 1
            planner.keep(rounds.best)
            divisible = planner.table.evaluator.as_figure(rounds.divisible.cost)
            self._divisible[cap] = min(self._divisible.get(cap, np.inf), divisible)
            if stalled >= self._patience or self._budget.spent > stop or self._budget.out_of_time:
                break
            if self._goal.is_ranked and has_gained:  # The bound says nothing of transport.
                continue
            if self._proof.is_within(0.0 if self._budget.spent < free_until else self._gap):
                break
        if not self._is_crowded:
            planner.polish(rounds.best, cap, self._work * tuning.POLISH_SHARE, rounds.divisible)

    def _quick_search(self, cap: float) -> None:
        if self._budget.out_of_time or self._budget.spent > tuning.OVERDRAFT * self._work:
            return
        work, size = (
            self._rounds_work * tuning.QUICK_SHARE,
            1.0 if self._is_tiny else tuning.QUICK_SIZE,
        )
        if cap >= self._none:  # What balance costs is measured against this plan.
            work, size = self._rounds_work * tuning.ROUND_SHARE, tuning.UNBALANCED_SIZE
        rounds = self._planner.rounds(cap, tuning.QUICK_STARTS, self._proof.odds)
        rounds.run(work, size)
        self._planner.keep(rounds.best)

    def _fill_front(self, solved: float) -> None:
        widest = self._largest(self._pool.best(self._goal.unbalanced))
        middle = solved if solved < widest else 1 + (widest - 1) * tuning.FRONT_MIDDLE
        # Outwards from the known plans, and in small steps near them.
        fairer = 1 + (middle - 1) * np.array(tuning.FAIRER_STEPS)
        looser = middle + (widest - middle) * np.array(tuning.LOOSER_STEPS)
        caps = [*looser, *fairer] if middle == solved else [*looser[::-1], middle, *fairer]
        for cap in dict.fromkeys(max(float(cap), self._least) for cap in caps):
            self._quick_search(cap)
            if cap < middle and self._planner.is_draft and self._least_reached > cap:
                break  # The coarse cells are too large for this cap, and so for the rest.
        # Few loads are possible on a tiny network, so each plan there suggests the next cap.
        for cap in [self._largest(plan) - _STEP for plan in self._pool.front() if self._is_tiny]:
            self._quick_search(max(cap, self._least))

    @property
    def _least_reached(self) -> float:
        return min(areas.largest_load for areas in self._planner.found)

    def _weigh(self) -> None:
        """With lam: search again under the best plan's own cap, then bound all caps."""
        self._proof.finish(self._gap, is_small=self._is_small)
        best = self._pool.best()
        if best is not self._pool.best(self._goal.unbalanced):
            self._improve(self._largest(best) + 1e-12, self._work * tuning.LAST_SHARE)
        self._proof.bound_more_caps(self._gap)
