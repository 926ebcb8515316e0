"""The parts of large polygons that lie too far from every line to be served."""

import math

import numpy as np
import shapely

from geoloc.arrays import Floats, Objects
from geoloc.demand.attach import Attachment, Entrances
from geoloc.demand.features import Demand

# A polygon is sampled on a square grid with a side in this range, and so many points in all.
_SIDES, _SAMPLES = (3, 200), 400_000
_WHOLE_CELL = 4  # A raster knows nothing finer than a cell, so one is whole up to so many reaches.


def with_remote_parts(
    demand: Demand, attached: Attachment, entrances: Entrances, max_snap: float
) -> tuple[Demand, Attachment]:
    """One that is wider than `max_snap` gets a second row, attached nowhere, with that share."""
    places = demand.places
    if places.nodes is not None or demand.of_edge is not None:
        return demand, attached
    bounds = places.measures.bounds
    across = np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T)
    widest = max_snap * (_WHOLE_CELL if demand.is_grid else 1)
    rows = np.flatnonzero((attached.distance <= max_snap) & (across > widest))
    share = _remote_shares(places.plane_of(rows), entrances, max_snap) if len(rows) else across[:0]
    rows, share = rows[share > 0], share[share > 0]
    if not len(rows):
        return demand, attached
    distance = np.append(attached.distance, share + np.inf)
    return demand.divided(rows, share), attached._replace(distance=distance)


def _remote_shares(polygons: Objects, entrances: Entrances, max_snap: float) -> Floats:
    """Less than 1, since each polygon is attached somewhere."""
    side = int(np.clip(math.sqrt(_SAMPLES / len(polygons)), *_SIDES))
    steps = (np.indices((side, side)).reshape(2, -1).T + 0.5) / side
    bounds = shapely.bounds(polygons)[:, None]
    xy = bounds[..., :2] + steps * (bounds[..., 2:] - bounds[..., :2])
    shapely.prepare(polygons)
    owner, at = np.nonzero(shapely.contains_xy(polygons[:, None], xy[..., 0], xy[..., 1]))
    shapely.destroy_prepared(polygons)
    is_remote = entrances.distance_to(xy[owner, at]) > max_snap
    inside, remote = (np.bincount(owner, each, len(polygons)) for each in (None, is_remote))
    return np.asarray(np.minimum(remote, inside - 0.5).clip(0) / np.maximum(inside, 1))
