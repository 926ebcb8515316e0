"""Bounds for given sites, by weak duality: any prices on load and on moving give one.

They are summed afresh from the distances, since a table holds too few digits for a proof.
"""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solve.search.table.cells import in_shares
from geoloc.solve.search.table.table import CostEvaluator
from geoloc.solve.today.allocation import Allocation


class Duals:
    """Caps, loads and demand are in even shares."""

    def __init__(self, evaluator: CostEvaluator) -> None:
        problem, clients = evaluator.problem, evaluator.clients
        assert problem.today is not None
        self._evaluator, self._problem = evaluator, problem
        self._load = evaluator.by_block(in_shares(problem.load, problem.p)[clients])
        self._demand, leaders = evaluator.by_block(evaluator.demand), clients[evaluator.leaders]
        self._home, self._lock = problem.today.site[leaders], problem.locked[leaders]
        self._costs: dict[int, Floats] = {}

    def floor(self, sites: Ints, found: Allocation, cap: float, most_moved: float) -> float:
        """On the signed figure of all plans with these sites."""
        cost = self._least(sites, found, cap, counts_travel=True)
        owed = found.move_price * most_moved if found.move_price else 0.0
        return self._evaluator.as_figure(cost - owed + self._evaluator.opening[sites].sum())

    def least_moved(self, sites: Ints, found: Allocation, cap: float) -> float:
        """`found` must be for the fewest moves."""
        return self._least(sites, found, cap, counts_travel=False)

    def _least(self, sites: Ints, found: Allocation, cap: float, *, counts_travel: bool) -> float:
        evaluator, prices = self._evaluator, found.load_prices
        leaving = found.move_price * self._demand * np.isin(self._home, sites)
        best = np.full(len(self._load), np.inf)
        for site, price in zip(sites.tolist(), prices.tolist(), strict=True):
            cost = self._cost_from(site)
            cost = cost if counts_travel else np.where(cost < np.inf, 0.0, np.inf)
            if price:
                cost = cost + price * self._load
            if found.move_price:
                cost = cost + leaving * (self._home != site)
            np.minimum(best, cost, out=best)
        caps = np.minimum(evaluator.capacity[sites], cap)
        evaluator.budget.spent += 2.0 * len(sites) * len(best)
        if caps.sum() < len(sites) * (1 - 1e-12):
            return np.inf
        return float(best.sum() - (prices * np.where(prices > 0, caps, evaluator.least)).sum())

    def _cost_from(self, site: int) -> Floats:
        if site not in self._costs:
            evaluator, problem = self._evaluator, self._problem
            trips = problem.distances.from_site(site)[evaluator.clients]
            each = problem.goal.sign * problem.per_trip(trips) / problem.figure_unit
            cost = (each + evaluator.shape.jump) * evaluator.demand
            whole = evaluator.by_block(np.where(trips <= problem.reach, cost, np.inf))
            self._costs[site] = np.where((self._lock < 0) | (self._lock == site), whole, np.inf)
        return self._costs[site]
