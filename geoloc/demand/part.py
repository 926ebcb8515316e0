"""The parts of the network that demand and sites attach to, and features that lay outside them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, sums
from geoloc.demand.attach import Attachment, Entrances
from geoloc.demand.places import Places
from geoloc.network.mesh import Mesh
from geoloc.network.overlay import Stretches

# A part with no more of the demand is taken for a flaw in the lines, such as a drive that stops
# short of its street, as long as what stands on it is near enough to a larger one.
FRAGMENT_SHARE = 0.01


class Attached(NamedTuple):
    """Features, each at the nearest line of the whole network."""

    places: Places
    anywhere: Attachment
    is_tied: bool  # to a node or a line


class Moved(NamedTuple):
    attachment: Attachment  # on the solved mesh
    is_trapped: Mask  # by feature: whether it lay only on one-way lines that are not solved


class Parts:
    """Connected parts; with `trips`, strong parts, in which each trip has a way back.

    `trips` numbers the strong part of each edge, and `amount` is the demand by edge.
    """

    def __init__(self, mesh: Mesh, trips: Ints | None, amount: Floats) -> None:
        self.mesh = mesh
        self.island = self._own = self._home = mesh.part[mesh.u]
        if trips is not None:
            self._own, self._home = _strong_parts(mesh, trips, amount)
        self.demand = sums(self._home, amount, 0)
        busiest = self.island == sums(self.island, amount, 0).argmax()
        self.main = np.zeros(len(self.demand), bool)
        self.main[_busiest(mesh, self._own, amount, busiest)] = True

    def holding(self, features: Attached, rows: Mask) -> Mask:
        """By part, whether any of these features is nearest to it."""
        stretches = features.anywhere.stretches
        homes = self._home[stretches.edge[rows[stretches.owner]]]
        return np.bincount(homes, minlength=len(self.demand)) > 0

    def edges_of(self, parts: Mask) -> Mask:
        return np.asarray(parts[self._home] & (self._own == self._home))


def _strong_parts(mesh: Mesh, trips: Ints, amount: Floats) -> tuple[Ints, Ints]:
    """By edge: its own, or -1 in a trap; and the one that stands in for traps and fragments."""
    island = mesh.part[mesh.u]
    # A street that leads one way only, and to no other, is left to be planned as a flow.
    has_loops = np.bincount(island, trips >= 0) > 0
    own = np.where(has_loops[island], trips, trips.max() + 1 + island)
    busiest = np.zeros(mesh.parts, np.int64)
    ranked, edge = _ranked(mesh, own, amount)
    busiest[island[edge]] = ranked
    demand = np.append(sums(own[own >= 0], amount[own >= 0], 0), 0)  # The last is for traps.
    is_large = demand > FRAGMENT_SHARE * amount.sum()
    return own, np.where(is_large[own], own, busiest[island])


def _ranked(mesh: Mesh, part: Ints, amount: Floats) -> tuple[Ints, Ints]:
    """The parts by rising demand, then length; and an edge of each."""
    edges = np.flatnonzero(part >= 0)
    numbers, first, own, size = np.unique(part[edges], True, True, True)
    demand, length = (sums(own, each[edges], 0) for each in (amount, mesh.length))
    order = np.lexsort((size, length, demand))
    return numbers[order], edges[first[order]]


def _busiest(mesh: Mesh, part: Ints, amount: Floats, among: Mask) -> int:
    own = part[among]
    if own.min() == own.max():
        return int(own[0])
    return int(_ranked(mesh, np.where(among, part, -1), amount)[0][-1])


class Solved:
    """Some of the parts, as a mesh of their own."""

    def __init__(self, parts: Parts, chosen: Mask) -> None:
        whole, self.chosen = parts.mesh, chosen
        self._is_solved = parts.edges_of(chosen)
        self._is_connected = (np.bincount(parts.island, self._is_solved) > 0)[parts.island]
        self.is_whole = bool(self._is_solved.all() and whole.degree.all())
        self.mesh = whole if self.is_whole else whole.take(np.flatnonzero(self._is_solved))

    @cached_property
    def _entrances(self) -> Entrances:
        return Entrances(self.mesh)

    def moved(self, features: Attached, reach: float) -> Moved:
        """Features with nothing on these parts try again, by place.

        Those that are tied to a node or a line do so only from one-way lines that touch them.
        """
        places, anywhere, is_tied = features
        every, count = anywhere.stretches, len(anywhere.distance)
        stretches = every.take(self._is_solved[every.edge])
        stretches = stretches._replace(edge=np.cumsum(self._is_solved)[stretches.edge] - 1)
        distance = np.full(count, np.inf)
        distance[stretches.owner] = anywhere.distance[stretches.owner]
        is_lost = np.isinf(distance) & (anywhere.distance <= reach)
        is_trapped = is_lost & (np.bincount(every.owner, self._is_connected[every.edge], count) > 0)
        if len(others := np.flatnonzero(is_trapped if is_tied else is_lost)):
            again = self._entrances.attach(places, others)
            stretches = Stretches.joined(stretches, again.stretches)
            distance = np.minimum(distance, again.distance)
        return Moved(Attachment(stretches, distance), is_trapped)
