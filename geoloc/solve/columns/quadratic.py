"""A convex quadratic program in shares that are not negative, by an active set (Lawson and Hanson).

It minimises linear . x + x . gram . x / 2. The columns with a share are active, and the Cholesky
factor of their part of the matrix is updated as they come and go.
"""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import ZERO, summing_kernel

_RIDGE = 1e-11  # keeps the factor whole where a column is a sum of others
_MOST_STEPS = 2000


@summing_kernel
def _enter(gram: Floats, active: Ints, factor: Floats, size: int, column: int) -> None:
    active[size], rest = column, gram[column, column] * (1 + _RIDGE)
    for row in range(size):
        value = gram[column, active[row]]
        for k in range(row):
            value -= factor[row, k] * factor[size, k]
        factor[size, row] = value / factor[row, row]
        rest -= factor[size, row] ** 2
    factor[size, size] = np.sqrt(max(rest, _RIDGE * gram[column, column]))


@summing_kernel
def _leave(active: Ints, factor: Floats, size: int, at: int, cos: Floats, sin: Floats) -> None:
    """The later rows move up, and Givens rotations make them a triangle again."""
    for row in range(at, size - 1):
        active[row] = active[row + 1]
        for k in range(at):
            factor[row, k] = factor[row + 1, k]
        carried = factor[row + 1, at]
        for k in range(at, row):
            following = factor[row + 1, k + 1]
            factor[row, k] = cos[k] * carried + sin[k] * following
            carried = cos[k] * following - sin[k] * carried
        following = factor[row + 1, row + 1]
        length = factor[row, row] = np.sqrt(carried * carried + following * following)
        cos[row], sin[row] = carried / length, following / length


@summing_kernel
def minimise(
    gram: Floats,
    linear: Floats,
    share: Floats,
    active: Ints,
    factor: Floats,
    size: int,
    tolerance: float,
    room: Floats,
) -> tuple[int, float]:
    """From these shares, of which the first `size` active are in the factor. `room` has three rows.

    Returns the new size, and how many numbers were read.
    """
    slope, step, spare, read = room[0], room[1], room[2], 0.0
    for column in range(len(linear) if not size else 0):
        if share[column] > 0:
            _enter(gram, active, factor, size, column)
            size, read = size + 1, read + size * size / 2
    is_stale = True
    for _ in range(_MOST_STEPS):
        if is_stale:
            for column in range(len(linear)):
                slope[column] = linear[column]
            for at in range(size):
                row, own = gram[active[at]], share[active[at]]
                for column in range(len(linear)):
                    slope[column] += own * row[column]
            steepest, error, read = ZERO - 1, 0.0, read + size * len(linear)
            for column in range(len(linear)):
                if share[column] > 0:
                    error = max(error, abs(slope[column]))
                elif slope[column] < (slope[steepest] if steepest >= 0 else -tolerance):
                    steepest = column
            if error <= tolerance or (steepest >= 0 and error < -1e-3 * slope[steepest]):
                if steepest < 0 or size == len(active):
                    break
                _enter(gram, active, factor, size, steepest)
                size += 1
        for at in range(size):
            value = -slope[active[at]]
            for k in range(at):
                value -= factor[at, k] * step[k]
            step[at] = value / factor[at, at]
        for at in range(size - 1, -1, -1):
            value = step[at] = step[at] / factor[at, at]
            for k in range(at):
                step[k] -= factor[at, k] * value
        length, blocking, read = 1.0, ZERO - 1, read + 2 * size * size
        for at in range(size):
            if share[active[at]] + length * step[at] <= 0:
                length, blocking = share[active[at]] / max(-step[at], 1e-300), at
        for at in range(size):
            share[active[at]] = max(share[active[at]] + length * step[at], 1e-300)
            slope[active[at]] *= 1 - length
        is_stale = blocking < 0
        if blocking >= 0:
            share[active[blocking]] = 0.0
            _leave(active, factor, size, blocking, step, spare)
            size -= 1
    return size, read


@summing_kernel
def overlaps(entries: Ints, weight: Floats, first: int, gram: Floats) -> None:
    """Fills in the matrix for the columns from the `first`. `entries` is by row and column."""
    count = entries.shape[1]
    for column in range(first, count):
        line = gram[column]
        for other in range(count):
            line[other] = 0.0
        for row in range(len(entries)):
            if entries[row, column]:
                for other in range(count):
                    line[other] += weight[row] * entries[row, other]
        for other in range(first):
            gram[other, column] = line[other]
