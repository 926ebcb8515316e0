"""The public array core for a matrix of costs."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoloc import checks
from geoloc.array_core.given_matrix import GivenMatrix, checked_matrix
from geoloc.array_core.matrix_problem import problem_of, rows_at
from geoloc.arrays import Floats, Ints, sums
from geoloc.errors import InputError, NoPlanError
from geoloc.messages import warn
from geoloc.model.objectives import OBJECTIVES
from geoloc.model.problem import Problem
from geoloc.question.parts import Aim, Change, Limits, Search, SiteInputs
from geoloc.question.question import Question
from geoloc.solve.cheapest import solve_cheapest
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
    figure : what the objective measures: `transport`, `covered` or `max_cost`. With
        `opening_cost`, it is `transport` plus that of the facilities.
    moved_share : of the served demand, what changes facility though its own stays open; None
        unless the question refers to today.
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
    moved_share: float | None = None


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
    opening_cost: ArrayLike | None = None,
    current: ArrayLike | None = None,
    max_moved: float | None = None,
    close: int | None = None,
    neighbours: ArrayLike | None = None,
    site_rows: ArrayLike | None = None,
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
    opening_cost : for each column, or one number for each new facility. The plan has the least sum
        of that and `transport`; with p="auto", over any number of facilities.
    current : for each row, the column that serves it today, or -1 for the nearest existing one.
        `existing` may then be left out.
    max_moved : the share of the demand that may change facility, beside those whose own closes.
    close : so many existing facilities may close.
    neighbours : pairs of rows. Each area is then connected through them.
    site_rows : for each column, the row where that site stands, which it serves if it opens.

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
        checks.choice("objective", objective, _objectives())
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
            sites=SiteInputs(opening_cost=None if opening_cost is None else "column:opening"),
            change=Change(current=current, max_moved=max_moved, close=close),
            search=Search(gap=gap, time_limit=time_limit),
        )
        given = checked_matrix(
            cost, demand, service_time=service_time, capacity=capacity, opening_cost=opening_cost,
            existing=existing, neighbours=neighbours, site_rows=site_rows, current=current,
            refers_to_today=question.refers_to_today,
        )  # fmt: skip
        problem, search = problem_of(given, question), question.search
        effort = Effort(search.gap, search.time_limit, has_front=False, prices_balance=False)
        _check_clients(problem, question)
        if question.seeks_fewest:
            solution = solve_fewest(problem, effort, question.cover)
        elif question.seeks_count:
            solution = solve_cheapest(problem, effort)
        else:
            solution = solve_for_all(problem, effort)
    if shortfall := solution.shortfall(effort.time_limit):
        warn(_without_flags(shortfall))
    return _answer(given, solution)


def _objectives() -> list[str]:
    return [name for name, each in OBJECTIVES.items() if not (each.repels or each.counts_borders)]


def _check_clients(problem: Problem, question: Question) -> None:
    is_usable = problem.p > len(problem.existing) or question.seeks_count
    sites = problem.usable_sites if is_usable else problem.existing
    nearest = problem.distances.from_nearest(sites)
    is_lost = (nearest >= problem.costs.far) & (problem.demand > 0)
    if is_lost.any() and problem.partial is None:
        site = "site" if is_usable else "existing site"
        raise NoPlanError(
            f"No {site} has a finite cost for {problem.named(is_lost)}. "
            "Add a site that does, set their demand to 0, or use --partial."
        )
    if question.seeks_fewest and problem.within < math.inf:
        check_coverable(problem, question.cover, f"{problem.within:g}")


def _answer(given: GivenMatrix, solution: Solution) -> MatrixSolution:
    problem, plan = solution.problem, solution.best
    sites, has_demand = np.sort(plan.sites) - given.first_site, given.demand[given.rows] > 0
    assignment = given.cost[:, sites].argmin(axis=1)
    own = np.argsort(np.argsort(plan.sites))[plan.assignment[: len(given.rows)]]
    assignment[given.rows] = own
    if given.areas is not None and not problem.starts_from_today:
        assignment = given.areas.on_own_islands(assignment, sites)
    bound, gap, proven = solution.certificate
    is_out_of_reach = given.cost[given.rows, sites[assignment[given.rows]]] == np.inf
    is_out_of_reach &= has_demand
    if (is_left_out := has_demand & (problem.demand[: len(given.rows)] == 0)).any():
        share = 100 * given.demand[given.rows[is_left_out]].sum() / given.demand.sum()
        warn(f"Not served: {rows_at(given, is_left_out)}, with {share:.3g}% of the demand.")
    assignment[given.rows[is_left_out]] = -1
    if (is_out_of_reach := is_out_of_reach & ~is_left_out).any():
        warn(
            f"The plan has no finite cost for {rows_at(given, is_out_of_reach)}. They count as "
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
        plan.moved / float(problem.demand.sum()) if problem.today else None,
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
    message = message.replace("--no-connected", "Leaving out neighbours")
    message = message.replace("--partial", "partial=True")
    message = re.sub(r" \(--[a-z-]+\)|, or plan a part with --clip", "", message)
    message = re.sub(
        r"--[a-z-]+", lambda flag: flag[0].replace("-", "_").replace("__", "-"), message
    )
    message = re.sub(r"(?<!\w)-(\w+) (\d|auto|coverage)", r"\1=\2", message).replace("800m", "800")
    return re.sub(r"(?<!\w)-([a-z])", r"\1", message)
