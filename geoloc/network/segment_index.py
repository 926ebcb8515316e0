"""Which segments lie near a place: a packed Hilbert R-tree (Kamel and Faloutsos, 1993).

It is held in arrays and searched for many places at once, since Shapely's STRtree needs a geometry
of some 250 bytes for each segment.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, reduce

import numpy as np
from scipy.spatial import KDTree

from geoloc.arrays import Floats, Ints, Mask, batches

_FAN = 4  # children of a node
_PAIRS_AT_ONCE = 1 << 13
_CHILDREN = np.tile(np.arange(_FAN), _PAIRS_AT_ONCE)
_CURVE_BITS = 14
_ROUNDING = 1e-12
# In extents of the tree. From farther out, rounding would make all segments equally near.
_FARTHEST = 1e6

Pairs = tuple[Ints, Ints]  # a place, and a node or a segment
Test = Callable[[Ints, Floats], Mask]  # whether each place is near the box in its column


class SegmentIndex:
    """A segment goes from a row of `plane` to the next. A box is west, south, east, north."""

    def __init__(self, plane: Floats, segments: Ints) -> None:
        self._plane, self._segments = plane, segments
        self._levels: list[Floats] = []  # the boxes of the nodes, from the root down
        if not len(segments):
            return
        self._segments = segments[np.argsort(_along_hilbert_curve(plane.take(segments, axis=0)))]
        parts = (self._segments[part] for part in batches(len(segments)))
        self._levels = [np.hstack([_parents(self._boxes(part)) for part in parts])]
        while self._levels[0].shape[1] > 1:
            self._levels.insert(0, _parents(self._levels[0]))

    def overlapping(self, bounds: Floats) -> Pairs:
        """Each row of `bounds`, with each segment whose box meets it."""
        west, south, east, north = np.ascontiguousarray(bounds.T)

        def is_near(place: Ints, boxes: Floats) -> Mask:
            is_beside = (boxes[0] <= east[place]) & (boxes[2] >= west[place])
            return np.asarray(is_beside & (boxes[1] <= north[place]) & (boxes[3] >= south[place]))

        none = np.empty(0, np.int64)
        places, segments = zip((none, none), *self._search(len(bounds), is_near), strict=True)
        return np.concatenate(places), np.concatenate(segments)

    def nearest(self, points: Floats) -> Ints:
        """A segment for each point; on a tie, the first."""
        points = self._pulled_in(points)
        best: Ints = self._segments[_FAN * self._samples.query(points)[1]]
        least = projected(self._plane, points, best)[1]
        reach = (least + _ROUNDING * (least + np.abs(self._levels[0]).max())) ** 2
        x, y = np.ascontiguousarray(points.T)

        def is_near(place: Ints, boxes: Floats) -> Mask:
            across, up = x[place], y[place]
            across -= np.minimum(np.maximum(across, boxes[0]), boxes[2])
            up -= np.minimum(np.maximum(up, boxes[1]), boxes[3])
            return np.asarray(across * across + up * up <= reach[place])

        for place, segment in self._search(len(points), is_near):
            distance = projected(self._plane, points.take(place, axis=0), segment)[1]
            before = least[place]
            np.minimum.at(least, place, distance)
            best[place[distance < before]] = len(self._plane)
            is_least = distance == least[place]
            np.minimum.at(best, place[is_least], segment[is_least])
        return best

    @cached_property
    def _samples(self) -> KDTree:
        """A point of each leaf. The nearest one limits the search."""
        points = self._plane.take(self._segments[::_FAN], axis=0)
        return KDTree(points, balanced_tree=False, compact_nodes=False)

    def _pulled_in(self, points: Floats) -> Floats:
        low, high = self._levels[0].reshape(2, 2)
        most, apart = _FARTHEST * ((high - low).max() or 1.0), np.abs(points - low).max(axis=1)
        share = most / np.maximum(apart, most)[:, None]
        return np.where(share < 1, low + (points - low) * share, points)

    def _search(self, places: int, is_near: Test) -> Iterator[Pairs]:
        if self._levels:
            yield from self._below(1, np.arange(places), np.zeros(places, np.int64), is_near)

    def _below(self, depth: int, place: Ints, node: Ints, is_near: Test) -> Iterator[Pairs]:
        """Each place with the segments under its node, whose children are at this depth."""
        is_last = depth == len(self._levels)
        count = len(self._segments) if is_last else self._levels[depth].shape[1]
        for first in range(0, len(place), _PAIRS_AT_ONCE):
            part = slice(first, first + _PAIRS_AT_ONCE)
            own = np.repeat(place[part], _FAN)
            child = np.repeat(node[part] * _FAN, _FAN) + _CHILDREN[: len(own)]
            is_real = child < count
            if is_last:
                segment = self._segments.take(child, mode="clip")
                kept = np.flatnonzero(is_real & is_near(own, self._boxes(segment)))
                yield own[kept], segment[kept]
            else:
                boxes = self._levels[depth].take(child, axis=1, mode="clip")
                kept = np.flatnonzero(is_real & is_near(own, boxes))
                yield from self._below(depth + 1, own[kept], child[kept], is_near)

    def _boxes(self, segments: Ints) -> Floats:
        start, end = self._plane.take(segments, axis=0), self._plane.take(segments + 1, axis=0)
        return np.vstack([np.minimum(start, end).T, np.maximum(start, end).T])


def projected(plane: Floats, points: Floats, segment: Ints) -> tuple[Floats, Floats]:
    """How far along each segment its nearest spot to a point is, and the distance to that."""
    start = plane.take(segment, axis=0)
    step, offset = plane.take(segment + 1, axis=0) - start, points - start
    squared = np.maximum(np.einsum("ij,ij->i", step, step), 1e-300)
    along = np.clip(np.einsum("ij,ij->i", offset, step) / squared, 0.0, 1.0)
    return along, np.hypot(*(offset - along[:, None] * step).T)


def _parents(boxes: Floats) -> Floats:
    """The box around each `_FAN` of them."""
    padded = np.pad(boxes, ((0, 0), (0, -boxes.shape[1] % _FAN)), "edge")
    children = [padded[:, child::_FAN] for child in range(_FAN)]
    return np.vstack([reduce(np.minimum, children)[:2], reduce(np.maximum, children)[2:]])


def _along_hilbert_curve(points: Floats) -> Ints:
    columns = [axis - axis.min() for axis in points.T]
    scale = (2**_CURVE_BITS - 1) / (max(axis.max() for axis in columns) or 1.0)
    x, y = ((axis * scale).astype(np.int16) for axis in columns)
    position = np.zeros(len(points), np.int32)
    for bit in reversed(range(_CURVE_BITS)):
        is_east, is_north = x >> bit & 1, y >> bit & 1
        position = position << 2 | (3 * is_east ^ is_north)
        # In the southern quarters the curve is turned, and in the south-east mirrored too.
        in_south = is_north - 1
        change = ((x ^ y) ^ -is_east) & in_south
        x, y = x ^ change, y ^ change
    return position
