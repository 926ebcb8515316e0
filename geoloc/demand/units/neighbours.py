"""Which polygons share a border, though slivers may lie between them; and islands."""

from typing import NamedTuple

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Mask, Objects, offsets_of, ranges, run_starts
from geoloc.network.mesh import components
from geoloc.paths.graph import kruskal

SLIVER = 0.01  # A gap is at most this share of the side of the smaller polygon,
_LEAST_BORDER = 4  # and a border along it is longer than so many such gaps.
_SCATTERED_GAP = 2.0  # Where most are islands, those within so many usual gaps are neighbours.
_VERTICES_AT_ONCE = 2_000_000


class Borders(NamedTuple):
    pairs: Ints  # in two columns
    slivers: int  # how many of those have a gap between them,
    overlaps: int  # and how many overlap
    corners: int  # further pairs, that touch only at a point
    is_clean: bool  # whether every border has the same vertices on both sides


def borders_of(polygons: Objects) -> Borders:
    """Any of them may be None."""
    size, reach = len(polygons), SLIVER * np.sqrt(np.nan_to_num(shapely.area(polygons)))
    rings, part_of = shapely.get_parts(polygons, return_index=True)
    rings, ring_of = shapely.get_rings(rings, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    owner = part_of[ring_of[ring]]
    exact = _with_common_segment(xy, ring, owner, size)

    boxes = shapely.bounds(polygons) + reach[:, None] * [-1, -1, 1, 1]
    one, other = shapely.STRtree(polygons).query(shapely.box(*boxes.T))
    doubtful = np.setdiff1d(np.minimum(one, other) * size + np.maximum(one, other), exact)
    one, other = np.divmod(doubtful[doubtful % (size + 1) > 0], size)
    gap = np.minimum(reach[one], reach[other])
    contact = _contact(polygons, boxes, xy, np.bincount(owner, minlength=size), one, other, gap)
    is_border = contact > _LEAST_BORDER * gap
    # Two can also overlap with no vertex of either, or just one, in the other.
    meeting = np.flatnonzero(shapely.intersects(polygons[one], polygons[other]))
    inside = meeting[~shapely.touches(polygons[one[meeting]], polygons[other[meeting]])]
    common = shapely.area(shapely.intersection(polygons[one[inside]], polygons[other[inside]]))
    is_border[inside] |= common > (_LEAST_BORDER * gap[inside]) ** 2
    pairs = np.append(exact, (one * size + other)[is_border])
    return Borders(
        np.column_stack(np.divmod(pairs, size)),
        slivers=int(is_border.sum() - is_border[meeting].sum()),
        overlaps=int(np.count_nonzero(is_border[inside] & (common > 1e-6 * gap[inside] ** 2))),
        corners=int(np.count_nonzero(~is_border[meeting])),
        is_clean=not (is_border.any() or len(inside)),
    )


def _with_common_segment(xy: Floats, ring: Ints, owner: Ints, size: int) -> Ints:
    """Pairs, each as one number."""
    vertex = np.unique(xy.view(np.complex128).ravel(), return_inverse=True)[1]
    starts = np.flatnonzero((ring[1:] == ring[:-1]) & (vertex[1:] != vertex[:-1]))
    ends = np.sort([vertex[starts], vertex[starts + 1]], axis=0)
    segment, owner = ends[0] * len(xy) + ends[1], owner[starts]
    order = np.lexsort((owner, segment))
    segment, owner = segment[order], owner[order]
    later = np.flatnonzero(~run_starts(segment) & run_starts(owner))
    return np.unique(owner[later - 1] * size + owner[later])


def _contact(
    polygons: Objects, boxes: Floats, xy: Floats, sizes: Ints, one: Ints, other: Ints, gap: Floats
) -> Floats:
    """By pair: how far apart the vertices of either lie that are within `gap` of the other."""
    low, high = np.full((len(one), 2), np.inf), np.full((len(one), 2), -np.inf)
    first = offsets_of(sizes)
    shapely.prepare(polygons)
    for own, near in (one, other), (other, one):
        batch = np.cumsum(sizes[own]) // _VERTICES_AT_ONCE
        for pairs in np.split(np.arange(len(own)), np.flatnonzero(np.diff(batch)) + 1):
            rows, pair = ranges(first[own[pairs]], sizes[own[pairs]])
            places, pair = xy[rows], pairs[pair]
            box = boxes[near[pair]]
            is_near = ((places >= box[:, :2]) & (places <= box[:, 2:])).all(axis=1)
            places, pair = places[is_near], pair[is_near]
            is_near = shapely.dwithin(polygons[near[pair]], shapely.points(places), gap[pair])
            np.minimum.at(low, pair[is_near], places[is_near])
            np.maximum.at(high, pair[is_near], places[is_near])
    return np.asarray(np.hypot(*(high - low).clip(0).T))


def bridges(shapes: Objects, centres: Floats, pairs: Ints, part: Ints) -> Ints:
    """The shortest further pairs that join all shapes of each part."""
    island = components(len(shapes), *pairs.T)
    if island.max() + 1 == len(np.unique(part)):
        return pairs[:0]
    near = np.vstack([_near_pairs(centres, part == each) for each in np.unique(part).tolist()])
    near = near[island[near[:, 0]] != island[near[:, 1]]]
    gap = shapely.distance(shapes[near[:, 0]], shapes[near[:, 1]])
    u, v = island[near.T]
    is_bridge = np.zeros(len(near), bool)
    is_bridge[
        kruskal(int(island.max()) + 1, u.copy(), v.copy(), np.argsort(gap, kind="stable"))
    ] = True
    if 2 * island.max() >= len(shapes):  # As buildings are, or blocks with streets between them.
        is_bridge |= gap <= _SCATTERED_GAP * np.median(gap)
    return np.asarray(near[is_bridge])


def _near_pairs(centres: Floats, among: Mask) -> Ints:
    """The edges of a Delaunay triangulation, which join all."""
    from scipy.spatial import Delaunay

    rows = np.flatnonzero(among)
    if len(rows) < 4:
        return rows[np.transpose(np.triu_indices(len(rows), 1))]
    xy = centres[rows] - centres[rows].mean(axis=0)
    # Shaken a little, for points that coincide or lie in a row.
    shake = np.random.default_rng(0).normal(size=xy.shape) * 1e-6 * (np.ptp(xy) or 1.0)
    found = Delaunay(xy + shake)
    start, head = found.vertex_neighbor_vertices
    tail = np.repeat(np.arange(len(rows)), np.diff(start))
    pairs: Ints = np.vstack([np.column_stack([tail, head])[tail < head], found.coplanar[:, [0, 2]]])
    return rows[pairs]
