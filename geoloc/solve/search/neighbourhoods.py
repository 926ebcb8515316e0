"""Very many facilities: a few neighbouring areas at a time are planned afresh.

The usual steps spread their work too thinly over hundreds of areas. Here each pass divides them
into groups (Taillard and Voss, 2002). The busiest groups also try one more facility and the idlest
one fewer, and trade where that pays. Load past the cap has a penalty, which rises while there is
any.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, renumbered, sums
from geoloc.model.costs.network import NetworkCosts
from geoloc.model.plan import Plan
from geoloc.model.problem import Problem
from geoloc.model.today import positions
from geoloc.paths.graph import build_graph
from geoloc.solve.budget import Budget
from geoloc.solve.run import SEARCHING, Run
from geoloc.solve.search import tuning
from geoloc.solve.search.areas.areas import Areas, AreaSearch
from geoloc.solve.search.sites.location_allocation import SiteSearch
from geoloc.solve.search.table.cells import cells_of
from geoloc.solve.search.table.shape import Shape
from geoloc.solve.search.table.table import CostEvaluator, Table
from geoloc.threads import side_by_side


class Part(NamedTuple):
    """A plan for some of the vertices."""

    cost: float  # transport, with the penalty
    vertices: Ints
    site: Ints  # of each


def suits_neighbourhoods(problem: Problem) -> bool:
    """The median of a network, with small connected areas and no limit but a balance target.

    Where direction counts, too many of a group's trips would have to leave it.
    """
    objective = problem.goal.objective
    is_plain = objective.is_transport and not objective.repels and problem.opening is None
    is_plain &= (
        problem.goal.lam is None
        and problem.connected
        and all(limit.connects_areas for limit in problem.limits)
    )
    is_network = isinstance(problem.costs, NetworkCosts) and problem.edges.ways is None
    is_crowded = problem.p >= max(tuning.MANY_FACILITIES, problem.n / tuning.MOST_AREA_VERTICES)
    return is_plain and is_network and is_crowded and not problem.starts_from_today


def replan(run: Run, start: Plan, cap: float, work: float, is_done: Callable[[], bool]) -> None:
    """Each pass gives the pool a plan. The `cap` is in even shares."""
    problem, budget, rng = run.problem, run.budget, np.random.default_rng(0)
    site, most = start.sites[start.assignment], cap * problem.total_load / problem.p
    stop, penalty = budget.spent + work, tuning.FIRST_PENALTY * start.transport / problem.p
    while budget.spent < stop and not (budget.out_of_time or is_done()):
        groups = _groups(problem, site, most, rng)
        changes = _changes(problem, site, groups, most)
        jobs = [
            partial(_Group(problem, site, group, most, penalty, rng).plans, change)
            for group, change in zip(groups, changes.tolist(), strict=True)
        ]
        found = side_by_side(jobs, worthwhile=True)
        budget.spent += sum(spent for *_, spent in found)
        for part in _traded([pair for *pair, _ in found], changes):
            site[part.vertices] = part.site
        sites = np.append(problem.existing, np.setdiff1d(site, problem.existing))
        run.offer(sites, positions(site, sites))
        budget.spent += problem.p * problem.distances.query_work
        if sums(site, problem.load, problem.n).max() > most:
            penalty = min(penalty * tuning.PENALTY_GROWTH, start.transport)
        budget.has_more()


def _groups(problem: Problem, site: Ints, most: float, rng: np.random.Generator) -> list[Ints]:
    """Of sites. Each grows from one through its neighbours, the overloaded ones first."""
    sites, area = np.unique(site, return_inverse=True)
    u, v = area[problem.edges.u], area[problem.edges.v]
    graph = build_graph(problem.p, u, v, np.ones(len(u)))
    is_free, groups = np.ones(problem.p, bool), []
    for first in np.lexsort((rng.random(problem.p), sums(area, problem.load, 0) <= most)).tolist():
        group, is_free[first] = [first] if is_free[first] else [], False
        for member in group:
            near = rng.permutation(graph.head[graph.start[member] : graph.start[member + 1]])
            new = near[is_free[near]][: tuning.GROUP_AREAS - len(group)]
            is_free[new] = False
            group += new.tolist()
        if len(group) > 1 and problem.load[np.isin(area, group)].any():
            groups.append(sites[group])
    return groups


def _changes(problem: Problem, site: Ints, groups: list[Ints], most: float) -> Ints:
    """By group, the other number of facilities to try: one more, one fewer, or none."""
    load = sums(site, problem.load, problem.n)
    busy = [load[group].mean() + most * (load[group] > most).mean() for group in groups]
    rank = np.argsort(np.argsort(busy)) / max(len(groups), 1)
    return np.select([rank >= 1 - tuning.TRADING_SHARE, rank < tuning.TRADING_SHARE], [1, -1])


def _traded(pairs: list[list[Part]], changes: Ints) -> list[Part]:
    """Of each group's plan and its other one, those that save the most with p in all."""
    extra = np.array([other.cost - same.cost for same, other in pairs])
    order, chosen = np.argsort(extra, kind="stable"), [same for same, _ in pairs]
    for taker, giver in zip(order[changes[order] > 0], order[changes[order] < 0], strict=False):
        if extra[taker] + extra[giver] < 0:
            chosen[taker], chosen[giver] = pairs[taker][1], pairs[giver][1]
    return chosen


