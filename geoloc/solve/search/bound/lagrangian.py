"""Lower bounds under a cap, by column generation.

Multipliers are fitted on a table of some sites, and then all sites are priced with them. Those that
the table lacked join it, here and for the search.
"""

import math
from dataclasses import dataclass

import numpy as np

from geoloc.arrays import Floats, Ints, least_of_each
from geoloc.question.values import MAX_FACILITIES
from geoloc.solve.search.bound import tuning
from geoloc.solve.search.bound.knapsacks import whole_client_floor
from geoloc.solve.search.bound.pricing import Pricing
from geoloc.solve.search.bound.regions import Quotas, uneven_regions
from geoloc.solve.search.bound.relaxation import Fit, Relaxation
from geoloc.solve.search.sites.odds import Odds
from geoloc.solve.search.table.cells import Cells
from geoloc.solve.search.table.table import Table
from geoloc.solve.search.table.tuning import TABLE_WORK
from geoloc.solve.search.tuning import OPENING_ROUNDS


@dataclass
class Branch:
    """The plans that keep to some quotas."""

    quotas: Quotas
    fit: Fit
    floor: float = -math.inf  # in the units of a table
    rounds: int = 0
    repeats: int = 0


class Bound:
    """`table` is on the coarse cells. Multipliers carry over from one cap to the next."""

    def __init__(
        self,
        table: Table,
        fine: Cells,
        multipliers: Floats,
        scale: float,
        quotas: Quotas | None = None,
    ) -> None:
        """All plans keep to the `quotas`."""
        self._table, self._evaluator, self._scale = table, table.evaluator, scale
        self._problem, self._budget = table.problem, table.budget
        self._coarse = Relaxation(self._evaluator, table.cells, scale)
        self._coarse.add(table.sites, table.cost)
        is_small = fine is table.cells
        self._fine = self._coarse if is_small else Relaxation(self._evaluator, fine, scale)
        self._quotas = quotas or Quotas.none(self._problem.n)
        self._coarse_fit = Fit(multipliers, np.zeros(len(self._quotas.most)))
        self._cap, self._root = math.nan, Branch(self._quotas, self._coarse_fit)
        self._branches = [self._root]
        self._opened: dict[int, float] = {}
        self._last_opened: tuple[Ints, Floats] = np.empty(0, np.int64), np.empty(0)
        self._round_work = 0.0
        most = 2 * self._problem.p if self._problem.opening is None else MAX_FACILITIES
        most = min(most, len(self._problem.usable_sites))
        self._by_count = np.full(most + 1, -np.inf)

    @property
    def least_cost(self) -> float:
        """In the units of a table, under the present cap."""
        return min(branch.floor for branch in self._branches)

    @property
    def floor(self) -> float:
        """The same, on the signed figure."""
        return self._problem.rounded_up(self._evaluator.as_figure(self.least_cost))

    @property
    def by_count(self) -> tuple[float, ...]:
        """Floors on the signed figure with 0, 1, ... facilities, under the same balance target."""
        return tuple(map(self._evaluator.as_figure, self._by_count.tolist()))

    def start(self, cap: float) -> None:
        self._cap = min(cap, self._problem.p)
        coarse, fine = self._coarse, self._fine
        for smoothing, steps in tuning.COARSE_FITS:
            self._coarse_fit = coarse.fit(
                self._coarse_fit, self._quotas, self._cap, smoothing, steps
            )
        self._note_openings(coarse)
        multipliers = np.empty(len(fine.cells.load))
        multipliers[fine.cells.of_vertex] = self._coarse_fit.multipliers[coarse.cells.of_vertex]
        self._root = Branch(self._quotas, Fit(multipliers, self._coarse_fit.quota_prices))
        self._branches = [self._root]
        if fine is not coarse:
            promising = self._likeliest(coarse, self._sites_a_round * tuning.FIRST_SITES)
            self._add(np.concatenate([self._problem.existing, promising]), multipliers)

    @property
    def can_improve(self) -> bool:
        return self._root.rounds < len(tuning.BOUND_ROUNDS)

    def improve(self, work: float) -> None:
        before = self._budget.spent
        self._round(self._root, work, math.inf)
        if self._root.rounds <= OPENING_ROUNDS:
            self._note_openings(self._fine)
            self._round_work = self._budget.spent - before

    def branch_out(self, goal: float, work: float) -> None:
        """Work on the lowest branch until the floor reaches `goal` or stops rising."""
        budget, goal = self._budget, self._evaluator.as_cost(goal)
        stop, earlier = budget.spent + work, [self._root.floor]
        is_crowded = 2 * self._problem.p > tuning.REGION_SITES  # The regions would miss most sites.
        if is_crowded or self._round_work * tuning.LEAST_BRANCH_ROUNDS > work:
            return
        while budget.spent < stop and not budget.out_of_time:
            lowest = min(self._branches, key=lambda branch: branch.floor)
            if lowest.floor >= goal:
                return
            if lowest.rounds < OPENING_ROUNDS:
                self._round(lowest, stop - budget.spent, goal)
                continue
            lost = (lowest.fit.value - lowest.floor) / self._scale / self._problem.p
            if lost > tuning.PRICING_LOSS and lowest.repeats < tuning.MOST_REPEATS:
                lowest.rounds, lowest.repeats = lowest.rounds - 1, lowest.repeats + 1
                continue
            earlier.append(lowest.floor)
            if len(earlier) > tuning.BRANCH_PATIENCE:
                gain = lowest.floor - earlier[-tuning.BRANCH_PATIENCE - 1]
                if gain < tuning.BRANCH_GAIN * (goal - lowest.floor):
                    return
            if not (halves := self._halves(lowest, goal)):
                return
            self._branches = [each for each in self._branches if each is not lowest] + halves

    def count_whole_clients(self, ceiling: float) -> None:
        """Where all sites are given and clients are few. `ceiling` is a plan's signed figure."""
        evaluator, root = self._evaluator, self._root
        if len(evaluator.leaders) <= tuning.MOST_WHOLE_CLIENTS * self._problem.p:
            leaders = evaluator.clients[evaluator.leaders]
            multipliers = root.fit.multipliers[self._fine.cells.of_vertex[leaders]]
            floor = whole_client_floor(evaluator, multipliers, self._cap, ceiling)
            root.floor = max(root.floor, floor)

    def odds(self) -> Odds:
        table, (sites, opened) = self._table, self._last_opened
        rows = table.rows_of(np.array(list(self._opened), np.int64))
        ever, last = np.zeros((2, len(table.sites)))
        ever[rows], last[table.rows_of(sites)] = list(self._opened.values()), opened
        return Odds(ever, last)

    def _round(self, branch: Branch, work: float, enough: float) -> None:
        evaluator, fine, quotas = self._evaluator, self._fine, branch.quotas
        smoothing, steps, slack = tuning.BOUND_ROUNDS[branch.rounds]
        branch.rounds += 1
        enough += tuning.OVERSHOOT * self._scale * self._problem.p
        fit = branch.fit = fine.fit(branch.fit, quotas, self._cap, smoothing, steps, enough)
        problem, place = self._problem, fine.cells.of_vertex
        multipliers = fit.multipliers[place[evaluator.clients]]
        charges = quotas.charges(fit.quota_prices, np.arange(problem.n)) + evaluator.opening
        pricing = Pricing(evaluator, place, multipliers, charges, self._cap, self._scale)
        # In a matrix, one site's profit says nothing of another's.
        likely = self._likeliest(fine, problem.p) if problem.costs.is_metric else fine.sites
        pricing.tighten(likely, slack * self._scale, work)
        owed = float((fit.quota_prices * quotas.most).sum())
        branch.floor = max(branch.floor, pricing.floor - owed)
        if not (problem.starts_from_today or len(quotas.most) or problem.least_load):
            self._note_other_counts(pricing)
        # A branch adds only the sites that spoil its bound, or the table would grow without end.
        level = -math.inf if branch is self._root else np.sort(fine.profit)[-self._problem.p]
        unknown = np.flatnonzero((pricing.profit > level) & ~np.isin(pricing.sites, fine.sites))
        sites, profit = pricing.sites[unknown], pricing.profit[unknown]
        # The best of each coarse cell, or they would all crowd where the fit is worst.
        best = least_of_each(self._table.cells.of_vertex[sites], -profit)
        if fine.size < tuning.FINE_TABLE_SIZE:
            best = best[np.argsort(-profit[best], kind="stable")[: self._sites_a_round]]
            self._add(sites[best], fit.multipliers)

    def _note_other_counts(self, pricing: Pricing) -> None:
        p, fixed, goal = self._problem.p, len(self._problem.existing), self._problem.goal
        counts = np.arange(max(fixed, 1), len(self._by_count))
        caps = p if goal.lam else np.minimum((1 + goal.allowance(1.0)) * p / counts, p)
        floors = pricing.floors_with(counts - fixed, np.maximum(caps / self._cap, 1.0))
        self._by_count[counts] = np.maximum(self._by_count[counts], floors)

    def _halves(self, branch: Branch, goal: float) -> list[Branch]:
        """Of a few regions, split on the one whose lower half promises most."""
        fine, problem, new = self._fine, self._problem, slice(len(self._problem.existing), None)

        def tried(quotas: Quotas) -> Branch:
            fit = branch.fit._replace(quota_prices=np.append(branch.fit.quota_prices, 0.0))
            for smoothing, steps in tuning.BRANCH_FITS:
                fit = fine.fit(fit, quotas, self._cap, smoothing, steps, goal)
            return Branch(quotas, fit, branch.floor, rounds=1)

        fine.fit(branch.fit, branch.quotas, self._cap, *tuning.BRANCH_FITS[-1])
        regions = uneven_regions(problem, fine.sites[new], fine.opened[new])
        splits = [list(map(tried, branch.quotas.split(problem, *region))) for region in regions]
        return max(splits, key=lambda pair: min(half.fit.value for half in pair), default=[])

    @property
    def _sites_a_round(self) -> int:
        problem = self._problem
        wanted = tuning.SITES_A_ROUND + tuning.SITES_A_FACILITY * problem.p
        affordable = TABLE_WORK / 4 / problem.distances.query_work
        return int(max(min(wanted, affordable), problem.p))

    def _likeliest(self, relaxation: Relaxation, count: int) -> Ints:
        fixed = len(self._problem.existing)
        order = np.argsort(-relaxation.profit[fixed:], kind="stable")
        return relaxation.sites[fixed:][order[:count]]

    def _add(self, sites: Ints, multipliers: Floats) -> None:
        sites = sites[~np.isin(sites, self._fine.sites)]
        if self._fine is self._coarse:
            self._fine.add(sites, self._evaluator.rows(sites, self._fine.cells))
        else:
            self._fine.add_nearby(sites, multipliers)

    def _note_openings(self, relaxation: Relaxation) -> None:
        rows = np.flatnonzero(relaxation.opened > tuning.NOTABLE_OPENING)
        sites, opened = self._last_opened = relaxation.sites[rows], relaxation.opened[rows]
        self._opened |= zip(sites.tolist(), opened, strict=True)
