"""What it costs to serve each cell from each of some sites."""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solve.budget import Budget
from geoloc.solve.jit import kernel
from geoloc.solve.many import tuning
from geoloc.solve.many.cells import Cells, in_shares
from geoloc.solve.many.totals import Siting
from geoloc.solve.paths.distances import Hierarchy, fill_by_rank
from geoloc.solve.problem import Problem
from geoloc.threads import in_slices


class Costs:
    """The cost of a unit of demand is `rate` x distance: negative for the maxian, and scaled so
    that the longest distance is about 1, which float32 can hold whatever the input's units.
    """

    def __init__(self, problem: Problem, sign: float, budget: Budget) -> None:
        self.problem, self.budget = problem, budget
        self.rate = sign / problem.span
        # One unit of a table's costs, in signed transport.
        self.unit = problem.span * float(problem.demand.sum()) / problem.p
        rank, clients = problem.distances.hierarchy.rank, np.flatnonzero(problem.demand)
        self.clients = clients[np.argsort(rank[clients])]
        self.ranks = rank[self.clients]
        self.demand = in_shares(problem.demand, problem.p)[self.clients]
        # The limits on load, in even shares. The capacity is by vertex.
        even = problem.total_load / problem.p
        self.least, self.capacity = problem.load_range[0] / even, problem.load_range[1] / even

    def rows(self, sites: Ints, cells: Cells) -> Floats:
        """By site and cell, summed over the cell's vertices, so that a plan's cost is exact."""
        cost = np.empty((len(sites), len(cells.load)), np.float32)
        distances, sites = self.problem.distances, sites.astype(np.int64)
        empty = np.flatnonzero(cells.mass > cells.demand)
        member = np.empty(len(cells.load), np.int64)
        member[cells.of_vertex] = distances.hierarchy.rank
        clients = (
            np.append(self.ranks, member[empty]),
            np.append(cells.of_vertex[self.clients], empty),
            np.append(self.demand, (cells.mass - cells.demand)[empty]) * self.rate,
        )
        work = len(sites) * distances.query_work
        in_slices(
            lambda part: _fill(distances.hierarchy, sites[part], *clients, cost[part]),
            len(sites),
            worthwhile=work > tuning.THREAD_WORK,
        )
        self.budget.spent += work
        return cost


class Table:
    """The existing sites are its first rows."""

    def __init__(self, costs: Costs, cells: Cells, sites: Ints) -> None:
        self.costs, self.cells, self.sites = costs, cells, sites
        self.cost = costs.rows(sites, cells)
        self._by_cell = np.empty((0, 0), np.float32)

    @property
    def siting(self) -> Siting:
        if self._by_cell.shape[1] < len(self.sites):
            self._by_cell = self.cost.T.copy()
        costs, home = self.costs, self.cells.of_vertex[self.sites]
        rules = len(costs.problem.existing), costs.rate < 0, costs.problem.connected
        return Siting(self._by_cell, home, *rules, costs.least, costs.capacity[self.sites])

    def rows_of(self, sites: Ints) -> Ints:
        """Sites that are not in the table yet are added."""
        if len(new := np.setdiff1d(sites, self.sites)):
            self.cost = np.concatenate([self.cost, self.costs.rows(new, self.cells)])
            self.sites = np.concatenate([self.sites, new])
        order = np.argsort(self.sites)
        return order[np.searchsorted(self.sites, sites, sorter=order)]


@kernel
def _fill(
    hierarchy: Hierarchy, sites: Ints, ranks: Ints, cell: Ints, weight: Floats, cost: Floats
) -> None:
    distance, total = np.empty(len(hierarchy.rank)), np.zeros(cost.shape[1])
    for row in range(len(sites)):
        fill_by_rank(hierarchy, sites[row : row + 1], distance)
        for client in range(len(ranks)):
            total[cell[client]] += weight[client] * distance[ranks[client]]
        for k in range(len(total)):
            cost[row, k], total[k] = total[k], 0.0
