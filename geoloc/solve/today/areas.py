"""Real areas for given sites: grown to match an allocation, and then annealed at their borders."""

from dataclasses import replace

import numpy as np

from geoloc.arrays import Ints, dot, least_of_each
from geoloc.model.problem import Problem
from geoloc.model.today import positions
from geoloc.solve.budget import Budget
from geoloc.solve.search.areas.annealing import Stay
from geoloc.solve.search.areas.areas import AreaSearch
from geoloc.solve.search.areas.growing import grown
from geoloc.solve.search.table.cells import Cells, cells_of, within
from geoloc.solve.search.table.shape import Shape
from geoloc.solve.search.table.table import CostEvaluator, Table
from geoloc.solve.search.tuning import LEAST_SCALE
from geoloc.solve.today import tuning
from geoloc.solve.today.allocation import Allocation, Allocator, by_cell


def cells_of_clients(problem: Problem, sites: Ints) -> Cells:
    """One for each client and site, with the empty vertices near it that are in its area today."""
    assert problem.today is not None
    if problem.units or problem.n <= tuning.WHOLE_VERTICES:
        return cells_of(problem, problem.blocks.of_vertex)
    is_seed = (problem.demand > 0) | (problem.locked >= 0)
    is_seed[sites] = True
    piece = problem.edges.pieces(problem.today.area)
    firsts = np.unique(piece, return_index=True)[1]
    is_seed[firsts[np.bincount(piece, is_seed) == 0]] = True
    return within(problem, problem.today.area, np.flatnonzero(is_seed))


class Redrawing:
    """Caps, loads and demand are in even shares."""

    def __init__(self, problem: Problem, sites: Ints, budget: Budget) -> None:
        assert problem.today is not None
        fixed = replace(problem, existing=sites, allowed=np.zeros(problem.n, bool))
        cells = self._cells = cells_of_clients(problem, sites)
        self.table = Table(CostEvaluator(fixed, Shape.of(fixed), budget), cells, sites)
        self.sites, self.rows, allocator = sites, np.arange(problem.p), Allocator(self.table)
        self.table.cost = allocator.costs(self.rows)
        self._moves, self._own = allocator.moves(self.rows), positions(allocator.home, sites)
        self._locked_to = positions(allocator.lock, sites)
        self._exclave = by_cell(cells, problem.today.exclaves(problem.neighbours))
        trips = problem.costs.trips(sites, problem.costs.nearest(sites)).clip(0, problem.costs.span)
        mean = dot(problem.demand, trips) / problem.demand.sum()
        self._scale = max(mean, LEAST_SCALE * problem.costs.span) * self.table.shape.rate
        self._connected = self.table.siting.connected

    def start(self, found: Allocation) -> tuple[Ints, Stay]:
        """Areas by cell that are much like the allocation's, and what holds them to today's."""
        cells, homes = self._cells, self._cells.of_vertex[self.sites]
        priced = self.table.cost + np.float32(found.move_price) * self._moves
        priced += (found.load_prices[:, None] * cells.load).astype(np.float32)
        every, area = np.arange(len(cells.load)), found.area.copy()
        area[homes] = self.rows
        is_anchor = self._locked_to >= 0
        if self._connected:
            # Of each piece that stays, the cell that would lose most by leaving it.
            stays = np.flatnonzero((self._exclave >= 0) & (area == self._own))
            rival = np.partition(priced, min(1, len(priced) - 1), axis=0)[min(1, len(priced) - 1)]
            loss = (rival - priced[area, every]) / cells.mass
            is_anchor[stays[least_of_each(self._exclave[stays], -loss[stays])]] = True
            is_anchor[homes] = False
            roots = np.append(homes, np.flatnonzero(is_anchor))
            regret = np.maximum(priced - priced[area, every], 0) + np.float32(1e-9) * (
                self.rows[:, None] != area
            )
            p = len(self.rows)
            area = grown(
                cells, regret, self.rows, np.zeros(p), roots, area[roots], np.full(p, np.inf)
            )
        return area, Stay(self._own, is_anchor, price=found.move_price)

    def annealed(
        self, area: Ints, stay: Stay, found: Allocation, cap: float, effort: float, seed: int
    ) -> tuple[Ints, float]:
        """And the work that it took."""
        search = AreaSearch(self.table, self._scale, seed, stay)
        start = search.rated(self.rows, area, found.load_prices)
        return search.annealed(start, cap, effort, tuning.ANNEALING_WORK * effort).area, search.work

    def by_vertex(self, area: Ints) -> Ints:
        return area[self._cells.of_vertex]
