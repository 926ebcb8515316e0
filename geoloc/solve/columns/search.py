"""Branch and price (Barnhart et al., 1998), to close the gap that the search leaves.

Each question comes down to the cheapest plan on a menu, under one cap on load and within one
radius.
"""

import heapq
import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from geoloc.kernels.ahead import compile_ahead
from geoloc.model.goal import TIE
from geoloc.model.problem import Problem
from geoloc.solve.budget import Budget
from geoloc.solve.columns import tuning
from geoloc.solve.columns.menu import Menu
from geoloc.solve.columns.tree import Tree
from geoloc.solve.run import Effort, Run
from geoloc.solve.search.proof import largest_load, no_cap, target_cap
from geoloc.solve.search.start import search
from geoloc.solve.search.tuning import WORK
from geoloc.solve.solution import Floors, Solution, certify

PROVING = "Narrowing the gap"
_STEP = 2e-11  # Loads that are closer than this, in even shares, differ only by rounding.


def accepts(problem: Problem, effort: Effort) -> bool:
    most = tuning.MIDDLING_BLOCKS if effort.gap else tuning.LARGE_BLOCKS
    return problem.p > 1 and _is_at_most(problem, most)


def _is_at_most(problem: Problem, blocks: int) -> bool:
    has_few_sites = len(problem.usable_sites) <= tuning.SITES_A_BLOCK * blocks
    return problem.blocks.count <= blocks and has_few_sites


def by_branch_and_price(problem: Problem, effort: Effort) -> Solution:
    # On a larger problem the search may well close the gap alone.
    is_small = _is_at_most(problem, tuning.SMALL_BLOCKS)
    compile_ahead(["columns", "search"] if is_small else ["search"])
    clock = effort.budget(1.0)
    first = replace(effort, may_branch=not _is_at_most(problem, tuning.QUICK_BLOCKS))
    run = Run(problem, first.with_time(tuning.SEARCH_TIME), WORK)
    floors = search(run)
    return run.solution(_Prover(run, floors, effort.with_time(1 - clock.used)).floors())


def narrowed(run: Run, floors: Floors, rest: Effort) -> Floors:
    """After another method, and only if that left more than the gap."""
    prover = _Prover(run, floors, rest)
    if not accepts(run.problem, rest) or prover.is_content(rest.gap):
        return floors
    compile_ahead(["columns", "search"])
    return prover.floors()


