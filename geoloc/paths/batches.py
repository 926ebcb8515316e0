"""Many queries in one pass over a hierarchy, each in a lane of the processor's vectors.

The lanes would not agree on Dijkstra's order in the core, so that is swept until nothing changes.
In the order of the nearest source, sources that lie close together need few sweeps.
"""

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.kernels.jit import bare_kernel
from geoloc.paths.distances import Hierarchy, fill_by_rank

LANES = 32
# Distances are summed in float32, and are off by less than this share over 1,000 shortcuts.
ROUNDING = 6e-5


def from_each(hierarchy: Hierarchy, sources: list[Ints]) -> Floats:
    """By rank, with a column for each set of sources."""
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
            is_fresh[head[arc]] |= _lower(distance[head[arc]], distance[x], up[arc])
    sweeps, idle = 0, 0
    while not idle:
        sweeps, idle = sweeps + 1, 1
        for k in range(len(order)):
            x = order[k if sweeps % 2 else len(order) - 1 - k]
            if is_fresh[removed + x]:
                is_fresh[removed + x], idle = False, 0
                for arc in range(core.start[x], core.start[x + 1]):
                    y = removed + core.head[arc]
                    is_fresh[y] |= _lower(distance[y], distance[removed + x], core.length[arc])
    for x in range(removed - 1, -1, -1):
        for arc in range(start[x], start[x + 1]):
            _lower(distance[x], distance[head[arc]], down[arc])


@bare_kernel
def _lower(here: Floats, there: Floats, length: float) -> bool:
    step, has_changed = np.float32(length), False
    for lane in range(len(here)):
        offer = there[lane] + step
        has_changed |= offer < here[lane]
        here[lane] = offer if offer < here[lane] else here[lane]
    return has_changed
