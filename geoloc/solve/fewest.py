"""The fewest facilities that hold the load, and reach a share of the demand within the standard."""

import math
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from geoloc.errors import InputError, NoPlanError, NothingServedError
from geoloc.messages import rounded_up
from geoloc.model.problem import Problem
from geoloc.question.values import MAX_FACILITIES
from geoloc.solve.counts import least_count, servable
from geoloc.solve.everyone import naming_partial
from geoloc.solve.methods import solve
from geoloc.solve.parts.merging import merged
from geoloc.solve.parts.offers import Grant
from geoloc.solve.parts.part import Solver
from geoloc.solve.parts.sharing import parts_of
from geoloc.solve.run import Effort
from geoloc.solve.solution import Floors, Solution
from geoloc.solve.trials import Trials


def check_coverable(problem: Problem, cover: float, standard: str) -> None:
    """Whether any number of facilities could reach this share of the demand."""
    problem = problem if problem.partial is None else _served_by_some_site(problem)
    nearest, total = problem.distances.from_nearest(problem.usable_sites), problem.demand.sum()
    is_out = ~problem.is_covered(nearest) & (problem.demand > 0)
    share = 1 - problem.demand[is_out].sum() / total
    if not is_out.any() or (cover < 1 and share >= cover - 1e-12):
        return
    order = np.flatnonzero(problem.demand)
    order = order[np.argsort(nearest[order])]
    reached = np.searchsorted(np.cumsum(problem.demand[order]), cover * total * (1 - 1e-12))
    needed = nearest[order[-1] if cover == 1 else order[reached]]
    raise NoPlanError(
        f"No allowed site is within {standard} of {problem.named(is_out)}. --within "
        f"{rounded_up(needed)} would do, or --cover {math.floor(1000 * share) / 1000:g}, or "
        "candidates near them."
    )


def solve_fewest(
    problem: Problem, effort: Effort, cover: float, *, names_partial: bool = True
) -> Solution:
    """`problem.p` plays no part. Where demand may be left out, for all that some site can serve."""
    if problem.partial is not None:
        served = _served_by_some_site(problem)
        left_out = float((problem.demand - served.demand).sum())
        found = solve_fewest(replace(served, partial=None), effort, cover, names_partial=False)
        return replace(found, least_unserved=left_out or None)
    with naming_partial(problem) if names_partial else nullcontext():
        if problem.edges.part is not None and cover == 1:
            return in_each_part(problem, effort, partial(_searched, cover=1.0))
        return _searched(problem, effort, cover)


def _served_by_some_site(problem: Problem) -> Problem:
    if not (served := servable(problem)).total_load:
        raise NothingServedError
    return served


def in_each_part(problem: Problem, effort: Effort, solver: Solver) -> Solution:
    """`solver` chooses the number of facilities for a part."""
    parts = [part for part in parts_of(problem) if len(part.problem.usable_sites)]
    planned = []
    for part in parts:
        own = effort.with_time(part.problem.n / problem.n)
        if part.problem.total_load:
            found = solver(part.problem, own)
        elif part.demand or len(part.problem.existing):
            grant = Grant(max(len(part.problem.existing), 1))
            found = replace(part.solved(grant, solve, own), fewest=grant.facilities)
        else:
            continue
        planned.append((part.vertices, found, found.chosen))
    solutions = [each for _, each, _ in planned]
    _check_count(sum(each.problem.p for each in solutions))
    costs = [each.cost_floor for each in solutions]
    cost = max(costs) if problem.goal.objective.is_bottleneck else sum(costs)
    floors = Floors(cost, sum(each.floors.imbalance for each in solutions))
    fewest = sum(each.fewest or 0 for each in solutions)
    is_settled = not any(each.shortfall() for each in solutions)
    return replace(merged(problem, planned, floors), fewest=fewest, is_settled=is_settled)


def _check_count(floor: int) -> None:
    if floor > MAX_FACILITIES:
        raise InputError(
            f"It takes at least {floor:,} facilities, and the limit is {MAX_FACILITIES}. Raise "
            "--capacity or --within, lower --cover, or plan a part with --clip."
        )


def _searched(problem: Problem, effort: Effort, cover: float) -> Solution:
    problem, effort = problem.prepared(), replace(effort, has_front=False)
    _check_count(floor := _floor(problem, effort, cover))
    return Trials(problem, effort, cover, floor).fewest()


def _floor(problem: Problem, effort: Effort, cover: float) -> int:
    if problem.edges.part is not None:
        is_limited = problem.limits_service
        own = [part.problem for part in parts_of(problem) if is_limited and part.problem.total_load]
        needed = sum(_floor(each, effort, cover) for each in own if len(each.usable_sites))
        return max(needed, len(problem.existing), 1)
    problem.check_limits()
    return least_count(problem if cover == 1 else replace(problem, within=math.inf), effort)
