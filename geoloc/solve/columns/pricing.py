"""Pricing: each site's most profitable area, given what every block pays to be served.

It is a connected knapsack, solved by best-first branch and bound. A case is bounded by the knapsack
on its tree of dominators. If the best set there is in pieces, the case splits on a block that would
help to join them. A search that is cut short still gives a limit on the profit, and offers the set
that has it, though that is in pieces.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.kernels.jit import NO, ZERO, bare_kernel
from geoloc.paths.graph import heap_pop, heap_push
from geoloc.solve.columns.cases import Desk, Market, join, joining_place, set_up, settle, start
from geoloc.solve.columns.dominators import CORE, IN, OUT
from geoloc.solve.columns.knapsack import LIGHT, find_regrets, lowest_bound
from geoloc.solve.columns.labels import best_set

# Measured: for a block, a place, a place and pass, a place again, and a label.
_START_WORK, _TREE_WORK, _PASS_WORK, _ITEM_WORK, _LABEL_WORK = 3.0, 30.0, 4.0, 40.0, 22.0


class Offers(NamedTuple):
    """By site."""

    limit: Floats  # No area earns more.
    profit: Floats  # of the area that it offers
    area: Mask  # by site and block
    is_loose: Mask  # whether that is in pieces though it should not be, or past a limit on load
    price: Floats  # on load

    @classmethod
    def blank(cls, sites: int, blocks: int) -> "Offers":
        limit, profit, price = np.zeros((3, sites))
        return cls(limit, profit, np.zeros((sites, blocks), bool), np.zeros(sites, bool), price)


@bare_kernel
def _offer(
    market: Market,
    site: int,
    desk: Desk,
    is_in: Mask,
    size: int,
    offers: Offers,
    may_be_loose: bool,
) -> None:
    """The core and these places, if they are the best so far."""
    knapsack, is_loose = desk.knapsack, False
    gain, load = knapsack.gain[0], knapsack.load[0]
    for at in range(1, size):
        if is_in[at]:
            gain, load = gain + knapsack.gain[at], load + knapsack.load[at]
            is_loose |= not desk.is_joined[at]
    is_loose |= not market.least <= load <= market.most[site]
    if gain > offers.profit[site] and (may_be_loose or not is_loose):
        offers.profit[site], offers.is_loose[site] = gain, is_loose
        for block in range(len(market.load)):
            at = desk.tree.place[block]
            offers.area[site, block] = is_in[at] if at else desk.state[block] == CORE


@bare_kernel
def _search(
    market: Market, site: int, root: int, level: float, offers: Offers, desk: Desk
) -> float:
    """Areas that earn no more than the `level` are of no interest. Returns the work."""
    knapsack, least, most = desk.knapsack, market.least, market.most[site]
    doors, size, work = start(market, site, root, desk), ZERO, _START_WORK * len(market.load)
    desk.price[0], made, forced, is_settled = offers.price[site], ZERO + 1, 0, False
    waiting, limit = heap_push(desk.keys, desk.waiting, ZERO, -np.inf, ZERO), offers.limit[site]
    while waiting:
        enough, case = max(level, offers.profit[site]) + market.tolerance, ZERO + desk.waiting[0]
        is_last = made + 2 > len(desk.keys)
        if -desk.keys[0] <= enough:
            limit = max(limit, -desk.keys[0])
            break
        if is_last and size:  # The case that gave the highest bound is solved again, for its set.
            limit, waiting, case = max(limit, -desk.keys[0]), ZERO, desk.earlier[case]
        else:
            waiting = heap_pop(desk.keys, desk.waiting, waiting)
        size, reached = set_up(market, site, case, doors, size, desk)
        if reached < forced:
            continue
        relaxed, price, passes = lowest_bound(knapsack, size, least, most, desk.price[case], enough)
        bound, is_found, place = relaxed, False, 0
        work += size * (_TREE_WORK + passes * _PASS_WORK)
        offers.price[site] = offers.price[site] if case else price
        if relaxed > enough:
            find_regrets(knapsack, size)
            join(market, desk, size)
            _offer(market, site, desk, desk.is_joined, size, offers, NO)
            enough = max(level, offers.profit[site]) + market.tolerance
        if relaxed > enough:
            bound, is_found, labels = best_set(
                knapsack, size, least, most, price, relaxed, enough, market.tolerance, market.grain,
                desk.items, desk.labels,
            )  # fmt: skip
            work += labels * _LABEL_WORK + size * _ITEM_WORK
        if is_found:
            join(market, desk, size)
            place = 0 if is_last else joining_place(desk, size)
            is_in = desk.is_joined if place else knapsack.sets[LIGHT]
            _offer(market, site, desk, is_in, size, offers, not place)
        if not place:
            limit = max(limit, bound)
        elif is_settled:
            for choice in OUT, IN:
                desk.earlier[made], desk.choice[made], desk.price[made] = case, choice, price
                desk.block[made] = desk.tree.block[place]
                waiting, made = heap_push(desk.keys, desk.waiting, waiting, -bound, made), made + 1
        else:  # Before the first split, most blocks are settled, and the first case is tried again.
            doors, forced = settle(market, site, doors, size, relaxed - enough, desk)
            desk.price[0], limit, is_settled = price, max(limit, enough), True
            waiting = heap_push(desk.keys, desk.waiting, waiting, -bound, ZERO)
    offers.limit[site] = max(limit, offers.profit[site])
    return work


@bare_kernel
def price_sites(market: Market, sites: Ints, levels: Floats, offers: Offers, desk: Desk) -> float:
    """`levels` is by site. Returns the work."""
    work = 0.0
    for site in sites:
        offers.limit[site], offers.profit[site], offers.is_loose[site] = -np.inf, -np.inf, False
        for root in range(market.roots[site, 0], market.roots[site, 1]):
            if root < 0 or market.may_serve[site, root]:
                work += _search(market, site, root, levels[site], offers, desk)
    return work
