"""The cells and the first table for a problem."""

import numpy as np

from geoloc.arrays import Ints
from geoloc.model.limits.capacity import by_capacity
from geoloc.model.problem import Problem
from geoloc.solve.search.table import tuning
from geoloc.solve.search.table.cells import Cells, around, cells_of, one_each, spread, within
from geoloc.solve.search.table.table import CostEvaluator, Table


def first_table(evaluator: CostEvaluator, seeds: Ints | None) -> tuple[Table, Cells]:
    """A table on coarse cells; and the finest cells."""
    sites, cells, fine = first_cells(evaluator, seeds)
    return Table(evaluator, cells, sites), fine


def first_cells(evaluator: CostEvaluator, seeds: Ints | None) -> tuple[Ints, Cells, Cells]:
    """Some sites, coarse cells in which each of those has its own, and the finest cells.

    Among the sites are the `seeds`, and some that are large enough to hold all load.
    """
    problem, p, blocks = evaluator.problem, evaluator.problem.p, evaluator.problem.blocks
    if not problem.costs.is_metric:
        return _whole_matrix(evaluator)
    wanted_sites = [problem.existing, problem.existing if seeds is None else seeds]
    wanted_sites += [by_capacity(problem)[:p]] if problem.capacity is not None else []
    needed = np.array(list(dict.fromkeys(np.concatenate(wanted_sites).tolist())), np.int64)
    count = int(np.clip(tuning.CELLS_A_FACILITY * p, tuning.LEAST_CELLS, tuning.MOST_CELLS))
    count = max(count, blocks.count) if blocks.count <= count * tuning.WHOLE_NETWORK else count
    count = min(count, problem.n)
    work = min(tuning.TABLE_WORK, evaluator.budget.affordable(np.inf) * tuning.TABLE_TIME_SHARE)
    wanted = int(max(min(count, work / problem.distances.query_work), 2 * p))
    if len(problem.existing) == p:
        sites = problem.existing
    elif evaluator.shape.rate < 0 and problem.n > tuning.FAR_SITES:
        sites = _far_sites(problem, needed)
    else:
        sites = spread(problem, problem.allowed, wanted, needed)
        if len(sites) < wanted and problem.units:  # Each has one by now, and there is room.
            sites = spread(problem, problem.allowed, wanted, sites, is_one_a_unit=False)
    everywhere = np.ones(problem.n, bool)
    cores = spread(problem, everywhere, count, blocks.one_in_each(sites))
    cells = fine = around(problem, cores)
    if blocks.count > tuning.MOST_FINE_CELLS:
        # Cut along the coarse borders too, so that a coarse plan is also a fine one.
        cores = spread(problem, everywhere, tuning.MOST_FINE_CELLS, cores)
        cores = cores[np.argsort(cells.of_vertex[cores], kind="stable")]
        fine = within(problem, cells.of_vertex, cores)
    elif len(cores) < blocks.count:
        fine = one_each(problem, cells)
    return sites, cells, fine


def _whole_matrix(evaluator: CostEvaluator) -> tuple[Ints, Cells, Cells]:
    """Every site and client of a matrix. Clients with like costs get near numbers."""
    from scipy.spatial import KDTree

    problem = evaluator.problem
    free = np.flatnonzero(problem.allowed)[: 0 if len(problem.existing) == problem.p else None]
    sites = np.concatenate([problem.existing, free])
    landmarks = np.random.default_rng(0).permutation(sites)[: tuning.LANDMARKS].tolist()
    seen_from = problem.units.member if problem.units else evaluator.clients
    seen = np.column_stack([problem.distances.from_site(s)[seen_from] for s in landmarks])
    order = KDTree(np.minimum(seen, problem.costs.span), leafsize=tuning.BLOCK).indices
    of_block = np.pad(np.argsort(order), (0, problem.blocks.count - len(order)))
    cells = cells_of(problem, of_block[problem.blocks.of_vertex])
    return sites, cells, cells


def _far_sites(problem: Problem, needed: Ints) -> Ints:
    """The needed sites, and the p farthest from each of some places."""
    free = np.flatnonzero(problem.allowed)
    places = spread(problem, problem.demand > 0, tuning.VIEWPOINTS, problem.existing[:0])
    distances = (problem.distances.from_site(place)[free] for place in places.tolist())
    far = np.unique([np.argsort(-each, kind="stable")[: problem.p] for each in distances])
    sites = np.concatenate([needed, np.setdiff1d(free[far[: tuning.MOST_CELLS // 2]], needed)])
    crowded = len(sites) - len(problem.blocks.one_in_each(sites))
    return spread(problem, problem.allowed, tuning.FAR_SITES + crowded, sites)
