"""Where the sets of sites are too many: vertex substitution (Teitz and Bart, 1968), on cells.

All swaps are estimated at the prices of the set in hand, and the likeliest get an allocation.
"""

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, sums
from geoloc.solve.search.areas.polish import neighbours_of
from geoloc.solve.search.sites.tuning import SHORTAGE_COST
from geoloc.solve.search.table.table import Table
from geoloc.solve.today import tuning
from geoloc.solve.today.allocation import Allocation, Allocator


class SiteSwaps:
    """The table must have all of today's sites that are usable."""

    def __init__(self, table: Table, cap: float, most_moved: float) -> None:
        self._table, self._problem, self._budget = table, table.problem, table.budget
        self._allocator, self._cap, self._most_moved = Allocator(table), cap, most_moved
        self.rows = self._greedy()
        self.found = self._allocated(self.rows)

    def improve(self, suggested: Ints) -> None:
        """With these sites too, and then with those around each new one."""
        table, budget = self._table, self._budget
        stop = budget.spent + budget.work * tuning.SITES_SHARE
        for _ in range(tuning.REFINEMENTS + 1):
            table.rows_of(suggested)
            while budget.spent < stop and not budget.out_of_time and self._swap():
                budget.has_more()
            new = table.sites[self.rows[self._is_new()[self.rows]]]
            suggested = np.setdiff1d(
                neighbours_of(self._problem, new, len(table.sites)), table.sites
            )
            if not len(new) or not len(suggested):
                return

    def _is_new(self) -> Mask:
        assert self._problem.today is not None
        return np.isin(self._table.sites, self._problem.today.sites, invert=True)

    def _greedy(self) -> Ints:
        """Today's sites, with the most useful others added or the least useful dropped."""
        cost, fixed = self._table.cost, len(self._problem.existing)
        rows = np.flatnonzero(~self._is_new())
        while len(rows) < self._problem.p:
            totals = np.minimum(cost, cost[rows].min(axis=0, initial=np.inf)).sum(
                axis=1, dtype=float
            )
            unit = self._problem.blocks.of_vertex[self._table.sites]
            totals[np.isin(unit, unit[rows])] = np.inf
            rows = np.append(rows, totals.argmin())
        while len(rows) > self._problem.p:
            owner, best, second = _two_best(cost[rows])
            rows = np.delete(rows, fixed + sums(owner, second - best, len(rows))[fixed:].argmin())
        return rows

    def _allocated(self, rows: Ints) -> Allocation:
        found = self._allocator.best(rows, self._cap, self._most_moved)
        self._budget.spent, self._allocator.work = self._budget.spent + self._allocator.work, 0.0
        return found

    def _swap(self) -> bool:
        change = self._estimates()
        # The best newcomer for each facility, and the best of all, which may crowd at one.
        for_each = change.argmin(axis=0) * change.shape[1] + np.arange(change.shape[1])
        likely = np.union1d(
            for_each, np.argsort(change, axis=None, kind="stable")[: tuning.SWAPS_TRIED // 2]
        )
        for swap in likely[np.argsort(change.flat[likely], kind="stable")][: tuning.SWAPS_TRIED]:
            if change.flat[swap] == np.inf:
                break
            rows, (newcomer, facility) = self.rows.copy(), divmod(swap, change.shape[1])
            rows[facility] = newcomer
            found = self._allocated(rows)
            if found.value < self.found.value - tuning.PRICE_ACCURACY * abs(found.value):
                self.rows, self.found = rows, found
                return True
        return False

    def _estimates(self) -> Floats:
        """By site and facility, the change in value if the first took the place of the second."""
        table, problem, rows, found = self._table, self._problem, self.rows, self.found
        cells, every = table.cells, np.arange(len(table.sites))
        # Staying earns the price of moving, which a site pays for all of its own while it is open.
        bonus = found.move_price * cells.demand * (self._allocator.home == table.sites[:, None])
        # A newcomer is taken to have the price of the facility that serves its cell now.
        prices = found.load_prices[found.area[cells.of_vertex[table.sites]]].clip(0)
        prices[rows] = found.load_prices
        cost = self._allocator.costs(every) - bonus + prices[:, None] * cells.load
        caps = self._allocator.caps(every, self._cap)
        opening = bonus.sum(axis=1) - prices * np.minimum(caps, problem.p)
        opening += table.evaluator.opening[table.sites]
        owner, best, second = _two_best(cost[rows])
        loss = np.minimum(cost, second) - np.minimum(cost, best)
        change = np.column_stack([loss[:, owner == k].sum(axis=1) for k in range(problem.p)])
        change += (opening - np.maximum(best - cost, 0).sum(axis=1))[:, None] - opening[rows]
        short = problem.p - caps[rows].sum() - caps[:, None] + caps[rows]
        change += SHORTAGE_COST * short.clip(0)
        is_new = self._is_new()
        if is_new[rows].sum() >= problem.most_new:
            change[np.ix_(is_new, ~is_new[rows])] = np.inf
        if problem.units:  # A newcomer may share a unit only with the site that it replaces.
            unit = problem.units.of_vertex[table.sites]
            shared = unit[:, None] == unit[rows]
            change[shared.any(axis=1)[:, None] & ~shared] = np.inf
        change[rows] = change[:, : len(problem.existing)] = np.inf
        self._budget.spent += tuning.ESTIMATE_WORK * cost.size
        return change


def _two_best(cost: Floats) -> tuple[Ints, Floats, Floats]:
    """By cell: the best row, its cost, and that of the second best."""
    best, second = np.partition(np.vstack([cost, cost.min(axis=0) + tuning.BARRED]), 1, axis=0)[:2]
    return cost.argmin(axis=0), best, second
