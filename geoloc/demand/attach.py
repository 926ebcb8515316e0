"""Where on the lines each feature attaches."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.demand.places import Places
from geoloc.network.entry import ANYWHERE, AT_DEAD_END
from geoloc.network.mesh import Mesh
from geoloc.network.overlay import Stretches, nearest_spots, segments_around, stretches_inside


class Attachment(NamedTuple):
    """A stretch's owner is a feature. `distance` is by feature, and infinite if it has none."""

    stretches: Stretches
    distance: Floats


class Entrances:
    """The stretches of a mesh that can be entered, and a drawing with an edge for each."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self._drawing = mesh, mesh.drawing
        whole = np.flatnonzero(mesh.entry == ANYWHERE)
        ends = np.column_stack([mesh.u, mesh.v])
        is_dead_end = np.bincount(ends.ravel())[ends] == 1
        landing, end = np.nonzero(is_dead_end & (mesh.entry == AT_DEAD_END)[:, None])
        self._edge = np.concatenate([whole, landing])
        self._start: Floats = np.concatenate([np.zeros(len(whole)), 1.0 * end])
        self._end: Floats = np.concatenate([np.ones(len(whole)), 1.0 * end])
        if len(whole) < len(mesh.u):
            self._drawing = mesh.drawing.cut(self._edge, self._start, self._end)

    def attach(self, places: Places, features: Ints) -> Attachment:
        """Polygons take the lines inside them; with none, and for all else, the nearest spot."""
        distance = np.full(len(places.geometry), np.inf)
        polygons = features[places.measures.area[features] > 0]
        near, _ = segments_around(self._drawing, places.measures.bounds[polygons])
        polygons = polygons[np.bincount(near, minlength=len(polygons)) > 0]
        found = stretches_inside(self._drawing, places.plane_of(polygons))
        found = found._replace(owner=polygons[found.owner])
        distance[found.owner] = 0.0
        is_placed = np.isfinite(places.centres[features]).all(axis=1)
        rest = features[np.isinf(distance[features]) & is_placed]
        if self._drawing.is_drawn.any():
            spots, distance[rest] = nearest_spots(self._drawing, places.centres[rest])
            found = Stretches.joined(found, spots._replace(owner=rest))
        start, end = (self._on_mesh(found.edge, each) for each in (found.start, found.end))
        return Attachment(Stretches(found.owner, self._edge[found.edge], start, end), distance)

    def distance_to(self, points: Floats) -> Floats:
        return nearest_spots(self._drawing, points)[1]

    def _on_mesh(self, stretch: Ints, fraction: Floats) -> Floats:
        return np.asarray(self._start[stretch] + fraction * (self._end - self._start)[stretch])


def attach_by_node(nodes: Ints, mesh: Mesh, preferred: Mask) -> Attachment:
    edge, fraction = mesh.spots_at(nodes, preferred)
    found = (nodes >= 0) & (edge >= 0)
    spots = Stretches(np.arange(len(nodes)), edge, fraction, fraction)
    return Attachment(spots.take(found), np.where(found, 0.0, np.inf))
