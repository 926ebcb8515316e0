"""Checks on a matrix of costs and what comes with it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geoloc import checks
from geoloc.array_core.arguments import LARGEST, checked_amounts, checked_indices, numbers
from geoloc.array_core.doubts import warn_of_list, warn_of_stand_in
from geoloc.array_core.labels import aligned, check_columns, column_numbers, labels_of
from geoloc.arrays import Floats, Ints
from geoloc.errors import InputError, NoPlanError
from geoloc.memory import SizeLimit
from geoloc.model.costs.matrix import MatrixCosts, far_beyond
from geoloc.model.limits.capacity import Capacity
from geoloc.model.limits.limit import Limit
from geoloc.model.limits.max_trip import MaxTrip
from geoloc.model.limits.min_share import MinShare
from geoloc.model.problem import Problem
from geoloc.paths.edges import Edges
from geoloc.question.question import Question

MOST_COSTS = SizeLimit(100_000_000)


class GivenMatrix(NamedTuple):
    cost: Floats  # by client and site, as given
    demand: Floats
    load: Floats
    capacity: Floats | None
    existing: Ints
    rows: Ints  # those with demand, which are the problem's clients

    def problem(self, question: Question) -> Problem:
        """Where their number is sought, with the fewest facilities that there can be."""
        sites, fixed, goal = self.cost.shape[1], len(self.existing), question.goal
        p = max(fixed, 1) if question.seeks_fewest else question.most_facilities
        within = question.aim.within.size if question.aim.within else np.inf
        if not fixed <= p <= sites:
            raise NoPlanError(
                f"p must be from {max(fixed, 1)} to {sites}, as cost has {sites} columns and "
                f"{fixed} of them are existing facilities, which count in p; got {p}."
            )
        cost = np.require(self.cost.T.take(self.rows, axis=1), np.float64, ["C", "W"])
        asked = question.limits
        needs_way = (
            asked.max_trip or asked.partial or (question.seeks_fewest and question.cover == 1)
        )
        if goal.objective.counts_covered and not needs_way:
            cost[cost == np.inf] = self._beyond_reach(cost, within)
        n = max(sites, len(self.rows))

        def by_vertex(values: Floats) -> Floats:
            return np.pad(values, (0, n - len(values)))

        limits: list[Limit] = [] if self.capacity is None else [Capacity(by_vertex(self.capacity))]
        limits += [MinShare(asked.min_share)] if asked.min_share else []
        limits += [MaxTrip(asked.max_trip.size)] if asked.max_trip else []
        demand, load = by_vertex(self.demand[self.rows]), by_vertex(self.load[self.rows])
        allowed = (np.arange(n) < sites) & ~np.isin(np.arange(n), self.existing)
        costs, edges = MatrixCosts(cost, self.demand[self.rows]), Edges.none(n)
        return Problem(
            costs,
            edges,
            demand,
            load,
            p,
            allowed,
            self.existing,
            goal,
            tuple(limits),
            within,
            partial=question.partial_goal,
        )

    def _beyond_reach(self, cost: Floats, within: float) -> float:
        """For coverage, a missing trip is one more that is too long: routers leave out those past
        their cut-off. Among plans that cover as much, it should outweigh any saving in travel.
        """
        longest = max(cost.max(where=cost < np.inf, initial=0.0), within)
        return far_beyond(longest, self.demand[self.rows])


def checked_matrix(
    cost: ArrayLike,
    demand: ArrayLike,
    service_time: ArrayLike | None,
    capacity: ArrayLike | None,
    existing: ArrayLike | None,
) -> GivenMatrix:
    check_columns(cost)
    matrix = _checked_costs(cost)
    warn_of_list(matrix)
    warn_of_stand_in(matrix)
    rows, columns = labels_of(cost, "index"), labels_of(cost, "columns")
    demand = aligned("demand", demand, rows, "row")
    rows = labels_of(demand, "index") if rows is None else rows
    if service_time is not None:
        service_time = aligned("service_time", service_time, rows, "row")
    if capacity is not None:
        capacity = aligned("capacity", capacity, columns, "column")
    existing = column_numbers(existing, columns)
    clients, sites = matrix.shape
    load = weights = _one_each("demand", demand, clients, "row")
    if service_time is not None:
        load = weights * _one_each("service_time", service_time, clients, "row")
    if not load.any():
        raise InputError("Every load is zero, so there is nothing to share. Give some demand.")
    held = None
    if capacity is not None:
        room = numbers("capacity", capacity)
        room = np.full(sites, checks.number("capacity", room.item())) if not room.ndim else room
        held = _one_each("capacity", np.minimum(room, LARGEST, dtype=float), sites, "column")
    fixed = checked_indices("existing", [] if existing is None else existing, sites, "column")
    if len(np.unique(fixed)) < len(fixed):
        raise InputError(
            "existing names a column twice. Give the numbers of the columns, not a 0 or 1 for each."
        )
    return GivenMatrix(matrix, weights, load, held, fixed, np.flatnonzero(weights))


def _checked_costs(cost: ArrayLike) -> Floats:
    matrix = numbers("cost", cost)
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(
            f"cost must have a row for each client and a column for each site; its shape is "
            f"{matrix.shape}. Pivot a table that has a row for each pair."
        )
    remedy = "Give fewer sites, gather the clients, or use geoloc.locate, which needs no matrix."
    MOST_COSTS.check(matrix.size, "cost has", "entries", remedy)
    is_wrong = ~(matrix >= 0) | ((matrix > np.float64(LARGEST)) & (matrix < np.inf))
    if is_wrong.any():
        row, column = np.unravel_index(is_wrong.argmax(), matrix.shape)
        raise InputError(
            f"cost[{row}, {column}] is {matrix[row, column]}. Costs must be from 0 to {LARGEST:g}, "
            "or inf where there is no way; np.nan_to_num(cost, nan=np.inf, posinf=np.inf) reads "
            "every blank so."
        )
    return matrix


def _one_each(name: str, values: ArrayLike, wanted: int, line: str) -> Floats:
    amounts = checked_amounts(name, values)
    if len(amounts) != wanted:
        raise InputError(
            f"{name} has {len(amounts)} items; give one for each {line} of cost, which has "
            f"{wanted}. Clients are the rows, and sites the columns."
        )
    return amounts
