"""Sites for areas that may be in pieces, by alternating location and allocation (Cooper, 1964).

A set of sites that has settled is shaken by moving one or two, as in iterated local search.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, sums
from geoloc.solve.search.sites import tuning
from geoloc.solve.search.sites.relocation import Totals, move_sites
from geoloc.solve.search.sites.transportation import Flows, transport
from geoloc.solve.search.table.table import Table
from geoloc.solve.search.tuning import CALL_WORK, KERNEL_CALL_WORK


class Layout(NamedTuple):
    """Sites as rows of the table, with the cost and prices of their transportation problem."""

    cost: float
    rows: Ints
    prices: Floats


class SiteSearch:
    """One thread's search. It counts its own work."""

    def __init__(self, table: Table, cap: float, seed: int) -> None:
        problem = table.problem
        self._table, self._cap, self._p = table, min(cap, problem.p), problem.p
        self._siting, self._rng = table.siting, np.random.default_rng(seed)
        self._flows = Flows.blank(len(table.cells.load), problem.p)
        self._totals = Totals.blank(self._siting.by_cell, problem.p)
        self.work = 0.0

    def priced(self, rows: Ints, prices: Floats) -> tuple[Layout, Ints]:
        """These very sites, and each cell's main facility."""
        table, prices = self._table, prices.copy()
        area = np.empty(len(table.cells.load), np.int64)
        caps = np.minimum(self._siting.capacity[rows], self._cap)
        short = max(self._p - float(caps.sum()), 0.0)
        load, least, caps = table.cells.load, self._siting.least, caps + short / self._p
        cost, looked = transport(table.cost, rows, load, least, caps, prices, self._flows, area)
        cost += tuning.SHORTAGE_COST * short if short > 1e-9 else 0.0
        cost += float(self._siting.opening[rows].sum())
        self.work += looked * tuning.FLOW_WORK + KERNEL_CALL_WORK
        return Layout(cost, rows, prices), area

    def settled(self, rows: Ints, prices: Floats, to_beat: float = np.inf) -> Layout:
        """Balance the areas and move each site to its area's best, in turn, while that helps."""
        table = self._table
        best, area = self.priced(rows, prices)
        while True:
            rows = best.rows.copy()
            load = sums(area, table.cells.load, self._p)
            saving, looked = move_sites(self._siting, self._totals, area, load, rows)
            self.work += looked * tuning.TOTALS_WORK
            if not saving or best.cost - tuning.HOPE * saving > to_beat:
                return best
            moved, area = self.priced(rows, best.prices)
            if moved.cost >= best.cost:
                return best
            best = moved

    def drawn(self, odds: Floats, kept: Ints, draws: int = tuning.DRAWS) -> Ints:
        """`kept` and more sites up to p, each the most useful of some that are drawn by `odds`."""
        table, home, rows = self._table, self._siting.home, kept.tolist()
        now = table.cost[kept].min(axis=0, initial=np.inf)
        while len(rows) < self._p:
            turn = self._rng.exponential(size=len(odds)) / (odds + 1e-12)
            turn[rows] = np.inf
            if self._siting.inside:
                turn[np.isin(home, home[rows], kind="table")] = np.inf
            if table.problem.capacity is not None:
                turn[self._too_small(rows, np.isfinite(turn))] = np.inf
            few = min(draws, len(turn)) - 1
            rivals = np.argpartition(turn, few)[: few + 1]
            rivals = rivals[np.isfinite(turn[rivals])]
            after = np.minimum(table.cost[rivals], now).sum(axis=1, dtype=float)
            after += self._siting.opening[rivals]
            rows.append(int(rivals[after.argmin()]))
            now = np.minimum(now, table.cost[rows[-1]])
            self.work += CALL_WORK + 10 * len(odds) + len(rivals) * len(now)
        return np.array(rows)

    def _too_small(self, rows: list[int], free: Mask) -> Mask:
        """The sites after which even the largest of the others would not hold all load."""
        capacity = np.minimum(self._siting.capacity, self._cap)
        largest = -np.sort(-capacity[free])[: self._p - len(rows)]
        needed = self._p - capacity[rows].sum() - largest[:-1].sum()
        return np.asarray(capacity < min(needed, largest[-1]))

    def shaken(self, layout: Layout, odds: Floats) -> Layout:
        """One or two facilities move somewhere else."""
        movable = np.flatnonzero(layout.rows >= self._siting.fixed)
        gone = self._rng.permutation(movable)[: 1 + (self._rng.random() < tuning.TWO_MOVES)]
        rows = self.drawn(odds, np.delete(layout.rows, gone))
        moved, prices = layout.rows.copy(), layout.prices.copy()
        moved[gone] = rows[self._p - len(gone) :]
        # A new site starts at the price of the one that serves its cell now.
        home = self._siting.home[moved[gone]]
        offers = self._table.cost[layout.rows][:, home] / self._table.cells.mass[home]
        prices[gone] = prices[(offers + prices[:, None]).argmin(axis=0)]
        return self.settled(moved, prices, layout.cost)
