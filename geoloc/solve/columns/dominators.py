"""What an area cannot do without, on its way from the site to a block.

A block's dominator is the nearest other that lies on all of its ways to the site. An area that has
a block has its dominator too. On a tree that is all there is to being connected, and with few loops
it is most. One depth-first search finds them all (Hopcroft and Tarjan, 1973).

    site - a - b - d - e        b and c hang from a, and so does d, which has two ways there;
            \\     /             e hangs from d.
             - c -
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Ints
from geoloc.kernels.jit import bare_kernel
from geoloc.paths.graph import Graph

# What is settled about a block. The core is the site's own, with all that is in and joined to it.
FREE, IN, OUT, CORE = range(4)


class Tree(NamedTuple):
    """The blocks that are not out and can be reached, by place. Place 0 stands for the core."""

    block: Ints
    dominator: Ints  # its place, which is an earlier one
    previous: Ints  # the place from which the search came
    earliest: Ints  # that it or those after it touch
    next_arc: Ints
    place: Ints  # by block; 0 for all others

    @classmethod
    def blank(cls, blocks: int) -> "Tree":
        return cls(*np.zeros((len(cls._fields), blocks + 1), np.int64))


@bare_kernel
def grow_tree(graph: Graph, state: Ints, doors: Ints, tree: Tree, size: int) -> int:
    """From the `doors`, which touch the core. It replaces a tree of `size`, and returns its own."""
    block, dominator, previous, earliest, next_arc, place = tree
    start, head = graph.start, graph.head
    for at in range(1, size):
        place[block[at]] = 0
    size = 1
    for door in doors:
        at, found = 0, door if state[door] <= IN and not place[door] else -1
        while at or found >= 0:
            if found >= 0:
                block[size], previous[size], earliest[size] = found, at, size
                place[found], next_arc[size] = size, start[found]
                at, size, found = size, size + 1, -1
            arc, end = next_arc[at], start[block[at] + 1]
            while arc < end and found < 0:
                near, arc = head[arc], arc + 1
                if state[near] == CORE or place[near]:
                    earliest[at] = min(earliest[at], place[near])
                elif state[near] != OUT:
                    found = near
            next_arc[at] = arc
            if found < 0:
                earliest[previous[at]] = min(earliest[previous[at]], earliest[at])
                at = previous[at]
    for at in range(1, size):
        before = previous[at]
        dominator[at] = before if earliest[at] >= before else dominator[before]
    return size
