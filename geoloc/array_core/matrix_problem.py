"""The solver's problem for a matrix."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoloc.array_core.given_matrix import GivenMatrix
from geoloc.arrays import Floats, Ints, Mask
from geoloc.errors import NoPlanError
from geoloc.messages import count, some
from geoloc.model.costs.matrix import MatrixCosts, SitedMatrixCosts, far_beyond
from geoloc.model.limits.capacity import Capacity
from geoloc.model.limits.close import Close
from geoloc.model.limits.connected import Connected
from geoloc.model.limits.limit import Limit
from geoloc.model.limits.max_moved import MaxMoved
from geoloc.model.limits.max_trip import MaxTrip
from geoloc.model.limits.min_share import MinShare
from geoloc.model.limits.no_new_piece import NoNewPiece
from geoloc.model.limits.whole_units import WholeUnits
from geoloc.model.problem import Problem
from geoloc.model.today import Today, positions
from geoloc.paths.edges import Edges
from geoloc.question.question import Question


def problem_of(given: GivenMatrix, question: Question) -> Problem:
    """Where their number is sought, with the fewest facilities that there can be."""
    rows, sites = given.rows, given.first_site + np.arange(given.cost.shape[1])
    n, existing = max(len(rows), sites[-1] + 1), sites[given.existing]
    demand, load = (np.pad(each[rows], (0, n - len(rows))) for each in (given.demand, given.load))
    within = question.aim.within.size if question.aim.within else np.inf
    cost = _by_site(given, question, within)
    costs = (
        SitedMatrixCosts(cost, demand, sites)
        if given.areas
        else MatrixCosts(cost, demand[: len(rows)])
    )
    fixed = existing[:0] if question.change.close else existing
    problem = Problem(
        costs,
        Edges.none(n),
        demand,
        load,
        _count(given, question),
        allowed=np.isin(np.arange(n), np.setdiff1d(sites, fixed)),
        existing=fixed,
        goal=question.goal,
        limits=tuple(_limits(given, question, n)),
        within=within,
        partial=question.partial_goal,
        named=lambda vertices: rows_at(given, vertices & (demand > 0)),
        opening=None if given.opening is None else _at_sites(given, given.opening, n),
    )
    if question.refers_to_today:
        problem = replace(problem, today=_today(given, question, problem, existing))
    for limit in problem.limits:
        problem = limit.screened(problem)
    return problem


def rows_at(given: GivenMatrix, vertices: Mask) -> str:
    rows = given.rows[np.flatnonzero(vertices)]
    return f"{count(len(rows), 'client')} (row {some(rows)})"


def _count(given: GivenMatrix, question: Question) -> int:
    sites, existing = given.cost.shape[1], len(given.existing)
    least = max(existing - (question.change.close or 0), 1)
    p = least if question.seeks_count else question.most_facilities
    if not least <= p <= sites:
        raise NoPlanError(
            f"p must be from {least} to {sites}, as cost has {sites} columns and "
            f"{existing} of them are existing facilities, which count in p; got {p}."
        )
    return p


def _by_site(given: GivenMatrix, question: Question, within: float) -> Floats:
    """For coverage, a missing trip is one more that is too long: routers leave out those past
    their cut-off. Among plans that cover as much, it should outweigh any saving in travel.
    """
    cost = np.require(given.cost.T.take(given.rows, axis=1), np.float64, ["C", "W"])
    asked = question.limits
    needs_way = asked.max_trip or asked.partial or (question.seeks_count and question.cover == 1)
    if question.objective.counts_covered and not needs_way:
        longest = max(cost.max(where=cost < np.inf, initial=0.0), within)
        cost[cost == np.inf] = far_beyond(longest, given.demand[given.demand > 0])
    return given.areas.within_islands(cost) if given.areas else cost


def _at_sites(given: GivenMatrix, by_column: Floats, n: int) -> Floats:
    return np.pad(by_column, (given.first_site, n - given.first_site - len(by_column)))


def _limits(given: GivenMatrix, question: Question, n: int) -> Iterator[Limit]:
    asked, change, areas = question.limits, question.change, given.areas
    if change.close:
        yield Close(given.first_site + given.existing, min(change.close, len(given.existing)))
    if change.max_moved is not None:
        yield MaxMoved(change.max_moved)
    if areas is not None:
        yield WholeUnits(areas.units(*given.cost.shape))
    if areas is not None and areas.neighbours is not None:
        yield NoNewPiece() if question.starts_from_today else Connected()
    if given.capacity is not None:
        yield Capacity(_at_sites(given, given.capacity, n))
    if asked.min_share:
        yield MinShare(asked.min_share)
    if asked.max_trip:
        yield MaxTrip(asked.max_trip.size)


def _today(given: GivenMatrix, question: Question, problem: Problem, sites: Ints) -> Today:
    """A row with no site that it can reach is at the nearest."""
    assert given.areas is not None and problem.units is not None
    area = problem.all_at_nearest(sites).area[problem.units.member]
    if (current := given.areas.current) is not None:
        rows = np.flatnonzero(current >= 0)
        rows = rows[(given.cost[rows, current[rows]] < np.inf) | (given.demand[rows] == 0)]
        area[rows] = positions(current[rows], given.existing)
    return Today(sites, area[problem.units.of_vertex], question.starts_from_today)
