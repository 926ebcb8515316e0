"""Where there are few sets of sites to choose from, all of them are bounded.

They are taken best first. The prices that are found for one set bound all the others too, as
Benders' cuts do, so most never need an allocation of their own.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from geoloc.arrays import Ints
from geoloc.model.problem import Problem
from geoloc.model.today import positions
from geoloc.solve.budget import Budget
from geoloc.solve.search.table.shape import Shape
from geoloc.solve.search.table.table import CostEvaluator, Table
from geoloc.solve.today import tuning
from geoloc.solve.today.allocation import Allocation, Allocator
from geoloc.solve.today.areas import cells_of_clients
from geoloc.solve.today.duality import Duals

_LEAST_CLIENTS = 20_000  # A set with fewer takes as long, in Python.


def old_and_new(problem: Problem) -> tuple[Ints, Ints]:
    """The allowed sites that exist today, and the others."""
    assert problem.today is not None
    free = np.flatnonzero(problem.allowed)
    is_old = np.isin(free, problem.today.sites)
    return free[is_old], free[~is_old]


def has_few_sets(problem: Problem) -> bool:
    (old, new), free = old_and_new(problem), problem.p - len(problem.existing)
    counts = range(min(problem.most_new, free) + 1)
    sets = sum(math.comb(len(new), k) * math.comb(len(old), free - k) for k in counts)
    clients = max(int(np.count_nonzero(problem.demand)), _LEAST_CLIENTS)
    is_small = len(problem.usable_sites) * clients <= tuning.MOST_SET_WORK / 100
    return is_small and sets <= tuning.MOST_SET_WORK / problem.p / clients


def _sets(problem: Problem) -> Iterator[Ints]:
    (old, new), free = old_and_new(problem), problem.p - len(problem.existing)
    for count in range(min(problem.most_new, free) + 1):
        for opened in combinations(new.tolist(), count):
            if len(set(problem.blocks.of_vertex[list(opened)].tolist())) < count:
                continue
            for kept in combinations(old.tolist(), free - count):
                yield np.array([*problem.existing, *kept, *opened], np.int64)


def best_sets(
    problem: Problem, budget: Budget, cap: float, most_moved: float, gap: float
) -> tuple[list[tuple[Ints, float]], float]:
    """The most promising sets, each with its own floor; and a floor for all of them."""
    usable, evaluator = problem.usable_sites, CostEvaluator(problem, Shape.of(problem), budget)
    allocator = Allocator(Table(evaluator, cells_of_clients(problem, usable), usable))
    duals, sets = Duals(evaluator), list(_sets(problem))
    free = Allocation(0.0, 0.0, 0.0, 0.0, np.zeros(problem.p), usable[:0])
    # Each waits with its floor, and with the number of allocations that that has met.
    waiting = [(duals.floor(sites, free, cap, most_moved), 0, at) for at, sites in enumerate(sets)]
    heapq.heapify(waiting)
    solved: list[tuple[Allocation, float, Ints]] = []
    least, stop = math.inf, budget.spent + budget.work * tuning.SITES_SHARE
    while waiting and waiting[0][0] < math.inf and waiting[0][0] <= least + gap * abs(least):
        if solved and (budget.spent > stop or budget.out_of_time):
            break
        floor, met, at = heapq.heappop(waiting)
        if met < len(solved):
            best, _, its_sites = min(solved, key=lambda each: each[0].value)
            prices = np.append(best.load_prices, 0.0)[positions(sets[at], its_sites)]
            borrowed = duals.floor(sets[at], best._replace(load_prices=prices), cap, most_moved)
            heapq.heappush(waiting, (max(floor, borrowed), len(solved), at))
            continue
        found = allocator.best(positions(sets[at], usable), cap, most_moved)
        floor = max(floor, duals.floor(sets[at], found, cap, most_moved))
        solved.append((found, floor, sets[at]))
        least, budget.spent, allocator.work = min(least, floor), budget.spent + allocator.work, 0.0
        budget.has_more()
    solved.sort(key=lambda each: each[0].value)
    chosen = [(sites, floor) for _, floor, sites in solved[: tuning.SETS_WITH_AREAS]]
    return chosen or [(sets[0], math.inf)], min([least, *(each[0] for each in waiting[:1])])
