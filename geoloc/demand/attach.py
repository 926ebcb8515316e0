"""Where on the lines each feature attaches."""

from typing import NamedTuple

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints
from geoloc.demand.places import Places
from geoloc.network.mesh import Mesh
from geoloc.network.overlay import Stretches, nearest_spots, stretches_inside


class Attachment(NamedTuple):
    """A stretch's owner is a feature. `distance` is by feature, and infinite if it has none."""

    stretches: Stretches
    distance: Floats


def attach(places: Places, mesh: Mesh, features: Ints) -> Attachment:
    """Polygons take the lines inside them; with none, and for all else, the nearest spot."""
    distance = np.full(len(places.geometry), np.inf)
    polygons = features[shapely.area(places.plane[features]) > 0]
    inside = stretches_inside(mesh.drawing, places.plane[polygons])
    inside = inside._replace(owner=polygons[inside.owner])
    distance[inside.owner] = 0.0
    rest = features[
        np.isinf(distance[features]) & np.isfinite(places.centres[features]).all(axis=1)
    ]
    if not len(mesh.drawing.segments):
        return Attachment(inside, distance)
    spots, distance[rest] = nearest_spots(mesh.drawing, places.centres[rest])
    return Attachment(Stretches.joined(inside, spots._replace(owner=rest)), distance)


def attach_by_node(nodes: Ints, mesh: Mesh) -> Attachment:
    edge, fraction = mesh.spots_at(nodes)
    found = (nodes >= 0) & (edge >= 0)
    spots = Stretches(np.arange(len(nodes)), edge, fraction, fraction)
    return Attachment(spots.take(found), np.where(found, 0.0, np.inf))


def within(stretches: Stretches, edges: Ints, all_edges: int) -> Stretches:
    """Those on `edges`, numbered as in a mesh of only these edges."""
    number = np.full(all_edges, -1)
    number[edges] = np.arange(len(edges))
    renumbered = stretches._replace(edge=number[stretches.edge])
    return renumbered.take(renumbered.edge >= 0)
