"""Best-first branch and bound over the plans of one menu."""

import heapq
import math
from collections.abc import Callable, Iterable
from itertools import count

import numpy as np

from geoloc.model.plan import Plan
from geoloc.solve.budget import Budget
from geoloc.solve.columns import tuning
from geoloc.solve.columns.branching import branches_of
from geoloc.solve.columns.generation import Branch, Generation
from geoloc.solve.columns.master import Columns, Master, Prices
from geoloc.solve.columns.menu import NOISE, SIZE, Menu
from geoloc.solve.columns.rounding import Rounding
from geoloc.solve.pool import Pool
from geoloc.solve.search.bound.regions import Quotas


class Tree:
    """Plans go to the pool. Costs are in the menu's unit, and figures are signed."""

    def __init__(
        self, menu: Menu, pool: Pool, budget: Budget, aim: float, to_beat: float = math.inf
    ) -> None:
        """It seeks no plan that is within the `aim`, a gap, of the best; nor one past `to_beat`."""
        self._menu, self._pool, self._budget, self._aim = menu, pool, budget, aim
        self._ceiling = min((to_beat + menu.offset) / menu.unit, menu.dearest)
        self.best: Plan | None = None
        self._note(pool.front())
        start = self.best or pool.best()
        self._rounding, self._first_work = Rounding(menu, start, budget), budget.spent
        self._order, self._closed = count(0, -1), math.inf
        self._open = [(-math.inf, 0, _root(menu, start))]

    @property
    def floor(self) -> float:
        """On the figure. It is infinite if the menu has no plan."""
        menu = self._menu
        floor = min([self._closed, self._ceiling, *(each.floor for *_, each in self._open)])
        if floor > menu.dearest - SIZE / 2:
            return math.inf
        return menu.problem.rounded_up(floor * menu.unit - menu.offset)

    @property
    def is_done(self) -> bool:
        return all(branch.floor >= self._goal for *_, branch in self._open)

    def explore(self, should_stop: Callable[[], bool]) -> None:
        while not (self.is_done or should_stop()):
            branch = self._open[0][2]
            parts = self._parts_of(branch, should_stop)
            heapq.heappop(self._open)
            for part in parts:
                heapq.heappush(self._open, (part.floor, next(self._order), part))

    @property
    def _goal(self) -> float:
        """A branch whose floor reaches this is closed."""
        menu = self._menu
        figure = abs(self._ceiling - menu.offset / menu.unit)
        slack = self._aim * figure if self._ceiling < menu.dearest else 0.0
        whole = (1 - 1e-6) / menu.unit if menu.problem.has_whole_figures and self.best else 0.0
        return self._ceiling - max(slack, whole, 30 * NOISE * min(figure / SIZE, 1.0))

    def _parts_of(self, branch: Branch, should_stop: Callable[[], bool]) -> list[Branch]:
        """Those that are still open once its floor has been raised."""
        generation = Generation(self._menu, branch)
        parts: list[Branch] = []
        while not parts:
            goal = self._goal
            is_settled = generation.advance(goal)
            self._budget.spent += generation.spent()
            if is_settled or branch.floor >= goal:
                self._round(generation.master, branch)
            if branch.floor >= self._goal or branch.precision > tuning.MOST_SHARPENINGS:
                self._closed = min(self._closed, branch.floor)
                break
            if should_stop():
                parts = [branch]
            elif is_settled:
                room = min(self._goal - branch.floor, tuning.WIDEST_ROOM * SIZE)
                parts = branches_of(self._menu, branch, generation.master, room)
                if not parts:
                    generation.sharpen()
        self._budget.spent += generation.spent()
        return parts

    def _round(self, master: Master, branch: Branch) -> None:
        rounding, before = self._rounding, self._rounding.work
        self._note(rounding.whole(master))
        is_due = before <= tuning.ROUNDING_SHARE * (self._budget.spent - self._first_work)
        if is_due and branch.floor < self._goal:
            self._note(rounding.annealed(master))
        self._budget.spent += rounding.work - before

    def _note(self, plans: Iterable[Plan]) -> None:
        for plan in plans:
            self._pool.add(plan)
            if (cost := self._menu.rated(plan)) < self._ceiling:
                self._ceiling, self.best = cost, plan


def _root(menu: Menu, start: Plan) -> Branch:
    """Each block first pays half of its cost in a known plan, and about the mean on top."""
    sites, areas = menu.areas_of(start)
    fixed, every = len(menu.problem.existing), np.arange(len(menu.home))
    demand = menu.problem.blocks.total(menu.problem.demand)
    mean = -SIZE if menu.problem.goal.objective.repels else SIZE
    pays = (menu.cost[sites] * areas).sum(axis=0) / 2 + mean * demand / demand.sum()
    level = float(((pays * areas).sum(axis=1) - menu.cost_of(sites, areas)).max())
    quotas = Quotas.none(len(every))
    if fixed and not menu.stand_inside:  # Else each has a block that only it may serve.
        regions = np.vstack([every == every[:fixed, None], every >= fixed])
        quotas = Quotas(regions, np.append(np.ones(fixed), menu.problem.p - fixed))
    loads = (areas * menu.load).sum(axis=1)
    is_sound = (menu.least <= loads) & (loads <= menu.most[sites]) & (not start.excess)
    columns = Columns(sites, areas, np.zeros(len(sites), bool)).only(is_sound)
    prices = Prices(pays, np.zeros(len(quotas.most)), level)
    precision = tuning.SMALL_PRECISION if len(menu.load) <= tuning.SMALL_BLOCKS else 0
    return Branch(
        quotas, every, every, prices, columns, np.ones(len(columns.site)), precision=precision
    )
