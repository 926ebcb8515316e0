"""Lower bounds under a cap: fit reaches on a table, check them on the whole network, and repeat.

Each check finds sites that the table lacked. They join it, here and for the search.
"""

import math

import numpy as np

from geoloc.arrays import Floats, Ints, least_of_each
from geoloc.solve.many import tuning
from geoloc.solve.many.cells import Cells
from geoloc.solve.many.cover import Cover
from geoloc.solve.many.lumps import whole_client_floor
from geoloc.solve.many.relaxation import Relaxation
from geoloc.solve.many.table import Table


class Bound:
    """`table` is on the coarse cells. Reaches carry over from one cap to the next."""

    def __init__(self, table: Table, fine: Cells, reach: Floats, scale: float) -> None:
        self._table, self._costs, self._scale = table, table.costs, scale
        self._coarse = Relaxation(self._costs, table.cells, scale)
        self._coarse.add(table.sites, table.cost)
        self._fine = self._coarse if fine is table.cells else Relaxation(self._costs, fine, scale)
        self._coarse_reach = self._reach = reach
        self._cap, self._rounds = math.nan, 0
        self.floor = -math.inf  # on signed transport, under the present cap
        self._opened: dict[int, float] = {}

    def start(self, cap: float) -> None:
        self._cap, self._rounds, self.floor = min(cap, self._costs.problem.p), 0, -math.inf
        coarse, fine = self._coarse, self._fine
        for smoothing, steps in tuning.COARSE_FITS:
            self._coarse_reach = coarse.fit(self._coarse_reach, self._cap, smoothing, steps)
        self._note_openings(coarse)
        self._reach = self._coarse_reach
        if fine is not coarse:
            self._reach = np.empty(len(fine.cells.load))
            self._reach[fine.cells.of_vertex] = self._coarse_reach[coarse.cells.of_vertex]
            promising = self._likeliest(coarse, self._sites_a_round * tuning.FIRST_SITES)
            self._add(np.concatenate([self._costs.problem.existing, promising]))

    @property
    def can_improve(self) -> bool:
        return self._rounds < len(tuning.BOUND_ROUNDS)

    def improve(self, work: float) -> None:
        costs, fine = self._costs, self._fine
        smoothing, steps, slack = tuning.BOUND_ROUNDS[self._rounds]
        self._rounds += 1
        self._reach = fine.fit(self._reach, self._cap, smoothing, steps)
        reach = self._reach[fine.cells.of_vertex[costs.clients]]
        cover = Cover(costs, fine.cells.of_vertex, reach, self._cap, self._scale)
        cover.tighten(self._likeliest(fine, costs.problem.p), slack * self._scale, work)
        self.floor = max(self.floor, self._as_transport(cover.floor))
        if self._rounds <= tuning.OPENING_ROUNDS:
            self._note_openings(fine)
        # The best of each coarse cell, or they would all crowd where the reaches are worst.
        unknown = np.flatnonzero(np.isfinite(cover.profit) & ~np.isin(cover.sites, fine.sites))
        sites, profit = cover.sites[unknown], cover.profit[unknown]
        best = least_of_each(self._table.cells.of_vertex[sites], -profit)
        if self.can_improve:
            self._add(sites[best[np.argsort(-profit[best], kind="stable")[: self._sites_a_round]]])

    def count_lumps(self, ceiling: float) -> None:
        """Where all sites are given and clients are few. `ceiling` is a plan's signed transport."""
        costs, problem = self._costs, self._costs.problem
        if len(costs.clients) <= tuning.LUMPY_CLIENTS * problem.p:
            reach = self._reach[self._fine.cells.of_vertex[costs.clients]]
            floor = whole_client_floor(costs, reach, self._cap, ceiling / costs.unit)
            self.floor = max(self.floor, self._as_transport(floor))

    def odds(self) -> Floats:
        """For each site of the search's table, how far the relaxation opens it."""
        sites = np.array(list(self._opened), np.int64)
        rows = self._table.rows_of(sites)
        odds = np.zeros(len(self._table.sites))
        odds[rows] = list(self._opened.values())
        return odds

    @property
    def _sites_a_round(self) -> int:
        problem = self._costs.problem
        wanted = tuning.SITES_A_ROUND + tuning.SITES_A_FACILITY * problem.p
        fitting = tuning.FINE_TABLE_SIZE / len(self._fine.cells.load) / (tuning.FIRST_SITES + 3)
        affordable = tuning.TABLE_WORK / 4 / problem.distances.query_work
        return int(max(min(wanted, fitting, affordable), problem.p))

    def _likeliest(self, relaxation: Relaxation, count: int) -> Ints:
        fixed = len(self._costs.problem.existing)
        order = np.argsort(-relaxation.profit[fixed:], kind="stable")
        return relaxation.sites[fixed:][order[:count]]

    def _add(self, sites: Ints) -> None:
        sites = sites[~np.isin(sites, self._fine.sites)]
        self._fine.add(sites, self._costs.rows(sites, self._fine.cells))

    def _note_openings(self, relaxation: Relaxation) -> None:
        rows = np.flatnonzero(relaxation.opened > tuning.NOTABLE_OPENING)
        self._opened |= zip(relaxation.sites[rows].tolist(), relaxation.opened[rows], strict=True)

    def _as_transport(self, floor: float) -> float:
        problem, floor = self._costs.problem, floor * self._costs.unit
        is_whole = all((each == np.round(each)).all() for each in (problem.length, problem.demand))
        return math.ceil(floor - 1e-10 * abs(floor)) if is_whole and abs(floor) < 1e9 else floor
