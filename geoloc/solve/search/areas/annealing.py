"""Connected areas under a cap, by simulated annealing (Kirkpatrick et al., 1983) of their borders.

A move hands a border cell, with all that hangs from it, to the area next door, so areas stay
connected. Load past the cap is allowed, at an adaptive penalty for each area. That rises while its
area is over and falls while it is not, so that it hovers near the area's true price, and load can
pass along a chain of full areas. Towards the end penalties only rise. A site's capacity lowers its
cap, and load under the least is penalised alike. Areas in pieces trade single cells, with any area.

Where only so much demand may leave today's facility, no move passes that limit. Moving has a price,
which rises while moves are stopped by the limit and else falls, so the best of them get the room.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, sums
from geoloc.kernels.jit import bare_kernel, drawn
from geoloc.solve.search.areas import tuning
from geoloc.solve.search.areas.connectivity import Searches, branch_of, is_alone
from geoloc.solve.search.sites.relocation import Siting, Totals, move_sites
from geoloc.solve.search.sites.tuning import TOTALS_WORK, TRY_WORK
from geoloc.solve.search.table.cells import Cells

_TIE_BREAK = 1e-9  # Of plans that cost the same, the one that moves least is the best.


class Schedule(NamedTuple):
    cap: float
    rounds: int
    first_temperature: float
    least_penalty: float
    penalty_step: float
    siting_rounds: int  # sites move this often
    seed: int
    work_a_round: float  # at most
    cooling: float = tuning.COOLING
    branch_search: float = tuning.BRANCH_SEARCH


class Stay(NamedTuple):
    """What holds cells to today's areas. By default nothing does."""

    facility: Ints = np.empty(0, np.int64)  # by cell: today's, or -1 if that is closed
    is_anchor: Mask = np.empty(0, bool)  # An anchor moves only as the last cell of its piece.
    most_moved: float = np.inf
    price: float = 0.0  # for a unit of demand that moves, at first


class State(NamedTuple):
    area: Ints
    rows: Ints
    load: Floats
    members: Ints  # how many cells each area has
    penalty: Floats
    border: Ints  # holds every edge between two areas, and some that no longer are
    is_listed: Ints
    # The best state so far differs from this one only at the cells in `changed`.
    best_area: Ints
    best_rows: Ints
    changed: Ints
    is_changed: Ints

    @classmethod
    def at(cls, cells: Cells, area: Ints, rows: Ints, penalty: Floats) -> "State":
        load = sums(area, cells.load, len(rows))
        border, is_listed = np.zeros((2, len(cells.u)), np.int64)
        changed, is_changed = np.zeros((2, len(area)), np.int64)
        area, rows = area.astype(np.int64), rows.astype(np.int64)
        members = np.bincount(area, minlength=len(rows))
        return cls(
            area, rows, load, members, penalty.copy(), border, is_listed,
            best_area=area.copy(), best_rows=rows.copy(), changed=changed, is_changed=is_changed,
        )  # fmt: skip


@bare_kernel
def worst_load(siting: Siting, rows: Ints, load: Floats) -> float:
    """The largest load. Where a limit is broken, more than any load, and by as much."""
    largest, excess = 0.0, 0.0
    for k in range(len(rows)):
        largest = max(largest, load[k])
        excess = max(excess, load[k] - siting.capacity[rows[k]], siting.least - load[k])
    return len(rows) + 1 + excess if excess > 0 else largest


@bare_kernel
def _rival(cost: Floats, rows: Ints, cell: int, own: int, draw: float) -> int:
    """One of the few other areas whose sites serve a cell best."""
    rival, passed = (own + 1) % len(rows), -np.inf
    for _ in range(1 + int(draw * draw * min(tuning.RIVALS, len(rows) - 1))):
        lowest = np.inf
        for k in range(len(rows)):
            # Ties go round from the cell's own area.
            offer = cost[rows[k], cell] + 1e-15 * ((k - own) % len(rows))
            if k != own and passed < offer < lowest:
                rival, lowest = k, offer
        passed = lowest
    return rival


@bare_kernel
def _outside(load: float, least: float, most: float) -> float:
    return max(load - most, least - load, 0.0)


@bare_kernel
def _more_lines(cells: Cells, area: Ints, searches: Searches, size: int, taker: int) -> float:
    """Between areas, if the first cells of the queue went over."""
    graph, queue, change = cells.graph, searches.queue, 0.0
    giver = area[queue[0]]
    for at in range(size):
        area[queue[at]] = -1
    for at in range(size):
        for arc in range(graph.start[queue[at]], graph.start[queue[at] + 1]):
            other = area[graph.head[arc]]
            change += cells.lines[graph.edge[arc]] * ((other == giver) - (other == taker))
    for at in range(size):
        area[queue[at]] = giver
    return change


