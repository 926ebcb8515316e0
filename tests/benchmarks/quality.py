"""How near the heuristic parts come to the truth, against brute force."""

import numpy as np

from tests import oracle
from tests.solve.helpers import CONTROLS, criterion, solved


def against_brute_force(seeds, objective, p, sizes, loops):
    """The shares of plans that are optimal and proven, how many are less even than they could
    be for their target, and the mean and largest gap of the others.
    """
    optimal, proven, gaps = [], [], []
    for seed in seeds:
        graph = oracle.random_graph(seed, sizes, loops, times=seed % 4 == 0)
        control, load = CONTROLS[seed % len(CONTROLS)], oracle.total_load(graph)
        best = oracle.best_plan(oracle.all_plans(graph, objective, p), objective, load, **control)
        solution = solved(graph, objective, p, **control)
        plan = solution.plans[solution.chosen]
        found, optimum = (criterion(each, objective, control) for each in (plan, best))
        reachable = max(best.imbalance, control.get("max_imbalance", np.inf) * load)
        optimal.append(abs(found - optimum) < 1e-8 and plan.imbalance <= reachable + 1e-8)
        proven.append(solution.certificate.proven)
        if plan.imbalance <= reachable + 1e-8:
            gaps.append(abs(found - optimum) / (abs(optimum) or 1))
        assert solution.goal.sign * solution.certificate.bound <= optimum, seed
        assert optimal[-1] or not proven[-1], seed
    return np.mean(optimal), np.mean(proven), len(optimal) - len(gaps), np.mean(gaps), np.max(gaps)
