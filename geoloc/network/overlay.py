"""Where points and polygons fall on the lines. All geometry here is in the plane."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from geoloc.arrays import Floats, Ints, Objects, batches, run_starts
from geoloc.network.drawing import Drawing
from geoloc.threads import in_slices

# A line this near to a polygon's edge is on it: in metres, but at most this share of the network.
_EDGE_MARGIN, _EDGE_SHARE = 0.05, 1e-4
_LEAST_RUN = 40  # margins; a line that only crosses the edge gains less
_WORTH_PREPARING = 8  # tests of one shape


class Stretches(NamedTuple):
    """Pieces of edges, as fractions; a spot is a stretch that ends where it starts."""

    owner: Ints
    edge: Ints
    start: Floats
    end: Floats

    def take(self, rows: Objects) -> "Stretches":
        return Stretches(self.owner[rows], self.edge[rows], self.start[rows], self.end[rows])

    def snapped(self, others: "Stretches", lengths: Floats, reach: float) -> "Stretches":
        """Each end goes to an end of the others, or of its edge, if one is within reach."""
        # Edges lie apart on one axis.
        edge = np.concatenate([others.edge, others.edge, self.edge, self.edge])
        fraction = np.concatenate([others.start, others.end, np.repeat([0.0, 1], len(self.edge))])
        tree = KDTree((3.0 * edge + fraction)[:, None])

        def moved(end: Floats) -> Floats:
            nearest = fraction[tree.query((3.0 * self.edge + end)[:, None])[1]]
            return np.where(np.abs(nearest - end) * lengths[self.edge] <= reach, nearest, end)

        return self._replace(start=moved(self.start), end=moved(self.end))

    @classmethod
    def joined(cls, *parts: "Stretches") -> "Stretches":
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def nearest_spots(drawing: Drawing, points: Floats) -> tuple[Stretches, Floats]:
    """One spot for each point, even on a tie, and the distance to it."""
    index = drawing.index
    is_large = len(points) > 5000
    found = in_slices(lambda part: index.nearest(points[part]), len(points), worthwhile=is_large)
    segment = np.concatenate(found)
    along, distance = drawing.project(points, segment)
    edge, fraction = drawing.spot(segment, along)
    return Stretches(np.arange(len(points)), edge, fraction, fraction), distance


def stretches_inside(drawing: Drawing, polygons: Objects) -> Stretches:
    """The lines in or on the edge of each valid polygon."""
    found = ((part.start, _inside(drawing, polygons[part])) for part in batches(len(polygons)))
    return Stretches.joined(*(each._replace(owner=each.owner + first) for first, each in found))


def margin_of(drawing: Drawing) -> float:
    return min(_EDGE_MARGIN, _EDGE_SHARE * drawing.extent)


def edges_touching(drawing: Drawing, shapes: Objects) -> tuple[Ints, Ints]:
    """Pairs of a shape and an edge."""
    shape, segment, _ = _touching(drawing, shapes)
    return shape, drawing.edge_of(segment)


def segments_around(drawing: Drawing, bounds: Floats) -> tuple[Ints, Ints]:
    """Pairs of a box, and a segment that may touch the shape in it."""
    return drawing.index.overlapping(bounds + margin_of(drawing) * np.array([-1, -1, 1, 1]))


def _touching(drawing: Drawing, shapes: Objects) -> tuple[Ints, Ints, Objects]:
    """Pairs of a shape and a segment, with the segment's line."""
    owner, segment = segments_around(drawing, shapely.bounds(shapes))
    lines = drawing.segment_lines(segment)
    busy = shapes[np.bincount(owner, minlength=len(shapes)) > _WORTH_PREPARING]
    shapely.prepare(busy)
    is_near = shapely.dwithin(shapes[owner], lines, margin_of(drawing))
    shapely.destroy_prepared(busy)
    return owner[is_near], segment[is_near], lines[is_near]


def _inside(drawing: Drawing, polygons: Objects) -> Stretches:
    margin = margin_of(drawing)
    owner, hit, lines = _touching(drawing, polygons)
    touched = polygons[owner]
    shapely.prepare(touched)
    whole = shapely.covers(touched, lines)
    shapely.destroy_prepared(touched)
    pieces = _pieces(lines[~whole], polygons, owner[~whole], margin)
    pieces, pair = shapely.get_parts(pieces, return_index=True)
    is_line = shapely.length(pieces) > drawing.resolution
    pieces, pair = pieces[is_line], np.flatnonzero(~whole)[pair[is_line]]
    ends = (shapely.get_coordinates(shapely.get_point(pieces, end)) for end in (0, -1))
    along = np.sort([drawing.project(xy, hit[pair])[0] for xy in ends], axis=0)
    pair = np.append(np.flatnonzero(whole), pair)
    segment = hit[pair]
    edge, start = drawing.spot(segment, np.append(np.zeros(whole.sum()), along[0]))
    _, end = drawing.spot(segment, np.append(np.ones(whole.sum()), along[1]))
    found = Stretches(owner[pair], edge, start, end).take(end > start)
    return _run_together(found.take(np.lexsort((found.start, found.edge, found.owner))))


def _pieces(lines: Objects, polygons: Objects, owner: Ints, margin: float) -> Objects:
    """A line along a polygon's edge counts, whichever side of it rounding has put it."""
    pieces = shapely.intersection(lines, polygons[owner])
    used, owner = np.unique(owner, return_inverse=True)
    wider = shapely.intersection(
        lines, shapely.buffer(polygons[used], margin, join_style="mitre")[owner]
    )
    runs_along = shapely.length(wider) - shapely.length(pieces) > _LEAST_RUN * margin
    return np.asarray(np.where(runs_along, wider, pieces))


def _run_together(sorted_: Stretches) -> Stretches:
    """One stretch for consecutive segments, so that bends make no nodes."""
    begins = run_starts(sorted_.owner, sorted_.edge) | (
        sorted_.start > np.roll(sorted_.end, 1) + 1e-9
    )
    return sorted_.take(begins)._replace(end=sorted_.end[np.roll(begins, -1)])
