"""The knapsack on a tree, relaxed by a price on load.

At any price, one pass from the leaves gives the best set of places that has each one's dominator.
Its gain, with the price on the room that it leaves, bounds every area. The lowest such bound lies
between a light set and a heavy one, and each pass replaces one of the two (Kelley, 1960).
"""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.kernels.jit import ZERO, bare_kernel

LIGHT, HEAVY = 0, 1
_NEVER = -1e30  # the gain of a place that is too far to fit
WIDEST_MARGIN = 1e25  # Only what is forced or barred has a larger regret.
_MOST_PASSES = 40


class Knapsack(NamedTuple):
    """All by place."""

    dominator: Ints
    gain: Floats
    load: Floats
    is_forced: Mask
    worth: Floats  # at the last price, with the best of what hangs from it
    weight: Floats  # the load of that
    regret: Floats  # what it costs to take it; or if it is best taken, minus that of leaving it out
    sets: Mask  # the light one and the heavy one

    @classmethod
    def blank(cls, dominator: Ints) -> "Knapsack":
        gain, load, worth, weight, regret = np.zeros((5, len(dominator)))
        flags = np.zeros((3, len(dominator)), bool)
        return cls(dominator, gain, load, flags[0], worth, weight, regret, flags[1:])


@bare_kernel
def _pass(knapsack: Knapsack, size: int, price: float) -> tuple[float, float]:
    """The gain and load of the best set."""
    dominator, gain, load, is_forced, worth, weight = knapsack[:6]
    for at in range(size):
        worth[at], weight[at] = gain[at] - price * load[at], load[at]
    for at in range(size - 1, 0, -1):
        if is_forced[at] or worth[at] > 0:
            worth[dominator[at]] += worth[at]
            weight[dominator[at]] += weight[at]
    return worth[0] + price * weight[0], weight[0]


@bare_kernel
def _keep(knapsack: Knapsack, size: int, side: int) -> None:
    dominator, _, _, is_forced, worth, _, _, sets = knapsack
    sets[side, 0] = True
    for at in range(1, size):
        sets[side, at] = sets[side, dominator[at]] & (is_forced[at] | (worth[at] > 0))


@bare_kernel
def _forced(knapsack: Knapsack, size: int, most: float) -> tuple[float, float]:
    """Forces the dominators of what is forced, and bars what then cannot fit.

    The forced places become the light set, and all others that fit the heavy one.
    """
    dominator, gain, load, is_forced, _, weight, _, sets = knapsack
    gained, loaded = gain[0], load[0]
    for at in range(size - 1, 0, -1):
        if is_forced[at]:
            is_forced[dominator[at]], gained, loaded = True, gained + gain[at], loaded + load[at]
    is_forced[0] = True
    for at in range(size):
        weight[at] = loaded if is_forced[at] else weight[dominator[at]] + load[at]
        sets[LIGHT, at], sets[HEAVY, at] = is_forced[at], weight[at] <= most
        gain[at] = gain[at] if weight[at] <= most or is_forced[at] else _NEVER
    return gained, loaded


@bare_kernel
def lowest_bound(
    knapsack: Knapsack, size: int, least: float, most: float, price: float, enough: float
) -> tuple[float, float, int]:
    """The bound, its price, and the passes made. It starts from `price`, and may end at `enough`.

    Past that it leaves the two sets, which are the same where the limits on load do not bind.
    """
    light_gain, light_load = _forced(knapsack, size, most)
    heavy_gain, heavy_load = 0.0, 0.0
    for at in range(size):
        if knapsack.sets[HEAVY, at]:
            heavy_gain, heavy_load = heavy_gain + knapsack.gain[at], heavy_load + knapsack.load[at]
    if max(light_load, least) > most or heavy_load < least:
        return -np.inf, price, 1
    bound, passes = np.inf, 1
    while True:
        gain, load = _pass(knapsack, size, price)
        aim = most if price > 0 else least if price < 0 else min(max(load, least), most)
        bound, passes = gain + price * (aim - load), passes + 1
        if bound <= enough:
            break
        known = max(light_gain - price * light_load, heavy_gain - price * heavy_load)
        if passes > 2 and price and gain - price * load <= known + 1e-13 * abs(known):
            break
        if load <= aim:
            light_gain, light_load = gain, load
            _keep(knapsack, size, ZERO + LIGHT)
        if load >= aim:
            heavy_gain, heavy_load = gain, load
            _keep(knapsack, size, ZERO + HEAVY)
        if load == aim or passes == _MOST_PASSES:
            break
        crossing = (heavy_gain - light_gain) / max(heavy_load - light_load, 1e-300)
        is_out = heavy_load <= most if crossing > 0 else light_load >= least
        price = 0.0 if crossing * price < 0 or is_out else crossing
    return bound, price, passes


@bare_kernel
def find_regrets(knapsack: Knapsack, size: int) -> None:
    """At the last price."""
    dominator, _, _, is_forced, worth, _, regret, _ = knapsack
    regret[0] = -np.inf
    for at in range(1, size):
        above = regret[dominator[at]]
        if is_forced[at]:
            regret[at] = -np.inf
        elif above < 0 and worth[at] > 0:
            regret[at] = max(above, -worth[at])
        else:
            regret[at] = max(above, 0.0) + max(-worth[at], 0.0)
