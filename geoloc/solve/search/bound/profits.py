"""One site's profit on the whole network, and the limit that it sets for the sites around it."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import ZERO, bare_kernel, kernel
from geoloc.paths.distances import fill_by_rank
from geoloc.solve.search.bound.nearby import Paths, along_lines, in_sight
from geoloc.solve.search.bound.tuning import (
    BANDS,
    BANDS_A_RADIUS,
    CLIENT_WORK,
    NEARBY_WORK,
    RINGS,
    STRAIGHT_WORK,
)
from geoloc.solve.search.table.shape import Shape, along_curve


class Members(NamedTuple):
    """The vertices with demand, where a client is several of them; else empty."""

    rank: Ints
    demand: Floats
    client: Ints


class Clients(NamedTuple):
    """The clients, in the units of a table."""

    rank: Ints
    demand: Floats
    load: Floats
    multipliers: Floats
    shape: Shape
    least: float
    caps: Floats  # by vertex
    most_demand: float  # that fits under any cap
    ring: float  # clients that nearly pay are counted in rings of this width
    members: Members


@kernel
def search_sites(
    paths: Paths,
    clients: Clients,
    sites: Ints,
    order: Ints,
    limit: Floats,
    profit: Floats,
    above: Floats,
    most_work: float,
) -> float:
    """Find the profit of each site whose limit is over `above`, in `order`. Returns the work."""
    rank, work = paths.hierarchy.rank, 0.0
    # After the vertices' distances come the pooled clients' costs, and then their longest trips.
    distance = np.full(len(rank) + 2 * len(clients.rank), np.inf)
    items, by_vertex = np.empty((2, len(clients.rank))), distance[: len(rank)]
    rings, bands, spot = np.empty((2, RINGS + 1)), np.empty(BANDS), np.full(len(rank), -1)
    near, spots = np.arange(len(clients.rank)), np.arange(len(sites))
    for at in range(len(sites)):
        spot[sites[at]] = at
    keys, heap = np.empty(len(paths.graph.head) + 1), np.empty(len(paths.graph.head) + 1, np.int32)
    reached, allowed = np.empty(len(rank), np.int64), np.empty(len(near), np.int64)
    has_limit = clients.shape.limit < np.inf
    for at in order:
        if work > most_work or limit[at] <= max(above[at], profit[at]):
            continue
        size, client_count, spot_count = ZERO, len(near), len(spots)
        if len(paths.horizon):
            if len(paths.hierarchy.xy):
                size = in_sight(paths, sites[at], distance, reached)
                work += len(rank) * STRAIGHT_WORK + 2 * size * CLIENT_WORK
            else:
                size = along_lines(paths, sites[at], keys, heap, distance, reached)
                work += size * NEARBY_WORK
            client_count = spot_count = 0
            for x in reached[:size]:
                if paths.client[x] >= 0:
                    near[client_count], client_count = paths.client[x], client_count + 1
                if spot[x] >= 0:
                    spots[spot_count], spot_count = spot[x], spot_count + 1
        else:
            fill_by_rank(paths.hierarchy, sites[at : at + 1], by_vertex)
            _pool(clients, distance)
            work += paths.query_work + (len(near) + len(clients.members.rank) / 2) * CLIENT_WORK
        cap, nearby = clients.caps[sites[at]], near[:client_count]
        if has_limit:
            count = _within_limit(clients, distance, nearby, allowed)
            profit[at] = _profit(clients, cap, distance, allowed[:count], items, rings[0])[0]
            work += client_count * CLIENT_WORK
        # Other sites may reach clients that this one does not, so their limits ignore that.
        unlimited, is_short = _profit(clients, cap, distance, nearby, items, rings[0])
        profit[at] = profit[at] if has_limit else unlimited
        work += is_short * 2 * len(near) * CLIENT_WORK
        if len(paths.hierarchy.matrix):
            limit[at] = profit[at]
            continue
        if paths.looks_back:
            fill_by_rank(paths.reversed, sites[at : at + 1], by_vertex)
            work += paths.query_work
        if clients.shape.jump:
            _limit_by_bands(clients, distance, rank, sites, cap, unlimited, bands, limit)
            limit[at], work = profit[at], work + len(near) * CLIENT_WORK / 2
            continue
        _limit_by_rings(
            clients, distance, rank, sites, spots[:spot_count], cap, unlimited, rings, limit
        )
        limit[at] = min(limit[at], profit[at])
        for x in reached[:size]:
            distance[rank[x]] = np.inf
    return work


@bare_kernel
def _pool(clients: Clients, distance: Floats) -> None:
    members, size = clients.members, len(clients.rank)
    for client in range(size if len(members.rank) else 0):
        distance[clients.rank[client]] = distance[clients.rank[client] + size] = 0.0
    for at in range(len(members.rank)):
        client, trip = members.client[at], distance[members.rank[at]]
        slot, share = clients.rank[client], members.demand[at] / clients.demand[client]
        distance[slot] += share * _cost(clients.shape, trip)
        distance[slot + size] = max(distance[slot + size], trip)


@bare_kernel
def _within_limit(clients: Clients, distance: Floats, near: Ints, allowed: Ints) -> int:
    count, longest = 0, len(clients.rank) if len(clients.members.rank) else 0
    for client in near:
        allowed[count] = client
        count += distance[clients.rank[client] + longest] <= clients.shape.limit
    return count


@bare_kernel
def _profit(
    clients: Clients, cap: float, distance: Floats, near: Ints, items: Floats, nearly: Floats
) -> tuple[float, bool]:
    """And whether the site must take clients at a loss, to have the least load.

    `nearly` gets the demand in each ring of losses; the first also has that which pays.
    """
    gains, loads = items[0], items[1]
    total, load, size = _paying(clients, distance, near, 0.0, items, nearly)
    if load > cap:
        return best_items(gains, loads, size, cap)[0], False
    if load >= clients.least:
        return total, False
    size = ZERO
    for client in near:
        margin = _margin(clients, client, distance)
        gains[size], loads[size] = margin * clients.demand[client], clients.load[client]
        size += margin <= 0 and clients.load[client] > 0
    loss, load_price = best_items(gains, loads, size, clients.least - load)
    # A site nearer to the clients would take those that are nearly worth this price.
    _paying(clients, distance, near, load_price, items, nearly)
    return total + loss, True


@bare_kernel
def _margin(clients: Clients, client: int, distance: Floats) -> float:
    """What a unit of its demand pays, less what it costs."""
    known = distance[clients.rank[client]]
    cost = known if len(clients.members.rank) else _cost(clients.shape, known)
    return float(clients.multipliers[client] - cost)


@bare_kernel
def _cost(shape: Shape, trip: float) -> float:
    if len(shape.curve):
        return along_curve(shape, trip)
    return shape.rate * trip + shape.jump * (trip > shape.radius)


@bare_kernel
def _paying(
    clients: Clients, distance: Floats, near: Ints, load_price: float, items: Floats, nearly: Floats
) -> tuple[float, float, int]:
    """The gain, load and number of the clients that pay after a load price, which go in `items`."""
    gains, loads, size, total, load = items[0], items[1], 0, 0.0, 0.0
    for ring in range(RINGS + 1):
        nearly[ring] = 0.0
    for client in near:
        margin = _margin(clients, client, distance)
        if load_price:
            margin -= load_price * clients.load[client] / clients.demand[client]
        if margin > -RINGS * clients.ring:
            nearly[max(min(int(-margin / clients.ring), RINGS - 1), 0)] += clients.demand[client]
            gains[size], loads[size] = margin * clients.demand[client], clients.load[client]
            if margin > 0:
                total, load, size = total + gains[size], load + loads[size], size + 1
    return total, load, size


@bare_kernel
def best_items(gains: Floats, loads: Floats, size: int, room: float) -> tuple[float, float]:
    """The most gain from just so much load, and the gain for load of the last item taken.

    As in quickselect: the better items are taken whole, or the worse ones are all left.
    """
    total, last = 0.0, 0.0
    while size:
        gain, weight, better, tied = gains[size // 2], loads[size // 2], 0.0, 0.0
        for item in range(size):
            excess = gains[item] * weight - gain * loads[item]
            better += loads[item] * (excess > 0)
            tied += loads[item] * (excess == 0)
        kept, overflows = 0, better > room
        for item in range(size):
            excess = gains[item] * weight - gain * loads[item]
            if not overflows and (excess > 0 or (excess == 0 and better + tied <= room)):
                total += gains[item]
            gains[kept], loads[kept] = gains[item], loads[item]
            kept += excess > 0 if overflows else excess < 0
        if not overflows:
            last = gain / weight
            if better + tied > room:
                return float(total + (room - better) * last), last
            room -= better + tied
        size = kept
    return total, last


@bare_kernel
def _limit_by_rings(
    clients: Clients,
    distance: Floats,
    rank: Ints,
    sites: Ints,
    spots: Ints,
    cap: float,
    profit: float,
    rings: Floats,
    limit: Floats,
) -> None:
    slope, start = rings[0], rings[1]
    start[0], slope[0] = profit, min(slope[0], clients.most_demand)
    for ring in range(1, RINGS + 1):
        start[ring] = start[ring - 1] + slope[ring - 1] * clients.ring
        slope[ring] = min(slope[ring] + slope[ring - 1], clients.most_demand)
    slope[RINGS] = clients.most_demand
    for at in spots:
        apart = distance[rank[sites[at]]] * abs(clients.shape.rate)
        if profit + slope[0] * apart < limit[at] and clients.caps[sites[at]] <= cap:
            ring = int(min(apart / clients.ring, RINGS))
            limit[at] = min(limit[at], start[ring] + slope[ring] * (apart - ring * clients.ring))


@bare_kernel
def _limit_by_bands(
    clients: Clients,
    distance: Floats,
    rank: Ints,
    sites: Ints,
    cap: float,
    profit: float,
    bands: Floats,
    limit: Floats,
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
    for at in range(len(sites)):
        apart = distance[rank[sites[at]]] * steep + 1e-9
        if apart < BANDS and clients.caps[sites[at]] <= cap:
            limit[at] = min(limit[at], profit + bands[int(apart)])