class _Group:
    """Its trips stay within its own areas. The `penalty` is for an area's worth of load."""

    def __init__(
        self,
        problem: Problem,
        site: Ints,
        sites: Ints,
        most: float,
        penalty: float,
        rng: np.random.Generator,
    ) -> None:
        self._whole, self._is_own = problem, np.isin(site, sites)
        self._sites, self._area = (
            renumbered(sites, self._is_own),
            positions(site[self._is_own], sites),
        )
        self._most, self._penalty, self._seed = most, penalty, int(rng.integers(2**31))
        self._budget = Budget(1.0, None, SEARCHING)

    def plans(self, change: int) -> tuple[Part, Part, float]:
        """With as many facilities as it has, and with the `change`; and the work."""
        problem, count = self._whole.among(self._is_own), len(self._sites)
        same = self._plan(replace(problem, p=count))
        other = same._replace(cost=np.inf)
        if change and len(problem.existing) <= count + change <= len(problem.usable_sites):
            other = self._plan(replace(problem, p=count + change))
        return same, other, self._budget.spent

    def _plan(self, problem: Problem) -> Part:
        evaluator = CostEvaluator(problem, Shape.of(problem), self._budget)
        table = Table(evaluator, cells_of(problem, np.arange(problem.n)), problem.usable_sites)
        cap = self._most * problem.p / problem.total_load
        found = self._trials(table, max(cap, tuning.LEAST_GROUP_CAP))

        def cost(areas: Areas) -> float:
            over = (sums(areas.area, problem.load, problem.p) / self._most - 1).clip(0)
            return evaluator.as_figure(areas.cost) + self._penalty * float(
                (over + tuning.LEAST_OVERLOAD * (over > 0)).sum()
            )

        best, vertices = min(found, key=cost), np.flatnonzero(self._is_own)
        return Part(cost(best), vertices, vertices[table.sites[best.rows[best.area]]])

    def _trials(self, table: Table, cap: float) -> list[Areas]:
        """From shaken sites; and with as many as it has, from its own areas too."""
        p, rows, cells = table.problem.p, table.rows_of(self._sites), table.cells
        load = sums(self._area, cells.load, len(rows))
        kept = rows[np.lexsort((-load, rows >= len(table.problem.existing)))][:p]
        odds: Floats = cells.demand[table.siting.home] + 1 / len(table.sites)
        sites = SiteSearch(table, cap, self._seed)
        layout = sites.settled(sites.drawn(odds, kept), np.zeros(p))
        for _ in range(tuning.GROUP_SHAKES if len(table.problem.existing) < p < len(odds) else 0):
            layout = min(sites.shaken(layout, odds), layout, key=lambda each: each.cost)
        areas = AreaSearch(table, max(layout.cost / p, tuning.LEAST_SCALE), self._seed)
        starts = [areas.grown(*sites.priced(layout.rows, layout.prices), cap)]
        starts += [areas.rated(rows, self._area, np.zeros(p))] if p == len(rows) else []
        anneal = partial(areas.annealed, is_cramped=self._seed % 2 == 0)
        found = [anneal(start, cap, tuning.GROUP_EFFORT, np.inf) for start in starts]
        self._budget.spent += sites.work + areas.work + tuning.GROUP_WORK
        return starts + found
