"""A coarse plan improved on the finest cells: its borders, and its sites among those nearby."""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solve.many import tuning
from geoloc.solve.many.areas import Areas, AreaSearch
from geoloc.solve.many.cells import Cells
from geoloc.solve.many.rounds import aim
from geoloc.solve.many.table import Costs, Table
from geoloc.solve.problem import Problem
from geoloc.threads import in_lanes


def polished(
    costs: Costs,
    cells: Cells,
    sites: Ints,
    assignment: Ints,
    prices: Floats,
    cap: float,
    scale: float,
    work: float,
    effort: float,
) -> tuple[Ints, Ints]:
    """The sites, and the assignment by vertex. Each of the `cells` must lie in one area."""
    problem, budget = costs.problem, costs.budget
    table = Table(
        costs, cells, np.concatenate([problem.existing, np.setdiff1d(sites, problem.existing)])
    )
    area = np.empty(len(cells.load), np.int64)
    area[cells.of_vertex] = assignment
    best = AreaSearch(table, scale, 0).rated(table.rows_of(sites), area, prices)
    stop, seen = budget.spent + work, problem.existing
    share = work / tuning.LANES / 2
    for turn in range(tuning.POLISHES):
        new = np.setdiff1d(table.sites[best.rows], seen)
        room = int(tuning.POLISH_TABLE_SIZE / len(cells.load)) - len(table.sites)
        table.rows_of(_neighbours(problem, new, room))
        seen = np.union1d(seen, new)
        searches = [AreaSearch(table, scale, turn * tuning.LANES + k) for k in range(tuning.LANES)]

        def lane(k: int, start: Areas = best, searches: list[AreaSearch] = searches) -> Areas:
            rng = np.random.default_rng([k, int(budget.spent)])
            return searches[k].annealed(start, aim(cap, [start], rng) if k else cap, effort, share)

        earlier = best
        best = min(best, *in_lanes(lane, tuning.LANES, worthwhile=True), key=lambda a: a.rank(cap))
        budget.spent += sum(search.work for search in searches)
        is_settled = earlier.largest_load <= cap and (
            earlier.cost - best.cost < tuning.POLISH_GAIN * scale * problem.p
        )
        budget.has_more()
        if is_settled or budget.spent > stop or budget.out_of_time:
            break
    return table.sites[best.rows], best.area[cells.of_vertex]


def _neighbours(problem: Problem, sites: Ints, most: int) -> Ints:
    """Allowed vertices around each site, densely near it and sparsely farther out."""
    free = np.flatnonzero(problem.allowed)
    each = min(tuning.NEIGHBOURS, most // max(len(sites), 1))
    if each < 1 or not len(free):
        return sites
    farthest = min(tuning.NEIGHBOURHOOD, len(free) - 1)
    ranks = np.unique(np.geomspace(1, farthest + 1, each).astype(int).clip(0, farthest))
    found = [sites]
    for site in sites.tolist():
        distance = problem.distances.from_site(site)[free]
        near = np.argpartition(distance, farthest)[: farthest + 1]
        found.append(free[near[np.lexsort((near, distance[near]))][ranks]])
    return np.concatenate(found)
