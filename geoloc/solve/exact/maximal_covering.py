"""The maximal covering model (Church and ReVelle, 1974), where no limit on load binds.

Who goes where then plays no part, which leaves a far smaller program than `assignment.py` has.
"""

import math
from typing import Any

import numpy as np

from geoloc.arrays import Ints
from geoloc.model.problem import Problem
from geoloc.solve.exact import assignment
from geoloc.solve.exact.program import BRANCH_NODES, SIZE
from geoloc.solve.exact.set_covers import unbeaten_sites
from geoloc.solve.run import Effort, Run
from geoloc.solve.search import tuning
from geoloc.solve.search.sites.location_allocation import SiteSearch
from geoloc.solve.search.start import search
from geoloc.solve.search.table.cells import spread
from geoloc.solve.search.table.first import first_table
from geoloc.solve.search.table.shape import Shape
from geoloc.solve.search.table.table import CostEvaluator
from geoloc.solve.solution import Floors, Solution, certify

MOST_COSTS, MOST_PAIRS = 1_000_000, 12_000  # in the matrix; and within the standard
GAP_SHARE = 0.1  # of the gap that was asked for, since the last of it costs HiGHS little


def accepts(problem: Problem, _: Effort) -> bool:
    is_free = problem.goal.lam and not problem.limits and not problem.costs.has_unreachable
    is_small = is_free and 0 < problem.distances.hierarchy.matrix.size <= MOST_COSTS
    if not (is_small and problem.goal.objective.counts_covered):
        return False
    return problem.p > len(problem.existing) and 0 < _reach(problem)[2].nnz <= MOST_PAIRS


def by_covering(problem: Problem, effort: Effort) -> Solution:
    run = Run(problem, effort, tuning.WORK)
    sites, most = _most_covered(run)
    floors, is_done = Floors(-most, problem.least_imbalance), False
    if sites is not None:
        run.offer(sites)
        # Moves that cover as much may shorten the trips.
        table = first_table(CostEvaluator(problem, Shape.of(problem), run.budget), None)[0]
        moved = SiteSearch(table, problem.p, 0).settled(table.rows_of(sites), np.zeros(problem.p))
        run.offer(table.sites[moved.rows])
        best = run.pool.best()
        # Where everyone is covered, many sets of sites tie, and transport is worth a search.
        is_near = (certify(problem, best, floors).gap or 0) <= effort.gap
        is_done = is_near and best.longest > problem.standard
    if not is_done:
        floors = max(floors, search(run, sites))
    if assignment.accepts(problem, effort):
        floors = assignment.settle(run, floors)
    return run.solution(floors)


def _reach(problem: Problem) -> tuple[Ints, Ints, Any]:
    """The clients that need a new site, the sites that no other beats, and which reach whom."""
    from scipy import sparse

    distances, free = problem.distances, np.flatnonzero(problem.allowed)
    is_needy = ~problem.is_covered(distances.from_nearest(problem.existing))
    needy = np.flatnonzero(is_needy & (problem.demand > 0))
    trips = distances.hierarchy.matrix[free].T.copy()
    columns = unbeaten_sites(trips, needy, problem.standard)
    reaches = sparse.csr_array(problem.is_covered(trips[needy][:, columns]), dtype=float)
    return needy, free[columns], reaches


def _most_covered(run: Run) -> tuple[Ints | None, float]:
    """p sites, and an amount that none pass."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    problem, wanted = run.problem, run.problem.p - len(run.problem.existing)
    needy, columns, reaches = _reach(problem)
    total = float(problem.demand.sum())
    is_site = np.arange(len(columns) + len(needy)) < len(columns)
    options = {"node_limit": BRANCH_NODES, "mip_rel_gap": run.effort.gap * GAP_SHARE}
    found = milp(
        np.pad(-problem.demand[needy] * (SIZE / total), (len(columns), 0)),
        constraints=[
            LinearConstraint(sparse.hstack([reaches, -sparse.eye_array(len(needy))]), lb=0),
            LinearConstraint(is_site, ub=wanted),
        ],
        integrality=is_site,
        bounds=Bounds(0, 1),
        options=options | {"time_limit": run.budget.seconds_left / 2},
    )
    if found.x is None or not math.isfinite(found.mip_dual_bound):
        return None, math.inf
    sites = np.append(problem.existing, columns[found.x[is_site] > 0.5])
    most = total - problem.demand[needy].sum() - found.mip_dual_bound * total / SIZE
    return spread(problem, problem.allowed, problem.p, sites), float(most)
