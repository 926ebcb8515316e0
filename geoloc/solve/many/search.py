"""Any number of facilities: a bound, then sites and areas, then the other trade-offs."""

import numpy as np

from geoloc.arrays import Ints
from geoloc.solve.budget import Budget
from geoloc.solve.goal import Goal
from geoloc.solve.limits import largest_sites
from geoloc.solve.many import tuning
from geoloc.solve.many.areas import Areas
from geoloc.solve.many.bound import Bound
from geoloc.solve.many.polish import polished
from geoloc.solve.many.proof import Proof, largest_load, no_cap
from geoloc.solve.many.rounds import Rounds
from geoloc.solve.many.setting import first_table
from geoloc.solve.many.sites import SiteSearch
from geoloc.solve.many.table import Costs
from geoloc.solve.paths.graph import shortest_forest
from geoloc.solve.pool import Pool
from geoloc.solve.problem import Plan, Problem
from geoloc.solve.solution import Floors

# A cap this far under a plan's largest load shuts that plan out.
_STEP = 1e-9


def search_many(problem: Problem, goal: Goal, pool: Pool, budget: Budget, gap: float) -> Floors:
    return _Search(problem, goal, pool, budget, gap).run()


class _Search:
    """Caps and loads are in even shares here, so a cap of p is none."""

    def __init__(
        self, problem: Problem, goal: Goal, pool: Pool, budget: Budget, gap: float
    ) -> None:
        self._problem, self._goal, self._pool, self._budget = problem, goal, pool, budget
        self._gap, self._work = gap, budget.affordable(budget.work, tuning.LANES)
        # With flow, most sets of sites leave some demand out of reach, so the pool has a plan.
        start = pool.best().sites if problem.is_flow else problem.existing
        if problem.capacity is not None and not problem.is_flow:
            start = largest_sites(problem)
        self._table, self._fine = first_table(Costs(problem, goal.sign, budget), start)
        self._is_small = self._fine is self._table.cells  # Each vertex is a cell.
        self._is_tiny = problem.n <= tuning.SMALL_CELLS
        self._are_sites_given = len(problem.existing) == problem.p
        self._gap *= tuning.GIVEN_SITES_GAP if self._are_sites_given else 1
        self._even = problem.total_load / problem.p
        self._least = self._cap_for(problem.least_imbalance * (1 + 1e-12))
        self._none = no_cap(problem)
        self._polished: tuple[Areas, Ints, Ints] | None = None  # the last, to go on from
        self._divisible: dict[float, float] = {}  # by cap; see `Rounds.divisible`
        self._found: list[Areas] = []  # the best on coarse cells, for each cap that was tried

        search, cells = SiteSearch(self._table, problem.p, 0), self._table.cells
        rows = search.drawn(
            np.ones(len(self._table.sites)),
            np.arange(len(start if problem.is_flow else problem.existing)),
        )
        first = search.settled(rows, np.zeros(problem.p))
        cost = pool.best().transport / self._table.costs.unit if problem.is_flow else first.cost
        self._scale = max(abs(cost) / problem.p, tuning.LEAST_SCALE)
        nearest = self._table.cost[first.rows].min(axis=0) / cells.mass
        reach = (np.minimum(nearest, 1.0) if problem.is_flow else nearest) + self._scale / 2
        bound = Bound(self._table, self._fine, reach, self._scale)
        self._proof = Proof(self._table.costs, bound, goal, pool, self._work)

    def run(self) -> Floors:
        goal, problem = self._goal, self._problem
        cap = max(self._cap_for(goal.allowance(problem.total_load)), self._least)
        cap = self._none if goal.lam else min(cap, self._none)
        with self._budget.until(tuning.BOUND_DEADLINE):
            self._proof.start(cap)
        with self._budget.until(tuning.PLAN_DEADLINE):
            self._improve(cap, self._work * tuning.PLAN_SHARE)
        with self._budget.until(tuning.FRONT_DEADLINE):
            self._fill_front(cap)
        if goal.lam and not (goal.lam == 1 and problem.has_limits):
            self._weigh()
        elif not self._proof.is_within(0.0):
            self._finish(cap)
        return self._proof.floors

    def _finish(self, cap: float) -> None:
        # A cheaper plan just past the target often has the better sites for it too.
        with self._budget.until(tuning.LAST_DEADLINE):
            self._improve(cap, self._work * tuning.LAST_SHARE)
        if self._goal.lam == 0:  # Only balance counts, so transport needs no bound.
            return
        if (reached := self._largest(self._pool.best())) > cap:
            self._proof.start(reached, share=0.5)
        divisible = self._divisible.get(max(cap, reached), np.inf)
        self._proof.finish(self._gap, is_small=self._is_small, divisible=divisible)

    def _cap_for(self, imbalance: float) -> float:
        return self._problem.cap_for(imbalance) / self._even

    def _binds(self, cap: float) -> bool:
        return cap < self._none or self._problem.has_limits

    def _largest(self, plan: Plan) -> float:
        return largest_load(self._problem, plan)

    def _rounds(self, cap: float, starts: int) -> Rounds:
        """It starts from so many of the plans that are nearest in balance."""
        # Coarse cells cannot be shared out as evenly as the vertices will be.
        cells = self._table.cells
        grain = 0.0 if self._is_small else self._problem.p / np.count_nonzero(cells.load)
        rounds = Rounds(self._table, max(cap, 1 + grain), self._scale, self._proof.odds)
        rounds.offer(sorted(self._found, key=lambda a: abs(a.largest_load - cap))[:starts])
        return rounds

    def _improve(self, cap: float, work: float) -> None:
        """Until the gap is closed, or the rounds stop finding anything, or the work is done."""
        if self._found and self._budget.out_of_time:
            return
        stop, stalled = self._budget.spent + work, 0
        rounds = self._rounds(cap, tuning.STARTS)
        free_work = tuning.FREE_WORK if self._binds(cap) else tuning.FREE_UNBALANCED_WORK
        free_until = self._budget.spent + free_work * self._is_small
        patience = tuning.STALLED_ROUNDS * max(self._work / tuning.WORK, 1)
        while True:
            has_gained = rounds.run(min(work, self._work * tuning.ROUND_SHARE))
            stalled = 0 if has_gained else stalled + 1
            self._keep(rounds.elite[0])
            self._divisible[cap] = min(self._divisible.get(cap, np.inf), rounds.divisible)
            if stalled >= patience or self._budget.spent > stop or self._budget.out_of_time:
                break
            if self._proof.is_within(0.0 if self._budget.spent < free_until else self._gap):
                break
        self._polish(rounds.elite[0], cap)

    def _keep(self, areas: Areas) -> None:
        if not any(areas is known for known in self._found):
            self._found.append(areas)
            self._add(self._table.sites[areas.rows], areas.area[self._table.cells.of_vertex])

    def _add(self, sites: Ints, assignment: Ints) -> None:
        problem = self._problem
        # The maxian's sites trade places, but the existing ones must come first.
        order = np.concatenate(
            [
                np.argsort(sites)[np.searchsorted(np.sort(sites), problem.existing)],
                np.flatnonzero(~np.isin(sites, problem.existing)),
            ]
        )
        self._pool.add(problem.plan(sites[order], np.argsort(order)[assignment]))
        # With everyone at the nearest site, the areas are connected too.
        if self._goal.objective == "median":
            self._pool.add(
                problem.plan(sites[order], shortest_forest(problem.outward, sites[order])[1])
            )
        self._budget.spent += problem.p * problem.distances.query_work + tuning.CALL_WORK

    def _polish(self, areas: Areas, cap: float) -> None:
        # With no sites to look for, the borders get the work.
        effort = tuning.GIVEN_SITES_EFFORT if self._are_sites_given and self._binds(cap) else 1.0
        table, work = self._table, self._work * tuning.POLISH_SHARE * effort
        if self._is_small or self._budget.out_of_time:
            return
        start = table.sites[areas.rows], areas.area[table.cells.of_vertex], areas.prices
        # Go on from the last polish, unless the coarse plan has since become another.
        if self._polished and self._polished[0].cost == areas.cost and cap < self._none:
            start = self._polished[1], self._polished[2], areas.prices
        sites, assignment = polished(
            table.costs, self._fine, *start, cap, self._scale, work, effort
        )
        self._add(sites, assignment)
        table.rows_of(sites)
        if cap < self._none:
            self._polished = areas, sites, assignment

    def _glance(self, cap: float) -> None:
        if self._budget.out_of_time or self._budget.spent > tuning.OVERDRAFT * self._work:
            return
        work, size = self._work * tuning.GLANCE_SHARE, 1.0 if self._is_tiny else tuning.GLANCE_SIZE
        if cap >= self._none:  # What balance costs is measured against this plan.
            work, size = self._work * tuning.ROUND_SHARE, tuning.UNBALANCED_SIZE
        rounds = self._rounds(cap, tuning.GLANCE_STARTS)
        rounds.run(work, size)
        self._keep(rounds.elite[0])

    def _fill_front(self, solved: float) -> None:
        if solved < self._none:
            self._glance(self._none)
            self._polish(min(self._found, key=lambda areas: areas.rank(self._none)), self._none)
        widest = self._largest(self._pool.best(Goal(self._goal.objective, lam=1.0)))
        middle = solved if solved < widest else 1 + (widest - 1) * tuning.FRONT_MIDDLE
        # Outwards from the known plans, and in small steps near them.
        fairer = 1 + (middle - 1) * np.array(tuning.FAIRER_STEPS)
        looser = middle + (widest - middle) * np.array(tuning.LOOSER_STEPS)
        caps = [*looser, *fairer] if middle == solved else [*looser[::-1], middle, *fairer]
        for cap in dict.fromkeys(max(float(cap), self._least) for cap in caps):
            self._glance(cap)
        # Few loads are possible on a tiny network, so each plan there suggests the next cap.
        for cap in [self._largest(plan) - _STEP for plan in self._pool.front() if self._is_tiny]:
            self._glance(max(cap, self._least))

    def _weigh(self) -> None:
        """With lam: look for the best cap near the best plan's, then bound all caps."""
        for _ in range(tuning.WEIGHINGS):
            best = self._pool.best()
            if self._proof.is_within(0.0) or (
                self._proof.is_within(self._gap) and not self._is_small
            ):
                break
            front, own = [self._largest(plan) for plan in self._pool.front()], self._largest(best)
            below = max((cap for cap in front if cap < own - _STEP), default=self._least)
            above = min((cap for cap in front if cap > own + _STEP), default=own)
            for cap in (below + own) / 2, own - _STEP, (own + above) / 2, above - _STEP:
                self._glance(max(cap, self._least))
            if self._pool.best() is best:
                break
        self._proof.finish(self._gap, is_small=self._is_small)
        best = self._pool.best()
        if best is not self._pool.best(Goal(self._goal.objective, lam=1.0)):
            self._improve(self._largest(best) + 1e-12, self._work * tuning.LAST_SHARE)
        self._proof.bound_more_caps(self._gap)
