"""A closer search where few cells must fill their facilities nearly exactly.

The sets of sites that are best for divisible cells each get real areas. The better half go on to
another try, as in successive halving.
"""

from functools import partial

import numpy as np

from geoloc.solve.run import Effort
from geoloc.solve.search import tuning
from geoloc.solve.search.areas.areas import Areas, AreaSearch
from geoloc.solve.search.sites.location_allocation import Layout, SiteSearch
from geoloc.solve.search.sites.substitution import Substitution
from geoloc.solve.search.table.table import Table
from geoloc.threads import side_by_side


def are_unlike(table: Table) -> bool:
    """Whether its sites differ in capacity or in cost."""
    return bool(np.ptp(table.siting.capacity) or np.ptp(table.siting.opening))


def packed(
    table: Table, best: Areas, cap: float, scale: float, effort: Effort, work: float
) -> Areas:
    budget, evaluator = table.budget, table.evaluator
    stop = budget.spent + work

    def ceiling() -> float:
        """Sites whose divisible cost is above this have too little to gain."""
        own = evaluator.as_figure(best.cost) if best.largest_load <= cap else np.inf
        figure = min(own, effort.to_beat)
        slack = effort.gap * tuning.PACKING_GAP * abs(figure) if figure < np.inf else 0.0
        return evaluator.as_cost(figure - slack)

    layouts = [SiteSearch(table, cap, 0).priced(best.rows, best.prices)[0]]
    if are_unlike(table):
        share = work * tuning.SUBSTITUTION_SHARE
        layouts = Substitution(table, cap).layouts(layouts[0], share)
    rivals: list[tuple[Layout, Areas | None]] = [(x, None) for x in layouts[: tuning.PACKED_SETS]]
    for turn in range(tuning.PACKING_TURNS):
        rivals = [rival for rival in rivals if rival[0].cost < ceiling()]
        if not rivals or budget.spent > stop or budget.out_of_time:
            break
        rivals = (rivals * tuning.LANES)[: max(len(rivals), tuning.LANES)]
        size = tuning.FIRST_PACKING if turn == 0 else 1.0
        jobs = [
            partial(_tried, table, *rival, cap, scale, size, turn * tuning.PACKED_SETS + k)
            for k, rival in enumerate(rivals)
        ]
        found = side_by_side(jobs, worthwhile=len(table.cells.load) >= tuning.THREAD_CELLS)
        budget.spent += sum(spent for _, spent in found)
        budget.has_more()
        ranked = sorted(zip(rivals, found, strict=True), key=lambda each: each[1][0].rank(cap))
        rivals = [(layout, areas) for (layout, _), (areas, _) in ranked[: (len(ranked) + 1) // 2]]
        best = min(best, ranked[0][1][0], key=lambda areas: areas.rank(cap))
    return best


def _tried(
    table: Table,
    layout: Layout,
    known: Areas | None,
    cap: float,
    scale: float,
    effort: float,
    seed: int,
) -> tuple[Areas, float]:
    """No worse than what is `known` for these sites; and the work."""
    search = AreaSearch(table, scale, seed)
    start = known or search.grown(
        *SiteSearch(table, cap, seed).priced(layout.rows, layout.prices), cap
    )
    # Only the annealing moves whole branches, and sites.
    moved = search.annealed(start, cap, effort, np.inf)
    found = [start, moved, search.exchanged(moved._replace(prices=layout.prices), cap, effort)]
    return min(found, key=lambda areas: areas.rank(cap)), search.work
