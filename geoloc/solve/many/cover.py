"""The true bound for given reaches: over every client and every allowed site, with no table.

One shortest-path search gives a site's profit (see `relaxation.py`). It also limits the profit of
every other site: one that is x away is at most x nearer to any client, so it gains at most x on the
demand that is then within reach and fits under the cap. So only sites whose limit is still among
the highest are searched, and the bound holds whenever the work stops.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, offsets_of
from geoloc.solve.jit import bare_kernel, kernel
from geoloc.solve.many import tuning
from geoloc.solve.many.cells import in_shares
from geoloc.solve.many.table import Costs
from geoloc.solve.many.tuning import RINGS
from geoloc.solve.paths.distances import Hierarchy, fill_by_rank
from geoloc.threads import in_lanes


class Market(NamedTuple):
    """The clients, in the units of a table."""

    rank: Ints
    demand: Floats
    load: Floats
    reach: Floats
    rate: float
    cap: float
    most_demand: float  # that fits under the cap
    ring: float  # clients just out of reach are counted in rings of this width


class Cover:
    def __init__(self, costs: Costs, place: Ints, reach: Floats, cap: float, scale: float) -> None:
        """`reach` is by client. `place` puts the vertices in an order that keeps near ones near."""
        problem, self._budget = costs.problem, costs.budget
        self._hierarchy, self._free = problem.distances.hierarchy, problem.p - len(problem.existing)
        load = in_shares(problem.load, problem.p)[costs.clients]
        most = _most_demand(costs.demand, load, cap)
        ring = scale * tuning.RING_WIDTH
        self._market = Market(costs.ranks, costs.demand, load, reach, costs.rate, cap, most, ring)
        self._site_work = problem.distances.query_work + tuning.CLIENT_WORK * len(load)

        free = np.flatnonzero(problem.allowed)
        lanes = np.array_split(free[np.argsort(place[free], kind="stable")], tuning.LANES)
        rank = self._hierarchy.rank
        self.sites = np.concatenate([lane[np.argsort(rank[lane])] for lane in lanes])
        self._ends = offsets_of(np.array([len(lane) for lane in lanes]))
        self._limit, self.profit = np.full(len(free), np.inf), np.full(len(free), -np.inf)
        kept, unlimited = np.zeros(len(problem.existing)), np.full(len(problem.existing), np.inf)
        self._search(problem.existing, np.arange(len(kept)), unlimited, kept, -np.inf, len(kept))
        self._paid = float((costs.demand * reach).sum() - kept.sum())
        self._rounding = 1e-13 * float(np.abs(costs.demand * reach).sum())

    @property
    def floor(self) -> float:
        return self._paid - float(self._highest(self._limit).sum()) - self._rounding

    def tighten(self, likely: Ints, slack: float, work: float) -> None:
        """Until the limits cost the bound at most `slack` a site, or the work is done."""
        if not self._free:
            return
        is_likely = np.isin(self.sites, likely)
        shuffled = np.random.default_rng(0).permutation(len(self.sites))
        self._sweep(shuffled[is_likely[shuffled]], -np.inf, len(likely))
        stop, step = self._budget.spent + work, self._market.ring * RINGS
        batch = int(tuning.SWEEP_WORK / self._site_work) + 1
        # From coarse to fine, so that the limits are even wherever the work runs out.
        while self._budget.spent < stop and not self._budget.out_of_time:
            if not self._sweep(
                shuffled, self._highest(self.profit).min() + max(step, slack), batch
            ):
                if step <= slack:
                    return
                step = step / 2 if step > tuning.FINEST_SLACK * self._market.ring else 0.0

    def _highest(self, values: Floats) -> Floats:
        return np.sort(values)[len(values) - self._free :]

    def _sweep(self, order: Ints, above: float, most: int) -> bool:
        """Search up to `most` sites a lane. Returns whether some lane may have more."""

        def lane(k: int) -> int:
            start, stop = self._ends[k : k + 2]
            own, mine = slice(start, stop), order[(order >= start) & (order < stop)] - start
            return self._search(
                self.sites[own], mine, self._limit[own], self.profit[own], above, most
            )

        is_large = min(most, len(order)) * self._site_work > tuning.THREAD_WORK
        searched = in_lanes(lane, tuning.LANES, worthwhile=is_large)
        self._budget.spent += sum(searched) * self._site_work + tuning.CALL_WORK
        self._budget.has_more()
        return most in searched

    def _search(
        self, sites: Ints, order: Ints, limit: Floats, profit: Floats, above: float, most: int
    ) -> int:
        terms = self._hierarchy, self._market, sites.astype(np.int64), order
        return _search_sites(*terms, limit, profit, float(above), most)


def _most_demand(demand: Floats, load: Floats, cap: float) -> float:
    order = np.argsort(load / demand, kind="stable")
    return float(demand[order][: np.searchsorted(np.cumsum(load[order]), cap, "right") + 1].sum())


@kernel
def _search_sites(
    hierarchy: Hierarchy,
    market: Market,
    sites: Ints,
    order: Ints,
    limit: Floats,
    profit: Floats,
    above: float,
    most: int,
) -> int:
    distance, searched = np.empty(len(hierarchy.rank)), 0
    items, rings = np.empty((2, len(market.rank))), np.empty((2, RINGS + 1))
    for at in order:
        if searched < most and limit[at] > above and limit[at] > profit[at]:
            fill_by_rank(hierarchy, sites[at : at + 1], distance)
            profit[at], searched = _profit(market, distance, items, rings[0]), searched + 1
            _spread(market, distance, hierarchy.rank, sites, profit[at], rings, limit)
    return searched


@bare_kernel
def _profit(market: Market, distance: Floats, items: Floats, nearly: Floats) -> float:
    """`nearly` gets the demand in each ring beyond reach; the first has that within reach too."""
    gains, loads, size, total, load = items[0], items[1], 0, 0.0, 0.0
    for ring in range(RINGS + 1):
        nearly[ring] = 0.0
    for client in range(len(market.rank)):
        margin = market.reach[client] - market.rate * distance[market.rank[client]]
        if margin > -RINGS * market.ring:
            nearly[max(min(int(-margin / market.ring), RINGS - 1), 0)] += market.demand[client]
            gains[size], loads[size] = margin * market.demand[client], market.load[client]
            if margin > 0:
                total, load, size = total + gains[size], load + loads[size], size + 1
    if load <= market.cap:
        return total
    # As in quickselect: the better items are taken whole, or the worse ones are all left.
    total, room = 0.0, market.cap
    while size:
        gain, weight, better, tied = gains[size // 2], loads[size // 2], 0.0, 0.0
        for item in range(size):
            excess = gains[item] * weight - gain * loads[item]
            better += loads[item] * (excess > 0)
            tied += loads[item] * (excess == 0)
        kept, overflows = 0, better > room
        for item in range(size):
            excess = gains[item] * weight - gain * loads[item]
            if not overflows and (excess > 0 or (excess == 0 and better + tied <= room)):
                total += gains[item]
            gains[kept], loads[kept] = gains[item], loads[item]
            kept += excess > 0 if overflows else excess < 0
        if not overflows:
            if better + tied > room:
                return float(total + (room - better) * gain / weight)
            room -= better + tied
        size = kept
    return total


@bare_kernel
def _spread(
    market: Market,
    distance: Floats,
    rank: Ints,
    sites: Ints,
    profit: float,
    rings: Floats,
    limit: Floats,
) -> None:
    slope, start = rings[0], rings[1]
    start[0], slope[0] = profit, min(slope[0], market.most_demand)
    for ring in range(1, RINGS + 1):
        start[ring] = start[ring - 1] + slope[ring - 1] * market.ring
        slope[ring] = min(slope[ring] + slope[ring - 1], market.most_demand)
    slope[RINGS] = market.most_demand
    for at in range(len(sites)):
        apart = distance[rank[sites[at]]] * abs(market.rate)
        if profit + slope[0] * apart < limit[at]:
            ring = int(min(apart / market.ring, RINGS))
            limit[at] = min(limit[at], start[ring] + slope[ring] * (apart - ring * market.ring))
