"""Sites that serve the most, by interchange on a sample of the sites and the clients.

With one facility taken away, each client has a next best cost at the others' prices. The site that
would save most on those, within its capacity, is tried in its place.
"""

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.model.limits.capacity import by_capacity
from geoloc.model.problem import Problem
from geoloc.model.today import positions
from geoloc.solve.budget import Budget
from geoloc.solve.partial import tuning
from geoloc.solve.partial.allocation import Allocation, Clients
from geoloc.solve.search.sites.earnings import earnings
from geoloc.solve.search.table.cells import spread
from geoloc.solve.search.tuning import CALL_WORK

Layout = tuple[Ints, Allocation]  # rows of the table, the existing sites first


def best_sites(problem: Problem, starts: list[Ints], budget: Budget) -> Ints:
    """`starts` are sets of p sites to try too, each with the existing ones first."""
    search = _Interchange(problem, starts, budget)
    layouts = [search.grown(np.arange(len(problem.existing))), *map(search.layout_of, starts)]
    best = min(map(search.settled, layouts), key=_cost)
    for seed in range(tuning.SHAKES):
        if budget.used < tuning.SHAKING_DEADLINE:
            best = min(best, search.settled(search.shaken(best, seed)), key=_cost)
    for _ in range(tuning.NEAR_ROUNDS if problem.costs.is_metric else 0):
        search.add_sites_near(best)
        best = search.settled(best)
    return search.sites[best[0]]


def _cost(layout: Layout) -> float:
    return layout[1].cost


class _Interchange:
    def __init__(self, problem: Problem, starts: list[Ints], budget: Budget) -> None:
        self._problem, self._budget, self._fixed = problem, budget, len(problem.existing)
        self._clients = Clients(problem, tuning.SAMPLED_CLIENTS)
        self._old = problem.existing if problem.today is None else problem.today.sites
        usable = problem.usable_sites
        wanted = [by_capacity(problem)[: problem.p], np.intersect1d(self._old, usable), *starts]
        needed = np.array(list(dict.fromkeys(np.concatenate(wanted).tolist())), np.int64)
        count = tuning.SAMPLED_SITES if problem.costs.is_metric else tuning.MATRIX_SITES
        self.sites = spread(problem, problem.allowed, count, needed)
        self._costs = self._clients.costs(self.sites)

    def add_sites_near(self, layout: Layout) -> None:
        problem, new = self._problem, self.sites[layout[0][self._fixed :]].tolist()
        others = np.setdiff1d(np.flatnonzero(problem.allowed), self.sites)
        count = tuning.NEAR_SITES // len(new) + 1
        nearest = (np.argsort(problem.costs.nearness.from_site(s)[others])[:count] for s in new)
        near = others[np.unique(np.concatenate(list(nearest)))]
        self.sites = np.append(self.sites, near)
        self._costs = np.vstack([self._costs, self._clients.costs(near)])

    def layout_of(self, sites: Ints) -> Layout:
        return self._layout(positions(sites, self.sites))

    def grown(self, rows: Ints) -> Layout:
        rows, found = self._layout(rows)
        while len(rows) < self._problem.p:
            best = self._savings(rows, found.prices).argmax()
            rows, found = self._layout(np.append(rows, best), np.append(found.prices, 0.0))
        return rows, found

    def shaken(self, layout: Layout, seed: int) -> Layout:
        """Some sites go, one comes at random, and the others where they save most."""
        rng, rows = np.random.default_rng(seed), layout[0]
        gone = self._fixed + rng.permutation(len(rows) - self._fixed)[: tuning.SHAKEN]
        rows = np.delete(rows, gone)
        return self.grown(np.append(rows, rng.choice(np.flatnonzero(self._may_join(rows)))))

    def settled(self, layout: Layout) -> Layout:
        facility, unchanged, new = self._fixed, 0, self._problem.p - self._fixed
        while unchanged < new and self._budget.has_more():
            (rows, found), unchanged = layout, unchanged + 1
            savings = self._savings(np.delete(rows, facility), np.delete(found.prices, facility))
            for row in np.argsort(-savings, kind="stable")[: tuning.TRIALS].tolist():
                if row != rows[facility] and savings[row] > -np.inf:
                    tried = self._layout(np.where(rows == rows[facility], row, rows), found.prices)
                    if _cost(tried) < _cost(layout) - 1e-7:
                        layout, unchanged = tried, 0
            facility = self._fixed + (facility + 1 - self._fixed) % new
        return layout

    def _layout(self, rows: Ints, prices: Floats | None = None) -> Layout:
        self._budget.spent += 20 * tuning.PAIR_WORK * len(rows) * self._costs.shape[1] + CALL_WORK
        return rows, self._clients.allocated(self._costs[rows], self.sites[rows], prices)

    def _may_join(self, rows: Ints) -> Mask:
        is_old = np.isin(self.sites, self._old)
        may_join = is_old | (np.count_nonzero(~is_old[rows]) < self._problem.most_new)
        may_join[rows] = False
        return np.asarray(may_join)

    def _savings(self, rows: Ints, prices: Floats) -> Floats:
        """By row of the table, if it joined these."""
        clients = self._clients
        priced = self._costs[rows] + prices[:, None] * clients.load
        next_best = np.minimum(priced.min(axis=0, initial=np.inf), tuning.LEFT_OUT * clients.demand)
        self._budget.spent += tuning.PAIR_WORK * self._costs.size
        savings = earnings(self._costs, next_best, clients.load, clients.rooms[self.sites])
        return np.where(self._may_join(rows), savings, -np.inf)
