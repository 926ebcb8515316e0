"""Sites and areas on one table, under any cap, for the pool. Caps are in even shares."""

from collections.abc import Callable

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.model.plan import score
from geoloc.solve.run import Run
from geoloc.solve.search import tuning
from geoloc.solve.search.areas.areas import Areas, AreaSearch
from geoloc.solve.search.areas.polish import polished
from geoloc.solve.search.neighbourhoods import replan
from geoloc.solve.search.packing import packed
from geoloc.solve.search.proof import no_cap
from geoloc.solve.search.rounds import Rounds
from geoloc.solve.search.sites.location_allocation import Layout
from geoloc.solve.search.sites.odds import Odds
from geoloc.solve.search.sites.uncapacitated import Swapping
from geoloc.solve.search.table.cells import Cells
from geoloc.solve.search.table.table import Table


class Planner:
    def __init__(
        self, run: Run, table: Table, fine: Cells, scale: float, seeds: Ints | None
    ) -> None:
        """`scale` is the cost of a typical trip's length, and `seeds` are sites to start from."""
        self.table, self.fine, self._run, self._scale = table, fine, run, scale
        self._problem, self._budget = table.problem, table.budget
        blocks = table.problem.blocks
        self._seeds = None if seeds is None else table.rows_of(blocks.one_in_each(seeds))
        self.is_small = fine is table.cells  # Each block is a cell.
        has_loops = len(table.cells.u) >= tuning.DRAFT_BORDERS * len(table.cells.load)
        self.is_draft = has_loops and not self.is_small and table.shape.limit == np.inf
        self.found: list[Areas] = []  # the best on coarse cells, for each cap that was tried

    def inherit(self, other: "Planner") -> None:
        """Its plans, at this table's costs. That must have the other's cells and first rows."""
        rating = AreaSearch(self.table, self._scale, 0)
        self.found = [rating.rated(old.rows, old.area, 0 * old.prices) for old in other.found]

    def binds(self, cap: float) -> bool:
        return cap < no_cap(self._problem) or self._problem.limits_load

    def rounds(self, cap: float, starts: int, odds: Odds) -> Rounds | Swapping:
        """It starts from so many of the plans that are nearest in balance."""
        # Coarse cells cannot be shared out as evenly as the vertices will be.
        grain = 0.0 if self.is_small else self._problem.p / np.count_nonzero(self.table.cells.load)
        rounds: Rounds | Swapping = Rounds(
            self.table, max(cap, 1 + grain), self._scale, odds, is_draft=self.is_draft
        )
        # Swaps are worth compiling for the plan that was asked for, if each client is a cell.
        is_asked = self._problem.goal.lam == 1 and self.is_small and self.table.shape.rate > 0
        is_wanted = is_asked or not self._problem.costs.sites_are_clients
        if is_wanted and not self.binds(cap) and self._is_nearest_best:
            rounds = Swapping(self.table, odds.ever)
        nearest = sorted(self.found, key=lambda areas: abs(areas.largest_load - cap))
        rounds.offer(nearest[:starts], self._seeds)
        return rounds

    @property
    def _is_nearest_best(self) -> bool:
        """Whether any set of sites is as good as the trips to the nearest of them."""
        problem, sites = self._problem, self.table.sites
        if problem.units and (
            problem.connected or len(problem.units.one_in_each(sites)) < len(sites)
        ):
            return False
        return problem.opening is None

    def keep(self, areas: Areas) -> None:
        if not any(areas is known for known in self.found):
            self.found.append(areas)
            self._add(self.table.sites[areas.rows], areas.area[self.table.cells.of_vertex])

    def pack(self, cap: float, work: float) -> None:
        best = min(self.found, key=lambda areas: areas.rank(cap))
        self.keep(packed(self.table, best, cap, self._scale, self._run.effort, work))

    def replan(self, cap: float, work: float, is_done: Callable[[], bool]) -> None:
        best = min(self.found, key=lambda areas: areas.rank(cap))
        start = score(
            self._problem, self.table.sites[best.rows], best.area[self.table.cells.of_vertex]
        )
        replan(self._run, start, cap, work, is_done)

    def polish(
        self, areas: Areas, cap: float, work: float, divisible: Layout | None = None
    ) -> None:
        """`divisible` has the best sites for areas in pieces, if those are known."""
        # A few units may hold more sites than the table does.
        lacks_sites = self._problem.units and len(self.table.sites) < self._problem.allowed.sum()
        if (self.is_small and not lacks_sites) or self._budget.out_of_time:
            return
        sites, assignment = self.table.sites[areas.rows], areas.area[self.table.cells.of_vertex]
        self.refine(sites, assignment, areas.prices, cap, work, divisible)

    def refine(
        self,
        sites: Ints,
        assignment: Ints,
        prices: Floats,
        cap: float,
        work: float,
        divisible: Layout | None = None,
    ) -> None:
        """On the finest cells, each of which must lie in one area."""
        rivals = self.table.sites[divisible.rows] if divisible else sites
        others = np.setdiff1d(np.append(sites, rivals), self._problem.existing)
        table = Table(self.table.evaluator, self.fine, np.append(self._problem.existing, others))
        area = np.empty(len(self.fine.load), np.int64)
        area[self.fine.of_vertex] = assignment
        start = AreaSearch(table, self._scale, 0).rated(table.rows_of(sites), area, prices)
        layout = Layout(np.inf, table.rows_of(rivals), divisible.prices if divisible else prices)
        best = polished(table, start, layout, cap, self._scale, work)
        sites, assignment = table.sites[best.rows], best.area[self.fine.of_vertex]
        self._add(sites, assignment)
        self.table.rows_of(sites)

    def _add(self, sites: Ints, assignment: Ints) -> None:
        problem = self._problem
        # The maxian's sites trade places, but the existing ones must come first.
        existing = np.argsort(sites)[np.searchsorted(np.sort(sites), problem.existing)]
        order = np.append(existing, np.flatnonzero(~np.isin(sites, problem.existing)))
        self._run.offer(sites[order], np.argsort(order)[assignment])
        if self.table.shape.rate > 0:
            self._run.offer(sites[order])
        self._budget.spent += problem.p * problem.distances.query_work + tuning.CALL_WORK
