"""Areas under tight limits on load, by annealing with ejection chains (Glover, 1996) of length two.

A cell joins another area, which passes one of its own on or back. Little load moves on balance, so
full areas can still change. Load past a limit costs its area's price in the transportation problem,
and a penalty that all share. That is steered so that a plan within the limits is met now and then.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import ZERO, bare_kernel, drawn, kernel
from geoloc.solve.search.areas import tuning
from geoloc.solve.search.areas.connectivity import Searches, branch_of
from geoloc.solve.search.table.cells import Cells


class Packing(NamedTuple):
    """By facility."""

    cost: Floats  # and by cell
    least: float
    most: Floats
    prices: Floats
    home: Ints  # the cell that must stay, or -1
    connected: bool


class Moves(NamedTuple):
    """Those out of area k are from `start[k]` to `start[k + 1]`."""

    start: Ints
    cell: Ints
    to: Ints  # the neighbour whose area the cell would join; for areas in pieces, that area


@kernel
def exchanged(
    cells: Cells,
    packing: Packing,
    area: Ints,
    searches: Searches,
    temperatures: Floats,
    penalty: float,
    seed: int,
) -> tuple[Ints, float]:
    """The cheapest areas within the limits, or else the last; and the work. A round is run at
    each of the `temperatures`.
    """
    p, size = len(packing.most), max(len(cells.graph.head), tuning.RIVALS * len(area))
    moves = Moves(np.zeros(p + 2, np.int64), np.empty(size, np.int64), np.empty(size, np.int64))
    area, best, load = area.copy(), area.copy(), np.zeros(p)
    totals, work, lowest = np.array([0.0, np.inf]), 0.0, penalty / tuning.EXCHANGE_PENALTY_RANGE
    for cell in range(len(area)):
        load[area[cell]] += cells.load[cell]
        totals[0] += packing.cost[area[cell], cell]
    rivals = _rivals(cells, packing)
    for temperature in temperatures:
        _list_moves(cells, packing, area, rivals, moves)
        seed, is_met = _round(
            cells, packing, moves, area, load, best, totals, searches, temperature, penalty, seed
        )
        penalty *= np.exp(tuning.EXCHANGE_PENALTY_STEP * (tuning.MET_SHARE - is_met))
        penalty = min(max(penalty, lowest), lowest * tuning.EXCHANGE_PENALTY_RANGE**2)
        work += tuning.EXCHANGE_WORK * tuning.EXCHANGES * moves.start[p] + 4.0 * size
    return best if totals[1] < np.inf else area, work


@kernel
def _rivals(cells: Cells, packing: Packing) -> Ints:
    """By cell, the facilities that are cheapest at their prices; none for connected areas."""
    count = 0 if packing.connected else min(tuning.EXCHANGE_RIVALS, len(packing.most))
    rivals, offers = np.empty((len(cells.load), count), np.int64), np.empty(len(packing.most))
    for cell in range(len(rivals)):
        for k in range(len(offers)):
            offers[k] = packing.cost[k, cell] + packing.prices[k] * cells.load[cell]
        for rank in range(count):
            cheapest = ZERO
            for k in range(len(offers)):
                cheapest = k if offers[k] < offers[cheapest] else cheapest
            rivals[cell, rank], offers[cheapest] = cheapest, np.inf
    return rivals


@bare_kernel
def _list_moves(cells: Cells, packing: Packing, area: Ints, rivals: Ints, moves: Moves) -> None:
    """A counting sort: the first pass counts, and the second fills."""
    start, graph = moves.start, cells.graph
    for k in range(len(start)):
        start[k] = 0
    for is_filling in range(2):
        for cell in range(len(area)):
            first = graph.start[cell] if packing.connected else 0
            last = graph.start[cell + 1] if packing.connected else rivals.shape[1]
            for at in range(first, first if cell == packing.home[area[cell]] else last):
                to = graph.head[at] if packing.connected else rivals[cell, at]
                if (area[to] if packing.connected else to) != area[cell]:
                    slot = area[cell] + 2 - is_filling
                    if is_filling:
                        moves.cell[start[slot]], moves.to[start[slot]] = cell, to
                    start[slot] += 1
        for k in range(0 if is_filling else len(start) - 1):
            start[k + 1] += start[k]


@bare_kernel
def _fine(packing: Packing, k: int, load: float, penalty: float) -> float:
    price = packing.prices[k]
    over, under = max(load - packing.most[k], 0.0), max(packing.least - load, 0.0)
    return float(over * (penalty + max(price, 0.0)) + under * (penalty + max(-price, 0.0)))


@bare_kernel
def _round(
    cells: Cells,
    packing: Packing,
    moves: Moves,
    area: Ints,
    load: Floats,
    best: Ints,
    totals: Floats,
    searches: Searches,
    temperature: float,
    penalty: float,
    seed: int,
) -> tuple[int, bool]:
    """`totals` are the cost now, and that of `best`. Returns whether the limits were ever met."""
    cost, start, p, is_met = packing.cost, moves.start, len(load), False
    for _ in range(int(tuning.EXCHANGES * start[p])):
        seed, draw = drawn(seed)
        move = int(draw * start[p])
        cell, to = moves.cell[move], moves.to[move]
        giver, taker = area[cell], area[to] if packing.connected else to
        if giver == taker:
            continue
        seed, draw = drawn(seed)
        ejected, third, passed = -1, taker, 0.0
        extra = np.float64(cost[taker, cell]) - cost[giver, cell]
        if draw < tuning.CHAIN_SHARE and start[taker] < start[taker + 1]:
            move = start[taker] + int(draw / tuning.CHAIN_SHARE * (start[taker + 1] - start[taker]))
            ejected, onward = moves.cell[move], moves.to[move]
            third = area[onward] if packing.connected else onward
            is_adrift = packing.connected and (ejected == to or onward == cell)
            if area[ejected] != taker or third == taker or is_adrift:
                continue
            passed = cells.load[ejected]
            extra += np.float64(cost[third, ejected]) - cost[taker, ejected]
        fined, own = extra, cells.load[cell]
        back = passed if third == giver else 0.0
        for k, change in (giver, back - own), (taker, own - passed), (third, passed - back):
            fined += _fine(packing, k, load[k] + change, penalty) - _fine(
                packing, k, load[k], penalty
            )
        if fined > 12 * temperature:
            continue
        seed, draw = drawn(seed)
        if (fined > 0 and fined > -temperature * np.log(draw)) or not _may_leave(
            cells, packing, area, cell, searches
        ):
            continue
        area[cell] = taker
        if ejected >= 0:
            if not _may_leave(cells, packing, area, ejected, searches):
                area[cell] = giver
                continue
            area[ejected] = third
        load[giver] -= own
        load[taker] += own - passed
        load[third] += passed
        totals[0] += extra
        is_within = True
        for k in range(p):
            is_within &= packing.least <= load[k] <= packing.most[k]
        is_met |= is_within
        if is_within and totals[0] < totals[1]:
            totals[1] = totals[0]
            for each in range(len(area)):
                best[each] = area[each]
    return seed, is_met


@bare_kernel
def _may_leave(cells: Cells, packing: Packing, area: Ints, cell: int, searches: Searches) -> bool:
    if not packing.connected:
        return True
    root = packing.home[area[cell]]
    return branch_of(cells.graph, area, cell, root, ZERO + tuning.EXCHANGE_SEARCH, searches)[0] == 1
