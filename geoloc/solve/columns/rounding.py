"""Real plans from a mix of areas."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from geoloc.arrays import Ints, sums
from geoloc.model.plan import Plan
from geoloc.solve.budget import Budget
from geoloc.solve.columns import tuning
from geoloc.solve.columns.master import Columns, Master
from geoloc.solve.columns.menu import Menu
from geoloc.solve.search.areas.areas import Areas, AreaSearch
from geoloc.solve.search.sites.location_allocation import SiteSearch
from geoloc.solve.search.table.cells import cells_of
from geoloc.solve.search.table.shape import Shape
from geoloc.solve.search.table.table import CostEvaluator, Table
from geoloc.solve.search.tuning import LEAST_SCALE


class Rounding:
    """It counts its own work."""

    def __init__(self, menu: Menu, known: Plan, budget: Budget) -> None:
        self._menu, self._problem, self._budget = menu, menu.problem, budget
        self._mean_trip = known.transport / float(menu.problem.demand.sum())
        self._cap, self._turn, self.work = min(menu.cap, menu.problem.p), 0, 0.0

    def whole(self, master: Master) -> Iterator[Plan]:
        """The plan that the mix is, or nearly is."""
        columns = master.columns.only(master.share > 0.5)
        if not self._is_plan(columns):
            return
        yield self._menu.plan_of(columns.site, columns.area)
        if self._problem.goal.objective.counts_covered:  # The menu knows nothing of travel.
            order = np.argsort(columns.site)
            area, prices = columns.area[order].argmax(axis=0), np.zeros(len(order))
            yield self._polished(self._search().rated(columns.site[order], area, prices))

    def annealed(self, master: Master) -> Iterator[Plan]:
        """From the sites that cover the most."""
        if (rows := self._likeliest_sites(master)) is None:
            return
        self._turn += 1
        sites = SiteSearch(self._table, self._cap, self._turn)
        start = self._search().grown(*sites.priced(rows, np.zeros(len(rows))), self._cap)
        self.work += sites.work
        yield self._polished(start)

    def _is_plan(self, columns: Columns) -> bool:
        problem, sites = self._problem, np.unique(columns.site)
        has_sites = len(sites) == len(columns.site) == problem.p
        has_sites &= np.count_nonzero(sites < len(problem.existing)) == len(problem.existing)
        return bool(
            has_sites and not columns.is_loose.any() and (columns.area.sum(axis=0) == 1).all()
        )

    def _polished(self, start: Areas) -> Plan:
        search, work = self._search(), tuning.WORK * tuning.ROUNDING_SHARE / 10
        best = search.annealed(start, self._cap, 1.0, work, is_cramped=self._turn % 2 == 0)
        self.work += search.work
        return self._menu.plan_of(best.rows, best.area == np.arange(len(best.rows))[:, None])

    def _likeliest_sites(self, master: Master) -> Ints | None:
        """Greedily, each in a block of its own."""
        menu, is_used = self._menu, master.share > 0
        columns, share = master.columns.only(is_used), master.share[is_used]
        favour = share + sums(columns.site, share, len(menu.home))[columns.site] / 3 + 0.1
        chosen, left = list(range(len(self._problem.existing))), menu.weight.copy()
        left[columns.area[columns.site < len(chosen)].any(axis=0)] /= 100
        apart = menu.home if self._problem.costs.sites_are_clients else np.arange(len(menu.home))
        while len(chosen) < self._problem.p:
            if not (is_free := ~np.isin(apart[columns.site], apart[chosen])).any():
                return None
            best = np.where(is_free, np.einsum("ij,j->i", columns.area, left) * favour, -1).argmax()
            chosen.append(int(columns.site[best]))
            left[columns.area[best]] /= 100
        return np.sort(chosen)

    def _search(self) -> AreaSearch:
        rate, span = abs(self._table.shape.rate), self._problem.costs.span
        return AreaSearch(self._table, rate * max(self._mean_trip, LEAST_SCALE * span), self._turn)

    @cached_property
    def _table(self) -> Table:
        problem, is_center = self._problem, self._problem.goal.objective.is_bottleneck
        shape = Shape.within(problem, self._menu.radius) if is_center else Shape.of(problem)
        cells = cells_of(problem, problem.blocks.of_vertex)
        return Table(CostEvaluator(problem, shape, self._budget), cells, problem.usable_sites)
