"""One or two facilities with loops, by best-first branch and bound on clusters of sites."""

from dataclasses import replace

import numpy as np

from geoloc.arrays import run_starts
from geoloc.model.goal import Goal
from geoloc.model.problem import Problem
from geoloc.solve.flow.trees import search_trees
from geoloc.solve.pair import tuning
from geoloc.solve.pair.bounds import PairBounds, Pairs
from geoloc.solve.pair.one_site import search_sites
from geoloc.solve.pair.two_sites import TwoSites
from geoloc.solve.run import Effort, Run
from geoloc.solve.solution import Floors
from geoloc.solve.tree.splits import SPANNING_TREES, best_site, cuts_of, split_of


def branch_and_bound(problem: Problem, effort: Effort) -> tuple[Run, Floors]:
    problem = replace(problem, costs=problem.costs.for_many_queries())
    work = problem.distances.query_work * tuning.QUERIES
    run = Run(problem, effort, float(np.clip(work, tuning.LEAST_WORK, tuning.MOST_WORK)))
    # Starting from the plain spanning trees, the search is never worse than either.
    if problem.p == 1:
        for spanning_tree in SPANNING_TREES.values():
            run.offer(best_site(problem, spanning_tree(problem)), np.zeros(problem.n, np.int16))
        return run, search_sites(run)
    if problem.edges.is_flow:
        search_trees(run)
    else:
        for spanning_tree in SPANNING_TREES.values():
            cuts = cuts_of(problem, spanning_tree(problem), problem.goal)
            run.offer(*split_of(problem, cuts, cuts.best()))
    return run, _Search(run).floors()


