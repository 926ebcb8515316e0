"""How far places are from all demand, as the crow flies."""

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, ranges
from geoloc.demand.features import Demand
from geoloc.errors import InputError
from geoloc.network.drawing import Drawing
from geoloc.network.overlay import Stretches

# Lines are sampled so often within the distance that is kept, at a number of points in this range.
_SAMPLES_A_DISTANCE, _LEAST_SAMPLES, _MOST_SAMPLES = 4, 1000, 200_000
_HALVINGS = 12


class Clearance:
    """From all features with demand, served or not, and from their edges if they are polygons."""

    def __init__(self, demand: Demand, keep_away: float) -> None:
        shapes = demand.places.geometry[demand.amount > 0]
        shapes = shapely.transform(shapes, demand.places.frame.to_plane)
        self._index, self._keep_away = shapely.STRtree(shapes), keep_away
        if not len(self._index):
            raise InputError(f"--keep-away needs coordinates, and {demand.places.name} has none.")

    def at(self, points: Floats) -> Floats:
        """Points are in the plane. One with no coordinates is not known to be far from anything."""
        known, distance = np.flatnonzero(np.isfinite(points).all(axis=1)), np.zeros(len(points))
        found = self._index.query_nearest(
            shapely.points(points[known]), return_distance=True, all_matches=False
        )
        distance[known[found[0][0]]] = found[1]
        return distance

    def spots(self, drawing: Drawing, wanted: int) -> Stretches:
        """Where the lines come just far enough away, since the best site is often there.

        And the `wanted` clearest spots, which tell what distance so many sites can keep.
        """
        edge, fraction, clearance = self._sampled(drawing)
        is_far = clearance >= self._keep_away
        before = np.flatnonzero((edge[1:] == edge[:-1]) & (is_far[1:] != is_far[:-1]))
        far, near = fraction[before + ~is_far[before]], fraction[before + is_far[before]]
        for _ in range(_HALVINGS):
            middle = (far + near) / 2
            # With a margin for the rounding of the node that is put there.
            is_out = self._along(drawing, edge[before], middle) >= self._keep_away * (1 + 1e-6)
            far, near = np.where(is_out, middle, far), np.where(is_out, near, middle)
        inner = np.flatnonzero((fraction > 0) & (fraction < 1))
        clearest = inner[np.argsort(-clearance[inner], kind="stable")[:wanted]]
        edges = np.append(edge[before], edge[clearest])
        fractions = np.append(far, fraction[clearest])
        return Stretches(edges, edges, fractions, fractions)

    def _sampled(self, drawing: Drawing) -> tuple[Ints, Floats, Floats]:
        """Edges, fractions and their clearance, in order along the lines."""
        total = float(drawing.lengths.sum())
        step = self._keep_away / _SAMPLES_A_DISTANCE
        step = min(max(step, total / _MOST_SAMPLES), total / _LEAST_SAMPLES) or 1.0
        pieces = np.ceil(drawing.lengths / step).astype(np.int64)
        at, edge = ranges(np.zeros_like(pieces), (pieces + 1) * (pieces > 0))
        fraction = at / pieces[edge]
        clearance = self._along(drawing, edge, fraction)
        for _ in range(_HALVINGS):
            # Clearance grows no faster than the way along, so few pieces can hide a far spot.
            apart = np.diff(fraction) * drawing.lengths[edge[1:]]
            may_hide = (clearance[1:] + clearance[:-1] + apart) / 2 >= self._keep_away
            may_hide &= np.maximum(clearance[1:], clearance[:-1]) < self._keep_away
            after = 1 + np.flatnonzero(may_hide & (edge[1:] == edge[:-1]))
            if not 0 < len(after) < _MOST_SAMPLES:
                break
            middle = (fraction[after - 1] + fraction[after]) / 2
            clearance = np.insert(clearance, after, self._along(drawing, edge[after], middle))
            edge, fraction = np.insert(edge, after, edge[after]), np.insert(fraction, after, middle)
        return edge, fraction, clearance

    def _along(self, drawing: Drawing, edge: Ints, fraction: Floats) -> Floats:
        return self.at(drawing.points(edge, fraction)[1])