class _Prover:
    def __init__(self, run: Run, floors: Floors, rest: Effort) -> None:
        """`rest` has the time that is left."""
        budget = Budget(tuning.WORK * rest.share, rest.time_limit, PROVING)
        self._problem, self._pool, self._effort = run.problem, run.pool, run.effort
        self._goal, self._budget, self._floors = run.problem.goal, budget, floors
        self._aim, self._free_work = 0.0, budget.work
        if not _is_at_most(run.problem, tuning.SMALL_BLOCKS):
            self._aim = tuning.AIM * run.effort.gap
            is_quick = _is_at_most(run.problem, tuning.QUICK_BLOCKS)
            self._free_work = tuning.FREE_WORK * run.effort.share if is_quick else 0.0

    @cached_property
    def _menu(self) -> Menu:
        return Menu.of(self._problem, self._pool.best())

    def is_content(self, gap: float) -> bool:
        return self._is_sound and self._is_within(gap)

    def floors(self) -> Floors:
        goal, is_beaten = self._goal, self._floors.cost >= self._effort.to_beat
        if self._budget.used >= 1 or is_beaten or (self._is_sound and self._should_stop()):
            return self._floors
        if self._pool.best().excess and not self._seek_any():
            return self._floors
        self._seek_fairest()
        if goal.lam == 0:
            return self._floors
        if goal.imbalance_price:
            self._weigh()
            return self._floors
        cap = math.inf
        while self._cap < cap - _STEP:  # A fairer plan may turn up on the way.
            cap, lower = self._cap, self._narrow if goal.objective.is_bottleneck else self._cheapen
            lower(self._menu.under(cap))
        return self._floors

    @property
    def _cap(self) -> float:
        """The target, or what the best plan reaches."""
        return max(target_cap(self._problem), self._reached) + _STEP / 2

    @property
    def _reached(self) -> float:
        return largest_load(self._problem, self._pool.best())

    @property
    def _best_cost(self) -> float:
        best = self._pool.best()
        return self._goal.cost(best.figure, best.imbalance)

    def _cheapen(self, menu: Menu) -> None:
        tree = self._tree(menu)
        tree.explore(lambda: self._should_stop(tree.floor) or self._cap < menu.cap - _STEP)
        self._raise_floor(tree.floor)

    @property
    def _is_sound(self) -> bool:
        """Whether the best plan keeps the limits, and is as balanced as was asked or can be."""
        best, total = self._pool.best(), self._problem.total_load
        reachable = max(self._goal.allowance(total), self._floors.imbalance + _STEP * total)
        return not best.excess and (bool(self._goal.lam) or best.imbalance <= reachable)

    def _is_within(self, gap: float, floor: float = -math.inf) -> bool:
        floors = self._floors._replace(cost=max(self._floors.cost, floor))
        found = certify(self._problem, self._pool.best(), floors).gap
        return found is not None and found <= gap

    def _should_stop(self, floor: float = -math.inf) -> bool:
        gap = self._aim if self._budget.spent < self._free_work else self._effort.gap
        return not self._budget.has_more() or self._is_within(gap, floor)

    def _after(self, share: float) -> float:
        """How much of the budget is used after this share of what is left."""
        return self._budget.used + share * (1 - self._budget.used)

    def _raise_floor(self, floor: float) -> None:
        self._floors = self._floors._replace(cost=max(self._floors.cost, floor))

    def _tree(self, menu: Menu, to_beat: float = math.inf) -> Tree:
        return Tree(menu, self._pool, self._budget, self._aim, to_beat)

    def _has_plan(self, menu: Menu, share: float) -> bool | None:
        """None if that is not known after this share of the work that is left."""
        budget, tree = self._budget, self._tree(menu)
        stop = self._after(share)
        tree.explore(lambda: bool(tree.best) or not budget.has_more() or budget.used > stop)
        return True if tree.best else False if tree.floor == math.inf else None

    def _seek_any(self) -> bool:
        """A plan within the limits. It may be past the cap for which the search's floor holds."""
        found = self._has_plan(self._menu.under(no_cap(self._problem)), 1.0)
        if found is not None:
            self._floors = self._floors._replace(cost=-math.inf if found else math.inf)
        return bool(found)

    def _seek_fairest(self) -> None:
        """A plan on target, or else the least cap that has one.

        Halving finds its size, but only a try just under the best plan can prove it.
        """
        total, stop = self._problem.total_load, self._after(tuning.FAIRNESS_SHARE)
        cap, is_halving = target_cap(self._problem) + _STEP / 2, False
        while not self._is_sound and self._budget.used < stop:
            if (found := self._has_plan(self._menu.under(cap), tuning.FAIRNESS_SHARE)) is None:
                return
            if not found:
                self._floors = self._floors._replace(imbalance=(cap - 1) * total)
            low, high = 1 + self._floors.imbalance / total, self._reached - _STEP / 2
            cap, is_halving = (low + high) / 2 if is_halving else high, not is_halving

    def _narrow(self, menu: Menu) -> None:
        """For the center: bisect the radii that there are, and then seek the least transport."""
        radii = np.unique(menu.longest[menu.may_serve])
        stop, unknown = self._after(tuning.RADIUS_SHARE), math.inf
        while not self._should_stop() and self._budget.used < stop:
            highest = min(self._pool.best().longest * (1 - TIE), unknown)
            open_radii = radii[(radii >= self._floors.cost * (1 - TIE)) & (radii < highest)]
            if not len(open_radii):
                break
            radius = float(open_radii[len(open_radii) // 2])
            found = self._has_plan(menu.within(radius), tuning.RADIUS_SHARE / 2)
            if found is None:
                unknown = radius
            elif not found:
                self._raise_floor(float(radii[radii > radius][0]))
        tree = self._tree(menu.within(self._pool.best().longest * (1 + TIE)))
        stop = self._budget.spent + min(self._free_work, tuning.FREE_WORK)
        tree.explore(lambda: not self._budget.has_more() or self._budget.spent >= stop)

    def _weigh(self) -> None:
        """With lam: ranges of the largest load, the one with the lowest floor first.

        The cheapest plan under a range's cap settles all from its own largest load up.
        """
        problem, goal = self._problem, self._goal
        price, closed = goal.imbalance_price * problem.total_load, math.inf
        lowest = 1 + problem.least_imbalance / problem.total_load
        ranges = [(self._floors.cost, lowest, no_cap(problem))]
        while ranges and not self._should_stop(min(ranges[0][0], closed)):
            floor, low, high = heapq.heappop(ranges)
            paid = price * (low - 1)
            tree = self._tree(self._menu.under(high + _STEP / 4), self._best_cost - paid)
            tree.explore(lambda: not self._budget.has_more())
            floor, figure = max(floor, tree.floor + paid), tree.floor
            if tree.best is None or not tree.is_done:
                closed = min(closed, floor)
                continue
            affordable = 1 + (self._best_cost - figure) / price
            high = min(largest_load(problem, tree.best), affordable) - _STEP / 2
            closed = min(closed, figure + price * (max(high, low) - 1))
            middle = (low + high) / 2
            for part in ((low, middle), (middle, high)) if high >= low else ():
                heapq.heappush(ranges, (max(floor, figure + price * (part[0] - 1)), *part))
        self._raise_floor(min([closed, *(floor for floor, *_ in ranges)]))
