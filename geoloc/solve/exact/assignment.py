"""The integer program, to settle what the search left open."""

import math
from typing import Any

import numpy as np

from geoloc.arrays import Floats
from geoloc.model.goal import TIE
from geoloc.model.plan import Plan, score
from geoloc.model.problem import Problem
from geoloc.solve.budget import Budget
from geoloc.solve.exact.program import Program, at_most
from geoloc.solve.run import Effort, Run
from geoloc.solve.search import tuning
from geoloc.solve.search.start import search
from geoloc.solve.solution import Floors, Solution, certify

MOST_PAIRS = 4000  # of a site and a client
FREE_PAIRS = 400  # Up to this, the model is solved even within the gap, for a proof.


def accepts(problem: Problem, _: Effort) -> bool:
    """On a network it is slow, for its areas, and worth it only where trips have a limit."""
    is_wanted = problem.max_trip < math.inf or problem.units or problem.opening is not None
    return fits(problem) and bool(is_wanted or not problem.costs.is_metric)


def fits(problem: Problem) -> bool:
    has_areas = problem.costs.is_metric or problem.connected
    return fits_areas(problem) if has_areas else _pairs(problem) <= MOST_PAIRS


def fits_areas(problem: Problem) -> bool:
    """Whether it is quick even with all vertices in it, as plans from today need."""
    return len(problem.usable_sites) * problem.n <= FREE_PAIRS


def by_integer_program(problem: Problem, effort: Effort) -> Solution:
    run = Run(problem, effort, tuning.WORK)
    return run.solution(settle(run, search(run)))


def _pairs(problem: Problem) -> int:
    return len(problem.usable_sites) * int(np.count_nonzero(problem.demand))


def settle(run: Run, floors: Floors) -> Floors:
    """Better plans go to the pool. The floor is infinite if no plan keeps the limits."""
    problem, goal, pool, gap = run.problem, run.problem.goal, run.pool, run.effort.gap
    best, model = pool.best(), _Model(problem, run.budget)
    found, is_tiny = certify(problem, best, floors), _pairs(problem) <= FREE_PAIRS
    is_sound = not best.excess and goal.target_met(best.imbalance, problem.total_load) is not False
    is_done = (
        found.proven and not (goal.is_ranked or best.moved) if is_tiny else (found.gap or 0) <= gap
    )
    if is_sound and is_done:
        return floors
    allowance = goal.allowance(problem.total_load)
    most = math.inf if goal.lam else problem.cap_for(allowance)
    plan, floor = model.best(most)
    if floor == math.inf and most < math.inf:  # The target is out of reach.
        plan, busiest = model.fairest()
        if plan is None:
            return floors._replace(cost=math.inf) if busiest == math.inf else floors
        pool.add(plan)
        floors = floors._replace(imbalance=problem.p * busiest - problem.total_load)
        reached = pool.best().imbalance + TIE * problem.total_load
        plan, floor = model.best(problem.cap_for(reached))
    if plan is not None:
        pool.add(plan)
    best = pool.best()
    # The floor holds only under the cap of the model, and HiGHS has its tolerances.
    is_past_cap = plan is not None and best.imbalance > max(plan.imbalance, allowance)
    if (is_past_cap and not goal.lam) or (not best.excess and floor == math.inf):
        return floors
    return floors._replace(cost=max(floors.cost, floor))


class _Model:
    """The questions that `settle` puts to the program."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._program = problem, Program(problem, budget)

    def best(self, most: float) -> tuple[Plan | None, float]:
        """With no load over `most`; and a floor under the goal's cost."""
        problem, program, goal = self._problem, self._program, self._problem.goal
        unit, pairs, offset = problem.figure_unit, program.is_open, 0.0
        rules: list[Any] = []
        if goal.objective.is_bottleneck:
            plan, floor = self._solved(program.longest, program.under_longest, most=most)
            pairs = pairs & (program.trip <= (plan.longest / unit if plan else 0))
        else:
            cost, unit = program.figure, unit * problem.demand.sum()
            if goal.imbalance_price:
                offset = goal.imbalance_price * problem.total_load
                cost, rules = cost + offset / unit * program.busiest, [program.under_busiest]
            plan, floor = self._solved(cost, *rules, most=most)
            reached = goal.cost(plan.figure, plan.imbalance) + offset if plan else 0.0
            rules.append(at_most(cost, reached / unit + 1e-9))
        if plan is not None and goal.is_ranked:
            shorter = self._solved(program.transport, *rules, most=most, pairs=pairs)[0] or plan
            if goal.sign * (shorter.figure - plan.figure) <= TIE * plan.figure:
                plan = shorter
            reached = plan.transport / problem.demand.sum() / problem.costs.span + 1e-9
            rules.append(at_most(program.transport, reached))
        if plan is not None and plan.moved:
            calmer = self._solved(program.moved, *rules, most=most, pairs=pairs)[0] or plan
            is_as_good = goal.sign * (calmer.figure - plan.figure) <= TIE * plan.figure
            if is_as_good and calmer.transport <= plan.transport * (1 + TIE) and not calmer.excess:
                plan = calmer
        return plan, floor * unit - offset

    def fairest(self) -> tuple[Plan | None, float]:
        """And a floor under the largest load."""
        plan, floor = self._solved(self._program.busiest, self._program.under_busiest)
        return plan, floor * self._program.even

    def _solved(self, cost: Floats, *rules: Any, **bounds: Any) -> tuple[Plan | None, float]:
        values, floor, _ = self._program.least(cost, *rules, **bounds)
        if values is None:
            return None, floor
        return score(self._problem, *self._program.read(values)[:2]), floor
