"""Sets of sites that just hold the load, by a Lagrangian heuristic (Klose and Goertz, 2007).

At any prices of the cells each site has a worth, and the best p that hold all load are a knapsack.
Subgradient steps on the prices lead through sets that no few swaps would reach from each other.
"""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import kernel
from geoloc.solve.search.sites import tuning
from geoloc.solve.search.sites.earnings import earnings
from geoloc.solve.search.sites.location_allocation import Layout
from geoloc.solve.search.table.table import Table
from geoloc.solve.search.tuning import CALL_WORK


def paid_in(table: Table, layout: Layout) -> Floats:
    """By cell, what it pays at the layout's prices."""
    offers = table.cost[layout.rows] + layout.prices[:, None] * table.cells.load
    return np.asarray(offers.min(axis=0))


def fitting_sets(table: Table, start: Layout, rooms: Floats) -> list[Ints]:
    """As rows, with the existing sites first."""
    siting, cells, p = table.siting, table.cells, table.problem.p
    fixed, paid, drift = np.arange(siting.fixed), paid_in(table, start), np.zeros(len(cells.load))
    needed = max(p - float(rooms[fixed].sum()), 0.0)
    steps = tuning.CAPACITY_STEPS if needed else 0
    sizes = np.minimum(np.round(rooms / (needed or 1.0) * steps), steps).astype(np.int64)
    found: list[Ints] = []
    for stride in np.geomspace(*tuning.STRIDES, tuning.PRICE_STEPS):
        worth = siting.opening - earnings(table.cost, paid, cells.load, rooms)
        free = siting.fixed + np.argsort(worth[siting.fixed :], kind="stable")
        free = np.union1d(free[: p + tuning.NEWCOMERS], start.rows[start.rows >= siting.fixed])
        chosen = _cheapest_holding(worth[free], sizes[free], p - siting.fixed, steps)
        table.budget.spent += CALL_WORK + tuning.ENTRY_WORK * table.cost.size
        table.budget.spent += len(free) * p * steps / 2 + tuning.NEAREST_WORK * p * len(paid)
        if len(chosen) + siting.fixed < p or table.budget.out_of_time:
            break
        found.append(rows := np.append(fixed, free[chosen]))
        drift = 1 - _times_served(paid - table.cost[rows], cells.load, rooms[rows]) + drift / 2
        move, floor = drift * cells.demand, paid.sum() + worth[rows].sum()
        if not move.any():
            break
        paid = paid + stride * max(start.cost - floor, 0.0) / (move * drift).sum() * move
    return found


def _times_served(gain: Floats, load: Floats, rooms: Floats) -> Floats:
    """By cell, if each site took those with the most `gain` for their load."""
    served = np.zeros(len(load))
    for own, room in zip(gain, rooms, strict=True):
        paying = np.flatnonzero(own > 0)
        size = np.maximum(load[paying], 1e-15)
        order = np.argsort(-own[paying] / size, kind="stable")
        served[paying[order]] += ((room - np.cumsum(size[order])) / size[order] + 1).clip(0, 1)
    return served


@kernel
def _cheapest_holding(cost: Floats, size: Ints, count: int, needed: int) -> Ints:
    """So many items whose sizes come to `needed` or more; none if there are no such."""
    least = np.full((count + 1, needed + 1), np.inf)  # by number, and size at least
    is_taken = np.zeros((len(cost), count + 1, needed + 1), np.bool_)
    least[0, 0] = 0.0
    for item in range(len(cost)):
        for taken in range(min(item + 1, count), max(count - len(cost) + item, 0), -1):
            for held in range(needed + 1):
                total = least[taken - 1, max(held - size[item], 0)] + cost[item]
                if total < least[taken, held]:
                    least[taken, held], is_taken[item, taken, held] = total, True
    chosen, left = np.empty(count, np.int64), count
    for item in range(len(cost) - 1, -1, -1):
        if left and is_taken[item, left, needed]:
            left, needed = left - 1, max(needed - size[item], 0)
            chosen[left] = item
    return chosen[left:]
