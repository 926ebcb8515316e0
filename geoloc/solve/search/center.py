"""The shortest longest trip.

Set covers give the least radius for any loads, and covers that count load raise that bound. Plans
that keep the limits are then sought for one radius after another, with each trip past it made dear.
"""

import numpy as np

from geoloc.arrays import Ints
from geoloc.model.goal import TIE
from geoloc.model.plan import score
from geoloc.solve.exact.load_covers import LoadCovers
from geoloc.solve.exact.set_covers import Covers
from geoloc.solve.run import Run
from geoloc.solve.search import tuning
from geoloc.solve.search.planner import Planner
from geoloc.solve.search.proof import largest_load, no_cap, target_cap
from geoloc.solve.search.sites.odds import Odds
from geoloc.solve.search.table.cells import filled_up
from geoloc.solve.search.table.first import first_table
from geoloc.solve.search.table.shape import Shape
from geoloc.solve.search.table.table import CostEvaluator, Table
from geoloc.solve.solution import Floors


def search_radii(run: Run, seeds: Ints | None) -> Floors:
    problem, budget, gap = run.problem, run.budget, run.effort.gap
    start = problem.existing if seeds is None else seeds
    with budget.until(tuning.BOUND_DEADLINE):
        covers = Covers(problem, budget, budget.work * tuning.COVER_SHARE)
        sites, floor = covers.shortest_radius(filled_up(problem, start), gap)
    free = score(problem, filled_up(problem, sites))
    run.pool.add(free)
    scale = max(free.transport / problem.demand.sum() / problem.costs.span, tuning.LEAST_SCALE)
    radii, cap = _Radii(run, sites, float(scale)), target_cap(problem)
    # Whole units may keep a plan from that radius, as limits on load do.
    if radii.attempt(free.longest, cap).binds(cap) or problem.units:
        if problem.max_trip < np.inf:  # Balance is likeliest with the longest trips allowed.
            radii.attempt(problem.max_trip, cap)
        floor = radii.bound_with_load(floor, cap, gap)
        radii.narrow(floor if problem.units else max(floor, free.longest), cap, gap)
    radii.finish(cap)
    if cap < no_cap(problem) and problem.limits_load:  # What balance costs is measured against it.
        radii.attempt(free.longest, no_cap(problem))
    return Floors(floor, problem.least_imbalance)


class _Radii:
    def __init__(self, run: Run, seeds: Ints, scale: float) -> None:
        self._run, self._problem, self._pool, self._budget = run, run.problem, run.pool, run.budget
        self._seeds, self._scale = seeds, scale
        self._work = run.budget.affordable(run.budget.work, tuning.LANES)
        self._is_tiny = tuning.is_tiny(run.problem)
        self._planner: Planner | None = None

    def attempt(self, radius: float, cap: float) -> Planner:
        """For a plan with no trip past the radius, and else with few."""
        problem, earlier = self._problem, self._planner
        if earlier and self._budget.out_of_time:
            return earlier
        shape = Shape.within(problem, radius * (1 + TIE))
        evaluator = CostEvaluator(problem, shape, self._budget)
        if earlier is None:
            table, fine = first_table(evaluator, self._seeds)
        else:
            table, fine = Table(evaluator, earlier.table.cells, earlier.table.sites), earlier.fine
        planner = self._planner = Planner(self._run, table, fine, self._scale, self._seeds)
        if earlier:
            planner.inherit(earlier)
        rounds = planner.rounds(cap, tuning.RADIUS_STARTS, Odds())
        for _ in range(tuning.TINY_RADIUS_ROUNDS if self._is_tiny else 1):
            rounds.run(self._work * tuning.RADIUS_SHARE)
        planner.found = [areas for areas in planner.found if areas is not rounds.best]
        planner.keep(rounds.best)
        planner.found = planner.found[-tuning.RADIUS_STARTS :]
        planner.polish(rounds.best, cap, self._work * tuning.RADIUS_SHARE)
        return planner

    def bound_with_load(self, floor: float, cap: float, gap: float) -> float:
        """A radius that no plan undercuts that is under the cap, or as fair as the best.

        The sites that come near it become the seeds.
        """
        problem, budget, best = self._problem, self._budget, self._pool.best()
        if best.excess or not problem.total_load:
            return floor
        cap = max(cap, largest_load(problem, best)) * (1 + TIE)
        most, work = cap * problem.total_load / problem.p, self._work * tuning.COVER_SHARE
        with budget.until(tuning.PLAN_DEADLINE):
            covers = LoadCovers(problem, most, budget, work)
            sites, floor = covers.shortest_radius(
                floor, best.longest, max(gap / 2, tuning.LEAST_RADIUS_GAP)
            )
        if sites is not None:
            self._seeds = filled_up(problem, sites)
        return floor

    def narrow(self, failed: float, cap: float, gap: float) -> None:
        """Bisect between a radius that was not reached and the best plan's."""
        budget, stop = self._budget, self._budget.spent + self._work * tuning.NARROWING_SHARE
        for _ in range(tuning.MOST_RADII):
            best = self._pool.best()
            if best.longest <= failed * (1.0 if self._is_tiny else 1 + gap):
                return
            if budget.spent > stop or budget.out_of_time:
                return
            # A tiny network has few distances, so the next one down is tried.
            radius = best.longest * (1 - 1e-9) if self._is_tiny else (failed + best.longest) / 2
            self.attempt(radius, cap)
            if self._pool.best().longest > radius:
                failed = best.longest if self._is_tiny and self._pool.best() is best else radius

    def finish(self, cap: float) -> None:
        """The least transport with the longest trip that was reached."""
        best = self._pool.best()
        cap = max(cap, 1 + best.imbalance / self._problem.total_load + TIE)
        planner = self.attempt(best.longest, cap)
        is_exact = len(planner.fine.load) == self._problem.blocks.count
        if self._pool.best() is best and is_exact and not self._budget.out_of_time:
            prices = np.zeros(self._problem.p)
            planner.refine(
                best.sites, best.assignment, prices, cap, self._work * tuning.POLISH_SHARE
            )
