"""Ever larger cells, by heavy-edge matching (Karypis and Kumar, 1998)."""

import numpy as np

from geoloc.arrays import Floats, Ints, sums
from geoloc.kernels.jit import kernel
from geoloc.solve.borders import tuning
from geoloc.solve.search.table.table import Table


def levels(
    table: Table, label: Ints, homes: Ints, count: int, rng: np.random.Generator
) -> list[tuple[Table, Ints]]:
    """From fine to coarse: a table, and its cell for each cell of the first.

    Cells that differ in `label` stay apart, and so do those of the `homes`.
    """
    cells, found = table.cells, list[tuple[Table, Ints]]([(table, np.arange(len(label)))])
    group, most = found[0][1], 1.5 * table.problem.p / count
    u, v, lines = (
        each[label[cells.u] == label[cells.v]] for each in (cells.u, cells.v, cells.lines)
    )
    while (size := int(group.max()) + 1) > count:
        apart = group[u] != group[v]
        u, v, lines = u[apart], v[apart], lines[apart]
        ends = np.sort([group[u], group[v]], axis=0)
        pairs, pair = np.unique(ends[0] * size + ends[1], return_inverse=True)
        one, other = np.divmod(pairs, size)
        members, load = np.bincount(group), sums(group, cells.load, size)
        # The rating of Holtgrewe, Sanders and Schulz (2010), which keeps cells alike in size.
        rating = (np.bincount(pair, lines) + 0.1) ** 2 / (members[one] * members[other])
        order = np.argsort(-rating * rng.lognormal(0, 0.3, len(rating)), kind="stable")
        has_home = np.bincount(group[homes], minlength=size).astype(np.int64)
        leader = _matched(one[order], other[order], load, has_home, most, size - count)
        merged = np.unique(leader, return_inverse=True)[1]
        is_stuck, group = merged.max() + 1 > 0.97 * size, merged[group]
        finer, to_finer = found[-1]
        is_last = is_stuck or group.max() < count
        if group.max() + 1 <= len(finer.cells.load) * (0.97 if is_last else tuning.SHRINKING):
            step = np.empty(len(finer.cells.load), np.int64)
            step[to_finer] = group
            found.append((finer.gathered(step), group))
        if is_stuck:
            break
    return found


@kernel
def _matched(u: Ints, v: Ints, load: Floats, homes: Ints, most: float, merges: int) -> Ints:
    """By cell, one of its pair. The edges are taken in their order."""
    leader, is_taken = np.arange(len(load)), np.zeros(len(load), np.bool_)
    for edge in range(len(u)):
        one, other = u[edge], v[edge]
        is_free = not (is_taken[one] or is_taken[other]) and homes[one] + homes[other] < 2
        if merges and is_free and load[one] + load[other] <= most:
            leader[other], is_taken[one], is_taken[other], merges = one, True, True, merges - 1
    return leader
