"""The best sets of sites that differ in capacity or cost, by swaps of one or two, best first.

Such sites must fit together as in a knapsack, so most swaps are no good. The prices of each set
that is tried bound all others, as Benders' cuts do, and the swaps with the lowest bounds are next.
"""

import heapq

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solve.search.sites import tuning
from geoloc.solve.search.sites.earnings import earnings
from geoloc.solve.search.sites.knapsack import fitting_sets, paid_in
from geoloc.solve.search.sites.location_allocation import Layout, SiteSearch
from geoloc.solve.search.table.table import Table
from geoloc.solve.search.tuning import CALL_WORK


class Substitution:
    def __init__(self, table: Table, cap: float) -> None:
        self._table, self._siting, self._p = table, table.siting, table.problem.p
        self._search, self._rng = SiteSearch(table, cap, 0), np.random.default_rng(0)
        self._rooms = np.minimum(self._siting.capacity, cap)
        self._tried: dict[bytes, Layout] = {}
        self._cuts: list[Floats] = []  # by row, what it adds; and last, what all cells pay
        self._waiting: list[tuple[float, bytes, int]] = []  # with the number of its cut

    def layouts(self, start: Layout, work: float) -> list[Layout]:
        """Those that are near the best, the cheapest first."""
        budget, search = self._table.budget, self._search
        self._try(start.rows, start.prices)
        for rows in fitting_sets(self._table, start, self._rooms):
            if self._has_room(rows):
                self._try(rows, np.zeros(self._p))
        while self._waiting and search.work < work and not budget.out_of_time:
            cost, key, cut = heapq.heappop(self._waiting)
            best = min(each.cost for each in self._tried.values())
            ceiling = best * (1 + tuning.RIVAL_SETS)
            if cost > ceiling * (1 + tuning.RIVAL_SETS):
                break
            self._try_swaps(self._tried[key], cut, ceiling)
        budget.spent += search.work
        found = sorted(self._tried.values(), key=lambda each: each.cost)
        return [each for each in found if each.cost <= found[0].cost * (1 + tuning.RIVAL_SETS)]

    def _try(self, rows: Ints, prices: Floats) -> bool:
        """Whether it is new."""
        if (key := np.sort(rows).tobytes()) in self._tried:
            return False
        table = self._table
        layout = self._tried[key] = self._search.priced(rows, prices)[0]
        paid = paid_in(table, layout)
        earned = earnings(table.cost, paid, table.cells.load, self._rooms)
        heapq.heappush(self._waiting, (layout.cost, key, len(self._cuts)))
        self._cuts.append(np.append(self._siting.opening - earned, paid.sum()))
        self._search.work += tuning.ENTRY_WORK * table.cost.size + CALL_WORK
        return True

    def _try_swaps(self, layout: Layout, own_cut: int, ceiling: float) -> None:
        rows = layout.rows
        leaving, coming = self._swaps(rows, self._cuts[own_cut])

        def floors(cut: Floats) -> Floats:
            padded = np.append(cut[:-1], 0.0)  # Row -1 is none.
            change = padded[coming[0]] + padded[coming[1]] - padded[leaving[0]] - padded[leaving[1]]
            self._search.work += tuning.SWAP_WORK * len(change)
            return np.asarray(cut[-1] + cut[rows].sum() + change)

        cuts = np.array(self._cuts)
        nearest = np.argsort(-cuts[:, -1] - cuts[:, rows].sum(axis=1), kind="stable")
        floor = np.full(leaving.shape[1], -np.inf)
        for cut in cuts[nearest[: tuning.CUTS]]:
            floor = np.maximum(floor, floors(cut))
            is_open = floor < ceiling * (1 + tuning.RIVAL_SETS)
            leaving, coming, floor = leaving[:, is_open], coming[:, is_open], floor[is_open]
        tried = 0
        while tried < tuning.SETS_A_STEP and floor.min(initial=np.inf) < np.inf:
            swap, other = floor.argmin(), rows.copy()
            for old, new in zip(leaving[:, swap], coming[:, swap], strict=True):
                other[rows == old] = new
            floor[swap] = np.inf
            if self._has_room(other) and self._try(other, layout.prices):
                floor, tried = np.maximum(floor, floors(self._cuts[-1])), tried + 1

    def _has_room(self, rows: Ints) -> bool:
        """Each site needs a cell of its own."""
        return not self._siting.inside or len(np.unique(self._siting.home[rows])) == len(rows)

    def _swaps(self, rows: Ints, cut: Floats) -> tuple[Ints, Ints]:
        """Those that hold all load: the rows that leave and that come, two for each swap."""
        others = np.setdiff1d(np.arange(len(self._rooms)), rows)
        others = others[np.argsort(cut[others], kind="stable")[: tuning.NEWCOMERS]]
        leaving, coming = [], []
        rooms = np.append(self._rooms, 0.0)
        spare = rooms[rows].sum() - self._p
        for old, new in zip(
            _groups(rows[rows >= self._siting.fixed]), _groups(others), strict=True
        ):
            old = self._rng.permutation(old, axis=1)[:, : tuning.MOST_SWAPS // (new.shape[1] + 1)]
            one, other = np.nonzero(
                rooms[old].sum(axis=0)[:, None] <= rooms[new].sum(axis=0) + spare
            )
            leaving.append(old[:, one])
            coming.append(new[:, other])
        return np.hstack(leaving), np.hstack(coming)


def _groups(rows: Ints) -> tuple[Ints, Ints]:
    """Each alone, with -1 for a partner; and each pair."""
    return np.stack([rows, np.full(len(rows), -1)]), rows[np.array(np.triu_indices(len(rows), 1))]