class _Search:
    def __init__(self, run: Run) -> None:
        self._problem, self._pool, self._budget = run.problem, run.pool, run.budget
        self._goal, self._gap = run.problem.goal, run.effort.gap
        self._bounds = PairBounds(run.problem, self._goal.sign, run.budget, self._gap)
        self._sites = TwoSites(run)

    def floors(self) -> Floors:
        problem, goal, pool, budget = self._problem, self._goal, self._pool, self._budget
        unbalanced = goal.unbalanced
        self._dive(list(dict.fromkeys([unbalanced, goal])), tuning.GOAL_BEAM)
        least_imbalance = problem.least_imbalance
        if not goal.lam and pool.best().imbalance > goal.allowance(problem.total_load):
            least_imbalance = max(least_imbalance, self._sites.even_out(tuning.EVENING_WORK))
        self._dive(self._front_goals()[:: tuning.FRONT_STRIDE], tuning.FRONT_BEAM)
        floor = self._prove()
        if not budget.out_of_time:
            # Sites that were found for one goal are often the best known for its neighbours.
            plans = [pool.best(), pool.best(unbalanced), *pool.front()]
            pairs = {frozenset(plan.sites.tolist()): plan.sites for plan in plans}
            self._sites.fill_front(list(pairs.values())[: tuning.FRONT_STEPS], self._front_goals())
        return Floors(floor, least_imbalance)

    def _front_goals(self) -> list[Goal]:
        """Targets from an even split up to the imbalance of the plan with the best transport."""
        widest = self._pool.best(self._goal.unbalanced).imbalance / self._problem.total_load
        shares = np.linspace(0, widest, tuning.FRONT_STEPS, endpoint=False)
        shares = shares.clip(widest * tuning.FAIREST_SHARE)
        return [Goal(self._goal.objective, max_imbalance=share) for share in shares.tolist()]

    def _dive(self, goals: list[Goal], beam: tuning.Beam, start: Pairs | None = None) -> None:
        """For each goal follow the few best pairs of clusters down to single sites."""
        bounds = self._bounds
        terms = [self._sites.terms(goal, self._problem.least_imbalance) for goal in goals]
        pairs = bounds.roots(len(goals)) if start is None else self._lowest(start, beam.width)
        while not (done := bounds.are_sites(pairs)).all():
            if not self._budget.has_more() and self._budget.out_of_time:
                return
            pairs = np.concatenate([pairs[done], bounds.refine(pairs[~done], terms)])
            pairs = self._lowest(pairs, beam.width)
        for pair in self._lowest(pairs, beam.finalists):
            self._sites.sweep(bounds.sites(pair), goals[pair["goal"]], 2 * beam.finalists)
        for goal in goals:
            self._sites.retree(goal, rounds=beam.retrees)

    def _prove(self) -> float:
        """Search until the gap closes or the work runs out; returns a bound on the cost."""
        bounds, budget, goal, gap = self._bounds, self._budget, self._goal, self._gap
        pairs, floor = bounds.roots(1), np.inf
        free_until = budget.spent + tuning.FREE_WORK
        next_dive = budget.spent + tuning.FIRST_DIVE_WORK
        only_pair = bool(bounds.are_sites(pairs).all())
        batch_limit = int(
            np.clip(tuning.BATCH_CELLS / bounds.size, tuning.LEAST_BATCH, tuning.MOST_BATCH)
        )
        while len(pairs) and budget.has_more():
            if budget.spent > next_dive:
                # Best-first reaches single sites only at the very end, so look ahead now and then.
                self._dive([goal], tuning.GOAL_BEAM, start=pairs)
                next_dive = 2 * budget.spent
            terms, ceiling = self._sites.to_beat(goal)
            enough = ceiling - (gap * abs(ceiling) if budget.spent > free_until else 0.0)
            waiting = np.flatnonzero(pairs["bound"] < enough)
            if not len(waiting):
                break
            size = min(max(len(waiting) // 2, tuning.LEAST_BATCH), batch_limit)
            taken = waiting[np.argsort(pairs["bound"][waiting], kind="stable")[:size]]
            singles = bounds.are_sites(pairs[taken])
            settled = taken[singles][: tuning.SETTLED_AT_ONCE]
            for pair in pairs[settled]:
                work = budget.work * tuning.ONLY_PAIR_SHARE if only_pair else tuning.SETTLING_WORK
                floor = min(floor, max(pair["bound"], self._settle(pair, goal, work)))
            rest = np.delete(pairs, np.concatenate([settled, taken[~singles]]))
            pairs = np.concatenate([rest, bounds.refine(pairs[taken[~singles]], [terms], ceiling)])
            if len(pairs) > tuning.MOST_OPEN_PAIRS:
                ceiling = min(ceiling, float(np.median(pairs["bound"])))
            closed = pairs["bound"] >= ceiling
            floor = min(floor, pairs["bound"][closed].min(initial=np.inf))
            pairs = pairs[~closed]
            budget.spent += tuning.OPEN_PAIR.of(len(pairs))
        return float(pairs["bound"].min(initial=floor))

    def _settle(self, pair: np.void, goal: Goal, work: float) -> float:
        best = self._pool.best(goal)
        if pair["bound"] >= self._sites.to_beat(goal)[1]:
            return float(pair["bound"])
        floor = self._sites.settle(self._bounds.sites(pair), goal, work)
        if set(self._pool.best(goal).sites) != set(best.sites):
            self._sites.retree(goal, rounds=2)
        return floor

    def _lowest(self, pairs: Pairs, count: int) -> Pairs:
        """So many for each goal. A bound falls short by about its clusters' radius."""
        clusters = self._bounds.clusters
        spread = clusters.spread[pairs["clusters"]].clip(0, 1).sum(axis=1)
        guess = pairs["bound"] + tuning.RADIUS_SHARE * clusters.unit * spread
        pairs = pairs[np.lexsort((guess, pairs["goal"]))]
        rows = np.arange(len(pairs))
        first_of_goal = np.maximum.accumulate(np.where(run_starts(pairs["goal"]), rows, 0))
        return pairs[rows - first_of_goal < count]
