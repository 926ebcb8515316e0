"""Checks on a matrix of costs and what comes with it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geoloc import checks
from geoloc.array_core.arguments import LARGEST, checked_amounts, checked_indices, numbers
from geoloc.array_core.doubts import warn_of_list, warn_of_stand_in
from geoloc.array_core.given_areas import GivenAreas, check_existing, checked_areas
from geoloc.array_core.labels import aligned, check_columns, labels_of, numbers_of
from geoloc.arrays import Floats, Ints
from geoloc.errors import InputError
from geoloc.memory import MOST_COSTS


class GivenMatrix(NamedTuple):
    cost: Floats  # by client and site, as given
    demand: Floats
    load: Floats
    capacity: Floats | None
    opening: Floats | None
    existing: Ints
    areas: GivenAreas | None

    @property
    def rows(self) -> Ints:
        """Those that are the problem's first vertices."""
        return np.arange(len(self.demand)) if self.areas else np.flatnonzero(self.demand)

    @property
    def first_site(self) -> int:
        """The vertex of column 0."""
        return len(self.demand) if self.areas else 0


def checked_matrix(
    cost: ArrayLike,
    demand: ArrayLike,
    *,
    service_time: ArrayLike | None,
    capacity: ArrayLike | None,
    opening_cost: ArrayLike | None,
    existing: ArrayLike | None,
    neighbours: ArrayLike | None,
    site_rows: ArrayLike | None,
    current: ArrayLike | None,
    refers_to_today: bool,
) -> GivenMatrix:
    check_columns(cost)
    matrix = _checked_costs(cost)
    warn_of_list(matrix)
    warn_of_stand_in(matrix)
    rows, columns = labels_of(cost, "index"), labels_of(cost, "columns")
    demand = aligned("demand", demand, rows, "row")
    rows = labels_of(demand, "index") if rows is None else rows
    clients, sites = matrix.shape
    load = weights = _one_each("demand", demand, clients, "row")
    if service_time is not None:
        service_time = aligned("service_time", service_time, rows, "row")
        load = weights * _one_each("service_time", service_time, clients, "row")
    if not load.any():
        raise InputError("Every load is zero, so there is nothing to share. Give some demand.")
    areas = None
    if refers_to_today or neighbours is not None or site_rows is not None:
        areas = checked_areas((clients, sites), (rows, columns), neighbours, site_rows, current)
    fixed = _checked_existing(numbers_of("existing", existing, columns, "column"), sites, areas)
    if refers_to_today and not len(fixed):
        raise InputError("To start from today, give the facilities that there are: existing.")
    held = _by_column("capacity", capacity, sites, columns)
    opening = _by_column("opening_cost", opening_cost, sites, columns)
    if (
        opening is not None and np.ndim(np.asarray(opening_cost)) == 0
    ):  # One number is for new facilities.
        opening[fixed] = 0.0
    return GivenMatrix(matrix, weights, load, held, opening, fixed, areas)


def _checked_existing(existing: Any, sites: int, areas: GivenAreas | None) -> Ints:
    if existing is None and areas is not None and areas.current is not None:
        existing = np.setdiff1d(areas.current, -1)
    fixed = checked_indices("existing", [] if existing is None else existing, sites, "column")
    if len(np.unique(fixed)) < len(fixed):
        raise InputError(
            "existing names a column twice. Give the numbers of the columns, not a 0 or 1 for each."
        )
    if areas is not None:
        check_existing(areas, fixed)
    return fixed


def _by_column(name: str, values: ArrayLike | None, sites: int, labels: Any) -> Floats | None:
    """From one number for all, or one for each."""
    if values is None:
        return None
    given = numbers(name, aligned(name, values, labels, "column"))
    given = np.full(sites, checks.number(name, given.item())) if not given.ndim else given
    # A capacity may be infinite.
    return _one_each(
        name,
        np.minimum(given, LARGEST, dtype=float) if name == "capacity" else given,
        sites,
        "column",
    )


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
