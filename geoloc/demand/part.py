"""The part of the network that is solved, and features that first attached outside it."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, sums
from geoloc.demand.attach import Attachment, Entrances
from geoloc.demand.places import Places
from geoloc.network.mesh import Mesh
from geoloc.network.overlay import Stretches


class Moved(NamedTuple):
    attachment: Attachment  # on the part's own mesh
    is_trapped: Mask  # by feature: whether it lay only on one-way lines that the part lacks


class Part:
    """The connected part with the most demand; with `trips`, its busiest strong part.

    `trips` numbers the strong part of each edge, and `amount` is the demand by edge.
    """

    def __init__(self, whole: Entrances, trips: Ints | None, amount: Floats) -> None:
        mesh = whole.mesh
        part = mesh.part[mesh.u]
        self._is_connected = self._is_solved = part == sums(part, amount, mesh.parts).argmax()
        # A street that leads one way only, and to no other, is left to be planned as a flow.
        if trips is not None and (looped := self._is_connected & (trips >= 0)).any():
            demand, length = (sums(trips[looped], x[looped], 0) for x in (amount, mesh.length))
            busiest = np.lexsort((np.bincount(trips[looped]), length, demand))[-1]
            self._is_solved = trips == busiest
        self.is_whole = bool(self._is_solved.all()) and mesh.parts == 1
        edges = np.flatnonzero(self._is_solved)
        self.entrances = whole if self.is_whole else Entrances(mesh.take(edges))

    @property
    def mesh(self) -> Mesh:
        return self.entrances.mesh

    def moved(self, places: Places, anywhere: Attachment, is_tied: bool, reach: float) -> Moved:
        """Features with nothing on the part try again, by place.

        Those that are tied to a node or a line do so only from one-way lines that touch the part.
        """
        every, features = anywhere.stretches, len(anywhere.distance)
        stretches = every.take(self._is_solved[every.edge])
        stretches = stretches._replace(edge=np.cumsum(self._is_solved)[stretches.edge] - 1)
        distance = np.full(features, np.inf)
        distance[stretches.owner] = anywhere.distance[stretches.owner]
        is_lost = np.isinf(distance) & (anywhere.distance <= reach)
        is_trapped = is_lost & (
            np.bincount(every.owner, self._is_connected[every.edge], features) > 0
        )
        if len(others := np.flatnonzero(is_trapped if is_tied else is_lost)):
            again = self.entrances.attach(places, others)
            stretches = Stretches.joined(stretches, again.stretches)
            distance = np.minimum(distance, again.distance)
        return Moved(Attachment(stretches, distance), is_trapped)
