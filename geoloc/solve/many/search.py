"""Three or more facilities: swap search for the sites, then pairs of areas evened out."""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solve.budget import Budget
from geoloc.solve.goal import Goal
from geoloc.solve.many.areas import Areas, Penalty
from geoloc.solve.many.swaps import CostTable
from geoloc.solve.paths.graph import shortest_forest
from geoloc.solve.pool import Pool
from geoloc.solve.problem import Plan, Problem
from geoloc.solve.solution import Floors, certify

_UNBALANCED = Goal("median", lam=1.0)


def search_many(problem: Problem, goal: Goal, pool: Pool, budget: Budget, gap: float) -> Floors:
    return _Search(problem, goal, pool, budget).run(gap)


class _Search:
    def __init__(self, problem: Problem, goal: Goal, pool: Pool, budget: Budget) -> None:
        self._problem, self._goal, self._pool, self._budget = problem, goal, pool, budget
        self._rng = np.random.default_rng(0)
        self._table = CostTable(problem, self._rng)
        self._even_load = problem.total_load / problem.p

    def run(self, gap: float) -> Floors:
        problem, goal, pool, budget = self._problem, self._goal, self._pool, self._budget
        starts = self._table.local_optima(6e8, budget)
        pool.add(self._nearest(starts[0]))
        if not self._table.complete:
            self._polish(pool.best(), _UNBALANCED)
        unbalanced = pool.best(_UNBALANCED)
        floor = self._table.floor(unbalanced.transport)
        if goal.lam:
            floor += (1 - goal.lam) / goal.lam * problem.least_imbalance
        floors = Floors(floor, problem.least_imbalance)

        if goal.lam is None:
            self._level(unbalanced, goal.max_imbalance or 0.0)
        # Warm steps towards an even split give the front, and the start for any lam.
        plan = unbalanced
        for fraction in 0.7, 0.4, 0.2, 0.05, 0.0:
            if budget.has_more():
                plan = self._level(plan, fraction * unbalanced.imbalance / problem.total_load)
        stalled, others = 0, iter(starts[1:4])
        while stalled < 12 * problem.p and goal != _UNBALANCED and budget.has_more():
            best = pool.best()
            certificate = certify(problem, goal, best, floors)
            on_target = goal.target_met(best.imbalance, problem.total_load) is not False
            if on_target and certificate.gap is not None and certificate.gap <= gap:
                break
            sites = next(others, None)
            plan = self._nearest(self._shaken(best) if sites is None else sites)
            share = goal.max_imbalance or 0.0
            self._level(plan, best.imbalance / problem.total_load if goal.lam else share)
            stalled = stalled + 1 if pool.best() is best else 0
        if goal != _UNBALANCED:
            best = pool.best()
            self._polish(best, goal)
            # The best sites are also the best known for somewhat looser targets.
            for imbalance in np.linspace(best.imbalance, unbalanced.imbalance, 5)[1:3]:
                self._level(best, imbalance / problem.total_load)
        return floors

    def _nearest(self, sites: Ints) -> Plan:
        self._budget.spent += 100 * self._problem.n + 1e5
        return self._problem.plan(sites, shortest_forest(self._problem.graph, sites)[1])

    def _shaken(self, plan: Plan) -> Ints:
        """Move one or two sites, more likely to where demand now travels far."""
        problem, sites = self._problem, plan.sites.copy()
        odds = problem.demand * problem.travel(sites, plan.assignment)
        odds = (odds + (odds.mean() or 1.0)) * problem.allowed
        odds[sites] = 0.0
        movable = self._rng.permutation(np.arange(len(problem.existing), problem.p))
        moved = movable[: min(self._rng.integers(1, 3), np.count_nonzero(odds))]
        if len(moved):
            sites[moved] = self._rng.choice(problem.n, len(moved), False, odds / odds.sum())
        return sites

    def _level(self, start: Plan, share: float) -> Plan:
        """Press the loads under a cap with a rising penalty, so that load flows along chains."""
        areas = Areas(self._problem, start, self._table, self._budget)
        goal = Goal("median", max_imbalance=share)
        cap = self._cap(goal)
        # Aim a little low: a squared penalty leaves a small excess.
        aim = max(cap - 0.004 * self._even_load, self._even_load)
        scale = (start.transport or 1.0) / self._problem.total_load / self._even_load
        for weight in scale * 4.0 ** np.arange(1, 8):
            if areas.loads.max() <= cap:
                break
            areas.improve(_squared_excess(aim, weight), passes=3, above=aim)
        areas.improve(self._penalty(self._goal if self._goal.lam else goal, start), passes=3)
        plan = areas.plan()
        self._pool.add(plan)
        return plan

    def _polish(self, start: Plan, goal: Goal) -> None:
        areas = Areas(self._problem, start, self._table, self._budget)
        for _ in range(2):
            for facility in range(self._problem.p):
                areas.move_site(facility, rounds=4)
            areas.improve(self._penalty(goal, start), passes=3, sweeps=6)
        self._pool.add(areas.plan())

    def _cap(self, goal: Goal) -> float:
        problem = self._problem
        allowance = max(goal.allowance(problem.total_load), problem.least_imbalance * (1 + 1e-12))
        return self._even_load + allowance / problem.p

    def _penalty(self, goal: Goal, typical: Plan) -> Penalty:
        """The goal itself, as seen by one pair of areas."""
        if goal.lam:
            price = (1 - goal.lam) / goal.lam * self._problem.p
            return lambda one, other, rest: price * np.maximum(np.maximum(one, other), rest)
        cap = self._cap(goal)
        price = 1e5 * (typical.transport or 1.0) / self._even_load

        def over_cap(one: Floats, other: Floats, rest: float) -> Floats:
            excess = np.maximum(np.maximum(one, other) - cap, 0.0)
            return np.asarray(price * (excess + 1e-4 * self._even_load * (excess > 0)))

        return over_cap


def _squared_excess(aim: float, weight: float) -> Penalty:
    def penalty(one: Floats, other: Floats, rest: float) -> Floats:
        return np.asarray(
            weight * (np.maximum(one - aim, 0) ** 2 + np.maximum(other - aim, 0) ** 2)
        )

    return penalty
