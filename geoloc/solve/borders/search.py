"""A population of plans with few borders, which are crossed with each other."""

import math
from functools import partial

import numpy as np

from geoloc.arrays import Ints, Mask, dot
from geoloc.model.problem import Problem
from geoloc.solve.borders import tuning
from geoloc.solve.borders.bound import fewest_borders
from geoloc.solve.borders.multilevel import Multilevel
from geoloc.solve.run import Effort, Run
from geoloc.solve.search.areas.areas import Areas
from geoloc.solve.search.proof import largest_load, no_cap, target_cap
from geoloc.solve.search.start import first_sites
from geoloc.solve.search.table.first import first_cells
from geoloc.solve.search.table.shape import Shape
from geoloc.solve.search.table.table import CostEvaluator, Table
from geoloc.solve.search.tuning import LANES, THREAD_CELLS, is_tiny
from geoloc.solve.solution import Floors, Solution
from geoloc.threads import side_by_side

_OTHER_CAPS = 0.3, 2.0, 4.0  # for the front, as multiples of the target


def by_partitioning(problem: Problem, effort: Effort) -> Solution:
    run, cap = Run(problem, effort, tuning.WORK), target_cap(problem)
    search, work = _Search(run, first_sites(run)), run.budget.affordable(run.budget.work, LANES)
    with run.budget.until(0.7):
        search.evolve(cap, work)
    with run.budget.until(0.8):
        for times in _OTHER_CAPS if effort.has_front and cap < no_cap(problem) else ():
            search.evolve(1 + (cap - 1) * times, work * tuning.FRONT_SHARE / len(_OTHER_CAPS))
    search.centre_sites()
    reached = max(cap, largest_load(problem, run.pool.best()))
    return run.solution(
        Floors(fewest_borders(run.problem, reached, run.budget), problem.least_imbalance)
    )


class _Search:
    def __init__(self, run: Run, seeds: Ints | None) -> None:
        problem = run.problem
        self._run, self._problem, self._turn = run, problem, 0
        evaluator = CostEvaluator(problem, Shape.of(problem), run.budget)
        sites, _, cells = first_cells(evaluator, seeds)
        count = max(tuning.SITES_A_FACILITY * problem.p, tuning.LEAST_SITES)
        count = max(min(count, int(tuning.TABLE_SIZE / len(cells.load))), 3 * problem.p)
        self._table = Table(evaluator, cells, sites[:count])
        first = problem.existing if seeds is None else problem.blocks.one_in_each(seeds)
        self._kept = self._table.rows_of(first)
        _ = self._table.siting  # Made once, before the threads share it.
        self._plans: list[Areas] = []

    def evolve(self, cap: float, work: float) -> None:
        """Until the work is done, or there is no more gain."""
        budget, stalled = self._run.budget, 0
        stop, is_large = budget.spent + work, len(self._table.cells.load) >= THREAD_CELLS
        if self._plans and budget.out_of_time:
            return
        plans = self._fittest(self._plans, cap)
        while stalled < tuning.STALLED_ROUNDS:
            jobs = [partial(self._child, plans, cap, self._turn + lane) for lane in range(LANES)]
            found, self._turn = side_by_side(jobs, worthwhile=is_large), self._turn + LANES
            before = plans[0].rank(cap) if plans else (math.inf, math.inf)
            plans = self._fittest([*plans, *(child for child, _ in found)], cap)
            largest, cost = plans[0].rank(cap)
            stalled = 0 if largest < before[0] or cost < before[1] - 0.5 else stalled + 1
            budget.spent += sum(spent for _, spent in found)
            budget.has_more()
            if budget.spent > stop or budget.out_of_time or self._problem.p == 1:
                break
        self._plans += plans
        for plan in plans:
            self._run.offer(self._table.sites[plan.rows], plan.area[self._table.cells.of_vertex])

    def _child(self, plans: list[Areas], cap: float, seed: int) -> tuple[Areas, float]:
        search, rng = Multilevel(self._table, cap, seed), np.random.default_rng(seed)
        is_young = seed < 2 * tuning.POPULATION or len(plans) < 2
        if is_young or rng.random() < (0.5 if is_tiny(self._problem) else tuning.FRESH_ODDS):
            # Sites that are known to reach everyone are no more than a start.
            fixed = np.arange(len(self._problem.existing))
            return search.fresh(fixed if seed % 4 == 3 else self._kept), search.work
        one, other = np.sort(rng.choice(len(plans), 2, replace=False))
        return search.crossed(plans[one], plans[other]), search.work

    def _fittest(self, plans: list[Areas], cap: float) -> list[Areas]:
        """The best first, without those whose borders are nearly a better one's."""
        cells, kept, cuts = self._table.cells, list[Areas](), list[Mask]()
        for plan in sorted(plans, key=lambda each: each.rank(cap)):
            cut = plan.area[cells.u] != plan.area[cells.v]
            if all(np.count_nonzero(cut & ~other) > np.count_nonzero(cut) / 3 for other in cuts):
                kept.append(plan)
                cuts.append(cut)
        return kept[: tuning.POPULATION]

    def centre_sites(self) -> None:
        """The table has few sites, so each new one moves to its area's best, from the nearest."""
        problem = self._problem
        for plan in dict.fromkeys([self._run.pool.best(), *self._run.pool.front()]):
            sites = plan.sites.copy()
            for k in range(len(problem.existing), problem.p):
                sites[k] = _median(problem, plan.assignment == k, int(sites[k]))
            self._run.offer(sites, plan.assignment)
            if self._run.budget.out_of_time:
                return


def _median(problem: Problem, area: Mask, site: int) -> int:
    """Some sites all over the area are tried, and then those that are nearest to the best."""
    clients = np.flatnonzero(area & (problem.demand > 0))
    is_free = area & problem.allowed & (problem.load_range[1] >= problem.load[area].sum())
    free, travel = np.flatnonzero(is_free), dict[int, float]()
    count = max(int(tuning.CENTRING_WORK / problem.p / problem.distances.query_work), 8)
    rivals = np.append(site, free[:: len(free) // count + 1])
    for _ in range(tuning.CENTRING_ROUNDS):
        for rival in set(rivals.tolist()) - travel.keys():
            trips = problem.distances.from_nearest(np.array([rival]))[clients]
            is_open = trips.max(initial=0) <= problem.reach
            travel[rival] = dot(problem.demand[clients], trips) if is_open else math.inf
        site = min(travel, key=lambda each: (travel[each], each != site, each))
        rivals = free[
            np.argsort(problem.costs.nearness.from_site(site)[free], kind="stable")[:count]
        ]
    return site
