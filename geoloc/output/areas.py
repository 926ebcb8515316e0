"""Service-area polygons: all ground near the network goes to the facility of its nearest line."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree

from geoloc.arrays import Floats, Ints, Mask, Objects, ranges
from geoloc.demand.joined import Joined
from geoloc.network.entry import AT_SEA

# Along the network's longer side.
_SAMPLES_ACROSS = 1000
_OUTLINE_CELLS = 100
_MOST_LINE_SAMPLES = 300_000
# The outline bridges gaps between lines up to this share of its longest possible span.
_CONCAVITY = 0.12


class Division(NamedTuple):
    """Points with their facilities, and the lines between those that differ."""

    xy: Floats
    label: Ints
    boundaries: shapely.Geometry


class Territory:
    """Points along the lines, each tied to a node. They serve every plan on this network."""

    def __init__(self, joined: Joined, border: Floats) -> None:
        """`border` is how far along each edge its points go with its start."""
        mesh, drawing = joined.mesh, joined.mesh.drawing
        self._frame = joined.network.frame
        spacing = max(drawing.extent / _SAMPLES_ACROSS, drawing.lengths.sum() / _MOST_LINE_SAMPLES)
        # An even count puts the boundary between two areas at the middle of an edge.
        sizes = 2 * np.round(drawing.lengths / spacing / 2).astype(np.int64)
        on_land = np.flatnonzero(
            mesh.touching(mesh.entry != AT_SEA) | (not joined.network.has_lines)
        )
        sizes[mesh.entry == AT_SEA] = 0
        step, edge = ranges(np.zeros_like(sizes), sizes)
        fraction = (step + 0.5) / sizes[edge]
        points = [drawing.points(edge, fraction)[1], self._frame.to_plane(mesh.node_xy[on_land])]
        nodes = [np.where(fraction < border[edge], mesh.u[edge], mesh.v[edge]), on_land]
        # What stands beside the lines should lie in its own area too.
        feature, node, _ = joined.shares
        beside = joined.access[feature] > 0
        if beside.any():
            points.append(joined.demand.places.centres[feature[beside]])
            nodes.append(node[beside])
        for sites in filter(None, (joined.existing, joined.candidates)):
            has_way = mesh.degree[joined.nodes_of(sites.node)] > 0
            beside = has_way & (sites.distance[sites.feature] > 0)
            points.append(sites.places.centres[sites.feature[beside]])
            nodes.append(sites.node[beside])
        xy = np.concatenate(points)
        drawn = np.isfinite(xy).all(axis=1)
        self._origin = xy[drawn].min(axis=0) if drawn.any() else np.zeros(2)
        self._xy, self._node = xy[drawn] - self._origin, np.concatenate(nodes)[drawn]
        self._extent = float(self._xy.max(initial=0.0)) or 1.0
        self._spacing = spacing

    @cached_property
    def _outline(self) -> shapely.Geometry:
        size = self._extent / _OUTLINE_CELLS
        cell, shape = _cells(self._xy, size)
        points = shapely.multipoints(self._xy[_one_each(cell, shape)])
        margin = 1.5 * size + self._spacing
        return shapely.concave_hull(points, _CONCAVITY).buffer(margin, quad_segs=4)

    def division(self, assignment: Ints) -> Division:
        if not len(self._xy):
            return Division(self._xy, self._node, shapely.MultiLineString())
        xy, label = _thinned(self._xy, assignment[self._node], self._extent)
        return Division(xy, label, _boundaries(xy, label, self._extent))

    def polygons(self, division: Division, p: int) -> Objects:
        """A multipolygon for each facility, in the network's CRS."""
        areas, (xy, label, boundaries) = np.full(p, shapely.MultiPolygon()), division
        if not len(xy):
            return areas
        linework = shapely.union(boundaries, self._outline.boundary)
        # Short segments keep their shape in another CRS, and neighbours get the same vertices.
        linework = shapely.segmentize(linework, self._extent / _OUTLINE_CELLS)
        faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(linework)))
        inner = shapely.point_on_surface(faces)
        kept = shapely.contains(self._outline, inner)
        faces, owner = faces[kept], label[KDTree(xy).query(shapely.get_coordinates(inner[kept]))[1]]
        for facility in np.unique(owner).tolist():
            area = shapely.union_all(faces[owner == facility])
            area = shapely.transform(area, lambda xy: self._frame.from_plane(xy + self._origin))
            if not area.is_valid:
                area = shapely.make_valid(area, method="structure", keep_collapsed=False)
            areas[facility] = shapely.multipolygons(shapely.get_parts(area))
        return areas


def _cells(xy: Floats, size: float) -> tuple[Ints, tuple[int, int]]:
    """The grid cell of each point, with two empty cells all round."""
    column, row = (np.ascontiguousarray(axis * (1 / size)).astype(np.int64) + 2 for axis in xy.T)
    shape = int(column.max()) + 3, int(row.max()) + 3
    return column * shape[1] + row, shape


def _one_each(cell: Ints, shape: tuple[int, int]) -> Mask:
    holder = np.empty(shape[0] * shape[1], np.int64)
    holder[cell] = np.arange(len(cell))
    return np.asarray(holder[cell] == np.arange(len(cell)))


def _thinned(xy: Floats, label: Ints, extent: float) -> tuple[Floats, Ints]:
    """One point a cell where no other label is within two cells, on ever coarser grids.

    A point that goes stays nearer to its own label than to any other.
    """
    across = 2 ** int(np.clip(np.log2(len(xy)) / 2, 4, 11))
    while across >= 16:
        cell, shape = _cells(xy, extent / across)
        mixed = _highest_nearby(cell, shape, label) != -_highest_nearby(cell, shape, -label)
        keep = mixed | _one_each(cell, shape)
        xy, label, across = xy[keep], label[keep], across // 2
    return xy, label


def _highest_nearby(cell: Ints, shape: tuple[int, int], value: Ints) -> Ints:
    grid = np.full(shape[0] * shape[1], np.iinfo(np.int16).min, np.int16)
    np.maximum.at(grid, cell, value)
    for step in 1, 1, shape[1], shape[1]:
        grid[step:-step] = np.maximum(
            np.maximum(grid[: -2 * step], grid[2 * step :]), grid[step:-step]
        )
    return grid[cell]


def _boundaries(xy: Floats, label: Ints, extent: float) -> shapely.Geometry:
    """The Voronoi edges between points of different labels. Far corners close every cell."""
    corners = extent * np.array([(-9, -9), (-9, 10), (10, -9), (10, 10)])
    # SciPy's Voronoi takes twice as long. Q5 skips a last check, which moves no vertex.
    mesh = Delaunay(np.concatenate([xy, corners]), qhull_options="Qbb Qc Qz Q12 Q5")
    own = np.append(label, [-1] * 4).take(mesh.simplices, mode="clip")
    one, other = np.roll(own, 1, axis=1), np.roll(own, 2, axis=1)  # of the side opposite each
    is_first = mesh.neighbors > np.arange(len(own))[:, None]
    triangle, side = np.nonzero(is_first & (one != other) & (np.minimum(one, other) >= 0))
    # Triangles on one circle share their plane on the paraboloid, and so get the very same centre.
    planes = mesh.equations[np.column_stack([triangle, mesh.neighbors[triangle, side]])]
    ends = planes[..., :2] / (-2 * mesh.paraboloid_scale * planes[..., 2:3])
    return shapely.multilinestrings(
        shapely.linestrings(ends[(ends[:, 0] != ends[:, 1]).any(axis=1)])
    )