@bare_kernel
def anneal(
    cells: Cells,
    cost: Floats,
    siting: Siting,
    totals: Totals,
    state: State,
    searches: Searches,
    schedule: Schedule,
    stay: Stay,
) -> float:
    """Leaves the best state in `state`: the least over the cap, and then the cheapest.

    Returns the work.
    """
    area, rows, load, members, penalty, border, is_listed = state[:7]
    best_area, best_rows, changed, is_changed = state[7:]
    least, capacity = siting.least, siting.capacity
    cap, seed, queue = schedule.cap, schedule.seed, searches.queue
    listed, total, changes, work, has_edges = 0, 0.0, 0, 0.0, len(cells.u) > 0
    for edge in range(len(cells.u)):
        if area[cells.u[edge]] != area[cells.v[edge]]:
            border[listed], is_listed[edge], listed = edge, True, listed + 1
    for cell in range(len(area)):
        total += cost[rows[area[cell]], cell]
    has_today, moved, price = len(stay.facility) > 0, 0.0, stay.price
    for cell in range(len(stay.facility)):
        if 0 <= stay.facility[cell] != area[cell]:
            moved += cells.demand[cell]
    best_largest, best_total, is_new = np.inf, np.inf, True
    for round_ in range(schedule.rounds):
        progress = round_ / max(schedule.rounds - 1, 1)
        temperature = schedule.first_temperature / schedule.cooling**progress
        if len(totals.tenant) and round_ % schedule.siting_rounds == 0:
            saving, items = move_sites(siting, totals, area, load, rows)
            total, work, is_new = total - saving, work + items * TOTALS_WORK, True
        stop, is_stopped = work + schedule.work_a_round, False
        for _ in range(int(tuning.TRIES_PER_EDGE * (listed if has_edges else len(area))) + 1):
            if is_new and (total < best_total or best_largest > cap):
                largest = max(worst_load(siting, rows, load), cap)
                if moved > stay.most_moved:
                    largest = max(largest, len(rows) + 1) + moved - stay.most_moved
                tied = largest <= best_largest + 1e-13 and (largest == cap or best_largest > cap)
                if largest < best_largest - 1e-13 or (tied and total < best_total):
                    best_largest, best_total = largest, total
                    for at in range(changes):
                        best_area[changed[at]], is_changed[changed[at]] = area[changed[at]], False
                    for k in range(len(rows)):
                        best_rows[k] = rows[k]
                    changes = 0
            if work > stop or (has_edges and not listed):
                break
            is_new, work, jump = False, work + TRY_WORK, 1.0
            if not siting.connected:
                seed, jump = drawn(seed)
            seed, draw = drawn(seed)
            if jump < tuning.JUMPS or not has_edges:
                cell = int(draw * len(area))
                seed, draw = drawn(seed)
                giver, taker = area[cell], _rival(cost, rows, cell, area[cell], draw)
                work += len(rows) * tuning.ARC_WORK
            else:
                at = int(draw * 2 * listed)
                edge = border[at >> 1]
                cell = (cells.u[edge], cells.v[edge])[at & 1]
                giver, taker = area[cell], area[(cells.v[edge], cells.u[edge])[at & 1]]
                if giver == taker:
                    border[at >> 1], is_listed[edge] = border[listed - 1], False
                    listed -= 1
                    continue
            seed, draw = drawn(seed)
            # A site stays in its area, or out of it.
            root, limit = siting.home[rows[giver]], int(schedule.branch_search / draw)
            barred = root if siting.inside else siting.home[rows[taker]] if siting.outside else -1
            if cell == barred or giver == taker:
                continue
            queue[0], size, items = cell, int(members[giver] > 1 or barred < 0), 0
            is_last = has_today and is_alone(cells.graph, area, cell)
            if siting.connected and not is_last:
                size, items = branch_of(cells.graph, area, cell, root, limit, searches)
            work += items * tuning.ARC_WORK
            moved_load, extra = 0.0, 0.0
            for at in range(size):
                moved_load += cells.load[queue[at]]
                extra += np.float64(cost[rows[taker], queue[at]]) - cost[rows[giver], queue[at]]
                extra += np.inf if queue[at] == barred else 0.0
            extra += _more_lines(cells, area, searches, size, taker) if len(cells.lines) else 0.0
            moving = 0.0
            for at in range(size if has_today else 0):
                own = stay.facility[queue[at]]
                moving += cells.demand[queue[at]] * ((own == giver) - (own == taker))
                if stay.is_anchor[queue[at]] and not is_last:
                    extra = np.inf
            extra += _TIE_BREAK * moving
            penalised = price * moving
            for k, change in (taker, moved_load), (giver, -moved_load):
                most = min(cap, capacity[rows[k]])
                after = _outside(load[k] + change, least, most)
                penalised += penalty[k] * (after - _outside(load[k], least, most))
            if not size or extra + penalised > 20 * temperature:
                continue
            seed, draw = drawn(seed)
            if extra + penalised > 0 and extra + penalised > -temperature * np.log(draw):
                continue
            if moving > 0 and moved + moving > stay.most_moved:
                is_stopped = True
                continue
            moved += moving
            load[giver] -= moved_load
            load[taker] += moved_load
            members[giver] -= size
            members[taker] += size
            total, is_new = total + extra, True
            for at in range(size):
                area[queue[at]] = taker
                if not is_changed[queue[at]]:
                    changed[changes], is_changed[queue[at]], changes = queue[at], True, changes + 1
            # Only the cell itself touches what is left of the giver.
            for arc in range(cells.graph.start[cell], cells.graph.start[cell + 1]):
                edge = cells.graph.edge[arc]
                if area[cells.graph.head[arc]] != taker and not is_listed[edge]:
                    border[listed], is_listed[edge], listed = edge, True, listed + 1
        if is_stopped or moved > stay.most_moved:
            price = min(max(price, schedule.least_penalty) * (1 + schedule.penalty_step), 1e9)
        elif has_today:
            price /= 1 + schedule.penalty_step
        easing = schedule.penalty_step * max(1 - progress / 0.9, 0.0)
        for k in range(len(rows)):
            is_outside = _outside(load[k], least, min(cap, capacity[rows[k]])) > 0
            penalty[k] *= 1 + schedule.penalty_step if is_outside else 1 / (1 + easing)
            penalty[k] = min(max(penalty[k], schedule.least_penalty), 1e9)
    return work
