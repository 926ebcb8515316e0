"""Where edges run, as flat coordinate arrays. A spot on one is an edge and a fraction of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Mask, Objects, offsets_of, ranges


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
    def edge_of(self) -> Ints:
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    @cached_property
    def is_drawn(self) -> Mask:
        return np.asarray(np.isfinite(self.xy[self.offsets[:-1], 0]))

    @cached_property
    def segments(self) -> Ints:
        return np.flatnonzero(
            (self.edge_of[1:] == self.edge_of[:-1]) & np.isfinite(self.xy[:-1, 0])
        )

    @cached_property
    def index(self) -> shapely.STRtree:
        """Of `segments`, in the plane."""
        ends = np.stack([self.plane[self.segments], self.plane[self.segments + 1]], axis=1)
        return shapely.STRtree(shapely.linestrings(ends))

    @cached_property
    def _measure(self) -> Floats:
        """Distance along all the edges, one after another, at each row."""
        steps = np.zeros(len(self.plane))
        steps[self.segments + 1] = np.hypot(*np.diff(self.plane, axis=0)[self.segments].T)
        return np.cumsum(steps)

    @cached_property
    def lengths(self) -> Floats:
        return self._measure[self.offsets[1:] - 1] - self._measure[self.offsets[:-1]]

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        if self.corners is not None:
            return self.corners[0], self.corners[1]
        drawn = (
            self.plane[np.isfinite(self.plane[:, 0])] if self.is_drawn.any() else np.zeros((1, 2))
        )
        return drawn.min(axis=0), drawn.max(axis=0)

    @property
    def extent(self) -> float:
        return float((self.bounds[1] - self.bounds[0]).max()) or 1.0

    @property
    def resolution(self) -> float:
        """Spots closer than this are one spot."""
        return min(1e-6, 1e-8 * self.extent)

    def spot(self, segment: Ints, along: Floats) -> tuple[Ints, Floats]:
        """The edge and fraction that lie `along` (0 to 1) each segment."""
        edge = self.edge_of[segment]
        run = _between(self._measure[segment], self._measure[segment + 1], along)
        run = run - self._measure[self.offsets[edge]]
        return edge, np.clip(run / np.maximum(self.lengths[edge], 1e-300), 0.0, 1.0)

    def project(self, points: Floats, segment: Ints) -> tuple[Floats, Floats]:
        """How far along each segment its nearest spot to a point is, and the distance to that."""
        start, step = self.plane[segment], self.plane[segment + 1] - self.plane[segment]
        squared = np.maximum(np.einsum("ij,ij->i", step, step), 1e-300)
        along = np.clip(np.einsum("ij,ij->i", points - start, step) / squared, 0.0, 1.0)
        return along, np.hypot(*(points - start - along[:, None] * step).T)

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
        rows, _ = ranges(first, last - first + 2)
        cut = Drawing(self.xy[rows], self.plane[rows], offsets_of(last - first + 2))
        starts, ends = cut.offsets[:-1], cut.offsets[1:] - 1
        cut.xy[starts], cut.plane[starts] = self._interpolate(first, first_along)
        cut.xy[ends], cut.plane[ends] = self._interpolate(last, last_along)
        return cut

    def take(self, edges: Ints) -> "Drawing":
        sizes = np.diff(self.offsets)[edges]
        rows, _ = ranges(self.offsets[edges], sizes)
        return Drawing(self.xy[rows], self.plane[rows], offsets_of(sizes), self.corners)

    def lines(self, *, in_plane: bool = False) -> Objects:
        lines = np.full(len(self.offsets) - 1, shapely.LineString())
        drawn = self.is_drawn[self.edge_of]
        if drawn.any():
            coordinates = self.plane if in_plane else self.xy
            shapely.linestrings(coordinates[drawn], indices=self.edge_of[drawn], out=lines)
        return lines

    def _segment_at(self, edge: Ints, fraction: Floats) -> tuple[Ints, Floats]:
        first, last = self.offsets[edge], self.offsets[edge + 1] - 1
        run = _between(self._measure[first], self._measure[last], fraction)
        segment = np.clip(np.searchsorted(self._measure, run, side="right") - 1, first, last - 1)
        size = np.maximum(self._measure[segment + 1] - self._measure[segment], 1e-300)
        return segment, np.clip((run - self._measure[segment]) / size, 0.0, 1.0)

    def _interpolate(self, segment: Ints, along: Floats) -> tuple[Floats, Floats]:
        xy = _between(self.xy[segment], self.xy[segment + 1], along[:, None])
        plane = _between(self.plane[segment], self.plane[segment + 1], along[:, None])
        return xy, plane


def points_at(xy: Floats) -> Objects:
    return np.where(np.isfinite(xy[:, 0]), shapely.points(xy), np.array([shapely.Point()]))


def _between(start: Floats, end: Floats, share: Floats) -> Floats:
    """Exact at both ends, so that original vertices keep their coordinates."""
    return np.where(share == 1, end, start + share * (end - start))
