"""Array types, and the few array idioms that several stages share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Objects = NDArray[Any]

_BATCH = 20_000


def offsets_of(sizes: Ints) -> Ints:
    """Where each group starts in a flat array, then the array's length."""
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


def ranges(starts: Ints, sizes: Ints) -> tuple[Ints, Ints]:
    """All of `range(start, start + size)` in one array, and the group of each item."""
    return spanned(starts, sizes), np.repeat(np.arange(len(sizes)), sizes)


def spanned(starts: Ints, sizes: Ints) -> Ints:
    """The same without the groups."""
    items = np.repeat(starts - offsets_of(sizes)[:-1], sizes)
    items += np.arange(len(items))
    return np.asarray(items)


def batches(size: int) -> list[slice]:
    """For work on shapes whose by-products would fill the memory. There is always one."""
    return [slice(start, start + _BATCH) for start in range(0, max(size, 1), _BATCH)]


def run_starts(*columns: NDArray[Any]) -> Mask:
    """Marks each row that differs from the row before it."""
    starts = np.zeros(len(columns[0]), dtype=bool)
    starts[:1] = True
    for column in columns:
        starts[1:] |= column[1:] != column[:-1]
    return starts


def least_of_each(group: Ints, score: NDArray[Any]) -> Ints:
    """The row with the lowest score in each group, the earliest on a tie, by rising group."""
    order = np.lexsort((score, group))
    return order[run_starts(group[order])]


def numbered(*columns: NDArray[Any]) -> Ints:
    """A number from 0 for each row, shared by the rows that are equal in all columns."""
    order = np.lexsort(columns)
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.cumsum(run_starts(*(column[order] for column in columns))) - 1
    return numbers


def renumbered(numbers: Ints, kept: Mask) -> Ints:
    """Their positions among what is kept; -1 for one that is not, or was -1."""
    return np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)[numbers]


def padded(rows: Sequence[Sequence[object]]) -> list[list[object]]:
    """Rows of one length, the short ones filled with None."""
    width = max(map(len, rows), default=0)
    return [[*row, *[None] * (width - len(row))] for row in rows]


def twice(values: NDArray[Any]) -> NDArray[Any]:
    """A column for each way along a line."""
    return np.column_stack([values, values])


def sums(group: Ints, values: Floats, size: int) -> Floats:
    return np.bincount(group, values, minlength=size).astype(np.float64, copy=False)


def dot(weights: Floats, values: Floats) -> float:
    """Unlike NumPy's, it does not depend on how many threads BLAS has."""
    return float(np.einsum("i,i", weights, values))
