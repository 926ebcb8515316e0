"""Where edges run, as flat coordinate arrays. A spot on one is an edge and a fraction of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Mask, Objects, offsets_of, ranges, spanned
from geoloc.network.segment_index import SegmentIndex, projected


@dataclass(frozen=True, eq=False)
class Drawing:
    """Edge e has the rows `offsets[e]` to `offsets[e + 1]`; they are NaN if it is not drawn.

    A segment goes from a row to the next, and is known by the first of the two.
    """

    xy: Floats  # in the CRS
    plane: Floats  # in ground metres
    offsets: Ints
    corners: Floats | None = None  # of its map in the plane, if no edge shows where that is

    @cached_property
    def is_drawn(self) -> Mask:
        return np.asarray(np.isfinite(self.xy[self.offsets[:-1], 0]))

    @property
    def segments(self) -> Ints:
        return np.flatnonzero(self._starts_segment)

    @property
    def _starts_segment(self) -> Mask:
        is_start = np.isfinite(self.xy[:, 0])
        is_start[self.offsets[1:] - 1] = False
        return np.asarray(is_start)

    def edge_of(self, segment: Ints) -> Ints:
        return np.searchsorted(self.offsets, segment, side="right") - 1

    @cached_property
    def index(self) -> SegmentIndex:
        return SegmentIndex(self.plane, self.segments)

    def segment_lines(self, segment: Ints) -> Objects:
        """In the plane."""
        return np.asarray(shapely.linestrings(self.plane[segment[:, None] + (0, 1)]))

    @cached_property
    def _measure(self) -> Floats:
        """Distance along all the edges, one after another, at each row."""
        steps, (x, y) = np.zeros(len(self.plane)), self.plane.T
        np.hypot(np.diff(x), np.diff(y), out=steps[1:], where=self._starts_segment[:-1])
        return np.cumsum(steps, out=steps)

    @cached_property
    def lengths(self) -> Floats:
        return self._measure[self.offsets[1:] - 1] - self._measure[self.offsets[:-1]]

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        if self.corners is not None:
            return self.corners[0], self.corners[1]
        if not self.is_drawn.any():
            return np.zeros(2), np.zeros(2)
        is_known = np.isfinite(self.plane[:, 0])
        x, y = (axis[is_known] for axis in self.plane.T)
        return np.array([x.min(), y.min()]), np.array([x.max(), y.max()])

    @property
    def extent(self) -> float:
        return float((self.bounds[1] - self.bounds[0]).max()) or 1.0

    @property
    def resolution(self) -> float:
        """Spots closer than this are one spot."""
        return min(1e-6, 1e-8 * self.extent)

    def spot(self, segment: Ints, along: Floats) -> tuple[Ints, Floats]:
        """The edge and fraction that lie `along` (0 to 1) each segment."""
        edge = self.edge_of(segment)
        run = _between(self._measure[segment], self._measure[segment + 1], along)
        run = run - self._measure[self.offsets[edge]]
        return edge, np.clip(run / np.maximum(self.lengths[edge], 1e-300), 0.0, 1.0)

    def project(self, points: Floats, segment: Ints) -> tuple[Floats, Floats]:
        """How far along each segment its nearest spot to a point is, and the distance to that."""
        return projected(self.plane, points, segment)

    def points(self, edge: Ints, fraction: Floats) -> tuple[Floats, Floats]:
        """Spots as coordinates in the CRS and in the plane."""
        return self._interpolate(*self._segment_at(edge, fraction))

    def cut(self, edge: Ints, start: Floats, end: Floats) -> "Drawing":
        """A drawing with one edge for each given stretch."""
        first, first_along = self._segment_at(edge, start)
        last, last_along = self._segment_at(edge, end)
        # A stretch that ends on a bend ends with the segment before it.
        on_bend = (last_along == 0) & (last > first)
        last, last_along = last - on_bend, np.where(on_bend, 1.0, last_along)
        rows = spanned(first, last - first + 2)
        cut = Drawing(*self._rows(rows), offsets_of(last - first + 2))
        starts, ends = cut.offsets[:-1], cut.offsets[1:] - 1
        cut.xy[starts], cut.plane[starts] = self._interpolate(first, first_along)
        cut.xy[ends], cut.plane[ends] = self._interpolate(last, last_along)
        return cut

    def take(self, edges: Ints) -> "Drawing":
        sizes = np.diff(self.offsets)[edges]
        rows = spanned(self.offsets[edges], sizes)
        return Drawing(*self._rows(rows), offsets_of(sizes), self.corners)

    def lines(self, *, in_plane: bool = False) -> Objects:
        lines = np.full(len(self.offsets) - 1, shapely.LineString())
        if len(edges := np.flatnonzero(self.is_drawn)):
            rows, own = ranges(self.offsets[edges], np.diff(self.offsets)[edges])
            coordinates = (self.plane if in_plane else self.xy).take(rows, axis=0)
            shapely.linestrings(coordinates, indices=edges[own], out=lines)
        return lines

    def _rows(self, rows: Ints) -> tuple[Floats, Floats]:
        """`take` is several times as fast as an index."""
        return self.xy.take(rows, axis=0), self.plane.take(rows, axis=0)

    def _segment_at(self, edge: Ints, fraction: Floats) -> tuple[Ints, Floats]:
        first, last = self.offsets[edge], self.offsets[edge + 1] - 1
        run = _between(self._measure[first], self._measure[last], fraction)
        segment = np.clip(np.searchsorted(self._measure, run, side="right") - 1, first, last - 1)
        size = np.maximum(self._measure[segment + 1] - self._measure[segment], 1e-300)
        return segment, np.clip((run - self._measure[segment]) / size, 0.0, 1.0)

    def _interpolate(self, segment: Ints, along: Floats) -> tuple[Floats, Floats]:
        ends = zip(self._rows(segment), self._rows(segment + 1), strict=True)
        xy, plane = (_between(start, end, along[:, None]) for start, end in ends)
        return xy, plane


def points_at(xy: Floats) -> Objects:
    return np.where(np.isfinite(xy[:, 0]), shapely.points(xy), np.array([shapely.Point()]))


def _between(start: Floats, end: Floats, share: Floats) -> Floats:
    """Exact at both ends, so that original vertices keep their coordinates."""
    return np.where(share == 1, end, start + share * (end - start))
