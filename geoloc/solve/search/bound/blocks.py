"""The relaxation's table: for each site, the blocks of cells that might come to pay it."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import summing_kernel
from geoloc.solve.search.table.tuning import BLOCK

NOWHERE = 1e9  # the cost of the padding in the last block


class Blocks(NamedTuple):
    """Site j has the entries `start[j]` to `start[j + 1]`."""

    start: Ints
    block: Ints
    least: Floats  # of the entry's costs, so that it can be skipped while none would pay
    cost: Floats  # by entry and cell of its block, for a unit of demand

    @classmethod
    def none(cls) -> "Blocks":
        cost = np.empty((0, BLOCK), np.float32)
        return cls(np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0, np.float32), cost)

    @classmethod
    def of(cls, rows: Floats, cells: Ints, demand: Floats, ceiling: Floats) -> "Blocks":
        """Of these `cells` in `rows` of a table, the blocks with a cost under their `ceiling`."""
        cost = np.empty((len(rows), len(ceiling), BLOCK), np.float32)
        least = np.empty(cost.shape[:2], np.float32)
        _per_unit(rows, cells.astype(np.uint32), demand, cost, least)
        is_kept = least < ceiling
        start, block = np.append(0, is_kept.sum(axis=1).cumsum()), np.nonzero(is_kept)[1]
        return cls(start, block.astype(np.int32), least[is_kept], cost[is_kept])

    def plus(self, others: list["Blocks"]) -> "Blocks":
        starts, *columns = zip(self, *others, strict=True)
        start = np.append(0, np.concatenate([np.diff(each) for each in starts]).cumsum())
        return Blocks(start, *(np.concatenate(column) for column in columns))


@summing_kernel
def _per_unit(rows: Floats, cells: Ints, demand: Floats, cost: Floats, least: Floats) -> None:
    for row in range(len(rows)):
        for block in range(least.shape[1]):
            lowest = np.float32(np.inf)
            for offset in range(BLOCK):
                at, each = np.uint64(block * BLOCK + offset), np.float32(NOWHERE)
                if at < len(cells):
                    each = rows[row, cells[at]] / demand[at]
                cost[row, block, offset], lowest = each, min(lowest, each)
            least[row, block] = lowest
