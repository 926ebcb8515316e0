"""The table of methods. The first that accepts a problem solves it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Ints
from geoloc.errors import InputError
from geoloc.kernels.ahead import compile_ahead
from geoloc.messages import report_progress
from geoloc.model.costs.network import NetworkCosts
from geoloc.model.goal import Goal
from geoloc.model.limits.connected import Connected
from geoloc.model.limits.limit import no_plan
from geoloc.model.plan import Plan, score
from geoloc.model.problem import Problem
from geoloc.solve.borders.search import by_partitioning
from geoloc.solve.columns import search as columns
from geoloc.solve.empty_units import with_tidy_areas
from geoloc.solve.exact import assignment, maximal_covering
from geoloc.solve.flow.reach import covering_sites, reaching_all
from geoloc.solve.pair.search import branch_and_bound
from geoloc.solve.pool import MOST_PLANS
from geoloc.solve.run import SEARCHING, Effort
from geoloc.solve.search.start import by_search
from geoloc.solve.solution import Floors, Proves, Solution
from geoloc.solve.spanning_tree import by_spanning_tree
from geoloc.solve.today.search import by_reassignment
from geoloc.solve.tree.labels.search import by_labels
from geoloc.solve.tree.splits import by_cuts

_FREE_SHARE = 0.25  # of a time limit, for a try without the longest trip


class Method(NamedTuple):
    name: str
    accepts: Callable[[Problem, Effort], bool]
    run: Callable[[Problem, Effort], Solution]
    proves: Proves
    kernels: tuple[str, ...] = ()  # the groups that are worth compiling ahead


def _is_plain(problem: Problem) -> bool:
    """The median or the maxian of a network, with connected areas and no other limit."""
    is_connected = problem.p == 1 or problem.connected
    is_free = all(limit.connects_areas for limit in problem.limits) and problem.opening is None
    is_network = isinstance(problem.costs, NetworkCosts)
    return is_network and problem.goal.objective.is_transport and is_connected and is_free


def _suits_cuts(problem: Problem, _: Effort) -> bool:
    edges = problem.edges
    return _is_plain(problem) and problem.p <= 2 and edges.is_tree and edges.ways is None


def _suits_labels(problem: Problem, _: Effort) -> bool:
    return _is_plain(problem) and problem.edges.is_tree and not problem.goal.objective.repels


def _asks_for_tree(problem: Problem, effort: Effort) -> bool:
    """Along a flow, a tree that keeps the limits on load is as hard to find as a plan."""
    is_possible = _is_plain(problem) or not problem.edges.is_flow
    return effort.tree != "auto" and not problem.edges.is_tree and is_possible


def _suits_pairs(problem: Problem, _: Effort) -> bool:
    return _is_plain(problem) and problem.p <= 2


def _by_pairs(problem: Problem, effort: Effort) -> Solution:
    clock = effort.budget(1.0)
    run, floors = branch_and_bound(problem, effort)
    return run.solution(columns.narrowed(run, floors, effort.with_time(1 - clock.used)))


def _counts_borders(problem: Problem, _: Effort) -> bool:
    return problem.goal.objective.counts_borders


def _is_bottleneck(problem: Problem, _: Effort) -> bool:
    return problem.goal.objective.is_bottleneck


METHODS = (
    Method("reassignment", lambda problem, _: problem.starts_from_today, by_reassignment, "bound"),
    Method("partitioning", _counts_borders, by_partitioning, "bound"),
    Method("tree-cuts", _suits_cuts, by_cuts, "optimum"),
    Method("tree-labels", _suits_labels, by_labels, "bound"),
    Method("spanning-tree", _asks_for_tree, by_spanning_tree, "nothing"),
    Method("branch-and-bound", _suits_pairs, _by_pairs, "bound"),
    Method("maximal-covering", maximal_covering.accepts, maximal_covering.by_covering, "bound"),
    Method("integer-program", assignment.accepts, assignment.by_integer_program, "bound"),
    Method("branch-and-price", columns.accepts, columns.by_branch_and_price, "bound"),
    Method("set-covers", _is_bottleneck, by_search, "bound", ("search",)),
    Method("search", lambda *_: True, by_search, "bound", ("search",)),
)


def solve(problem: Problem, effort: Effort) -> Solution:
    """Or a refusal, if no plan is found that keeps the limits."""
    solution, target = _nearest(problem, effort)
    if (best := solution.best).excess:
        is_too_even = solution.floors.imbalance > (target + 1e-9) * problem.total_load
        is_proven = is_too_even or solution.floors.cost == math.inf
        raise no_plan(solution.problem, best, is_proven=is_proven)
    if problem.units is None:
        return solution

    def tidied(row: int) -> Ints:
        return with_tidy_areas(solution.problem, solution.sites[row], solution.assignment(row))

    return replace(solution, assignment=cache(tidied))


def nearest_plan(problem: Problem, effort: Effort) -> Plan:
    """It may break the limits."""
    return _nearest(problem, effort)[0].best


def _nearest(problem: Problem, effort: Effort) -> tuple[Solution, float]:
    """And the imbalance share that the limits come to."""
    report_progress(SEARCHING)
    problem = _fit_for_flow(problem) if problem.edges.is_flow else problem
    for limit in problem.limits:
        problem = limit.narrowed(problem)
    if problem.opening is not None and not effort.bounds_counts:
        new = problem.opening[problem.allowed]
        if len(problem.existing) == problem.p or not np.ptp(new):  # Every plan pays the same.
            found, target = _nearest(replace(problem, opening=None), effort)
            return found.with_opening(problem.opening, float(new[0]) if len(new) else 0.0), target
    if (found_freely := _with_any_trips(problem, effort)) is not None:
        return found_freely, math.inf
    simpler, target = _simplified(problem)
    method = next(each for each in METHODS if each.accepts(simpler, effort))
    compile_ahead(method.kernels)
    found = method.run(simpler, effort).under(target)
    problem = replace(problem, costs=found.problem.costs)  # It may have better distances by now.
    solution = replace(found, problem=problem, method=method.name, proves=method.proves)
    best, row = solution.best, solution.chosen
    # A method's own running sums may differ from the scorer's by rounding.
    solution.transport[row], solution.imbalance[row] = best.transport, best.imbalance
    return solution, target


def _with_any_trips(problem: Problem, effort: Effort) -> Solution | None:
    """Where a quicker and surer method takes it without its longest trip, and keeps that anyway."""
    free = replace(problem, limits=tuple(x for x in problem.limits if x.max_trip == math.inf))
    has_method = _suits_pairs(free, effort) or _suits_labels(free, effort)
    if problem.max_trip == math.inf or not has_method or problem.starts_from_today:
        return None
    found = _nearest(free, effort.with_time(_FREE_SHARE))[0]
    best, *others = found.rescored(replace(problem, costs=found.problem.costs), MOST_PLANS)
    if best.excess:
        return None
    plans = sorted([best, *(x for x in others if not x.excess)], key=lambda plan: plan.imbalance)
    within = Solution.of_plans(
        replace(found.problem, limits=problem.limits), plans, best, found.floors
    )
    return replace(within, method=found.method, proves=found.proves, tree=found.tree)


def as_given(problem: Problem) -> Solution:
    """Today's own plan, whatever limits it breaks."""
    assert problem.today is not None
    plan = score(problem, problem.today.sites, problem.today.area.clip(0))
    solution = Solution.of_plans(problem, [plan], plan, Floors(-math.inf, problem.least_imbalance))
    return replace(solution, method="given", proves="nothing")


