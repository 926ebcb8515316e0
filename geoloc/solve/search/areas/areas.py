"""Connected areas for a set of sites, and better ones from those in hand."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, sums
from geoloc.solve.search.areas import tuning
from geoloc.solve.search.areas.annealing import Schedule, State, Stay, anneal, worst_load
from geoloc.solve.search.areas.connectivity import Searches
from geoloc.solve.search.areas.exchange import Packing, exchanged
from geoloc.solve.search.areas.growing import grown
from geoloc.solve.search.sites.location_allocation import Layout
from geoloc.solve.search.sites.relocation import Totals
from geoloc.solve.search.table.table import Table
from geoloc.solve.search.tuning import CALL_WORK, is_tiny


class Areas(NamedTuple):
    """A real plan on the cells of one table."""

    largest_load: float  # or more than any, if it breaks a limit; see `worst_load`
    cost: float
    rows: Ints
    area: Ints
    prices: Floats

    @classmethod
    def none(cls) -> "Areas":
        """Any plan is better."""
        return cls(np.inf, np.inf, np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))

    def rank(self, cap: float) -> tuple[float, float]:
        return round(max(self.largest_load, cap), 12), self.cost


class AreaSearch:
    """One thread's search. It counts its own work."""

    def __init__(self, table: Table, scale: float, seed: int, stay: Stay | None = None) -> None:
        self._stay = stay or Stay()
        self._table, self._scale, self._siting = table, scale, table.siting
        self._rng, self._p = np.random.default_rng(seed), table.problem.p
        self._totals = Totals.blank(self._siting.by_cell, self._p)
        self._searches = Searches.blank(len(table.cells.load))
        self._is_tiny = is_tiny(table.problem)
        self.work = 0.0

    def grown(self, layout: Layout, divided: Ints, cap: float) -> Areas:
        """`divided` is each cell's main facility in the layout's transportation problem."""
        table, rows = self._table, layout.rows
        self.work += tuning.GROWING_WORK * len(table.cells.load) + CALL_WORK
        roots = self._far_roots(divided) if self._siting.outside else self._siting.home[rows]
        prices = layout.prices
        if self._is_tiny:
            prices = self._rng.exponential(self._scale, self._p)
        caps = np.minimum(self._siting.capacity[rows], cap)
        if self._siting.connected or self._siting.outside:
            area = grown(table.cells, table.cost, rows, prices, roots, np.arange(self._p), caps)
        else:
            area = divided.copy()
            if self._siting.inside:
                area[roots] = np.arange(self._p)
        if self._siting.outside:
            rows, area = self._sent_away(rows, area, caps)
        return self.rated(rows, area, layout.prices)

    def rated(self, rows: Ints, area: Ints, prices: Floats) -> Areas:
        cost = self._table.cost[rows[area], np.arange(len(area))].sum(dtype=float)
        cost += self._siting.opening[rows].sum()
        if len((cells := self._table.cells).lines):
            cost += cells.lines[area[cells.u] != area[cells.v]].sum()
        largest = worst_load(self._siting, rows, sums(area, self._table.cells.load, self._p))
        return Areas(float(largest), float(cost), rows, area, prices)

    def annealed(
        self, start: Areas, cap: float, effort: float, work: float, *, is_cramped: bool = False
    ) -> Areas:
        """`effort` scales the number of rounds, and `work` limits the tries in them."""
        cells, scale = self._table.cells, self._scale
        typical = scale * self._p / np.count_nonzero(cells.demand)  # for a cell to cross a border
        temperatures = tuning.TEMPERATURES
        if is_cramped:
            temperatures, effort = tuning.CRAMPED_TEMPERATURES, effort * tuning.CRAMPED_EFFORT
        if self._is_tiny:
            temperatures = tuning.TINY_TEMPERATURES
        temperature = np.exp(self._rng.uniform(*np.log(temperatures))) * typical
        shape = self._table.shape
        if self._is_tiny and (step := max(shape.jump, shape.penalty)):  # It dwarfs the travel.
            temperature *= (step / scale) ** self._rng.choice([0, 0.5, 1])
        rounds = min(tuning.ROUNDS, tuning.ROUNDS_A_CELL * len(cells.load)) * effort
        schedule = Schedule(
            cap=cap,
            rounds=int(rounds) + 2,
            first_temperature=float(temperature),
            least_penalty=tuning.LEAST_PENALTY * scale,
            penalty_step=min(tuning.PENALTY_RANGE / rounds, tuning.MOST_PENALTY_STEP),
            siting_rounds=int(rounds / tuning.SITINGS) + 1,
            seed=int(self._rng.integers(2**62)),
            work_a_round=work / rounds,
        )
        return self.on_schedule(start, schedule)

    def on_schedule(self, start: Areas, schedule: Schedule) -> Areas:
        cells = self._table.cells
        penalties, cost = np.abs(start.prices) + schedule.least_penalty, self._table.cost
        state = State.at(cells, start.area, start.rows, penalties)
        spent = anneal(
            cells, cost, self._siting, self._totals, state, self._searches, schedule, self._stay
        )
        self.work += spent + CALL_WORK
        return self.rated(state.best_rows, state.best_area, start.prices)

    def exchanged(self, start: Areas, cap: float, effort: float) -> Areas:
        """With the same sites. `effort` scales the number of rounds."""
        cells, siting, rows = self._table.cells, self._siting, start.rows
        typical = self._scale * self._p / np.count_nonzero(cells.demand)
        rounds = min(tuning.EXCHANGE_ROUNDS, tuning.ROUNDS_A_CELL * len(cells.load)) * effort
        temperatures = typical * np.geomspace(*tuning.EXCHANGE_TEMPERATURES, int(rounds) + 2)
        home = siting.home[rows] if siting.inside else np.full(self._p, -1)
        most = np.minimum(siting.capacity[rows], cap)
        packing = Packing(
            self._table.cost[rows], siting.least, most, start.prices, home, siting.connected
        )
        first, seed = start.area.astype(np.int64), int(self._rng.integers(2**62))
        area, spent = exchanged(
            cells, packing, first, self._searches, temperatures, self._scale, seed
        )
        self.work += spent + CALL_WORK
        return self.rated(rows, area, start.prices)

    def _far_roots(self, divided: Ints) -> Ints:
        """A different cell for each facility, of its own if it has one."""
        order = self._rng.permutation(len(divided))
        roots = np.full(self._p, -1)
        roots[divided[order]] = order
        roots[roots < 0] = order[~np.isin(order, roots)][: np.count_nonzero(roots < 0)]
        return roots

    def _sent_away(self, rows: Ints, area: Ints, caps: Floats) -> tuple[Ints, Ints]:
        """Match the sites to areas in which they do not lie."""
        from scipy.optimize import linear_sum_assignment

        table, home, p = self._table, self._siting.home, self._p
        cost = np.array([sums(area, table.cost[row], p) for row in rows]).T
        cost[area[home[rows]], np.arange(p)] = np.inf
        if np.isfinite(cost).any(axis=1).all():
            return rows[linear_sum_assignment(cost)[1]], area
        # All lie in one area. Sites with cells of their own can each stand in the next one's.
        rows = rows if len(np.unique(home[rows])) == p else np.arange(p)
        roots = np.roll(home[rows], 1)
        return rows, grown(table.cells, table.cost, rows, np.zeros(p), roots, np.arange(p), caps)
