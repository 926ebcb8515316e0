"""Rounds of search where no limit on load binds, so that only the sites are to be found."""

from functools import partial

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solve.search.areas.areas import Areas
from geoloc.solve.search.sites import tuning
from geoloc.solve.search.sites.interchange import Lists, anneal_sites
from geoloc.solve.search.sites.location_allocation import Layout
from geoloc.solve.search.table.table import Table
from geoloc.solve.search.tuning import CALL_WORK, LANES, THREAD_WORK
from geoloc.threads import side_by_side


class Swapping:
    """It stands in for `Rounds`. Each round is longer than the last, up to the work it is given."""

    def __init__(self, table: Table, odds: Floats) -> None:
        problem = table.problem
        self._table, self._budget = table, table.budget
        self._p, self._fixed = problem.p, len(problem.existing)
        self._odds = np.pad(odds, (0, len(table.sites) - len(odds)))
        self._ceiling = np.full(len(table.cells.load), -np.inf, np.float32)
        self._rng, self._sweeps = np.random.default_rng(0), tuning.FIRST_SWEEPS
        self.best = Areas.none()

    @property
    def divisible(self) -> Layout:
        return Layout(self.best.cost, self.best.rows, self.best.prices)

    def offer(self, plans: list[Areas], sites: Ints | None) -> None:
        """As for `Rounds`. The sites that the bound opens most fill up the given ones."""
        likely = np.argsort(-self._odds, kind="stable")
        for first in [np.arange(self._fixed)] + ([] if sites is None else [sites]):
            self._keep(np.concatenate([first, likely[~np.isin(likely, first)]])[: self._p])
        for plan in plans:
            self._keep(plan.rows)

    def run(self, work: float, size: float = 1.0) -> bool:
        """Returns whether the best plan is notably better."""
        table, before = self._table, self.best
        if self._p in (self._fixed, len(table.sites)):
            return False
        rows, draws = self._contenders(before.rows)
        lists = Lists.of(table.cost, rows, self._ceiling.copy())
        sweep = len(lists.cell) * tuning.ENTRY_WORK + len(rows) * (tuning.TRY_WORK + 2 * self._p)
        share = min(work / LANES, self._sweeps * sweep) * size
        start, jobs = np.searchsorted(rows, before.rows), []
        cooling = np.append(np.geomspace(1, 1 / tuning.SWAP_STAGES, tuning.SWAP_STAGES), 0)
        lane_of = partial(anneal_sites, lists, start, self._fixed, draws)
        for lane in range(LANES):
            first = np.exp(self._rng.uniform(*np.log(tuning.SWAP_TEMPERATURES[lane])))
            jobs.append(partial(lane_of, first * cooling, share, int(self._rng.integers(2**62))))
        for found in side_by_side(jobs, worthwhile=share > THREAD_WORK):
            self._keep(rows[found])
        self._budget.spent += LANES * share + 3 * len(rows) * len(self._ceiling)
        self._budget.has_more()
        self._sweeps *= tuning.SWEEP_GROWTH
        return self.best.cost < before.cost - tuning.SWAP_GAIN * abs(before.cost)

    def _contenders(self, opened: Ints) -> tuple[Ints, Ints]:
        """As many rows as the lists have room for; and draws, with more of the likelier ones."""
        odds = self._odds + tuning.WILD_SWAP_ODDS * self._p / len(self._odds)
        length = len(self._ceiling) * min(tuning.CEILING_RANK / self._p, 1)
        turn = self._rng.exponential(size=len(odds)) / odds
        rows = np.union1d(opened, np.argsort(turn)[: int(tuning.MOST_ENTRIES / length) + 1])
        weight = np.minimum(odds[rows], tuning.MOST_SWAP_ODDS + odds.min()) / odds.min()
        return rows, np.repeat(np.arange(len(rows)), weight.round().astype(np.int64))

    def _keep(self, rows: Ints) -> None:
        """The ceilings rise, so that a plan that they made look too good will not do so again."""
        cost, rank = self._table.cost[rows], tuning.CEILING_RANK
        ceiling = np.partition(cost, rank - 1, axis=0)[rank - 1] if rank <= self._p else None
        ceiling = self._table.cost.max(axis=0) if ceiling is None else ceiling
        self._ceiling = np.maximum(self._ceiling, ceiling)
        if (total := float(cost.min(axis=0).sum(dtype=float))) < self.best.cost:
            cells, problem, area = self._table.cells, self._table.problem, cost.argmin(axis=0)
            if problem.costs.sites_are_clients:  # Ties in the table could leave an area in pieces.
                area[cells.of_vertex] = problem.nearest(self._table.sites[rows])
            largest = float(np.bincount(area, cells.load).max())
            self.best = Areas(largest, total, rows, area, np.zeros(self._p))
        self._budget.spent += tuning.NEAREST_WORK * cost.size + CALL_WORK
