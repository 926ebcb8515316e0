"""The vertices that are near enough to a site to count in its profit."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import ZERO, bare_kernel
from geoloc.paths.distances import Hierarchy
from geoloc.paths.graph import Graph, heap_pop, heap_push


class Paths(NamedTuple):
    """With `horizon` empty, each search covers the whole network by the hierarchy."""

    hierarchy: Hierarchy
    reversed: Hierarchy
    looks_back: bool  # whether limits need the distances to a site as well
    query_work: float
    graph: Graph
    # By vertex: a search that has come farther than this reaches no client that counts through it.
    horizon: Floats
    client: Ints  # its number, or -1


@bare_kernel
def in_sight(paths: Paths, site: int, distance: Floats, reached: Ints) -> int:
    """In a plane, the vertices that have the site within their horizon."""
    xy, horizon, count = paths.hierarchy.xy, paths.horizon, 0
    for x in range(len(xy)):
        east, north = xy[x, 0] - xy[site, 0], xy[x, 1] - xy[site, 1]
        if east * east + north * north <= horizon[x] * horizon[x]:
            distance[x], reached[count], count = np.sqrt(east * east + north * north), x, count + 1
    return count


@bare_kernel
def along_lines(
    paths: Paths, site: int, keys: Floats, heap: Ints, distance: Floats, reached: Ints
) -> int:
    """Dijkstra within the horizon. Other vertices may get too long a distance, which is safe."""
    rank, (start, head, length, _) = paths.hierarchy.rank, paths.graph
    distance[rank[site]], count = 0.0, 0
    size = heap_push(keys, heap, ZERO, 0.0, site)
    while size:
        so_far, x = keys[0], heap[0]
        size = heap_pop(keys, heap, size)
        if so_far > distance[rank[x]]:
            continue
        reached[count], count = x, count + 1
        for arc in range(start[x], start[x + 1]):
            y, further = head[arc], so_far + length[arc]
            if further < distance[rank[y]] and further <= paths.horizon[y]:
                distance[rank[y]] = further
                size = heap_push(keys, heap, size, further, ZERO + y)
    return count
