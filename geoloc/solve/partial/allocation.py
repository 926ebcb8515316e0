"""Whom given sites would serve if clients could be divided and areas be in pieces.

It is a transportation problem with one more facility, of any size, for those who are left out.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, dot
from geoloc.model.problem import Problem
from geoloc.solve.counts import rooms_of
from geoloc.solve.partial import tuning
from geoloc.solve.search.sites.transportation import Flows, transport


class Allocation(NamedTuple):
    cost: float
    prices: Floats  # by facility, for a unit of load
    facility: Ints  # by client; one past the last for those who are left out


class Clients:
    """All of them, or a sample that stands for all. Demand and load are shares of the whole."""

    def __init__(self, problem: Problem, most: float = np.inf) -> None:
        self.problem, self.vertices = problem, np.flatnonzero(problem.demand)
        demand = problem.demand[self.vertices]
        self.is_whole = len(demand) <= most
        if not self.is_whole:
            step = demand.sum() / most
            drawn = np.diff(np.floor(np.cumsum(demand) / step + 0.5), prepend=0)
            self.vertices, demand = self.vertices[drawn > 0], step * drawn[drawn > 0]
        self.demand = demand / problem.demand.sum()
        load = demand * problem.load[self.vertices] / problem.demand[self.vertices]
        self.load = load / problem.total_load
        self.rooms = rooms_of(problem) / problem.total_load  # by vertex
        self.unit = min(problem.reach, problem.costs.span) or 1.0  # a long trip

    def unit_costs(self, site: int) -> Floats:
        """For a unit of each one's demand; infinite where the site cannot serve it."""
        problem, objective, vertices = self.problem, self.problem.goal.objective, self.vertices
        trips, locked = problem.distances.from_site(site)[vertices], problem.locked[vertices]
        is_open = (trips <= problem.reach) & (problem.load[vertices] <= problem.load_range[1][site])
        is_open &= (locked < 0) | (locked == site)
        cost: Floats = trips / self.unit
        if objective.counts_covered:
            cost = ~problem.is_covered(trips) + tuning.TIE_WEIGHT * cost
        elif objective.is_bottleneck:
            cost = cost**tuning.CENTER_POWER + tuning.TIE_WEIGHT * cost
        cost = np.minimum(cost, tuning.LEFT_OUT / 2)
        return np.where(is_open, -cost if objective.repels else cost, np.inf)

    def costs(self, sites: Ints) -> Floats:
        """By site and client."""
        table = np.empty((len(sites), len(self.demand)), np.float32)
        for row, site in enumerate(sites.tolist()):
            table[row] = np.minimum(self.unit_costs(site), 2 * tuning.LEFT_OUT) * self.demand
        return table

    def allocated(self, costs: Floats, sites: Ints, prices: Floats | None = None) -> Allocation:
        p, facility = len(sites), np.empty(len(self.demand), np.int64)
        costs = np.vstack([costs, (tuning.LEFT_OUT * self.demand).astype(np.float32)])
        caps = np.append(self.rooms[sites], 2 * self.load.sum())
        prices = np.zeros(p + 1) if prices is None else np.append(prices, 0.0)
        flows = Flows.blank(len(facility), p + 1)
        cost, _ = transport(costs, np.arange(p + 1), self.load, 0.0, caps, prices, flows, facility)
        return Allocation(cost, prices[:p].clip(0), facility)

    def at_prices(self, sites: Ints, prices: Floats, move_price: float = 0.0) -> Allocation:
        """Each takes what is cheapest. By duality, no allocation costs less than this one does."""
        best, facility = tuning.LEFT_OUT * self.demand, np.full(len(self.demand), len(sites))
        for k, site in enumerate(sites.tolist()):
            cost = self.unit_costs(site) * self.demand + prices[k] * self.load
            cost += move_price * self.moves(sites, site) if move_price else 0.0
            facility[cost < best], best = k, np.minimum(best, cost)
        return Allocation(float(best.sum()) - dot(prices, self.rooms[sites]), prices, facility)

    def moves(self, sites: Ints, site: int) -> Floats:
        """By client, the demand that going to this one of the sites would move."""
        assert self.problem.today is not None
        own = self.problem.today.site[self.vertices]
        return np.asarray(self.demand * (np.isin(own, sites) & (own != site)))


def allocation(problem: Problem, sites: Ints) -> Allocation:
    """For all clients, and within any limit on moves, which is met by a price on them."""
    clients = Clients(problem, tuning.ALLOCATED_CLIENTS)
    costs, price = clients.costs(sites), 0.0
    found = clients.allocated(costs, sites)
    if problem.most_moved < np.inf:
        found, price = _moving_few(clients, costs, sites, found)
    return found if clients.is_whole else Clients(problem).at_prices(sites, found.prices, price)


def _moving_few(
    clients: Clients, costs: Floats, sites: Ints, free: Allocation
) -> tuple[Allocation, float]:
    moves = np.array([clients.moves(sites, site) for site in sites.tolist()], np.float32)

    def is_within(found: Allocation) -> bool:
        served = np.flatnonzero(found.facility < len(sites))
        moved = moves[found.facility[served], served].sum()
        return bool(moved <= clients.problem.most_moved * clients.demand[served].sum())

    if is_within(free):
        return free, 0.0
    # Prices near `LEFT_OUT` decide who is served, and small ones only who goes where.
    low, high = 0.0, 4 * tuning.LEFT_OUT
    best = clients.allocated(costs + np.float32(high) * moves, sites)
    for _ in range(tuning.MOVE_PRICE_STEPS):
        price = (low + high) / 2
        found = clients.allocated(costs + np.float32(price) * moves, sites, best.prices)
        best, low, high = (found, low, price) if is_within(found) else (best, price, high)
    return best, high


def floors_for(
    problem: Problem, sites: Ints, prices: Floats, unserved: float
) -> tuple[float, float]:
    """For these sites: under the demand left out; and for the median, under the transport of any
    plan that leaves out just so much.
    """
    clients, total = Clients(problem), float(problem.demand.sum())
    left_out, cut = clients.demand.copy(), np.round(prices / tuning.LEFT_OUT, 1)
    for price, site in zip(cut.tolist(), sites.tolist(), strict=True):
        np.minimum(
            left_out, price * clients.load, out=left_out, where=clients.unit_costs(site) < np.inf
        )
    cost = clients.at_prices(sites, prices).cost * total - tuning.LEFT_OUT * unserved
    is_median = problem.goal.objective.is_transport and not problem.goal.objective.repels
    least = total * (float(left_out.sum()) - dot(cut, clients.rooms[sites]))
    return least, cost * clients.unit if is_median else -np.inf
