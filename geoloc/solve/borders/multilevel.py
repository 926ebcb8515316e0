"""One plan with few borders: annealed on large cells first, and then on ever smaller ones."""

import numpy as np

from geoloc.arrays import Ints, numbered
from geoloc.solve.borders import tuning
from geoloc.solve.borders.coarsening import levels
from geoloc.solve.search.areas.annealing import Schedule
from geoloc.solve.search.areas.areas import Areas, AreaSearch
from geoloc.solve.search.sites.location_allocation import SiteSearch
from geoloc.solve.search.table.table import Table
from geoloc.solve.search.tuning import CALL_WORK


class Multilevel:
    """One thread's search. It counts its own work."""

    def __init__(self, table: Table, cap: float, seed: int) -> None:
        self._table, self._cap, self._p = table, cap, table.problem.p
        self._rng, self.work = np.random.default_rng(seed), 0.0

    def fresh(self, kept: Ints) -> Areas:
        """From sites that are drawn at random, beside the rows that are `kept`."""
        table, search = self._table, SiteSearch(self._table, self._cap, self._seed())
        rows = search.drawn(np.ones(len(table.sites)), kept, draws=2)
        self.work += search.work
        return self._cycle(rows, np.zeros(len(table.cells.load), np.int64), None)

    def crossed(self, best: Areas, other: Areas) -> Areas:
        """No border of either is lost in coarsening (Sanders and Schulz, 2012)."""
        return self._cycle(best.rows, numbered(best.area, other.area), best)

    def _cycle(self, rows: Ints, label: Ints, start: Areas | None) -> Areas:
        table, count = self._table, self._p * self._rng.uniform(*tuning.COARSEST_A_FACILITY)
        steps = levels(table, label, table.siting.home[rows], int(count), self._rng)
        self.work += len(steps) * (4 * CALL_WORK + 100 * table.problem.n) + 5 * table.cost.size
        area = None if start is None else start.area
        for level, group in reversed(steps):
            search, is_first = AreaSearch(level, 1.0, self._seed()), level is steps[-1][0]
            if area is None:
                priced = SiteSearch(level, self._cap, 0).priced(rows, np.zeros(self._p))
                found = search.grown(*priced, self._cap)
            else:
                coarse = np.empty(len(level.cells.load), np.int64)
                coarse[group] = area
                found = search.rated(rows, coarse, np.zeros(self._p))
            found = search.on_schedule(found, self._schedule(is_first=is_first))
            rows, area, self.work = found.rows, found.area[group], self.work + search.work
        return found

    def _schedule(self, *, is_first: bool) -> Schedule:
        rounds = tuning.FIRST_ROUNDS if is_first else tuning.ROUNDS
        temperatures = tuning.FIRST_TEMPERATURES if is_first else tuning.TEMPERATURES
        return Schedule(
            cap=self._cap,
            rounds=rounds,
            first_temperature=float(self._rng.uniform(*temperatures)),
            least_penalty=tuning.LEAST_PENALTY,
            penalty_step=tuning.PENALTY_STEP,
            siting_rounds=rounds // 10,
            seed=self._seed(),
            work_a_round=np.inf,
            cooling=tuning.COOLING,
            branch_search=tuning.BRANCH_SEARCH,
        )

    def _seed(self) -> int:
        return int(self._rng.integers(2**62))
