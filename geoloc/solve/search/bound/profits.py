"""One site's profit on the whole network, from its distances."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import ZERO, bare_kernel
from geoloc.solve.search.bound.tuning import CLIENT_WORK, GLANCE_WORK, RINGS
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
    most_demand: float  # that fits under any cap
    ring: float  # clients that nearly pay are counted in rings of this width
    members: Members


class Scratch(NamedTuple):
    near: Ints  # by client
    allowed: Ints
    items: Floats  # three rows

    @classmethod
    def blank(cls, clients: int) -> "Scratch":
        near, allowed = np.empty((2, clients), np.int64)
        return cls(near, allowed, np.empty((3, clients)))


@bare_kernel
def site_profit(
    clients: Clients, cap: float, distance: Floats, seen: Ints, scratch: Scratch, nearly: Floats
) -> tuple[float, float, float]:
    """From the clients that are `seen`: the profit, that with trips of any length, and the work.

    `nearly` gets the demand in each ring of losses; the first also has that which pays.
    """
    profit, work, near, items = -np.inf, 0.0, scratch.near, scratch.items
    # Other sites may reach clients that this one does not, so their limits ignore that.
    for is_unlimited in range(clients.shape.limit == np.inf, 2):
        own = seen
        if not is_unlimited:
            own = scratch.allowed[: _within_limit(clients, distance, seen, scratch.allowed)]
        found, count = _profit(clients, cap, distance, own, near, items, nearly)
        profit = found if profit == -np.inf else profit
        work += count * CLIENT_WORK + len(seen) * GLANCE_WORK
    return profit, found, work


@bare_kernel
def _counting(clients: Clients, distance: Floats, seen: Ints, near: Ints, margins: Floats) -> int:
    """Of the clients `seen`, those that pay or nearly do; all, if some must be taken at a loss.

    A margin is what a unit of a client's demand pays, less what it costs.
    """
    rank, multipliers, shape = clients.rank, clients.multipliers, clients.shape
    count, least = np.uint64(0), -np.inf if clients.least else -RINGS * clients.ring
    is_pooled = len(clients.members.rank) > 0
    is_linear = is_pooled or not (len(shape.curve) or shape.jump)
    rate = 1.0 if is_pooled else shape.rate
    for client in seen:
        known = distance[np.uint64(rank[np.uint64(client)])]
        cost = rate * known if is_linear else _cost(shape, known)
        near[count], margins[count] = client, multipliers[np.uint64(client)] - cost
        count += np.uint64(margins[count] >= least)
    return int(np.int64(count))


@bare_kernel
def pool(clients: Clients, distance: Floats) -> None:
    """After the vertices' distances come the clients' costs, and then their longest trips."""
    members, size = clients.members, len(clients.rank)
    for client in range(size if len(members.rank) else 0):
        distance[clients.rank[client]] = distance[clients.rank[client] + size] = 0.0
    for at in range(len(members.rank)):
        client, trip = members.client[at], distance[members.rank[at]]
        slot, share = clients.rank[client], members.demand[at] / clients.demand[client]
        distance[slot] += share * _cost(clients.shape, trip)
        distance[slot + size] = max(distance[slot + size], trip)


@bare_kernel
def _within_limit(clients: Clients, distance: Floats, seen: Ints, allowed: Ints) -> int:
    count, longest = 0, len(clients.rank) if len(clients.members.rank) else 0
    for client in seen:
        allowed[count] = client
        count += distance[clients.rank[client] + longest] <= clients.shape.limit
    return count


@bare_kernel
def _profit(
    clients: Clients,
    cap: float,
    distance: Floats,
    seen: Ints,
    near: Ints,
    items: Floats,
    nearly: Floats,
) -> tuple[float, int]:
    """And how often a client was looked at closely."""
    gains, loads, margins = items[0], items[1], items[2]
    count = _counting(clients, distance, seen, near, margins)
    total, load, size = _paying(clients, near[:count], 0.0, items, nearly)
    if load > cap:
        return best_items(gains, loads, size, cap)[0], count
    if load >= clients.least:
        return total, count
    size = ZERO
    for at, client in enumerate(near[:count]):
        gains[size], loads[size] = margins[at] * clients.demand[client], clients.load[client]
        size += margins[at] <= 0 and clients.load[client] > 0
    loss, load_price = best_items(gains, loads, size, clients.least - load)
    # A site nearer to the clients would take those that are nearly worth this price.
    _paying(clients, near[:count], load_price, items, nearly)
    return total + loss, 3 * count


@bare_kernel
def _cost(shape: Shape, trip: float) -> float:
    if len(shape.curve):
        return along_curve(shape, trip)
    return shape.rate * trip + shape.jump * (trip > shape.radius)


@bare_kernel
def _paying(
    clients: Clients, near: Ints, load_price: float, items: Floats, nearly: Floats
) -> tuple[float, float, int]:
    """The gain, load and number of the clients that pay after a load price, which go in `items`."""
    gains, loads, margins, size, total, load = items[0], items[1], items[2], np.uint64(0), 0.0, 0.0
    demands, own_loads, steep = clients.demand, clients.load, 1 / clients.ring
    for ring in range(RINGS + 1):
        nearly[ring] = 0.0
    for at in range(len(near)):
        margin, demand, own = (
            margins[at],
            demands[np.uint64(near[at])],
            own_loads[np.uint64(near[at])],
        )
        if load_price:
            margin -= load_price * own / demand
        nearly[np.uint64(min(max(-margin * steep, 0.0), RINGS))] += demand
        gains[size], loads[size], pays = max(margin, 0.0) * demand, own, margin > 0
        total, load, size = total + gains[size], load + own * pays, size + np.uint64(pays)
    return total, load, int(np.int64(size))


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
