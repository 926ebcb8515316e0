"""The cheapest way to serve cells from given sites under a cap, if cells could be divided.

Successive shortest paths, among the p facilities alone. Each cell is with a facility whose cost
plus price is least. An overloaded facility passes load along its cheapest chain of neighbours to
one with room, and the prices rise just enough to keep that true. A made-up last cell, which costs
nothing anywhere, fills the spare room.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solve.jit import bare_kernel

_DUST = 1e-9  # of an even share


class Flows(NamedTuple):
    unit: Floats  # by cell and facility: the cost for a unit of load
    flow: Floats
    members: Ints  # by facility, the cells that it serves,
    size: Ints  # and how many
    arc: Floats  # from facility to facility: the least cost of passing on a unit,
    via: Ints  # and of which cell
    excess: Floats
    distance: Floats
    previous: Ints
    is_done: Ints

    @classmethod
    def blank(cls, cells: int, p: int) -> "Flows":
        by_cell, square = (cells + 1, p), (p, p)
        return cls(
            np.zeros(by_cell),
            np.zeros(by_cell),
            np.zeros((p, cells + 1), np.int32),
            np.zeros(p, np.int64),
            np.zeros(square),
            np.zeros(square, np.int64),
            np.zeros(p),
            np.zeros(p),
            np.zeros(p, np.int64),
            np.zeros(p, np.int64),
        )


@bare_kernel
def transport(
    cost: Floats, rows: Ints, load: Floats, cap: float, prices: Floats, flows: Flows, area: Ints
) -> tuple[float, int]:
    """Starts from `prices` and updates them; `area` gets each cell's main facility.

    Returns the cost, and the items that were looked at.
    """
    unit, flow, members, size, arc, _, excess, _, _, _ = flows
    p, cells = len(rows), len(load)
    for k in range(p):
        for at in range(size[k]):
            flow[members[k, at], k] = 0.0
        size[k], excess[k] = 0, -cap
        for other in range(p):
            arc[k, other] = np.inf
    total, spare = 0.0, p * cap
    for cell in range(cells + 1):
        amount = load[cell] if cell < cells else spare
        spare -= amount
        best, least = 0, np.inf
        for k in range(p):
            if cell < cells:
                unit[cell, k] = cost[rows[k], cell] * (1 / max(amount, 1e-15))
            if unit[cell, k] + prices[k] < least:
                best, least = k, unit[cell, k] + prices[k]
        if cell < cells:
            area[cell] = best
            total += cost[rows[best], cell] if amount <= _DUST else 0.0
        if amount > _DUST:
            _add(flows, cell, best, amount)
    looked = 3 * cells * p
    for _ in range(10 * (cells + p)):
        source = 0
        for k in range(p):
            source = k if excess[k] > excess[source] else source
        sink = _cheapest_chain(flows, source, prices) if excess[source] > 10 * _DUST else -1
        if sink < 0:
            break
        looked += p * p // 2 + _pass_along(flows, source, sink)
    lowest = np.inf
    for k in range(p):
        lowest = min(lowest, prices[k])
        for at in range(size[k]):
            cell = members[k, at]
            total += flow[cell, k] * unit[cell, k]
            if cell < cells and flow[cell, k] > flow[cell, area[cell]]:
                area[cell] = k
    for k in range(p):
        prices[k] -= lowest
    return total, looked


@bare_kernel
def _add(flows: Flows, cell: int, k: int, amount: float) -> None:
    unit, flow, members, size, arc, via, excess, _, _, _ = flows
    if flow[cell, k] == 0:
        members[k, size[k]] = cell
        size[k] += 1
        for other in range(len(size)):
            if unit[cell, other] - unit[cell, k] < arc[k, other]:
                arc[k, other], via[k, other] = unit[cell, other] - unit[cell, k], cell
    flow[cell, k] += amount
    excess[k] += amount


@bare_kernel
def _cheapest_chain(flows: Flows, source: int, prices: Floats) -> int:
    """Dijkstra to the first facility with room, or -1. Those on the way get dearer."""
    _, _, _, _, arc, _, excess, distance, previous, is_done = flows
    for k in range(len(prices)):
        distance[k], is_done[k] = np.inf, False
    at, distance[source] = source, 0.0
    while at >= 0 and excess[at] >= -_DUST:
        is_done[at], nearest, least = True, -1, np.inf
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
    unit, flow, members, size, arc, via, excess, _, previous, _ = flows
    amount, k, looked = min(excess[source], -excess[sink]), sink, 0
    while k != source:
        amount, k = min(amount, flow[via[previous[k], k], previous[k]]), previous[k]
    k = sink
    while k != source:
        giver = previous[k]
        cell = via[giver, k]
        _add(flows, cell, k, amount)
        flow[cell, giver] -= amount
        excess[giver] -= amount
        if flow[cell, giver] <= _DUST / 10:
            flow[cell, giver] = 0.0
            size[giver] -= 1
            for at in range(size[giver]):
                if members[giver, at] == cell:
                    members[giver, at] = members[giver, size[giver]]
            for other in range(len(size)):
                if via[giver, other] == cell:
                    arc[giver, other], looked = np.inf, looked + size[giver]
                    for at in range(size[giver]):
                        rival = members[giver, at]
                        if unit[rival, other] - unit[rival, giver] < arc[giver, other]:
                            arc[giver, other] = unit[rival, other] - unit[rival, giver]
                            via[giver, other] = rival
        k, looked = giver, looked + len(size) + size[giver]
    return looked
