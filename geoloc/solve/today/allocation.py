"""Who goes where for given sites, if cells could be divided and areas be in pieces.

The limit on moved demand is relaxed with one Lagrange multiplier, a price on leaving today's
facility. What is left is a transportation problem. The price is found by Kelley's cutting planes.
"""

import math
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.model.today import positions
from geoloc.solve.search.sites import tuning as site_tuning
from geoloc.solve.search.sites.transportation import Flows, transport
from geoloc.solve.search.table.cells import Cells
from geoloc.solve.search.table.table import Table
from geoloc.solve.search.tuning import CALL_WORK
from geoloc.solve.today import tuning


class Allocation(NamedTuple):
    """Loads and demand are in even shares, and costs in the units of a table."""

    value: float  # of the relaxation at these prices, with what its sites cost
    cost: float
    moved: float
    move_price: float
    load_prices: Floats
    area: Ints  # by cell


def by_cell(cells: Cells, by_vertex: Ints) -> Ints:
    """Of something that all vertices of a cell share, but for any that have none: -1."""
    values = np.full(len(cells.load), -1)
    np.maximum.at(values, cells.of_vertex, by_vertex)
    return values


class Allocator:
    """One thread's. Each cell must have one site today, and one or none that it is locked to."""

    def __init__(self, table: Table) -> None:
        problem, cells = table.problem, table.cells
        assert problem.today is not None
        self.table, self._p = table, problem.p
        self.home, self.lock = by_cell(cells, problem.today.site), by_cell(cells, problem.locked)
        self._flows = Flows.blank(len(cells.load), problem.p)
        self.work = 0.0

    def costs(self, rows: Ints) -> Floats:
        barred = np.float32(tuning.BARRED) * self._is_locked_elsewhere(rows)
        return np.asarray(self.table.cost[rows] + barred)

    def moves(self, rows: Ints) -> Floats:
        """By facility and cell, the demand that going there would move."""
        own = positions(self.home, self.table.sites[rows])
        is_move = (own >= 0) & (own != np.arange(len(rows))[:, None])
        return np.asarray(is_move * self.table.cells.mass.astype(np.float32))

    def best(self, rows: Ints, cap: float, most_moved: float) -> Allocation:
        """The cheapest that was found within `most_moved`, with the best value that was found.

        If none is within it, the value is very high.
        """
        cost, moves = self.costs(rows), self.moves(rows)
        opening = float(self.table.evaluator.opening[self.table.sites[rows]].sum())
        over = self._at(tuning.LEAST_PRICE, cost, moves, rows, cap, np.zeros(self._p), most_moved)
        if over.moved <= most_moved:
            return over._replace(value=over.cost + opening, move_price=0.0)
        under = self._at(tuning.MOST_PRICE, cost, moves, rows, cap, over.load_prices, most_moved)
        best = max(over, under, key=lambda each: each.value)
        for _ in range(tuning.PRICE_STEPS if under.moved <= most_moved else 0):
            price = (under.cost - over.cost) / (over.moved - under.moved)
            highest = over.cost + price * (over.moved - most_moved)
            is_level = highest - best.value <= tuning.PRICE_ACCURACY * abs(highest)
            if is_level or not over.move_price < price < under.move_price:
                break
            found = self._at(price, cost, moves, rows, cap, best.load_prices, most_moved)
            best = max(best, found, key=lambda each: each.value)
            over, under = (found, under) if found.moved > most_moved else (over, found)
        return best._replace(
            value=best.value + opening, cost=under.cost, moved=under.moved, area=under.area
        )

    def fewest_moves(self, rows: Ints, cap: float) -> Allocation:
        """With no regard to travel, but to where it is possible."""
        table = self.table
        trips = [table.problem.distances.from_site(site) for site in table.sites[rows].tolist()]
        is_barred = self._is_locked_elsewhere(rows)
        for facility, distance in enumerate(trips):
            is_far = (distance > table.problem.reach) & (table.problem.demand > 0)
            is_barred[facility, table.cells.of_vertex[is_far]] = True
        cost = np.float32(tuning.BARRED) * is_barred
        return self._at(1.0, cost, self.moves(rows), rows, cap, np.zeros(self._p), math.inf)

    def caps(self, rows: Ints, cap: float) -> Floats:
        return np.asarray(np.minimum(self.table.evaluator.capacity[self.table.sites[rows]], cap))

    def _is_locked_elsewhere(self, rows: Ints) -> Mask:
        """By facility and cell."""
        return np.asarray((self.lock >= 0) & (self.lock != self.table.sites[rows, None]))

    def _at(
        self,
        price: float,
        cost: Floats,
        moves: Floats,
        rows: Ints,
        cap: float,
        prices: Floats,
        most_moved: float,
    ) -> Allocation:
        table, caps, prices = self.table, self.caps(rows, cap), prices.copy()
        short = max(self._p - float(caps.sum()), 0.0)
        priced, area = cost + np.float32(price) * moves, np.empty(len(self.home), np.int64)
        load, least, facilities = table.cells.load, table.evaluator.least, np.arange(self._p)
        total, looked = transport(
            priced, facilities, load, least, caps + short / self._p, prices, self._flows, area
        )
        total += site_tuning.SHORTAGE_COST * short if short > 1e-9 else 0.0
        self.work += (looked + cost.size) * site_tuning.FLOW_WORK + CALL_WORK
        is_own = moves[area, np.arange(len(area))] == 0
        moved = float(table.cells.demand[~is_own].sum())
        value = total - price * min(most_moved, self._p)
        return Allocation(value, total - price * moved, moved, price, prices, area)
