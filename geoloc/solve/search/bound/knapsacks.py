"""A tighter bound where all sites are given and a few large clients make up each load.

It is the Lagrangian bound for generalised assignment (Fisher, Jaikumar and Van Wassenhove, 1986): a
site's profit is a knapsack of whole clients, and the multipliers move by subgradient steps.
"""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import bare_kernel
from geoloc.solve.search.bound import tuning
from geoloc.solve.search.table.cells import in_shares
from geoloc.solve.search.table.table import CostEvaluator
from geoloc.solve.search.tuning import KERNEL_CALL_WORK


def whole_client_floor(
    evaluator: CostEvaluator, multipliers: Floats, cap: float, ceiling: float
) -> float:
    """In a table's units, as are the blocks' `multipliers`. `ceiling` is a signed figure."""
    problem, budget, ceiling = evaluator.problem, evaluator.budget, evaluator.as_cost(ceiling)
    load = evaluator.by_block(in_shares(problem.load, problem.p)[evaluator.clients])
    trips = [problem.distances.from_site(s)[evaluator.clients] for s in problem.existing.tolist()]
    per_trip = problem.goal.sign * problem.per_trip(np.array(trips)) / problem.figure_unit
    by_client = (per_trip + evaluator.shape.jump) * evaluator.demand
    cost = np.array([*map(evaluator.by_block, by_client)])
    demand = evaluator.by_block(evaluator.demand)
    pays = multipliers * demand
    caps = np.minimum(evaluator.capacity[problem.existing], cap)
    floor, stride, stalled, drift = -np.inf, 1.0, 0, np.zeros(len(load))
    path = np.empty(len(load) + 1, np.int64)
    for _ in range(tuning.SUBGRADIENT_STEPS):
        gain, served = pays - cost, np.zeros(len(load))
        order = np.argsort(-gain / np.maximum(load, 1e-200), axis=1, kind="stable")
        taken = np.empty(len(load), np.int64)
        profit, steps = _fill_all(gain, load, order, caps, path, taken, served)
        budget.spent += tuning.KNAPSACK_WORK * (gain.size + steps) + KERNEL_CALL_WORK
        bound = float(pays.sum() - profit - 1e-13 * np.abs(pays).sum())
        floor, stalled = (bound, 0) if bound > floor else (floor, stalled + 1)
        if stalled >= tuning.PATIENCE:
            stride, stalled = stride * tuning.SLOWING, 0
        drift = 1 - served + tuning.MOMENTUM * drift
        if floor >= ceiling - 1e-11 or not drift.any() or budget.out_of_time:
            break
        move = drift * demand
        pays = pays + stride * (ceiling - bound) / (move * drift).sum() * move
    return floor


@bare_kernel
def _fill_all(
    gain: Floats, load: Floats, order: Ints, caps: Floats, path: Ints, taken: Ints, served: Floats
) -> tuple[float, int]:
    """Each site's knapsack by branch and bound, with its clients in `order` of gain for load.

    A search that is cut short counts as the divisible knapsack, which is no less.
    """
    profit, all_steps = 0.0, 0
    for k in range(len(gain)):
        size = 0
        while size < len(load) and gain[k, order[k, size]] > 0:
            size += 1
        best, best_size, divisible = 0.0, 0, -1.0
        depth, first, value, room, steps = 0, 0, 0.0, caps[k], 0
        while steps < tuning.KNAPSACK_STEPS:
            at, limit, left = first, value, room
            while at < size and load[order[k, at]] <= left:
                limit, left, at = limit + gain[k, order[k, at]], left - load[order[k, at]], at + 1
            hope = limit + (left / load[order[k, at]] * gain[k, order[k, at]] if at < size else 0.0)
            divisible, steps = max(divisible, hope), steps + 1 + at - first
            if hope > best:
                for item in range(first, at):
                    path[depth], depth = item, depth + 1
                value, room, first = limit, left, at + 1
                if value > best:
                    best, best_size = value, depth
                    for item in range(depth):
                        taken[item] = order[k, path[item]]
                if first < size:
                    continue
            if not depth:
                divisible = best
                break
            depth -= 1
            first, client = path[depth] + 1, order[k, path[depth]]
            value, room = value - gain[k, client], room + load[client]
        profit, all_steps = profit + divisible, all_steps + steps
        for item in range(best_size):
            served[taken[item]] += 1
    return profit, all_steps
