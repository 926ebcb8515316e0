"""The user's units: reading them, and which of them holds a place."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Mask, Objects, least_of_each
from geoloc.cache.packing import packed_property
from geoloc.demand.places import Places, centres_of, read_polygons
from geoloc.demand.units.neighbours import Borders, borders_of
from geoloc.messages import count, some, warn
from geoloc.network.model import Network


@dataclass(frozen=True, eq=False)
class UnitLayer:
    places: Places

    @cached_property
    def polygons(self) -> Objects:
        """Valid and in the plane; None for a row that has no area."""
        plane = self.places.plane
        return np.where(shapely.area(plane) > 0, plane, np.array(None))

    @property
    def has_area(self) -> Mask:
        return np.asarray(~shapely.is_missing(self.polygons))

    @cached_property
    def inner_points(self) -> Floats:
        return centres_of(shapely.point_on_surface(self.polygons))

    @packed_property
    def borders(self) -> Borders:
        found = borders_of(self.polygons)
        faults = {"a sliver between them": found.slivers, "an overlap": found.overlaps}
        if told := [f"{count(n, 'pair')} with {fault}" for fault, n in faults.items() if n]:
            warn(
                f"Among the units of {self.places.name} are {' and '.join(told)}. They count as "
                "neighbours."
            )
        return found

    def at(self, points: Floats) -> tuple[Ints, Floats]:
        """For each point in the plane: the unit that holds it or is nearest, and how far that is.

        Of several that hold it, that is the one whose own middle is nearest.
        """
        row, distance = np.full(len(points), -1), np.full(len(points), np.inf)
        placed = np.flatnonzero(np.isfinite(points).all(axis=1))
        shapes = shapely.points(points[placed])
        unit, point = shapely.STRtree(shapes).query(self.polygons, "intersects")
        best = least_of_each(point, np.hypot(*(points[placed[point]] - self.inner_points[unit]).T))
        row[placed[point[best]]], distance[placed[point[best]]] = unit[best], 0.0
        if len(outside := np.flatnonzero(row[placed] < 0)):
            (point, unit), apart = self.index.query_nearest(
                shapes[outside], return_distance=True, all_matches=False
            )
            row[placed[outside[point]]], distance[placed[outside[point]]] = unit, apart
        return row, distance

    @cached_property
    def index(self) -> shapely.STRtree:
        return shapely.STRtree(self.polygons)


def read_units(source: Any, network: Network) -> UnitLayer:
    layer = UnitLayer(read_polygons(source, "units", network))
    if len(blank := layer.places.attributes.index[~layer.has_area]):
        warn(
            f"{count(len(blank), 'row')} of {layer.places.name} have no polygon, and get no "
            f"facility: row {some(blank)}."
        )
    return layer


def inner_points(places: Places) -> Floats:
    """In the plane. A polygon's centroid may lie outside it, and these do not."""
    points, is_area = places.centres.copy(), places.measures.area > 0
    points[is_area] = centres_of(shapely.point_on_surface(places.plane[is_area]))
    return points
