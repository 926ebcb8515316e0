"""A coarse plan improved on the finest cells: its borders, and its sites among those nearby."""

from functools import partial

import numpy as np

from geoloc.arrays import Ints
from geoloc.model.problem import Problem
from geoloc.solve.search.areas import tuning
from geoloc.solve.search.areas.areas import Areas, AreaSearch
from geoloc.solve.search.sites.location_allocation import Layout, SiteSearch
from geoloc.solve.search.table.table import Table
from geoloc.solve.search.tuning import LANES
from geoloc.threads import side_by_side


def polished(
    table: Table, best: Areas, divisible: Layout, cap: float, scale: float, work: float
) -> Areas:
    """One lane starts afresh from the `divisible` sites, free of the coarse cells' shapes."""
    problem, budget, cells = table.problem, table.budget, table.cells
    stop, seen = budget.spent + work, problem.existing
    share = work / LANES / 2
    is_free = cap >= problem.p and not problem.limits_load
    effort = tuning.FREE_POLISH_EFFORT if is_free else tuning.POLISH_EFFORT
    for turn in range(tuning.POLISHES):
        regrows = not turn and len(cells.load) * problem.p <= tuning.MOST_REGROWN
        new = np.setdiff1d(table.sites[divisible.rows if regrows else best.rows], seen)
        room = int(tuning.POLISH_TABLE_SIZE / len(cells.load)) - len(table.sites)
        table.rows_of(neighbours_of(problem, new, room))
        seen = np.union1d(seen, new)
        seed = int(budget.spent)  # So that a second polish does not repeat the first.
        searches, starts = (
            [AreaSearch(table, scale, seed + k) for k in range(LANES)],
            [best] * LANES,
        )
        if regrows:
            starts[-1] = _regrown(table, divisible, cap, searches[-1])
        jobs = [
            partial(search.annealed, start, cap, effort, share)
            for search, start in zip(searches, starts, strict=True)
        ]
        found = side_by_side(jobs, worthwhile=True)
        earlier, best = best, min(best, *found, key=lambda areas: areas.rank(cap))
        budget.spent += sum(search.work for search in searches)
        gain = (earlier.cost - best.cost) / scale / problem.p
        is_settled = earlier.largest_load <= cap and gain < tuning.POLISH_GAIN
        budget.has_more()
        if is_settled or budget.spent > stop or budget.out_of_time:
            break
    return best


def _regrown(table: Table, start: Layout, cap: float, search: AreaSearch) -> Areas:
    sites = SiteSearch(table, cap, 0)
    layout = sites.settled(start.rows, start.prices)
    grown = search.grown(*sites.priced(layout.rows, layout.prices), cap)
    search.work += sites.work
    return grown


def neighbours_of(problem: Problem, sites: Ints, most: int) -> Ints:
    """Allowed vertices around each site, densely near it and sparsely farther out."""
    free = np.flatnonzero(problem.allowed)
    each = min(tuning.NEIGHBOURS, most // max(len(sites), 1))
    if each < 1 or not len(free):
        return sites
    farthest = min(tuning.NEIGHBOURHOOD, len(free) - 1)
    ranks = np.unique(np.geomspace(1, farthest + 1, each).astype(int).clip(0, farthest))
    found = [sites]
    for site in sites.tolist():
        distance = problem.costs.nearness.from_site(site)[free]
        near = np.argpartition(distance, farthest)[: farthest + 1]
        found.append(free[near[np.lexsort((near, distance[near]))][ranks]])
    return np.concatenate(found)
