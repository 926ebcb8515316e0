"""Sites among very many, and the Lagrangian bound of the search with one more multiplier.

At a price on moving, a client pays its own site of today that much more, and a site that may close
pays the price for all of its own clients if it stays open. What the site pays and is not paid back
is then the price of those who leave it.
"""

from collections.abc import Callable, Iterator

import numpy as np

from geoloc.arrays import Floats, Ints, numbered, sums
from geoloc.model.problem import Problem
from geoloc.solve.budget import Budget
from geoloc.solve.search import tuning as search_tuning
from geoloc.solve.search.bound.lagrangian import Bound
from geoloc.solve.search.bound.regions import Quotas
from geoloc.solve.search.table.cells import Cells, cells_of, in_shares
from geoloc.solve.search.table.first import first_cells
from geoloc.solve.search.table.shape import Shape
from geoloc.solve.search.table.table import CostEvaluator, Table
from geoloc.solve.today import tuning
from geoloc.solve.today.allocation import by_cell
from geoloc.solve.today.site_sets import old_and_new
from geoloc.solve.today.site_swaps import SiteSwaps


def searched_set(
    problem: Problem, budget: Budget, cap: float, most_moved: float, gap: float
) -> tuple[list[tuple[Ints, float]], float]:
    """As `best_sets`."""
    assert problem.today is not None
    (old, new), evaluator = old_and_new(problem), CostEvaluator(problem, Shape.of(problem), budget)
    sites, coarse, fine = first_cells(evaluator, np.append(problem.existing, old))
    labels = problem.locked, problem.today.area
    coarse, fine = (cells_of(problem, numbered(*labels, each.of_vertex)) for each in (coarse, fine))
    table = Table(evaluator, coarse, sites)
    swaps = SiteSwaps(table, cap, most_moved)
    swaps.improve(sites[:0])

    found, loyal = swaps.found, _Loyalty(problem, evaluator.shape, budget, swaps.found.move_price)
    priced = Table(loyal, coarse, table.sites)
    offers = priced.cost[swaps.rows] + found.load_prices[:, None] * coarse.load
    trips = table.cost[swaps.rows].min(axis=0).clip(0, coarse.mass).sum() / problem.p
    scale = (
        search_tuning.COVERAGE_SCALE
        if evaluator.shape.jump
        else max(float(trips), search_tuning.LEAST_SCALE)
    )
    multipliers = (offers.min(axis=0) / coarse.mass).clip(
        -tuning.LOCK_BONUS - found.move_price, 1
    ) + scale / 2
    quotas = Quotas(np.isin(np.arange(problem.n), new)[None], np.array([float(problem.most_new)]))
    bound = Bound(priced, fine, multipliers, scale, quotas)
    bound.start(cap + 1e-11)
    floor, work = -np.inf, budget.work * search_tuning.BOUND_SHARE / search_tuning.OPENING_ROUNDS
    for round_ in range(2 * search_tuning.OPENING_ROUNDS):
        ceiling = evaluator.as_figure(swaps.found.value)
        if budget.out_of_time or (
            round_ >= search_tuning.OPENING_ROUNDS and ceiling - floor <= gap * abs(ceiling) / 2
        ):
            break
        bound.improve(work)
        floor = evaluator.as_figure(loyal.true_cost(bound.least_cost, most_moved))
        if round_ + 1 == search_tuning.OPENING_ROUNDS:
            odds = bound.odds().ever
            swaps.improve(priced.sites[odds > 0])
    return [(table.sites[swaps.rows], floor)], floor


class _Loyalty(CostEvaluator):
    def __init__(self, problem: Problem, shape: Shape, budget: Budget, price: float) -> None:
        super().__init__(problem, shape, budget)
        assert problem.today is not None
        self._price, home = price, problem.today.site
        demand, is_locked = in_shares(problem.demand, problem.p), problem.locked >= 0
        self._favourite = np.where(is_locked, problem.locked, home)
        self._bonus = np.where(is_locked, tuning.LOCK_BONUS, price)
        is_free = ~is_locked & (home >= 0)
        own = sums(home[is_free], demand[is_free], problem.n)
        self.opening = self.opening + price * own * problem.allowed
        # Locked demand moves for certain if its site of today cannot close.
        is_moved = is_locked & (problem.locked != home) & np.isin(home, problem.existing)
        sure = own[problem.existing].sum() + demand[is_moved].sum()
        self._returned = price * sure + tuning.LOCK_BONUS * demand[is_locked].sum()

    def true_cost(self, least: float, most_moved: float) -> float:
        """A floor under the cost of all plans within the limit, from one under the priced cost."""
        return float(least + self._returned - (self._price * most_moved if self._price else 0.0))

    def bonuses(self) -> Iterator[tuple[int, Floats]]:
        favourite, bonus = self._favourite[self.clients], self._bonus[self.clients]
        for site in np.unique(favourite[(favourite >= 0) & (bonus > 0)]).tolist():
            yield site, bonus * (favourite == site)

    def _filler(self, cells: Cells) -> Callable[[Ints, Floats], None]:
        plain, favourite = super()._filler(cells), by_cell(cells, self._favourite)
        bonus = np.empty(len(cells.load), np.float32)
        bonus[cells.of_vertex] = self._bonus

        def fill(sites: Ints, cost: Floats) -> None:
            plain(sites, cost)
            cost -= (favourite == sites[:, None]) * (bonus * cells.demand).astype(np.float32)

        return fill
