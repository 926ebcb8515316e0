"""The p-median without balance: swap search and a Lagrangian bound on a table of costs.

The table is complete on a small network, and a seeded sample of sites and clients on a large one.
"""

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.solve.budget import Budget
from geoloc.solve.jit import kernel, summing_kernel
from geoloc.solve.paths.distances import Hierarchy, fill_by_rank
from geoloc.solve.problem import Problem
from geoloc.threads import in_slices

_MOST_CELLS = 2_000_000
_SAMPLING_WORK = 3e9


class CostTable:
    """`cost[s, c]` is client c's demand times its distance to `sites[s]`, existing sites first."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        free, self.clients = np.flatnonzero(problem.allowed), np.flatnonzero(problem.demand)
        weights = problem.demand[self.clients]
        affordable = int(_SAMPLING_WORK / problem.distances.query_work)
        self.complete = len(free) * len(weights) <= _MOST_CELLS and len(free) <= affordable
        if not self.complete:
            wanted = min(max(min(600, affordable), 4 * problem.p), len(free))
            odds = problem.demand[free] + problem.demand.mean()
            free = np.sort(rng.choice(free, wanted, replace=False, p=odds / odds.sum()))
            draws = max(_MOST_CELLS // max(wanted, 600), 10 * problem.p)
            if len(weights) > draws:
                hits = rng.multinomial(draws, weights / weights.sum())
                self.clients, weights = (
                    self.clients[hits > 0],
                    (hits * weights.sum() / draws)[hits > 0],
                )
        self.sites = np.concatenate([problem.existing, free])
        self.cost = np.empty((len(self.sites), len(weights)))
        hierarchy = problem.distances.hierarchy
        ranks = hierarchy.rank[self.clients]
        in_slices(
            lambda part: _fill(hierarchy, self.sites[part], ranks, weights, self.cost[part]),
            len(self.sites),
            worthwhile=self.cost.size > 1e5,
        )

    def local_optima(self, work: float, budget: Budget) -> list[Ints]:
        """Different sets of sites that no one swap improves, the cheapest first."""
        p, fixed = self._problem.p, len(self._problem.existing)
        tries = int(np.clip(work / (6 * self.cost.size + 20 * p * self.cost.shape[1]), 4, 400))
        found: dict[tuple[int, ...], float] = {}
        for attempt in range(tries):
            if found and budget.out_of_time:
                break
            others = fixed + self._rng.permutation(len(self.sites) - fixed)
            rows = np.concatenate([np.arange(fixed), others[: p - fixed]])
            if attempt >= max(tries // 8, 4):
                # Shake the best set rather than start again.
                rows = np.array(min(reversed(found), key=found.__getitem__))
                fresh = others[~np.isin(others, rows)][: min(2 + attempt % 6, p - fixed)]
                rows[fixed + self._rng.permutation(p - fixed)[: len(fresh)]] = fresh
            total = _swap_until_stuck(self.cost, rows, fixed, others)
            found[tuple(np.sort(rows).tolist())] = total
        return [self.sites[list(rows)] for rows in sorted(found, key=found.__getitem__)]

    def best_site(self, area: Mask) -> int | None:
        """The free site in an area that serves it most cheaply, by the table."""
        rows = np.flatnonzero(area[self.sites] & self._problem.allowed[self.sites])
        if not len(rows):
            return None
        totals = self.cost[np.ix_(rows, np.flatnonzero(area[self.clients]))].sum(axis=1)
        return int(self.sites[rows[totals.argmin()]])

    def floor(self, best_known: float) -> float:
        """A lower bound on the transport of any plan, or -inf where the table is a sample."""
        if not self.complete:
            return -np.inf
        steps = int(min(1e9 / self.cost.size, 1500))
        floor = _lagrangian(
            self.cost, self._problem.p, len(self._problem.existing), best_known, steps
        )
        if best_known < 1e12 and (self.cost == np.round(self.cost)).all():
            return float(np.ceil(floor))
        return floor


@kernel
def _fill(hierarchy: Hierarchy, sites: Ints, ranks: Ints, weights: Floats, cost: Floats) -> None:
    distance = np.empty(len(hierarchy.rank))
    for row in range(len(sites)):
        fill_by_rank(hierarchy, sites[row : row + 1], distance)
        for client in range(len(ranks)):
            cost[row, client] = weights[client] * distance[ranks[client]]


@kernel
def _swap_until_stuck(cost: Floats, rows: Ints, fixed: int, trial_order: Ints) -> float:
    """Make each swap that helps, at once. One pass over the clients prices a site's p swaps."""
    clients, p = cost.shape[1], len(rows)
    best, second = np.empty(clients), np.empty(clients)
    nearest, next_nearest = np.zeros(clients, np.int64), np.zeros(clients, np.int64)
    loss = np.empty(p)
    changed, since_swap, turn, total = -1, 0, 0, 0.0
    while turn == 0 or since_swap < len(trial_order):
        if since_swap == 0:
            for c in range(clients):
                moved = changed < 0 or changed in (nearest[c], next_nearest[c])
                if moved or cost[rows[changed], c] < second[c]:
                    best[c] = second[c] = np.inf
                    for k in range(p):
                        if cost[rows[k], c] < best[c]:
                            second[c], next_nearest[c] = best[c], nearest[c]
                            best[c], nearest[c] = cost[rows[k], c], k
                        elif cost[rows[k], c] < second[c]:
                            second[c], next_nearest[c] = cost[rows[k], c], k
            total = best.sum()
        if p == fixed:
            break
        row = trial_order[turn % len(trial_order)]
        turn, since_swap, gain = turn + 1, since_swap + 1, 0.0
        loss[:] = 0.0
        for c in range(clients):
            gain += max(best[c] - cost[row, c], 0.0)
            loss[nearest[c]] += max(min(cost[row, c], second[c]) - best[c], 0.0)
        changed = fixed + int(loss[fixed:].argmin())
        if gain - loss[changed] > 1e-12 * total:
            rows[changed], since_swap = row, 0
    return total


def _lagrangian(cost: Floats, p: int, fixed: int, best_known: float, steps: int) -> float:
    """Relax "each client is served once" and improve the multipliers by subgradient steps."""
    multipliers = np.full(cost.shape[1], best_known / cost.shape[1])
    profit = np.empty(len(cost))
    floor, stride, stalled = 0.0, 2.0, 0
    for _ in range(steps):
        _profits(cost, multipliers, profit)
        opened = np.append(np.arange(fixed), fixed + np.argsort(-profit[fixed:], kind="stable"))[:p]
        bound = multipliers.sum() - profit[opened].sum() - 1e-11 * np.abs(multipliers).sum()
        stalled = 0 if bound > floor + 1e-7 * best_known else stalled + 1
        floor = max(floor, bound)
        if stalled > 20:
            stride, stalled = stride / 2, 0
        unserved = 1.0 - (cost[opened] < multipliers).sum(axis=0)
        if stride < 1e-3 or not unserved.any() or floor >= best_known * (1 - 1e-10):
            break
        multipliers += stride * (best_known - bound) / (unserved**2).sum() * unserved
    return float(floor)


@summing_kernel
def _profits(cost: Floats, multipliers: Floats, profit: Floats) -> None:
    for row in range(len(profit)):
        total = 0.0
        for c in range(len(multipliers)):
            total += max(multipliers[c] - cost[row, c], 0.0)
        profit[row] = total
