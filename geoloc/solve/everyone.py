"""A plan for all parts of the network: for everyone, or if asked, for as many as can be served."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from geoloc.arrays import dot
from geoloc.errors import NoPlanError
from geoloc.model.goal import TIE
from geoloc.model.limits.max_trip import MaxTrip
from geoloc.model.objectives.median import Median
from geoloc.model.plan import score
from geoloc.model.problem import Problem
from geoloc.solve.methods import solve
from geoloc.solve.partial.search import serve_most
from geoloc.solve.parts.part import Solver
from geoloc.solve.parts.sharing import by_sharing_out
from geoloc.solve.run import Effort
from geoloc.solve.search.tuning import is_tiny
from geoloc.solve.solution import Solution, Worst

_FIRST_SHARE = 0.5  # of a time limit, for a search that another may follow


def solve_for_all(problem: Problem, effort: Effort) -> Solution:
    if problem.partial is None or not _may_fall_short(problem):
        with naming_partial(problem):
            return solve_as_asked(problem, effort)
    clock = effort.budget(1.0)
    with suppress(NoPlanError):
        found = solve_as_asked(problem, effort.with_time(_FIRST_SHARE))
        # A part that the flow cannot serve whole was passed over, and may be served in part.
        if not problem.edges.is_flow or _serves_as_much(found, problem):
            return found
    problem, effort = replace(problem, goal=problem.partial), effort.with_time(1 - clock.used)
    is_whole = problem.edges.part is None
    return _in_parts(problem, effort, serve_most if is_whole else _serve_all_or_most)


def solve_as_asked(problem: Problem, effort: Effort) -> Solution:
    """With no demand left out for the limits' sake."""
    return _in_parts(replace(problem, partial=None), effort, _serve_all)


@contextmanager
def naming_partial(problem: Problem) -> Iterator[None]:
    try:
        yield
    except NoPlanError as refusal:
        has_limits = problem.limits_service
        has_limits |= (
            problem.units is not None
            and not problem.costs.is_metric
            and problem.costs.has_unreachable
        )
        if problem.partial is None and has_limits:
            refusal.args = (f"{refusal} To serve as much as the limits allow, use --partial.",)
        raise


def _may_fall_short(problem: Problem) -> bool:
    is_network = problem.costs.is_metric
    has_no_way = problem.edges.is_flow if is_network else problem.costs.has_unreachable
    return problem.limits_service or has_no_way


def _serves_as_much(solution: Solution, other: Problem) -> bool:
    return bool(solution.problem.demand.sum() >= other.demand.sum() * (1 - TIE))


def _serve_all(problem: Problem, effort: Effort) -> Solution:
    problem.check_limits()
    return solve(problem, effort)


def _serve_all_or_most(problem: Problem, effort: Effort) -> Solution:
    with suppress(NoPlanError):
        return _serve_all(problem, effort.with_time(_FIRST_SHARE))
    return serve_most(problem, effort.with_time(1 - _FIRST_SHARE))


def _in_parts(problem: Problem, effort: Effort, solver: Solver) -> Solution:
    if problem.edges.part is None:
        return solver(problem, effort)
    if not problem.goal.objective.is_bottleneck:
        return by_sharing_out(problem, effort, solver)
    found = by_sharing_out(problem, effort.with_time(_FIRST_SHARE), solver)
    with suppress(NoPlanError):
        return _with_less_travel(problem, found, effort.with_time(1 - _FIRST_SHARE), solver)
    return found


def _with_less_travel(
    problem: Problem, found: Solution, effort: Effort, solver: Solver
) -> Solution:
    """For the center: one part has the longest trip, and the others need only keep within that."""
    best, goal, own = found.best, problem.goal, found.problem
    trips = own.costs.trips(best.sites, best.assignment) * (own.demand > 0)
    if own.edges.part is not None and not is_tiny(problem):
        is_other = own.edges.part != own.edges.part[trips.argmax()]
        if dot(own.demand * is_other, trips) <= effort.gap * best.transport:
            return found
    limits = *problem.limits, MaxTrip(best.longest)
    median = replace(problem, goal=replace(goal, objective=Median()), limits=limits)
    other = by_sharing_out(median, replace(effort, has_front=False), solver)
    is_as_fair = other.best.balance.share <= max(best.balance.share, goal.allowance(1.0))
    is_as_full = _serves_as_much(other, own)
    if not (is_as_full and (is_as_fair or goal.lam) and other.best.transport < best.transport):
        return found
    own = replace(other.problem, goal=goal, limits=other.problem.limits[:-1])
    plan = score(own, other.best.sites, other.best.assignment)
    return replace(
        Solution.of_plans(own, [plan], plan, found.floors),
        method=found.method,
        kept=other.kept,
        worst=Worst(np.array([plan.balance.share]), found.imbalance_floor),
        least_unserved=found.least_unserved,
        is_settled=found.is_settled,
    )
