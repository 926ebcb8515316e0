"""The transportation problem: serving cells from given sites, if cells could be divided.

Successive shortest paths, among the p facilities alone. Each cell is with a facility whose cost
plus price is least. An overloaded facility passes load along its cheapest chain of neighbours to
one with room, and the prices rise just enough to keep that true.

Every facility is filled to its cap. What it lacks comes from a made-up cell of its own, as large as
its load may vary, and a made-up last facility takes the rest of those cells at no cost.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import ZERO, bare_kernel

_DUST = 1e-9  # of an even share
_BARRED = 1e30
_CELL_ITEMS = 8  # measured: what a cell counts for in itself


class Flows(NamedTuple):
    unit: Floats  # by facility and cell: the cost for a unit of load
    flow: Floats
    by_cell: Floats  # scratch, in two rows
    members: Ints  # by facility, the cells that it serves,
    size: Ints  # and how many
    arc: Floats  # from facility to facility: the least cost of passing on a unit,
    via: Ints  # and of which cell
    excess: Floats
    distance: Floats
    previous: Ints
    is_done: Ints
    prices: Floats

    @classmethod
    def blank(cls, cells: int, p: int) -> "Flows":
        cells, p = cells + p, p + 1
        (unit, flow), members = np.zeros((2, p, cells)), np.zeros((p, cells), np.int32)
        arc, via = np.zeros((p, p)), np.zeros((p, p), np.int64)
        excess, distance, prices = np.zeros((3, p))
        size, previous, is_done = np.zeros((3, p), np.int64)
        return cls(
            unit, flow, np.zeros((2, cells)), members, size,
            arc, via, excess, distance, previous, is_done, prices,
        )  # fmt: skip


@bare_kernel
def transport(
    cost: Floats,
    rows: Ints,
    load: Floats,
    least: float,
    caps: Floats,
    prices: Floats,
    flows: Flows,
    area: Ints,
) -> tuple[float, int]:
    """Starts from `prices` and updates them; `area` gets each cell's main facility.

    The `caps` must hold all load. A price is negative where the `least` load binds.
    Returns the cost, and the items that were looked at.
    """
    unit, flow, _, members, size, arc, _, excess, _, _, _, own = flows
    p, cells = len(rows), len(load)
    for k in range(p + 1):
        for at in range(size[k]):
            flow[k, members[k, at]] = 0.0
        size[k], own[k] = 0, prices[k] if k < p else 0.0
        excess[k] = -caps[k] if k < p else p * least
        for other in range(p + 1):
            arc[k, other] = np.inf
    total = _to_cheapest(cost, rows, load, prices, flows, area)
    for k in range(p):
        for other in range(p + 1):
            unit[other, cells + k] = 0.0 if other in (k, p) else _BARRED
        slack = caps[k] - least
        kept = slack if prices[k] < 0 else 0.0 if prices[k] > 0 else min(max(-excess[k], 0), slack)
        if kept > _DUST:
            _add(flows, cells + k, k, kept)
        if slack - kept > _DUST:
            _add(flows, cells + k, p, slack - kept)
    looked = cells * (p + _CELL_ITEMS) // 2
    for _ in range(10 * (cells + p)):
        source = ZERO
        for k in range(p + 1):
            source = k if excess[k] > excess[source] else source
        sink = _cheapest_chain(flows, source, own) if excess[source] > 10 * _DUST else -1
        if sink < 0:
            break
        looked += p * p // 2 + _pass_along(flows, source, sink)
    for k in range(p):
        prices[k] = own[k] - own[p] if abs(own[k] - own[p]) > 1e-12 else 0.0
        for at in range(size[k]):
            cell = members[k, at]
            total += flow[k, cell] * unit[k, cell]
            if cell < cells and flow[k, cell] > flow[area[cell], cell]:
                area[cell] = k
    return total, looked


@bare_kernel
def _to_cheapest(
    cost: Floats, rows: Ints, load: Floats, prices: Floats, flows: Flows, area: Ints
) -> float:
    """As `_add` for each cell, but a facility at a time, which runs along the memory.

    Returns the cost of the cells that have no load.
    """
    unit, flow, by_cell, members, size, arc, via, excess = flows[:8]
    p, cells, total = len(rows), len(load), 0.0
    per_load, lowest = by_cell[0], by_cell[1]
    for cell in range(cells):
        per_load[cell], lowest[cell] = 1 / max(load[cell], 1e-15), np.inf
        unit[p, cell], area[cell] = _BARRED, 0
    for k in range(p):
        own, price = cost[rows[k]], prices[k]
        for cell in range(cells):
            each = unit[k, cell] = own[cell] * per_load[cell]
            area[cell] = k if each + price < lowest[cell] else area[cell]
            lowest[cell] = each + price if each + price < lowest[cell] else lowest[cell]
    for cell in range(cells):
        k, excess[p] = area[cell], excess[p] - load[cell]
        if load[cell] > _DUST:
            members[k, size[k]], flow[k, cell], lowest[cell] = cell, load[cell], unit[k, cell]
            size[k], excess[k] = size[k] + 1, excess[k] + load[cell]
        else:
            total, lowest[cell] = total + cost[rows[k], cell], -np.inf
    for other in range(p + 1):
        for cell in range(cells):
            giver, extra = np.uint64(area[cell]), unit[other, cell] - lowest[cell]
            if extra < arc[giver, other]:
                arc[giver, other], via[giver, other] = extra, cell
    return total


@bare_kernel
def _add(flows: Flows, cell: int, k: int, amount: float) -> None:
    unit, flow, _, members, size, arc, via, excess = flows[:8]
    if flow[k, cell] == 0:
        members[k, size[k]] = cell
        size[k] += 1
        for other in range(len(size)):
            if unit[other, cell] - unit[k, cell] < arc[k, other]:
                arc[k, other], via[k, other] = unit[other, cell] - unit[k, cell], cell
    flow[k, cell] += amount
    excess[k] += amount


@bare_kernel
def _cheapest_chain(flows: Flows, source: int, prices: Floats) -> int:
    """Dijkstra to the first facility with room, or -1. Those on the way get dearer."""
    arc, _, excess, distance, previous, is_done = flows[5:11]
    for k in range(len(prices)):
        distance[k], is_done[k] = np.inf, False
    at, distance[source] = source, 0.0
    while at >= 0 and excess[at] >= -_DUST:
        is_done[at], nearest, least = True, -1, _BARRED / 2
        for k in range(len(prices)):
            if not is_done[k]:
                further = distance[at] + max(arc[at, k] + prices[k] - prices[at], 0.0)
                if further < distance[k]:
                    distance[k], previous[k] = further, at
                if distance[k] < least:
                    nearest, least = k, distance[k]
        at = nearest
    for k in range(len(prices)):
        if is_done[k] and at >= 0:
            prices[k] += distance[at] - distance[k]
    return at


@bare_kernel
def _pass_along(flows: Flows, source: int, sink: int) -> int:
    unit, flow, _, members, size, arc, via, excess, _, previous = flows[:10]
    amount, k, looked = min(excess[source], -excess[sink]), sink, 0
    while k != source:
        amount, k = min(amount, flow[previous[k], via[previous[k], k]]), previous[k]
    k = sink
    while k != source:
        giver = previous[k]
        cell = via[giver, k]
        _add(flows, cell, k, amount)
        flow[giver, cell] -= amount
        excess[giver] -= amount
        if flow[giver, cell] <= _DUST / 10:
            flow[giver, cell] = 0.0
            size[giver] -= 1
            for at in range(size[giver]):
                if members[giver, at] == cell:
                    members[giver, at] = members[giver, size[giver]]
            for other in range(len(size)):
                if via[giver, other] == cell:
                    arc[giver, other], looked = np.inf, looked + size[giver]
                    for at in range(size[giver]):
                        rival = members[giver, at]
                        if unit[other, rival] - unit[giver, rival] < arc[giver, other]:
                            arc[giver, other] = unit[other, rival] - unit[giver, rival]
                            via[giver, other] = rival
        k, looked = giver, looked + len(size) + size[giver]
    return looked
