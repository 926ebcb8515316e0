"""What each site of a table could earn from cells that each pay a price."""

import numpy as np

from geoloc.arrays import Floats
from geoloc.kernels.jit import ZERO, kernel
from geoloc.solve.search.bound.profits import best_items


@kernel
def earnings(costs: Floats, paid: Floats, load: Floats, rooms: Floats) -> Floats:
    """By row, on as much load as it has room for. Cells may be divided."""
    earned, gains, loads = np.empty(len(costs)), np.empty(len(load)), np.empty(len(load))
    for row in range(len(costs)):
        size, total, wanted = ZERO, 0.0, 0.0
        for cell in range(len(load)):
            gain = paid[cell] - costs[row, cell]
            if gain > 0:
                gains[size], loads[size] = gain, max(load[cell], 1e-15)
                size, total, wanted = size + 1, total + gain, wanted + load[cell]
        if wanted > rooms[row]:
            total = best_items(gains, loads, size, rooms[row])[0]
        earned[row] = total
    return earned
