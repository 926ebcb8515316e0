"""The master problem: a mix of known areas that comes near to serving each block once.

It is that of the proximal bundle method (Kiwiel, 1990). Serving a block more or less than once
costs its price so far, and a square of the error on top. The slopes of those costs are the next
prices. A linear program's prices would swing from round to round, and take many times as long to
settle.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, dot
from geoloc.solve.columns import tuning
from geoloc.solve.columns.menu import SIZE, Menu
from geoloc.solve.columns.quadratic import minimise, overlaps
from geoloc.solve.search.bound.regions import Quotas


class Columns(NamedTuple):
    site: Ints
    area: Mask  # by column and block
    is_loose: Mask  # It is in pieces or a little past a limit, and only serves the bound.

    def only(self, kept: Ints | Mask) -> "Columns":
        return Columns(self.site[kept], self.area[kept], self.is_loose[kept])

    def plus(self, more: "Columns") -> "Columns":
        return Columns._make(map(np.concatenate, zip(self, more, strict=True)))


class Prices(NamedTuple):
    pays: Floats  # by block
    quotas: Floats  # not negative; each site of the region is charged it
    level: float  # the profit of the last site that is worth opening


class Master:
    """Its rows are the blocks, the quotas and the number of sites. Before the areas come columns
    for what is left of each quota.
    """

    def __init__(self, menu: Menu, quotas: Quotas, columns: Columns, share: Floats) -> None:
        self._menu, self._quotas, self.work = menu, quotas, 0.0
        blocks, self._spare, p = len(menu.load), len(quotas.most), menu.problem.p
        self._wanted = np.concatenate([np.ones(blocks), quotas.most, [p]])
        self._weight = np.append(
            menu.weight, np.full(self._spare + 1, tuning.COUNT_WEIGHT * SIZE / p)
        )
        self.columns = columns.only(np.empty(0, int))
        self._entries = np.eye(len(self._wanted), self._spare, -blocks, dtype=np.uint8)
        self._cost, self._share = np.zeros((2, self._spare))
        self._gram, self._factor = np.diag(self._weight[blocks:-1]), np.empty((0, 0))
        self._active, self._size = np.empty(0, np.int64), 0
        self._served = self._weight[blocks:-1] * quotas.most
        self.error = np.ones(len(self._wanted))
        self.add(columns)
        self._share[self._spare :] = share

    @property
    def share(self) -> Floats:
        """By column."""
        return self._share[self._spare :]

    def add(self, columns: Columns) -> None:
        first, count = len(self._cost), len(self._cost) + len(columns.site)
        counted = self._quotas.regions[:, columns.site], np.ones(len(columns.site), bool)
        entries = np.vstack([columns.area.T, *counted])
        self.columns = self.columns.plus(columns)
        self._entries = np.ascontiguousarray(np.hstack([self._entries, entries]))
        self._cost = np.append(self._cost, self._menu.cost_of(columns.site, columns.area))
        self._served = np.append(
            self._served, np.einsum("i,ij->j", self._weight * self._wanted, entries)
        )
        self._share = np.append(self._share, np.zeros(count - first))
        if count > len(self._gram):
            room = count + 4 * tuning.COLUMNS_A_ROUND - len(self._gram)
            self._gram = np.pad(self._gram, (0, room))
            room = min(len(self._gram), len(self._wanted) + 2) - len(self._active)
            self._factor = np.pad(self._factor, (0, room))
            self._active = np.pad(self._active, (0, room))
        overlaps(self._entries, self._weight, first, self._gram)
        self.work += count * (entries.sum() * tuning.NUMBER_WORK + len(entries) * tuning.ENTRY_WORK)

    def thin_out(self, prices: Prices) -> None:
        """Drops the dearest of the columns that have no share, once there are many."""
        most = 2 * self._size + tuning.SPARE_COLUMNS
        if len(self.share) < 1.5 * most:
            return
        reduced = self.reduced_costs(prices)
        is_kept = (self.share > 0) | (np.argsort(np.argsort(reduced, kind="stable")) < most)
        self.columns = self.columns.only(is_kept)
        is_kept = np.append(np.ones(self._spare, bool), is_kept)
        kept = np.flatnonzero(is_kept)
        self._gram[: len(kept), : len(kept)] = self._gram[np.ix_(kept, kept)]
        self._entries = np.ascontiguousarray(self._entries[:, kept])
        self._cost = self._cost[kept]
        self._share = self._share[kept]
        self._served = self._served[kept]
        self._active[: self._size] = (np.cumsum(is_kept) - 1)[self._active[: self._size]]

    def reduced_costs(self, prices: Prices) -> Floats:
        """By column."""
        return self._reduced(prices)[self._spare :]

    def _reduced(self, prices: Prices) -> Floats:
        self.work += self._entries.size * tuning.ENTRY_WORK
        return np.asarray(self._cost - np.einsum("i,ij->j", _by_row(prices), self._entries))

    def paid(self, prices: Prices) -> float:
        return float(prices.pays.sum()) - dot(prices.quotas, self._quotas.most)

    def levelled(self, prices: Prices) -> Prices:
        """With the highest profit of a known area for a level."""
        lowest = float(self.reduced_costs(prices).min(initial=SIZE))
        return prices._replace(level=prices.level - lowest)

    def value(self, prices: Prices) -> float:
        """The floor that these prices would give, if there were no other areas."""
        return self.paid(prices) - self._menu.problem.p * self.levelled(prices).level

    def solve(self, centre: Prices, stride: float, tolerance: float) -> tuple[Prices, float]:
        """The next prices, and what the mix costs. The `stride` scales how far they move."""
        linear = self._reduced(centre) / stride - self._served
        room, tolerance = np.empty((3, len(linear))), max(tolerance / stride, 1e-15 * SIZE * 4)
        self._size, read = minimise(
            self._gram, linear, self._share, self._active, self._factor, self._size, tolerance, room
        )
        self.work += read * tuning.NUMBER_WORK + tuning.ROUND_WORK
        active = self._active[: self._size]
        self.error = self._wanted - np.einsum(
            "ij,j->i", self._entries[:, active], self._share[active]
        )
        moved, blocks = stride * self._weight * self.error, len(centre.pays)
        new = _by_row(centre) + moved
        cost = dot(self._cost, self._share) + dot(_by_row(centre) + moved / 2, self.error)
        return Prices(new[:blocks], np.maximum(-new[blocks:-1], 0.0), -float(new[-1])), cost

    def cost_with(
        self, centre: Prices, stride: float, counted: Mask, most: float, tolerance: float
    ) -> float:
        """If the shares of these columns were to sum to at `most` so much."""
        count, weight = len(self._cost), self._weight[-1]
        counted = np.append(np.zeros(self._spare, bool), counted)
        gram = self._gram[:count, :count] + weight * np.outer(counted, counted)
        reduced = self._reduced(centre)
        linear = reduced / stride - self._served - weight * most * counted
        share = self._share.copy()
        size = min(count, len(self._wanted) + 3)
        factor, active = np.empty((size, size)), np.empty(size, np.int64)
        _, read = minimise(
            gram, linear, share, active, factor, 0, tolerance / stride, np.empty((3, count))
        )
        self.work += (read + 8 * gram.size) * tuning.NUMBER_WORK + tuning.ROUND_WORK / 2
        used = np.flatnonzero(share)
        error = self._wanted - np.einsum("ij,j->i", self._entries[:, used], share[used])
        squares = dot(self._weight * error, error) + weight * (share[counted].sum() - most) ** 2
        return dot(self._cost, share) + dot(_by_row(centre), error) + stride * float(squares) / 2

    def charges(self, prices: Prices) -> Floats:
        """By site."""
        return np.asarray(
            np.einsum("i,ij->j", prices.quotas, self._quotas.regions) + self._menu.opening
        )


def _by_row(prices: Prices) -> Floats:
    return np.concatenate([prices.pays, -prices.quotas, [-prices.level]])
