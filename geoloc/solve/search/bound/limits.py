"""The limit that one site's profit sets for those of the sites around it."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import bare_kernel
from geoloc.solve.search.bound.profits import Clients
from geoloc.solve.search.bound.tuning import BANDS, BANDS_A_RADIUS, RINGS


class Sites(NamedTuple):
    """Those that are being priced."""

    vertex: Ints
    rank: Ints
    cap: Floats
    limit: Floats  # on its profit
    profit: Floats  # minus infinity until it is searched
    enough: Floats  # It need not be searched if its limit is no higher.


@bare_kernel
def is_due(sites: Sites, at: int) -> bool:
    return bool(sites.limit[at] > max(sites.enough[at], sites.profit[at]))


@bare_kernel
def limit_by_rings(
    clients: Clients,
    distance: Floats,
    sites: Sites,
    spots: Ints,
    cap: float,
    profit: float,
    rings: Floats,
) -> None:
    """The first row of `rings` is from `site_profit`. Only the sites at `spots` get a limit."""
    slope, start = rings[0], rings[1]
    start[0], slope[0] = profit, min(slope[0], clients.most_demand)
    for ring in range(1, RINGS + 1):
        start[ring] = start[ring - 1] + slope[ring - 1] * clients.ring
        slope[ring] = min(slope[ring] + slope[ring - 1], clients.most_demand)
    slope[RINGS] = clients.most_demand
    rate, least_slope = abs(clients.shape.rate), slope[0]
    for spot in spots:
        at = np.uint64(spot)
        apart = distance[sites.rank[at]] * rate
        if profit + least_slope * apart < sites.limit[at] and sites.cap[at] <= cap:
            ring = int(min(apart / clients.ring, RINGS))
            sites.limit[at] = min(
                sites.limit[at], start[ring] + slope[ring] * (apart - ring * clients.ring)
            )


@bare_kernel
def limit_by_bands(
    clients: Clients,
    distance: Floats,
    sites: Sites,
    cap: float,
    profit: float,
    bands: Floats,
) -> None:
    """`bands` gets what covering the clients up to each distance past the standard could gain."""
    radius, jump = clients.shape.radius, clients.shape.jump
    steep = BANDS_A_RADIUS / max(radius, 1e-300)
    for band in range(BANDS):
        bands[band] = 0.0
    members = clients.members
    for at in range(len(members.rank)):
        beyond = (distance[members.rank[at]] - radius) * steep
        if 0 < beyond < BANDS:
            bands[int(beyond)] += jump * members.demand[at]
    for client in range(0 if len(members.rank) else len(clients.rank)):
        beyond = (distance[clients.rank[client]] - radius) * steep
        if 0 < beyond < BANDS:
            # Only a least load makes a site take a client that does not pay.
            gain = jump if clients.least else min(max(clients.multipliers[client], 0.0), jump)
            bands[int(beyond)] += gain * clients.demand[client]
    for band in range(1, BANDS):
        bands[band] += bands[band - 1]
    for at in range(len(sites.rank)):
        apart = distance[sites.rank[at]] * steep + 1e-9
        if apart < BANDS and sites.cap[at] <= cap:
            sites.limit[at] = min(sites.limit[at], profit + bands[int(apart)])
