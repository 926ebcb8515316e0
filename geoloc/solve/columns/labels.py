"""The knapsack on a tree, exactly, by dynamic programming (Johnson and Niemi, 1983).

The places that a price on load leaves in doubt become items, each before all that hang from it. A
way through them takes an item and goes on to the next, or leaves it out with all that hangs from
it. From the last item back, each keeps labels: the loads and gains of the ways on from there. A
label is dropped if a lighter one gains as much, or if the best way up to it cannot make it a
winner. Labels that leave out about as much load are merged, to their advantage, so the best may be
a little past a limit on load.
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.kernels.jit import bare_kernel
from geoloc.solve.columns.knapsack import LIGHT, WIDEST_MARGIN, Knapsack


class Items(NamedTuple):
    of_place: Ints
    hanging: Ints  # by place, of the items that hang from it, with itself
    place: Ints
    after: Ints  # the next item that does not hang from it
    # The best way up to it at the price: its worth, its load, and the item before.
    worth: Floats
    load: Floats
    before: Ints
    last_label: Ints  # Its own come after those of the next item.

    @classmethod
    def blank(cls, blocks: int) -> "Items":
        of_place, hanging, place, after, before, last = np.zeros((6, blocks + 2), np.int64)
        worth, load = np.zeros((2, blocks + 2))
        return cls(of_place, hanging, place, after, worth, load, before, last)


class Labels(NamedTuple):
    """One may stand for several ways, with the range of their loads and the best of their gains."""

    lightest: Floats
    heaviest: Floats
    gain: Floats
    onward: Ints  # the label that the best was made from
    is_taken: Mask

    @classmethod
    def blank(cls, count: int) -> "Labels":
        lightest, heaviest, gain = np.empty((3, count))
        return cls(lightest, heaviest, gain, np.empty(count, np.int64), np.empty(count, bool))


@bare_kernel
def _list_items(knapsack: Knapsack, size: int, price: float, margin: float, items: Items) -> int:
    """Returns how many there are. The places that are surely in become the light set."""
    dominator, gain, load, regret = (
        knapsack.dominator,
        knapsack.gain,
        knapsack.load,
        knapsack.regret,
    )
    of_place, hanging, place, after, worth, loaded, before, _ = items
    worth[0] = loaded[0] = 0.0
    for at in range(size):
        hanging[at], knapsack.sets[LIGHT, at] = 0, regret[at] < -margin
        if regret[at] < -margin:
            worth[0], loaded[0] = worth[0] + gain[at] - price * load[at], loaded[0] + load[at]
    for at in range(size - 1, 0, -1):
        if abs(regret[at]) <= margin:
            hanging[at] += 1
            hanging[dominator[at] if regret[dominator[at]] >= -margin else 0] += hanging[at]
    total, of_place[0] = hanging[0], 0
    for at in range(1, size):  # `of_place` is where the next that hangs from it goes.
        if abs(regret[at]) <= margin:
            above = dominator[at] if regret[dominator[at]] >= -margin else 0
            item = of_place[above]
            of_place[above], of_place[at] = item + hanging[at], item + 1
            place[item], after[item], worth[item + 1] = at, item + hanging[at], -np.inf
    for item in range(total):
        at, onward = place[item], after[item]
        if worth[item] > worth[onward]:
            worth[onward], loaded[onward], before[onward] = worth[item], loaded[item], ~item
        taken = worth[item] + gain[at] - price * load[at]
        if taken > worth[item + 1]:
            worth[item + 1], loaded[item + 1], before[item + 1] = (
                taken,
                loaded[item] + load[at],
                item,
            )
    return int(total)


@bare_kernel
def best_set(
    knapsack: Knapsack,
    size: int,
    least: float,
    most: float,
    price: float,
    bound: float,
    enough: float,
    tolerance: float,
    grain: float,
    items: Items,
    labels: Labels,
) -> tuple[float, bool, int]:
    """A limit on the gain, whether a set gains more than `enough`, and how many labels were made.

    That set becomes the light one. The `bound` and the regrets must be those of the `price`.
    """
    total = _list_items(knapsack, size, price, min(bound - enough, WIDEST_MARGIN), items)
    load, heaviest, gain, onward, is_taken = labels
    last, base = items.last_label, items.load[0]
    room = price * (most if price > 0 else least)
    load[0] = heaviest[0] = gain[0] = 0.0
    last[total + 1], last[total], made, all_load = 0, 1, 1, 0.0
    best_item, best_label, limit = -1, 0, enough
    for item in range(total, -1, -1):
        at, prior = items.place[item], items.worth[item]
        if item < total:
            taking, leaving = last[item + 2], last[items.after[item] + 1]
            taking_end, leaving_end, top = last[item + 1], last[items.after[item]], -np.inf
            if made + taking_end - taking + leaving_end - leaving > len(load):
                limit = bound
                break
            own_load, own_gain, band = knapsack.load[at], knapsack.gain[at], np.inf
            all_load += own_load
            while taking < taking_end or leaving < leaving_end:
                takes = taking < taking_end and (
                    leaving == leaving_end or load[taking] + own_load < load[leaving]
                )
                source = taking if takes else leaving
                taking, leaving = taking + takes, leaving + (not takes)
                low, high = load[source] + own_load * takes, heaviest[source] + own_load * takes
                gained = gain[source] + (own_gain if takes else 0.0)
                if base + low > most:
                    break
                if (
                    gained <= top
                    or prior + gained - price * (low if price > 0 else high) + room <= limit
                ):
                    continue
                left_out = np.floor((all_load - low) / grain)
                if left_out != band:
                    load[made], heaviest[made], gain[made] = low, high, -np.inf
                    made, band = made + 1, left_out
                new = made - 1
                heaviest[new] = max(heaviest[new], high)
                if gained > gain[new]:
                    gain[new], onward[new], is_taken[new] = gained, source, takes
                top = gain[new] if base + heaviest[new] >= least else top
            last[item] = made
        for label in range(last[item + 1], last[item]):
            whole = prior + price * items.load[item] + gain[label]
            before = items.load[item]
            if whole > limit and least - heaviest[label] <= before <= most - load[label]:
                best_item, best_label, limit = item, label, whole + tolerance
    if best_item < 0:
        return limit, False, made
    item = best_item
    while item < total:
        knapsack.sets[LIGHT, items.place[item]] = is_taken[best_label]
        item = item + 1 if is_taken[best_label] else items.after[item]
        best_label = onward[best_label]
    while best_item:
        best_item = items.before[best_item]
        if best_item >= 0:
            knapsack.sets[LIGHT, items.place[best_item]] = True
        best_item = max(best_item, ~best_item)
    return min(limit, bound), True, made
