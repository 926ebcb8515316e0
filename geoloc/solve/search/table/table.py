"""What it costs to serve each cell from each of some sites."""

from collections.abc import Callable, Iterator
from copy import copy
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from geoloc.arrays import Floats, Ints, run_starts, sums
from geoloc.kernels.jit import kernel
from geoloc.model.problem import Problem
from geoloc.paths.batches import EXACT_LANES, ExactBatch, exact_work
from geoloc.solve.budget import Budget
from geoloc.solve.search.sites.relocation import Siting
from geoloc.solve.search.table import tuning
from geoloc.solve.search.table.cells import Cells, cells_of, in_shares
from geoloc.solve.search.table.shape import Shape, along_curve
from geoloc.solve.search.tuning import THREAD_WORK
from geoloc.threads import in_slices, side_by_side

Kept = TypeVar("Kept")


class CostEvaluator:
    def __init__(self, problem: Problem, shape: Shape, budget: Budget) -> None:
        self.problem, self.shape, self.budget = problem, shape, budget
        # The signed figure is so many units of a table's costs, less the demand for coverage.
        total = float(problem.demand.sum())
        self._unit = problem.figure_unit * total / problem.p
        self._offset = total * shape.jump
        rank, clients = problem.distances.hierarchy.rank, np.flatnonzero(problem.demand)
        self.clients = clients[np.argsort(rank[clients])]
        self.ranks = rank[self.clients]
        self.demand = in_shares(problem.demand, problem.p)[self.clients]
        # The limits on load, in even shares. The capacity is by vertex.
        even = problem.total_load / problem.p
        self.least, self.capacity = problem.load_range[0] / even, problem.load_range[1] / even
        # By vertex, what a site there costs in itself. That of the existing ones is no choice.
        self.opening: Floats = np.zeros(problem.n)
        if problem.opening is not None:
            self.opening = problem.opening / self._unit
            self.opening[problem.existing] = 0.0
            self._offset -= problem.opening_of(problem.existing)

    @cached_property
    def block(self) -> Ints:
        """By client, a number from 0 that those share who go together."""
        if self.problem.units is None:
            return np.arange(len(self.clients))
        return np.unique(self.problem.units.of_vertex[self.clients], return_inverse=True)[1]

    @cached_property
    def leaders(self) -> Ints:
        """By block, the index of one of its clients."""
        return np.unique(self.block, return_index=True)[1]

    def by_block(self, by_client: Floats) -> Floats:
        return sums(self.block, by_client, 0) if self.problem.units else by_client

    def bonuses(self) -> Iterator[tuple[int, Floats]]:
        """The sites that serve some clients for less than their trip, and by client how much."""
        return iter(())

    def as_figure(self, cost: float) -> float:
        return cost * self._unit - self._offset

    def as_cost(self, figure: float) -> float:
        return (figure + self._offset) / self._unit

    def rows(self, sites: Ints, cells: Cells) -> Floats:
        """By site and cell, summed over the cell's vertices, so that a plan's cost is exact."""
        cost, fill = np.empty((len(sites), len(cells.load)), np.float32), self._filler(cells)
        is_large = self._charge(sites, cells) > THREAD_WORK
        in_slices(lambda part: fill(sites[part], cost[part]), len(sites), worthwhile=is_large)
        return cost

    def in_parts(self, sites: Ints, cells: Cells, keep: Callable[[Floats], Kept]) -> list[Kept]:
        """What is kept of the `rows`, a few at a time, so that they are never all in memory."""
        fill = self._filler(cells)

        def kept(some: Ints) -> Kept:
            cost = np.empty((len(some), len(cells.load)), np.float32)
            fill(some, cost)
            return keep(cost)

        firsts = range(0, len(sites), tuning.ROWS_AT_ONCE)
        jobs = [partial(kept, sites[first : first + tuning.ROWS_AT_ONCE]) for first in firsts]
        return side_by_side(jobs, worthwhile=self._charge(sites, cells) > THREAD_WORK)

    def _filler(self, cells: Cells) -> Callable[[Ints, Floats], None]:
        hierarchy, empty = (
            self.problem.distances.hierarchy,
            np.flatnonzero(cells.mass > cells.demand),
        )
        member = np.empty(len(cells.load), np.int64)
        member[cells.of_vertex] = hierarchy.rank
        ranks, real = np.append(self.ranks, member[empty]), len(self.ranks)
        cell = np.append(cells.of_vertex[self.clients], empty)
        weight = np.append(self.demand, (cells.mass - cells.demand)[empty])

        def fill(sites: Ints, cost: Floats) -> None:
            batch, sites = ExactBatch(self.problem.n), sites.astype(np.int64)
            for first in range(0, len(sites), EXACT_LANES):
                rows = slice(first, first + EXACT_LANES)
                distances = batch.from_sites(hierarchy, sites[rows])
                _fill(distances, hierarchy.far, self.shape, ranks, cell, weight, real, cost[rows])

        return fill

    def _charge(self, sites: Ints, cells: Cells) -> float:
        work = len(sites) * (exact_work(self.problem.distances) + len(self.ranks) + len(cells.load))
        self.budget.spent += work
        return work


