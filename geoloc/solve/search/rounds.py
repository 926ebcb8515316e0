"""Rounds of search on one table under one cap, in lanes that run side by side."""

from functools import partial

import numpy as np

from geoloc.arrays import Ints
from geoloc.solve.search import tuning
from geoloc.solve.search.areas.areas import Areas, AreaSearch
from geoloc.solve.search.sites.clustering import Clustering
from geoloc.solve.search.sites.location_allocation import Layout, SiteSearch
from geoloc.solve.search.sites.odds import Odds
from geoloc.solve.search.table.table import Table
from geoloc.threads import side_by_side


class Rounds:
    """Sites are tried for divisible areas, which is quick, and the promising ones get real areas.

    Each lane has its own seed and its own work, so results do not depend on the number of cores.
    """

    def __init__(
        self, table: Table, cap: float, scale: float, odds: Odds, *, is_draft: bool = False
    ) -> None:
        """A draft is for its sites. Its borders, which finer cells will redraw, get little work."""
        self._is_draft = is_draft
        self._trials = tuning.DRAFT_TRIALS if is_draft else tuning.AREA_TRIALS
        self._table, self._budget, self._cap, self._scale = table, table.budget, cap, scale
        self._p = table.problem.p
        ever = np.pad(odds.ever, (0, len(table.sites) - len(odds.ever)))
        self._odds = ever + tuning.WILD_ODDS * self._p / len(ever)
        can_cluster = table.siting.inside and len(odds.last)
        self._clustering = Clustering(table, odds.last) if can_cluster else None
        self._has_choice = len(table.problem.existing) < self._p < len(table.sites)
        self._existing, self._turn = np.arange(len(table.problem.existing)), 0
        self._layouts: list[Layout] = []  # the cheapest that differ
        self._tried: list[float] = []  # the costs of those that were given areas
        self.best = Areas.none()

    @property
    def divisible(self) -> Layout:
        """The best sites that were found for areas that may be in pieces."""
        return self._layouts[0]

    @property
    def _is_cramped(self) -> bool:
        """Whether it costs much to keep the areas connected, as among many dead ends."""
        extra = self.best.cost - self._layouts[0].cost
        return not self._is_draft and tuning.CRAMPED * self._scale * self._p < extra < np.inf

    @property
    def _standing(self) -> tuple[float, float]:
        largest, cost = self.best.rank(self._cap)
        return largest, self._layouts[0].cost if self._is_draft and self._layouts else cost

    def offer(self, plans: list[Areas], sites: Ints | None) -> None:
        """Plans for other caps to start from, and p or fewer rows that are known to be good."""
        search = SiteSearch(self._table, self._cap, 0)
        layouts = [search.settled(plan.rows, plan.prices) for plan in plans]
        if sites is not None:
            layouts.append(search.settled(search.drawn(self._odds, sites), np.zeros(self._p)))
        self._keep(layouts, plans)
        self._budget.spent += search.work

    def run(self, work: float, size: float = 1.0) -> bool:
        """One round. `size` scales its number of trials, and `work` limits them.

        Returns whether the best plan is notably better.
        """
        before = self._standing
        is_large = len(self._table.cells.load) >= tuning.THREAD_CELLS
        for step in self._try_sites, self._try_areas:
            share = work / 2 / tuning.LANES
            jobs = [partial(step, lane, share, size) for lane in range(tuning.LANES)]
            lanes = side_by_side(jobs, worthwhile=is_large)
            self._turn += tuning.LANES
            for layouts, plans, spent in lanes:
                self._keep(layouts, plans)
                self._budget.spent += spent
            self._budget.has_more()
        self._tried += [layout.cost for layout in self._untried(size)]
        largest, cost = self._standing
        return largest < before[0] or cost < before[1] - tuning.TWIN * abs(cost)

    def _keep(self, layouts: list[Layout], plans: list[Areas]) -> None:
        kept: list[Layout] = []
        for layout in sorted(self._layouts + layouts, key=lambda each: each.cost):
            if len(kept) < tuning.LAYOUTS and not (kept and self._is_twin(layout, kept[-1].cost)):
                kept.append(layout)
        self._layouts, self.best = kept, self._best_of(plans)

    def _best_of(self, plans: list[Areas]) -> Areas:
        """And of the best so far."""
        return min([*plans, self.best], key=lambda plan: plan.rank(self._cap))

    def _is_twin(self, layout: Layout, cost: float) -> bool:
        return abs(layout.cost - cost) <= tuning.TWIN * self._scale * self._p

    def _untried(self, size: float) -> list[Layout]:
        fresh = [
            layout
            for layout in self._layouts
            if not any(self._is_twin(layout, cost) for cost in self._tried)
        ]
        return fresh[: max(int(size * self._trials / 2), 1) * tuning.LANES]

    def _try_sites(
        self, lane: int, work: float, size: float
    ) -> tuple[list[Layout], list[Areas], float]:
        seed = self._turn + lane
        search, rng = SiteSearch(self._table, self._cap, seed), np.random.default_rng(seed)
        found = self._layouts[:1] if lane == 0 or size < 1 else []
        for start in range(0 if found else tuning.STARTS if self._has_choice else 1):
            kept: Ints = self._existing
            if self._clustering and start < tuning.CLUSTERED_STARTS:
                kept, search.work = self._clustering.rows(rng), search.work + self._clustering.work
            found.append(search.settled(search.drawn(self._odds, kept), np.zeros(self._p)))
            if search.work > work / 3 or self._budget.out_of_time:
                break
        best = min(found, key=lambda each: each.cost)
        shakes = min(tuning.SHAKES * self._p, len(self._table.sites)) * size
        for _ in range(int(shakes) if self._has_choice else 0):
            if search.work > work or self._budget.out_of_time:
                break
            found.append(search.shaken(best, self._odds))
            best = found[-1] if found[-1].cost <= best.cost else best
        return found, [], search.work

    def _try_areas(
        self, lane: int, work: float, size: float
    ) -> tuple[list[Layout], list[Areas], float]:
        seed = self._turn + lane
        sites = SiteSearch(self._table, self._cap, seed)
        areas = AreaSearch(self._table, self._scale, seed)
        fresh, found = self._untried(size)[lane :: tuning.LANES], list[Areas]()
        problem, rng = self._table.problem, np.random.default_rng(seed)
        for trial in range(max(int(size * self._trials), 2)):
            best = self._best_of(found)
            if len(best.rows) and (sites.work + areas.work > work or self._budget.out_of_time):
                break
            if trial % 2:
                start = best
            else:
                layout = fresh.pop(0) if fresh else self._layouts[0]
                rows = layout.rows
                if tuning.is_tiny(problem) and trial:
                    rows = sites.drawn(np.ones(len(self._odds)), self._existing, draws=1)
                elif self.best.largest_load <= self._cap and layout.cost >= self.best.cost:
                    rows = best.rows  # Real areas would cost even more than these divisible ones.
                start = areas.grown(*sites.priced(rows, layout.prices), self._cap)
            if self._cap < self._p or self._table.siting.outside or problem.limits_load:
                aim = _aim(self._cap, best, rng)
                effort = size**0.5 * (tuning.DRAFT_EFFORT if self._is_draft else 1.0)
                start = areas.annealed(start, aim, effort, work / 2, is_cramped=self._is_cramped)
            found.append(start)
        return [], found, sites.work + areas.work


def _aim(cap: float, best: Areas, rng: np.random.Generator) -> float:
    """While the cap is missed: at it, part of the way, just under the best, or at the best."""
    if not cap < best.largest_load < np.inf:
        return cap
    reached = best.largest_load
    return float(rng.choice([cap, (cap + reached) / 2, max(reached - 1e-9, cap), reached + 1e-13]))
