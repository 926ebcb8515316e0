"""From today to the best plan within the limits, and the front of travel against people moved."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from geoloc.arrays import Ints
from geoloc.errors import NoPlanError, PlanNotFoundError
from geoloc.model.goal import TIE
from geoloc.model.limits.connected import Connected
from geoloc.model.limits.max_moved import as_percent
from geoloc.model.plan import Plan, score
from geoloc.model.problem import Problem
from geoloc.model.today import positions
from geoloc.solve.exact import assignment
from geoloc.solve.run import Effort, Run
from geoloc.solve.search.proof import largest_load, no_cap, target_cap
from geoloc.solve.search.start import by_search
from geoloc.solve.search.tuning import LANES, THREAD_CELLS, WORK
from geoloc.solve.solution import Floors, Solution, certify
from geoloc.solve.today import tuning
from geoloc.solve.today.allocation import Allocator
from geoloc.solve.today.areas import Redrawing
from geoloc.solve.today.duality import Duals
from geoloc.solve.today.site_sets import best_sets, has_few_sets
from geoloc.solve.today.siting import searched_set
from geoloc.threads import side_by_side


def by_reassignment(problem: Problem, effort: Effort) -> Solution:
    is_given = len(problem.usable_sites) == problem.p or len(problem.existing) == problem.p
    run = Run(problem, effort, WORK, many_queries=not is_given)
    return _Search(run, is_given=is_given).solution()


class _Search:
    """Caps, loads and demand are in even shares."""

    def __init__(self, run: Run, *, is_given: bool) -> None:
        self._run, self._problem, self._pool, self._is_given = run, run.problem, run.pool, is_given
        self._most = (run.problem.most_moved + TIE / 2) * run.problem.p
        self._cap = target_cap(run.problem)
        self._redrawings: dict[bytes, Redrawing] = {}
        self._least_moved = math.inf  # that the limits on load take, with any sites that were tried
        self._least_imbalance = run.problem.least_imbalance

    def solution(self) -> Solution:
        problem, pool, cap = self._problem, self._pool, self._cap
        self._offer_today()
        sets, floor = self._sets(cap)
        for sites, own_floor in sets:
            if not self._is_within(own_floor, 0.0) or problem.goal.is_ranked:
                self._plan(sites, floor)
        floors = Floors(-math.inf, self._least_imbalance)
        if assignment.fits_areas(problem) and pool:
            floors = assignment.settle(self._run, floors)
        if not pool or pool.best().excess:
            is_hopeless = floor == math.inf and cap >= no_cap(problem)
            self._refuse(is_proven=is_hopeless or floors.cost == math.inf)
            return self._run.solution(floors)
        if (reached := largest_load(problem, pool.best())) > cap:  # The bound must hold for it too.
            floor = self._sets(reached + TIE)[1]
        floors = floors._replace(cost=max(floors.cost, floor))
        if problem.most_moved < math.inf:
            plans = self._front() if self._run.effort.has_front else [pool.best()]
            return Solution.of_plans(problem, plans, pool.best(), floors)
        if cap < no_cap(problem):  # What balance costs is measured against this plan.
            self._improve(self._redrawing(pool.best().sites), no_cap(problem), math.inf)
        return self._run.solution(floors)

    def _offer_today(self) -> None:
        problem, today = self._problem, self._problem.today
        assert today is not None
        if len(today.sites) == problem.p and np.isin(today.sites, problem.usable_sites).all():
            sites = np.append(problem.existing, np.setdiff1d(today.sites, problem.existing))
            self._run.offer(
                sites,
                np.where(today.area < 0, problem.nearest(sites), positions(today.site, sites)),
            )

    def _sets(self, cap: float) -> tuple[list[tuple[Ints, float]], float]:
        """Sets of sites that are worth areas, each with a floor; and a floor for all plans."""
        problem, run = self._problem, self._run
        if self._is_given:
            redrawing = self._redrawing(problem.usable_sites[: problem.p])
            found = Allocator(redrawing.table).best(redrawing.rows, cap, self._most)
            duals = Duals(redrawing.table.evaluator)
            floor = duals.floor(redrawing.sites, found, cap + TIE, self._most)
            return [(redrawing.sites, floor)], floor
        if has_few_sets(problem):
            return best_sets(problem, run.budget, cap + TIE, self._most, run.effort.gap)
        is_free = not any(limit.holds_to_today for limit in problem.limits)
        if is_free and (found_freely := self._free_search(cap)):
            return found_freely
        return searched_set(problem, run.budget, cap, self._most, run.effort.gap)

    def _free_search(self, cap: float) -> tuple[list[tuple[Ints, float]], float] | None:
        """Where nothing holds a plan to today, the search for a blank map is better at sites."""
        problem = self._problem
        limits = tuple(Connected() if each.connects_areas else each for each in problem.limits)
        goal = problem.goal if problem.goal.lam else replace(problem.goal, max_imbalance=cap - 1)
        blank = replace(problem, goal=goal, limits=limits, today=None)
        found = by_search(blank, replace(self._run.effort, has_front=False, prices_balance=False))
        self._run.offer(found.best.sites, found.best.assignment)
        if found.best.excess:
            return None
        return [(found.best.sites, found.floors.cost)], found.floors.cost

    def _redrawing(self, sites: Ints) -> Redrawing:
        if (key := sites.astype(np.int64).tobytes()) not in self._redrawings:
            self._redrawings[key] = Redrawing(self._problem, sites, self._run.budget)
        return self._redrawings[key]

    def _plan(self, sites: Ints, floor: float) -> None:
        problem, redrawing = self._problem, self._redrawing(sites)
        self._run.offer(sites)
        cap, none = self._cap, no_cap(problem)
        if problem.limits_load or problem.locked.max() >= 0:
            needed = self._moves_needed(redrawing, none)
            self._least_moved = min(self._least_moved, needed)
            if needed > self._most and self._is_given:
                self._refuse(is_proven=True)
        if cap < none and self._moves_needed(redrawing, cap) > self._most:
            low, cap = cap, none
            for _ in range(tuning.CAP_STEPS):
                middle = math.sqrt(low * cap)
                is_short = self._moves_needed(redrawing, middle) > self._most
                low, cap = (middle, cap) if is_short else (low, middle)
            if self._is_given:
                self._least_imbalance = max(self._least_imbalance, (low - 1) * problem.total_load)
        self._improve(redrawing, cap, floor)
        if self._pool and (reached := largest_load(problem, self._pool.best())) > cap:
            self._improve(redrawing, reached + TIE / 2, floor)

    def _moves_needed(self, redrawing: Redrawing, cap: float) -> float:
        found = Allocator(redrawing.table).fewest_moves(redrawing.rows, cap)
        return Duals(redrawing.table.evaluator).least_moved(redrawing.sites, found, cap) - 1e-9

    def _improve(self, redrawing: Redrawing, cap: float, floor: float) -> None:
        """Until the gap over `floor` is closed; once, if that is infinite."""
        run, found = self._run, Allocator(redrawing.table).best(redrawing.rows, cap, self._most)
        start, stay = redrawing.start(found)
        run.offer(redrawing.sites, redrawing.by_vertex(start))
        stay, areas = stay._replace(most_moved=self._most), [start] * LANES
        for turn in range(tuning.ANNEALINGS):
            gap = run.effort.gap if turn else run.effort.gap / 100
            if (floor < math.inf or turn) and (
                self._is_within(floor, gap) or run.budget.out_of_time
            ):
                return
            anneal = partial(redrawing.annealed, stay=stay, found=found, cap=cap, effort=1.0)
            jobs = [partial(anneal, area, seed=LANES * turn + k) for k, area in enumerate(areas)]
            areas = []
            for area, work in side_by_side(jobs, worthwhile=len(start) >= THREAD_CELLS):
                run.offer(redrawing.sites, redrawing.by_vertex(area))
                areas.append(area)
                run.budget.spent += work
            run.budget.has_more()

    def _is_within(self, floor: float, gap: float) -> bool:
        if not self._pool:
            return False
        problem, best = self._problem, self._pool.best()
        found = certify(problem, best, Floors(floor, self._least_imbalance)).gap
        is_sound = not best.excess and largest_load(problem, best) <= self._cap
        return is_sound and found is not None and found <= gap

    def _refuse(self, *, is_proven: bool) -> None:
        """Where that is for want of moves, or there is no plan at all to show."""
        problem = self._problem
        error = NoPlanError if is_proven else PlanNotFoundError
        verdict = "There is no plan" if is_proven else "No plan was found"
        if self._most < self._least_moved <= problem.p:
            share, asked = self._least_moved / problem.p, as_percent(problem.most_moved)
            start = "At" if self._is_given else "With the best sites that were found, at"
            cause = "the limits on load" if problem.limits_load else "--locked"
            raise error(
                f"{verdict} with at most {asked} of the demand moved. {start} least "
                f"{math.floor(1000 * share) / 10:g}% must move to keep to {cause}. Use --max-moved "
                f"{as_percent(share)} or, for whole places and connected areas, a little more."
            )
        if not self._pool:
            raise error(f"{verdict} in which all demand can reach its site. Allow more sites.")

    def _front(self) -> list[Plan]:
        """The same sites and other limits, with more and fewer moved; by rising demand moved."""
        problem, best, run = self._problem, self._pool.best(), self._run
        redrawing, cap = (
            self._redrawing(best.sites),
            max(self._cap, largest_load(problem, best) + TIE / 2),
        )
        free = replace(problem, limits=tuple(x for x in problem.limits if x.most_moved == math.inf))
        fewest = (
            max(self._moves_needed(redrawing, cap), 0.0)
            if problem.limits_load or cap < problem.p
            else 0.0
        )
        widest = Allocator(redrawing.table).best(redrawing.rows, cap, math.inf).moved
        steps = np.linspace(0, 1, tuning.FRONT_PLANS) ** 2  # The first moves gain the most.

        def planned(most: float) -> Plan:
            found = Allocator(redrawing.table).best(redrawing.rows, cap, most)
            area, stay = redrawing.start(found)
            area, _ = redrawing.annealed(
                area, stay._replace(most_moved=most), found, cap, tuning.FRONT_EFFORT, 0
            )
            return score(free, redrawing.sites, redrawing.by_vertex(area))

        limits = [*(fewest + TIE + (widest - fewest) * steps[:-1]).tolist(), math.inf]
        jobs = [partial(planned, most) for most in ([] if run.budget.out_of_time else limits)]
        is_large = len(redrawing.table.cells.load) >= THREAD_CELLS
        found = side_by_side(jobs, worthwhile=is_large)
        others = [
            plan
            for plan in found
            if not plan.excess and largest_load(problem, plan) <= cap and plan.transport < math.inf
        ]
        for plan in others:
            run.offer(plan.sites, plan.assignment)
        return _unbeaten(others, self._pool.best(), problem.goal.sign)


def _unbeaten(others: list[Plan], best: Plan, sign: float) -> list[Plan]:
    plans: list[Plan] = []
    for plan in sorted([best, *others], key=lambda plan: (plan.moved, plan is not best)):
        gain = sign * (plans[-1].figure - plan.figure) if plans else math.inf
        is_apart = not plans or plan.moved > plans[-1].moved
        if plan is best or (is_apart and gain > 1e-9 * plan.figure):
            plans.append(plan)
    return plans
