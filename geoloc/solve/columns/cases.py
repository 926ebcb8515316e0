"""The cases of one site's pricing: which blocks are in its area, which are out, and the rest."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.kernels.jit import ZERO, bare_kernel
from geoloc.paths.graph import Graph
from geoloc.solve.columns.dominators import CORE, FREE, IN, OUT, Tree, grow_tree
from geoloc.solve.columns.knapsack import LIGHT, WIDEST_MARGIN, Knapsack
from geoloc.solve.columns.labels import Items, Labels

_LABELS_A_BLOCK, _LABELS_A_SPLIT = 300, 50


class Market(NamedTuple):
    graph: Graph  # of the blocks; it has no arcs if areas may be in pieces
    is_connected: bool
    cost: Floats  # by site and block
    may_serve: Mask  # likewise
    load: Floats
    pays: Floats  # by block
    roots: Ints  # by site, a range of blocks of which its area must have one; or from -1, none
    least: float  # load
    most: Floats  # by site
    tolerance: float  # So much profit is not worth a search.
    grain: float  # Loads that differ by less need not be told apart.


class Desk(NamedTuple):
    """One thread's room to work. A case is an earlier case and the state of one more block."""

    tree: Tree
    knapsack: Knapsack
    items: Items
    labels: Labels
    state: Ints
    doors: Ints
    queue: Ints
    is_joined: Mask  # by place
    earlier: Ints
    block: Ints
    choice: Ints
    price: Floats
    keys: Floats
    waiting: Ints

    @classmethod
    def blank(cls, blocks: int, splits: int) -> "Desk":
        """A search is cut short after so many splits."""
        tree = Tree.blank(blocks)
        state, doors, queue = np.zeros((3, blocks + 1), np.int64)
        earlier, block, choice = np.zeros((3, 2 * splits + 1), np.int64)
        price, keys = np.zeros((2, 2 * splits + 1))
        return cls(
            tree=tree,
            knapsack=Knapsack.blank(tree.dominator),
            items=Items.blank(blocks),
            labels=Labels.blank(_LABELS_A_BLOCK * blocks + _LABELS_A_SPLIT * splits),
            state=state,
            doors=doors,
            queue=queue,
            is_joined=np.zeros(blocks + 1, bool),
            earlier=earlier,
            block=block,
            choice=choice,
            price=price,
            keys=keys,
            waiting=np.zeros(len(keys), np.int32),
        )


@bare_kernel
def _grow_core(market: Market, site: int, desk: Desk, doors: int) -> int:
    """Doors that are in join it, and their neighbours become doors. Returns how many there are."""
    graph, state, knapsack, at = market.graph, desk.state, desk.knapsack, 0
    while at < doors:
        block = desk.doors[at]
        if state[block] == FREE:
            at += 1
            continue
        doors -= 1
        desk.doors[at] = desk.doors[doors]
        if state[block] == IN:
            state[block] = CORE
            knapsack.gain[0] += market.pays[block] - market.cost[site, block]
            knapsack.load[0] += market.load[block]
            for arc in range(graph.start[block], graph.start[block + 1]):
                near = graph.head[arc]
                is_new = state[near] <= IN
                for other in range(graph.start[near], graph.start[near + 1]):
                    is_new &= graph.head[other] == block or state[graph.head[other]] != CORE
                if is_new:
                    desk.doors[doors], doors = near, doors + 1
    return doors


@bare_kernel
def start(market: Market, site: int, root: int, desk: Desk) -> int:
    """Returns the number of doors."""
    doors = ZERO
    for block in range(len(market.load)):
        is_out = market.roots[site, 0] <= block < root or not market.may_serve[site, block]
        desk.state[block], desk.tree.place[block] = OUT if is_out else FREE, 0
        if block == root or not market.is_connected:
            desk.doors[doors], doors = block, doors + 1
    desk.state[root] = IN  # There is a spare block at the end, for no root.
    desk.knapsack.gain[0] = desk.knapsack.load[0] = 0.0
    return _grow_core(market, site, desk, doors)


@bare_kernel
def set_up(
    market: Market, site: int, case: int, doors: int, size: int, desk: Desk
) -> tuple[int, int]:
    """The knapsack of a case, in place of one of this `size`.

    Returns its size, and how many more blocks are in and reached than the case itself puts in.
    """
    tree, knapsack, state, at, reached = desk.tree, desk.knapsack, desk.state, case, 0
    while at:
        state[desk.block[at]] = desk.choice[at]
        reached, at = reached - (desk.choice[at] == IN), desk.earlier[at]
    size = grow_tree(market.graph, state, desk.doors[:doors], tree, size)
    for at in range(1, size):
        block = tree.block[at]
        knapsack.gain[at] = market.pays[block] - market.cost[site, block]
        knapsack.load[at], knapsack.is_forced[at] = market.load[block], state[block] == IN
        reached += state[block] == IN
    while case:
        state[desk.block[case]], case = FREE, desk.earlier[case]
    return size, reached


@bare_kernel
def settle(
    market: Market, site: int, doors: int, size: int, margin: float, desk: Desk
) -> tuple[int, int]:
    """The blocks whose regret is past the `margin`, for all cases to come.

    Returns the number of doors, and of blocks that are in but not in the core.
    """
    block, regret, state = desk.tree.block, desk.knapsack.regret, desk.state
    for at in range(1, size):
        if abs(regret[at]) > min(margin, WIDEST_MARGIN):
            state[block[at]] = OUT if regret[at] > 0 else IN
    doors, forced = _grow_core(market, site, desk, doors), 0
    for at in range(1, size):
        forced += state[block[at]] == IN
    return doors, forced


@bare_kernel
def join(market: Market, desk: Desk, size: int) -> None:
    """Marks what is joined to the core in the light set."""
    graph, tree, knapsack, is_joined = market.graph, desk.tree, desk.knapsack, desk.is_joined
    queue, count = desk.queue, 0
    for at in range(1, size):
        is_joined[at] = False
        if knapsack.sets[LIGHT, at] and not tree.dominator[at]:
            block = tree.block[at]
            is_door = not market.is_connected
            for arc in range(graph.start[block], graph.start[block + 1]):
                is_door |= desk.state[graph.head[arc]] == CORE
            if is_door:
                is_joined[at], queue[count], count = True, at, count + 1
    while count:
        count -= 1
        block = tree.block[queue[count]]
        for arc in range(graph.start[block], graph.start[block + 1]):
            at = tree.place[graph.head[arc]]
            if at and knapsack.sets[LIGHT, at] and not is_joined[at]:
                is_joined[at], queue[count], count = True, at, count + 1


@bare_kernel
def joining_place(desk: Desk, size: int) -> int:
    """After `join`: the worst on a way to the first piece that is apart, or else 0."""
    tree, worth, is_in = desk.tree, desk.knapsack.worth, desk.knapsack.sets[LIGHT]
    for at in range(1, size):
        if is_in[at] and not desk.is_joined[at]:
            worst = at = tree.previous[at]
            while not is_in[at]:
                worst, at = at if worth[at] < worth[worst] else worst, tree.previous[at]
            return int(worst)
    return 0
