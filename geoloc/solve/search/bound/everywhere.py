"""Searching sites over the whole network, a batch at a time."""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import bare_kernel
from geoloc.paths.batches import EXACT_LANES, ExactBatch, exact_work
from geoloc.paths.distances import Distances
from geoloc.solve.search.bound.limits import Sites, is_due, limit_by_bands, limit_by_rings
from geoloc.solve.search.bound.profits import Clients, Scratch, pool, site_profit
from geoloc.solve.search.bound.tuning import BANDS, CLIENT_WORK, GLANCE_WORK, RINGS


def search_everywhere(
    distances: Distances, clients: Clients, sites: Sites, order: Ints, most_work: float
) -> float:
    """Find the profit of each site that is due, in `order`. Returns the work."""
    hierarchy, count = distances.hierarchy, len(clients.rank)
    batch, scratch = ExactBatch(len(hierarchy.rank), 2 * count), Scratch.blank(count)
    seen, spots, due = np.arange(count), np.arange(len(sites.rank)), np.empty(EXACT_LANES, np.int64)
    rings, bands = np.empty((EXACT_LANES, 2, RINGS + 1)), np.empty(BANDS)
    unlimited, work = np.empty(EXACT_LANES), 0.0
    looks_back = clients.shape.rate < 0 and not distances.digraph.is_symmetric
    each_work = exact_work(distances) * (1 + looks_back) + len(spots) * GLANCE_WORK
    each_work += (len(clients.members.rank) + count * clients.shape.jump) * CLIENT_WORK / 2
    while work <= most_work and len(order):
        passed, size = _next_due(sites, order, due)
        order, own = order[passed:], due[:size]
        rows = batch.from_sites(hierarchy, sites.vertex[own])
        for row in rows if len(clients.members.rank) else ():
            pool(clients, row)
        work += _profits(clients, sites, own, rows, seen, scratch, unlimited, rings)
        work += size * each_work
        if looks_back:
            rows = batch.from_sites(distances.reversed, sites.vertex[own])
        if len(hierarchy.matrix):  # One site's profit says nothing of another's.
            continue
        if clients.shape.jump:
            for row, at, profit in zip(rows, own, unlimited, strict=False):
                limit_by_bands(clients, row, sites, sites.cap[at], profit, bands)
        else:
            _limits(clients, sites, own, rows, spots, unlimited, rings)
    return work


@bare_kernel
def _next_due(sites: Sites, order: Ints, due: Ints) -> tuple[int, int]:
    """How many were passed, and how many of those are `due`."""
    passed, size = 0, 0
    while passed < len(order) and size < len(due):
        due[size] = order[passed]
        passed, size = passed + 1, size + is_due(sites, order[passed])
    return passed, size


@bare_kernel
def _profits(
    clients: Clients,
    sites: Sites,
    own: Ints,
    rows: Floats,
    seen: Ints,
    scratch: Scratch,
    unlimited: Floats,
    rings: Floats,
) -> float:
    work = 0.0
    for lane in range(len(own)):
        at = own[lane]
        profit, unlimited[lane], spent = site_profit(
            clients, sites.cap[at], rows[lane], seen, scratch, rings[lane, 0]
        )
        sites.profit[at], sites.limit[at], work = profit, profit, work + spent
    return work


@bare_kernel
def _limits(
    clients: Clients,
    sites: Sites,
    own: Ints,
    rows: Floats,
    spots: Ints,
    unlimited: Floats,
    rings: Floats,
) -> None:
    for lane in range(len(own)):
        cap = sites.cap[own[lane]]
        limit_by_rings(clients, rows[lane], sites, spots, cap, unlimited[lane], rings[lane])
