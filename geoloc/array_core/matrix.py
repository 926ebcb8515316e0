"""The public array core for a matrix of costs."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from geoloc import checks
from geoloc.array_core.given_matrix import GivenMatrix, checked_matrix
from geoloc.arrays import Floats, Ints, Mask, sums
from geoloc.errors import InputError, NoPlanError
from geoloc.messages import count, some, warn
from geoloc.model.objectives import OBJECTIVES
from geoloc.model.problem import Problem
from geoloc.question.parts import Aim, Limits, Search
from geoloc.question.question import Question
from geoloc.solve.everyone import solve_for_all
from geoloc.solve.fewest import check_coverable, solve_fewest
from geoloc.solve.run import Effort
from geoloc.solve.solution import Solution


@dataclass(frozen=True, eq=False)
class MatrixSolution:
    """The best plan that was found for a matrix.

    Attributes
    ----------
    facilities : p columns of the matrix, the lowest first.
    assignment : for each row, the index into `facilities` of the one that serves it, or -1.
    loads : of each facility.
    transport : the sum of demand x cost to the serving facility.
    max_cost : the longest trip of any demand.
    covered : the demand whose cost is at most `within`; None without that.
    bound, gap : no plan's `figure` is better than the bound. The gap is the distance, as a share.
    proven_optimal : whether no plan is better.
    target_met : whether `max_imbalance` was reached; None without that.
    p_floor : with p="auto", a number of facilities that no plan undercuts.
    figure : what the objective measures: `transport`, `covered` or `max_cost`.
    """

    facilities: tuple[int, ...]
    assignment: Ints
    loads: Floats
    transport: float
    max_cost: float
    covered: float | None
    bound: float | None
    gap: float | None
    proven_optimal: bool
    target_met: bool | None
    p_floor: int | None
    figure: float


def solve_matrix(
    cost: ArrayLike,
    demand: ArrayLike,
    p: int | str,
    *,
    service_time: ArrayLike | None = None,
    objective: str = "median",
    capacity: ArrayLike | None = None,
    max_imbalance: float | None = None,
    min_share: float | None = None,
    within: float | None = None,
    cover: float | None = None,
    existing: ArrayLike | None = None,
    gap: float = 0.001,
    time_limit: float | None = None,
    max_trip: float | None = None,
    partial: bool = False,
) -> MatrixSolution:
    """Choose sites from a matrix of travel costs, and serve each client whole from one of them.

    Parameters
    ----------
    cost : by client and site; `inf` where there is no way. For coverage that is only a trip that
        is too long, and else a plan must give each client a finite one.
    demand : of each client. Pandas inputs are matched to `cost` by their labels.
    p : the number of facilities, the existing ones included; or "auto" for the fewest that hold
        the load within `capacity`, and reach the share `cover` (1 by default) of demand `within`.
    service_time : the load that one unit of each client's demand causes; 1 by default.
    objective : "median" for short travel, "coverage" for the most demand `within` a standard,
        "center" for the shortest longest trip.
    capacity : the most load for a facility: one number, or one for each site.
    max_imbalance : how far the busiest facility may be above an even share; no limit by default.
    min_share : the idlest facility has at least this share of an even load.
    within : a travel standard, in the unit of the costs.
    existing : the columns of facilities that stay, by number or else by label.
    gap : the search stops once the plan is provably within this share of the best possible.
    time_limit : seconds for the search, instead of its fixed amount of work.
    max_trip : no client's cost is above this.
    partial : where `capacity`, `max_trip` or infinite costs cannot serve everyone, serve the most
        demand that they can. The figures are then of that.

    Examples
    --------
    >>> cost = [[1, 4, 9], [2, 3, 8], [9, 5, 1]]
    >>> best = solve_matrix(cost, [10, 10, 5], 2)
    >>> best.facilities, best.assignment.tolist(), best.transport
    ((0, 2), [0, 0, 1], 35.0)
    >>> solve_matrix(cost, [10, 10, 5], 2, capacity=15).transport
    65.0
    """
    with _in_arguments():
        checks.choice("objective", objective, [k for k in OBJECTIVES if not OBJECTIVES[k].repels])
        for name, trip in ("within", within), ("max_trip", max_trip):
            if trip is not None:
                checks.number(name, trip)  # A matrix has no unit to go by.
        lam = 1.0 if max_imbalance is None else None
        question = Question(
            aim=Aim(objective, p, within, cover, max_imbalance=max_imbalance, lam=lam),
            # Each site has its own, as with a column of candidates.
            limits=Limits(
                None if capacity is None else "column:capacity",
                min_share,
                max_trip=max_trip,
                partial=partial,
            ),
            search=Search(gap=gap, time_limit=time_limit),
        )
        given = checked_matrix(cost, demand, service_time, capacity, existing)
        problem, search = given.problem(question), question.search
        effort = Effort(search.gap, search.time_limit, has_front=False, prices_balance=False)
        problem = replace(problem, named=lambda vertices: _rows_at(given, vertices))
        _check_clients(problem, question.cover if question.seeks_fewest else 0.0)
        if question.seeks_fewest:
            solution = solve_fewest(problem, effort, question.cover)
        else:
            solution = solve_for_all(problem, effort)
    if shortfall := solution.shortfall(effort.time_limit):
        warn(_without_flags(shortfall))
    return _answer(given, solution)


def _check_clients(problem: Problem, cover: float) -> None:
    is_usable = problem.p > len(problem.existing) or cover
    sites = problem.usable_sites if is_usable else problem.existing
    nearest = problem.distances.from_nearest(sites)
    is_lost = (nearest >= problem.costs.far) & (problem.demand > 0)
    if is_lost.any() and problem.partial is None:
        site = "site" if is_usable else "existing site"
        raise NoPlanError(
            f"No {site} has a finite cost for {problem.named(is_lost)}. "
            "Add a site that does, set their demand to 0, or use --partial."
        )
    if cover and problem.within < math.inf:
        check_coverable(problem, cover, f"{problem.within:g}")


def _rows_at(given: GivenMatrix, vertices: Mask) -> str:
    rows = given.rows[np.flatnonzero(vertices)]
    return f"{count(len(rows), 'client')} (row {some(rows)})"


def _answer(given: GivenMatrix, solution: Solution) -> MatrixSolution:
    problem, plan = solution.problem, solution.best
    sites = np.sort(plan.sites)
    assignment = given.cost[:, sites].argmin(axis=1)
    assignment[given.rows] = np.searchsorted(sites, plan.sites)[plan.assignment[: len(given.rows)]]
    bound, gap, proven = solution.certificate
    is_out_of_reach = given.cost[given.rows, sites[assignment[given.rows]]] == np.inf
    if (is_left_out := problem.demand[: len(given.rows)] == 0).any():
        share = 100 * given.demand[given.rows[is_left_out]].sum() / given.demand.sum()
        warn(f"Not served: {_rows_at(given, is_left_out)}, with {share:.3g}% of the demand.")
    assignment[given.rows[is_left_out]] = -1
    if (is_out_of_reach := is_out_of_reach & ~is_left_out).any():
        warn(
            f"The plan has no finite cost for {_rows_at(given, is_out_of_reach)}. They count as "
            "not covered, and make transport and max_cost infinite."
        )
    return MatrixSolution(
        tuple(sites.tolist()),
        assignment,
        sums(assignment.clip(0), given.load * (assignment >= 0), problem.p),
        math.inf if is_out_of_reach.any() else plan.transport,
        math.inf if is_out_of_reach.any() else plan.longest,
        plan.covered if problem.within < math.inf else None,
        None if bound is None else float(bound),
        None if gap is None else float(gap),
        bool(proven),
        solution.meets_target(plan.balance.share),
        solution.fewest,
        plan.figure,
    )


@contextmanager
def _in_arguments() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (_without_flags(str(error)),)
        raise


def _without_flags(message: str) -> str:
    """The solver's messages name the command's flags, and there is no command for a matrix."""
    message = message.replace("--partial", "partial=True")
    message = re.sub(r" \(--[a-z-]+\)|, or plan a part with --clip", "", message)
    message = re.sub(
        r"--[a-z-]+", lambda flag: flag[0].replace("-", "_").replace("__", "-"), message
    )
    message = re.sub(r"(?<!\w)-(\w+) (\d|auto|coverage)", r"\1=\2", message).replace("800m", "800")
    return re.sub(r"(?<!\w)-([a-z])", r"\1", message)