def _fit_for_flow(problem: Problem) -> Problem:
    """Refuses a question that has no plan. One site must reach everyone, so others are barred."""
    if problem.goal.objective.repels and problem.p > 1:
        raise InputError(
            "The maxian serves each area from a facility outside it, and along a flow the last "
            "area has none to go to. Use -p 1, or --direction ignore."
        )
    covering_sites(problem)
    return replace(problem, allowed=reaching_all(problem)) if problem.p == 1 else problem


def _simplified(problem: Problem) -> tuple[Problem, float]:
    """The same question in a form that more methods take; and the imbalance share that its limits
    come to. One capacity for all sites is a balance target, and one facility has all the load.
    """
    if problem.p == 1:
        others = [each for each in problem.limits if not (each.bounds_load or each.connects_areas)]
        return replace(problem, limits=tuple(others)), math.inf
    goal = problem.goal
    others = [limit for limit in problem.limits if not limit.connects_areas]
    target = others[0].as_imbalance(problem) if len(others) == 1 else None
    is_simple = problem.connected and goal.lam in (None, 1) and not problem.starts_from_today
    if target is None or not is_simple:
        return problem, math.inf
    asked = math.inf if goal.max_imbalance is None else goal.max_imbalance
    goal = Goal(goal.objective, max_imbalance=min(target, asked))
    return replace(problem, goal=goal, limits=(Connected(),)), target