class Table:
    """The existing sites are its first rows."""

    def __init__(self, evaluator: CostEvaluator, cells: Cells, sites: Ints) -> None:
        self.evaluator, self.cells, self.sites = evaluator, cells, sites
        self.problem, self.shape, self.budget = evaluator.problem, evaluator.shape, evaluator.budget
        self.cost = evaluator.rows(sites, cells)
        self._by_cell = np.empty((len(cells.load), 0), np.float32)

    @property
    def siting(self) -> Siting:
        if (known := self._by_cell.shape[1]) < len(self.sites):
            by_cell = np.empty((len(self.cells.load), len(self.sites)), np.float32)
            by_cell[:, :known] = self._by_cell
            # A few rows at a time stay in the processor's cache.
            for first in range(known, len(self.sites), tuning.ROWS_AT_ONCE):
                rows = slice(first, first + tuning.ROWS_AT_ONCE)
                by_cell[:, rows] = self.cost[rows].T
            self._by_cell = by_cell
        problem, attracts = self.problem, self.shape.rate > 0
        return Siting(
            self._by_cell,
            home=self.cells.of_vertex[problem.costs.places_of(self.sites)],
            fixed=len(problem.existing),
            inside=attracts and problem.costs.sites_are_clients,
            outside=not attracts,
            connected=problem.connected,
            least=self.evaluator.least,
            capacity=self.evaluator.capacity[self.sites],
            opening=self.evaluator.opening[self.sites],
        )

    def gathered(self, group: Ints) -> "Table":
        """On larger cells: `group` has one for each of these."""
        other, order = copy(self), np.argsort(group, kind="stable")
        other.cells = cells_of(self.problem, group[self.cells.of_vertex])
        by_cell = self.siting.by_cell[order]
        other._by_cell = np.add.reduceat(by_cell, np.flatnonzero(run_starts(group[order])))
        other.cost = other._by_cell.T.copy()
        return other

    def rows_of(self, sites: Ints) -> Ints:
        """Sites that are not in the table yet are added."""
        if len(new := np.setdiff1d(sites, self.sites)):
            self.cost = np.concatenate([self.cost, self.evaluator.rows(new, self.cells)])
            self.sites = np.concatenate([self.sites, new])
        order = np.argsort(self.sites)
        return order[np.searchsorted(self.sites, sites, sorter=order)]


@kernel
def _fill(
    distances: Floats,
    far: float,
    shape: Shape,
    ranks: Ints,
    cell: Ints,
    weight: Floats,
    real: int,
    cost: Floats,
) -> None:
    """The clients after the `real` ones only stand for empty cells."""
    total = np.zeros(cost.shape[1])
    rate, radius, jump, limit, penalty, curve = shape
    for row in range(len(distances)):
        distance = distances[row]
        for client in range(len(ranks)):
            trip = distance[np.uint64(ranks[client])]
            each = along_curve(shape, trip) if len(curve) else rate * trip
            total[np.uint64(cell[client])] += weight[client] * min(each, tuning.DEAREST)
        for client in range(real if min(radius, limit) < np.inf else 0):
            trip = distance[ranks[client]]
            overshoot = min(tuning.PENALTY_RISE * (trip - limit) * abs(rate), tuning.PENALTY_RISE)
            beyond = weight[client] * jump if trip > radius else 0.0
            beyond += penalty * (1 + overshoot) if trip > limit else 0.0
            total[cell[client]] += beyond + (tuning.UNREACHED if trip >= far else 0.0)
        for k in range(len(total)):
            cost[row, k] = total[k]
        for k in range(len(total)):
            total[k] = 0.0
