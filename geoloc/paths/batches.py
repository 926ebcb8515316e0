"""Many queries in one pass over a hierarchy, each in a lane of the processor's vectors."""

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.kernels.jit import ZERO, bare_kernel, kernel
from geoloc.kernels.vectors import ROW_BYTES, lower_row
from geoloc.paths.distances import Distances, Hierarchy, fill_by_rank
from geoloc.paths.graph import dijkstra

EXACT_LANES, LANES = ROW_BYTES // 8, ROW_BYTES // 4
_LEAST_BATCH = 3  # Fewer are quicker one by one.
_SHARED_WORK = 0.3  # measured, against the same pass for one query
# Distances are summed in float32, and are off by less than this share over 1,000 shortcuts.
ROUNDING = 6e-5


def exact_work(distances: Distances) -> float:
    """Of one query in an `ExactBatch`."""
    hierarchy = distances.hierarchy
    shared = 4 * (len(hierarchy.start) - 1) + 2 * len(hierarchy.head)
    return distances.query_work - (1 - _SHARED_WORK) * shared


class ExactBatch:
    """Room for one thread's queries, with the very distances of `fill_by_rank`."""

    def __init__(self, n: int, spare: int = 0) -> None:
        """Each row has so many `spare` places at its end."""
        self._lanes, self._rows = np.empty((n, EXACT_LANES)), np.empty((EXACT_LANES, n + spare))

    def from_sites(self, hierarchy: Hierarchy, sites: Ints) -> Floats:
        """By site and rank, for up to `EXACT_LANES` sites. The next call overwrites them."""
        rows = self._rows[: len(sites)]
        if len(sites) >= _LEAST_BATCH and len(hierarchy.head):
            _fill_rows(hierarchy, sites, self._lanes, self._rows)
        else:
            for row in range(len(sites)):
                fill_by_rank(hierarchy, sites[row : row + 1], rows[row, : len(self._lanes)])
        return rows


@kernel
def _fill_rows(hierarchy: Hierarchy, sites: Ints, lanes: Floats, rows: Floats) -> None:
    rank, start, head, up, down, core, far, _, _, _ = hierarchy
    removed, n = len(start) - 1, len(rank)
    is_reached = np.zeros(n, np.bool_)
    for lane in range(len(sites)):
        _enter(lanes, is_reached, ZERO + rank[sites[lane]], far)
        lanes[rank[sites[lane]], lane] = 0.0
    for x in range(removed):
        for arc in range(start[x], start[x + 1] if is_reached[x] else 0):
            _enter(lanes, is_reached, ZERO + head[arc], far)
            lower_row(lanes, head[arc], x, up[arc])
    for lane in range(len(sites)):
        for x in range(removed, n):
            _enter(lanes, is_reached, x, far)
            rows[lane, x] = lanes[x, lane]
        dijkstra(core, rows[lane, removed:n], head[:0], head[:0])
        for x in range(removed, n):
            lanes[x, lane] = rows[lane, x]
    for x in range(removed - 1, -1, -1):
        _enter(lanes, is_reached, x, far)
        for arc in range(np.uint64(start[x]), np.uint64(start[x + 1])):
            lower_row(lanes, x, head[arc], down[arc])
        for lane in range(EXACT_LANES):
            rows[lane, np.uint64(x)] = lanes[np.uint64(x), lane]


@bare_kernel
def _enter(lanes: Floats, is_reached: Mask, x: int, far: float) -> None:
    """Rows are cleared as they are met, which spares a pass through memory."""
    if not is_reached[np.uint64(x)]:
        is_reached[np.uint64(x)] = True
        for lane in range(EXACT_LANES):
            lanes[np.uint64(x), lane] = far


def from_each(hierarchy: Hierarchy, sources: list[Ints]) -> Floats:
    """By rank, with a column for each set of sources, which should lie close together.

    The lanes would not agree on Dijkstra's order in the core, so that is swept until nothing
    changes. In the order of the nearest source, that takes few sweeps.
    """
    removed, nearest = len(hierarchy.start) - 1, np.empty(len(hierarchy.rank))
    fill_by_rank(hierarchy, np.concatenate(sources), nearest)
    distance = np.full((len(nearest), LANES), hierarchy.far, np.float32)
    is_fresh = np.zeros(len(nearest), bool)
    for lane, own in enumerate(sources):
        distance[hierarchy.rank[own], lane], is_fresh[hierarchy.rank[own]] = 0.0, True
    _spread(hierarchy, np.argsort(nearest[removed:], kind="stable"), is_fresh, distance)
    return distance


@bare_kernel
def _spread(hierarchy: Hierarchy, order: Ints, is_fresh: Mask, distance: Floats) -> None:
    _, start, head, up, down, core = hierarchy[:6]
    removed = len(start) - 1
    for x in range(removed):
        for arc in range(start[x], start[x + 1] if is_fresh[x] else 0):
            is_fresh[head[arc]] |= lower_row(distance, head[arc], x, up[arc])
    sweeps, idle = 0, 0
    while not idle:
        sweeps, idle = sweeps + 1, 1
        for k in range(len(order)):
            x = order[k if sweeps % 2 else len(order) - 1 - k]
            if is_fresh[removed + x]:
                is_fresh[removed + x], idle = False, 0
                for arc in range(core.start[x], core.start[x + 1]):
                    y = removed + core.head[arc]
                    is_fresh[y] |= lower_row(distance, y, removed + x, core.length[arc])
    for x in range(removed - 1, -1, -1):
        for arc in range(start[x], start[x + 1]):
            lower_row(distance, x, head[arc], down[arc])
