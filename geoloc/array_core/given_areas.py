"""Checks on what ties a matrix's rows to each other and to its sites."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geoloc.array_core.arguments import checked_indices, numbers
from geoloc.array_core.labels import aligned, numbers_of
from geoloc.arrays import Floats, Ints
from geoloc.errors import InputError
from geoloc.messages import some
from geoloc.model.units import Units
from geoloc.paths.edges import Edges


class GivenAreas(NamedTuple):
    """With any of these, the problem's vertices are all rows, and then the columns."""

    neighbours: Edges | None  # among the rows
    site_rows: Ints | None
    current: Ints | None  # by row, a column or -1

    def units(self, rows: int, columns: int) -> Units:
        """A row, with the sites that stand in it. Islands are strung together."""
        if self.site_rows is None:
            return Units(np.arange(rows + columns), Edges.none(rows + columns))
        edges = self.neighbours or Edges.none(rows)
        if self.neighbours is not None:
            firsts = np.unique(self.islands, return_index=True)[1]
            edges = edges.with_links(firsts[:-1], firsts[1:], np.ones((len(firsts) - 1, 2)))
        return Units(np.append(np.arange(rows), self.site_rows), edges)

    @property
    def islands(self) -> Ints:
        """By row."""
        assert self.neighbours is not None
        return self.neighbours.pieces(np.zeros(self.neighbours.n, np.int64))

    def within_islands(self, cost: Floats) -> Floats:
        """By site and row, with no way from one island to another."""
        if self.neighbours is None or self.site_rows is None or not (island := self.islands).any():
            return cost
        return np.where(island[self.site_rows, None] == island, cost, np.inf)

    def on_own_islands(self, assignment: Ints, sites: Ints) -> Ints:
        """A row with no demand may have gone to another island; it joins a neighbour instead."""
        if self.neighbours is None or self.site_rows is None:
            return assignment
        homes, island = self.site_rows[sites], self.islands
        mended = Units(np.arange(len(island)), self.neighbours).mended(assignment, homes)
        return np.where(np.isin(island, island[homes]), mended, assignment)


def checked_areas(
    shape: tuple[int, int],
    labels: tuple[Any, Any],
    neighbours: ArrayLike | None,
    site_rows: ArrayLike | None,
    current: ArrayLike | None,
) -> GivenAreas:
    """`shape` and `labels` are those of the rows and the columns."""
    (rows, columns), homes, pairs, today = shape, None, None, None
    if site_rows is not None:
        site_rows = numbers_of(
            "site_rows", aligned("site_rows", site_rows, labels[1], "column"), labels[0], "row"
        )
        homes = _one_each(
            "site_rows", checked_indices("site_rows", site_rows, rows, "row"), columns, "column"
        )
    if neighbours is not None:
        if homes is None:
            raise InputError(
                "neighbours needs site_rows: for each column, the row where that site stands."
            )
        pairs = _checked_pairs(neighbours, rows, labels[0])
    if current is not None:
        today = _checked_current(aligned("current", current, labels[0], "row"), columns, labels[1])
        today = _one_each("current", today, rows, "row")
    return GivenAreas(pairs, homes, today)


def _checked_pairs(neighbours: Any, rows: int, labels: Any) -> Edges:
    pairs = np.asarray(neighbours if hasattr(neighbours, "shape") else list(neighbours), object)
    if pairs.size and pairs.shape[1:] != (2,):
        raise InputError(f"neighbours must be pairs of rows; its shape is {pairs.shape}.")
    ends = numbers_of("neighbours", pairs.ravel().tolist(), labels, "row")
    u, v = checked_indices("neighbours", ends, rows, "row").reshape(-1, 2).T
    return Edges(rows, u.copy(), v.copy(), np.ones(len(u)))


def _checked_current(current: Any, columns: int, labels: Any) -> Ints:
    """A blank is None, NaN or -1."""
    values = np.asarray(
        current.to_numpy(object, na_value=None) if hasattr(current, "iloc") else current, object
    )
    if values.ndim != 1:
        raise InputError(f"current must be one-dimensional; its shape is {values.shape}.")
    is_named = (values == values) & np.not_equal(values, np.array(None)) & (values != -1)
    named = numbers("current", numbers_of("current", values[is_named].tolist(), labels, "column"))
    today = np.full(len(values), -1)
    today[is_named] = checked_indices("current", named, columns, "column")
    return today


def _one_each(name: str, values: Ints, wanted: int, line: str) -> Ints:
    if len(values) != wanted:
        raise InputError(
            f"{name} has {len(values)} items; give one for each {line} of cost, which has {wanted}."
        )
    return values


def check_existing(areas: GivenAreas, existing: Ints) -> None:
    if areas.current is not None and len(others := np.setdiff1d(areas.current, [-1, *existing])):
        raise InputError(
            f"current names columns that are not in existing: {some(others)}. Add them to that."
        )
    if areas.site_rows is None:
        return
    homes = areas.site_rows[existing]
    if len(np.unique(homes)) < len(homes):
        raise InputError(
            "Two existing facilities stand in one row, and each area must hold its site's row. "
            "Give one of them a row of its own, with no demand."
        )
    own = existing if areas.current is None else areas.current[homes]
    if (is_astray := (own >= 0) & (own != existing)).any():
        raise InputError(
            f"current gives row {some(homes[is_astray])} to another site than the one that stands "
            "in it, and each area must hold its site's row. Mend current or site_rows."
        )
