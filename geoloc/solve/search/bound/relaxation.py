"""The Lagrangian relaxation of the capacitated p-median (Mulvey and Beck, 1984), on a table.

The rule that each cell is served once is relaxed with a multiplier m: what a unit of its demand
pays to whoever serves it. A site's profit is then the most that it can make, at m less the cost, on
as much load as the cap allows. Every plan costs all that is paid less its sites' earnings, so at
least

    sum of demand x m  -  the p largest profits,

whatever the multipliers are. A profit is a knapsack of divisible items: for any price t on load it
is at most t x cap + the sum of what is still gained after that price. Where there is a least load,
the price may be negative, and is then paid on that.

That bound has corners everywhere, so the multipliers are fitted to a smooth copy of it (Nesterov,
2005), in which sites open and cells join by degrees. `pricing.py` computes the true bound.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from geoloc.arrays import Floats, Ints, dot
from geoloc.kernels.jit import bare_kernel, summing_kernel
from geoloc.solve.search.bound import tuning
from geoloc.solve.search.bound.blocks import NOWHERE, Blocks
from geoloc.solve.search.bound.lbfgs import ascend
from geoloc.solve.search.bound.regions import Quotas
from geoloc.solve.search.table.cells import Cells
from geoloc.solve.search.table.table import CostEvaluator
from geoloc.solve.search.table.tuning import BLOCK
from geoloc.solve.search.tuning import THREAD_WORK
from geoloc.threads import in_slices

_F: Any = np.float32


class Market(NamedTuple):
    """The cells with demand, padded to whole blocks, and what they cost from each site."""

    blocks: Blocks
    demand: Floats
    time: Floats  # load for a unit of demand
    slowest: float  # the most of that
    least_load: float
    capacity: Floats = np.empty(0)  # by site


class Fit(NamedTuple):
    multipliers: Floats  # by cell
    quota_prices: Floats  # by region
    value: float = -np.inf  # of the smooth bound


class Relaxation:
    def __init__(self, evaluator: CostEvaluator, cells: Cells, scale: float) -> None:
        """`scale` is the size of a typical cost. The existing sites must be the first added."""
        self.cells, self._scale, self._budget = cells, scale, evaluator.budget
        self._p, self._fixed = evaluator.problem.p, len(evaluator.problem.existing)
        self._served = np.flatnonzero(cells.demand == cells.mass)
        self._demand = cells.demand[self._served]
        padding = 0, -len(self._served) % BLOCK
        demand = np.pad(self._demand, padding).astype(_F)
        time = np.pad(cells.load[self._served] / self._demand, padding).astype(_F)
        self._market = Market(Blocks.none(), demand, time, float(time.max()), evaluator.least)
        self._evaluator = evaluator
        self._capacity, self._opening = evaluator.capacity, evaluator.opening
        self.sites, self.opened, self.profit = np.empty(0, np.int64), np.empty(0), np.empty(0)
        self._load_prices, self._cut_off, self._drift = np.empty(0), -np.inf, np.empty(0)
        self._earnings = np.empty(0)  # the profits before any charges for quotas

    @property
    def size(self) -> int:
        """How many costs it holds."""
        return self._market.blocks.cost.size

    def add(self, sites: Ints, rows: Floats) -> None:
        """`rows` are their rows of a table."""
        everywhere = np.full(len(self._market.demand) // BLOCK, np.inf)
        self._add(sites, [Blocks.of(rows, self._served, self._market.demand, everywhere)])

    def add_nearby(self, sites: Ints, multipliers: Floats) -> None:
        """With only the cells that pay, or could if these `multipliers` rose a good deal.

        What is left out can mislead a fit, but not the bound, which pricing finds.
        """
        highest = self._padded(multipliers[self._served]).reshape(-1, BLOCK).max(axis=1)
        rise = np.inf if self._evaluator.least else tuning.MULTIPLIER_RISE * self._scale
        demand, ceiling = self._market.demand, highest + rise

        def kept(rows: Floats) -> Blocks:
            return Blocks.of(rows, self._served, demand, ceiling)

        self._add(sites, self._evaluator.in_parts(sites, self.cells, kept))

    def _add(self, sites: Ints, blocks: list[Blocks]) -> None:
        self._market = self._market._replace(
            blocks=self._market.blocks.plus(blocks),
            capacity=np.append(self._market.capacity, self._capacity[sites]),
        )
        self.sites = np.append(self.sites, sites)
        self._load_prices = np.pad(self._load_prices, (0, len(sites)))

    def fit(
        self,
        start: Fit,
        quotas: Quotas,
        cap: float,
        smoothing: float,
        steps: int,
        enough: float = np.inf,
    ) -> Fit:
        """Stops early at a value that is `enough`. `opened` and `profit` go with the result."""
        softness, size = smoothing * self._scale, len(self._served)
        self._earnings, self._cut_off = np.zeros(len(self.sites)), -np.inf
        self._drift, members = np.zeros(len(self.sites)), quotas.regions[:, self.sites]
        x = np.append(start.multipliers[self._served], start.quota_prices)
        weight, last = np.append(self._demand, np.ones(len(start.quota_prices))), x.copy()

        def smooth(x: Floats) -> tuple[float, Floats]:
            multipliers, quota_prices = x[:size], x[size:]
            self._drift += tuning.DRIFT * dot(weight, np.abs(x - last))
            last[:] = x
            charges = (members * quota_prices[:, None]).sum(axis=0) + self._opening[self.sites]
            value, unserved = self._smooth_bound(multipliers, charges, cap, softness)
            # A steep wall keeps the quotas' prices from falling far below zero.
            wall = np.minimum(quota_prices, 0) / softness
            value -= float((quota_prices * quotas.most + tuning.WALL * wall**2 * softness).sum())
            excess = (members * self.opened).sum(axis=1) - quotas.most - 2 * tuning.WALL * wall
            return value, np.append(unserved, excess)

        x = ascend(smooth, x, weight, softness, steps, enough, self._budget)
        self._cut_off = -np.inf
        multipliers = start.multipliers.copy()
        multipliers[self._served] = x[:size]
        return Fit(multipliers, np.maximum(x[size:], 0), smooth(x)[0])

    def _padded(self, multipliers: Floats) -> Floats:
        padded = np.full(len(self._market.demand), -NOWHERE, _F)
        padded[: len(multipliers)] = multipliers
        return padded

    def _update_profits(
        self, multipliers: Floats, charges: Floats, highest: Floats, cap: float, width: float
    ) -> None:
        """A site that is far from opening rests until the multipliers have moved enough."""
        is_due = self._earnings - charges + self._drift >= self._cut_off
        is_due[: self._fixed] = True
        rows, self._drift[is_due] = np.flatnonzero(is_due), 0.0
        market, prices, earnings = self._market, self._load_prices, self._earnings

        def work(part: slice) -> int:
            return _fill_profits(
                rows[part], market, multipliers, highest, cap, width, prices, earnings
            )

        entries = int(np.diff(market.blocks.start)[rows].sum())
        is_large = len(rows) * len(highest) * tuning.BLOCK_WORK > THREAD_WORK * self._p / 4
        passed = sum(in_slices(work, len(rows), worthwhile=is_large))
        self._budget.spent += passed * tuning.BLOCK_WORK + 2 * entries

    def _smooth_bound(
        self, multipliers: Floats, charges: Floats, cap: float, softness: float
    ) -> tuple[float, Floats]:
        """And its gradient: the demand of each cell that the opened sites leave unserved."""
        padded, width = self._padded(multipliers), softness * tuning.JOINING_WIDTH
        highest = padded.reshape(-1, BLOCK).max(axis=1) + _F(width / 2)
        self._update_profits(padded, charges, highest, cap, width)
        self.profit = self._earnings - charges
        profit, fixed, free = self.profit, self._fixed, self._p - self._fixed
        self.opened = np.ones(len(profit))
        earned = profit.sum()
        if fixed < self._p < len(profit):
            level = _level(profit[fixed:], free, softness)
            above = (profit[fixed:] - level) / softness
            self.opened[fixed:] = expit(above)
            earned = profit[:fixed].sum() + free * level + softness * np.logaddexp(0, above).sum()
            self._cut_off = level - tuning.IDLE * softness
        served = np.zeros(len(padded), _F)
        rows = np.flatnonzero(self.opened > np.exp(-tuning.SHUT))
        steep, prices = _F(1 / width), self._load_prices
        passed = _serve(rows, self._market, padded, highest, steep, prices, self.opened, served)
        self._budget.spent += passed * tuning.BLOCK_WORK / 2 + tuning.STEP_WORK
        unserved = self._demand * (1 - served[: len(multipliers)])
        return float((self._demand * multipliers).sum() - earned), unserved


@bare_kernel
def _level(profit: Floats, count: int, softness: float) -> float:
    """The profit at which a site is half open, if `count` are open in all."""
    low, high = np.inf, -np.inf
    for value in profit:
        low, high = min(low, value - 40 * softness), max(high, value + 40 * softness)
    level = high - 40 * softness
    for _ in range(100):
        total, slope = 0.0, 1e-300
        for value in profit:
            if value > level - 25 * softness:
                share = 1 / (1 + np.exp((level - value) / softness))
                total, slope = total + share, slope + share * (1 - share) / softness
        if abs(total - count) < 1e-6:
            break
        low, high = (level, high) if total > count else (low, level)
        level += np.log(total / count) * total / slope
        if not low < level < high:
            level = (low + high) / 2
    return level


@summing_kernel
def _fill_profits(
    rows: Ints,
    market: Market,
    multipliers: Floats,
    highest: Floats,
    cap: float,
    width: float,
    load_prices: Floats,
    profit: Floats,
) -> int:
    """Each site's load price is found by Newton's method. Returns the blocks passed."""
    (first, block, least, cost), demand, time, slowest, least_load, capacity = market
    passed, half, steep = 0, _F(width / 2), _F(1 / width)
    near = np.empty(len(highest), np.int64)
    for site in rows:
        load_price, low, high, stride = load_prices[site], -np.inf, np.inf, width
        count, bonus, most = 0, -1.0, min(cap, capacity[site])
        for _ in range(tuning.LOAD_PRICE_STEPS):
            if max(-load_price, 0.0) * slowest > bonus:
                count, bonus = 0, max(-load_price, 0.0) * slowest
                for entry in range(first[site], first[site + 1]):
                    near[count] = entry
                    count += least[entry] < highest[block[entry]] + _F(bonus)
            gain, load, slope, charged = _F(0), _F(0), _F(0), _F(load_price)
            for k in range(count):
                own, start = np.uint64(near[k]), np.uint64(block[near[k]] * BLOCK)
                for offset in range(BLOCK):
                    cell = start + np.uint64(offset)
                    margin = multipliers[cell] - cost[own, offset] - charged * time[cell] + half
                    share = margin * steep
                    share = share if share > 0 else _F(0)
                    share = share if share < 1 else _F(1)
                    weight = demand[cell] * time[cell]
                    gain += demand[cell] * share * (margin - half * share)
                    load += weight * share
                    slope += weight * time[cell] * share * (_F(1) - share)
            passed += count
            aim = min(max(load, least_load), most)
            if load_price:
                aim = most if load_price > 0 else least_load
            profit[site], over, before = gain + load_price * aim, load - aim, load_price
            if abs(over) < tuning.LOAD_PRICE_ACCURACY:
                break
            low, high = (load_price, high) if over > 0 else (low, load_price)
            stride *= 3
            load_price += min(max(over * width / (6 * slope + 1e-30), -stride), stride)
            if not low < load_price < high:
                load_price = (low + high) / 2
            load_price = 0.0 if load_price * before < 0 else load_price
        load_prices[site] = load_price
    return passed


@summing_kernel
def _serve(
    rows: Ints,
    market: Market,
    multipliers: Floats,
    highest: Floats,
    steep: float,
    load_prices: Floats,
    opened: Floats,
    served: Floats,
) -> int:
    (first, block, least, cost), time = market.blocks, market.time
    passed, half = 0, _F(0.5 / steep)
    for site in rows:
        weight, charged = _F(opened[site]), _F(load_prices[site])
        bonus = _F(max(-load_prices[site], 0.0) * market.slowest)
        for own in range(np.uint64(first[site]), np.uint64(first[site + 1])):
            if least[own] < highest[block[own]] + bonus:
                passed, start = passed + 1, np.uint64(block[own] * BLOCK)
                for offset in range(BLOCK):
                    cell = start + np.uint64(offset)
                    margin = multipliers[cell] - cost[own, offset] - charged * time[cell] + half
                    share = margin * steep if margin > 0 else _F(0)
                    served[cell] += weight * (share if share < 1 else _F(1))
    return passed
