"""Restricting a network to a box or to polygons."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from geoloc.arrays import Objects, ranges
from geoloc.errors import InputError
from geoloc.network.frame import LON_LAT, Frame
from geoloc.network.model import Network
from geoloc.network.overlay import stretches_inside
from geoloc.sources.dispatch import places_source
from geoloc.sources.hints import Hints
from geoloc.sources.model import Buildings
from geoloc.sources.osm.extract import Window
from geoloc.sources.vector import AREAS

# In degrees. A way that crosses the area between two of its nodes has one of them this near.
_WINDOW_MARGIN = 0.05


def as_box(value: Any, flag: str) -> tuple[float, float, float, float] | None:
    """Four numbers, or text that lists them; None for anything else."""
    if isinstance(value, str):
        try:
            value = [float(item) for item in value.replace(",", " ").split()]
        except ValueError:
            return None
    if not isinstance(value, list | tuple | np.ndarray):
        return None
    if len(value) == 4 and all(isinstance(item, Real) for item in value):
        west, south, east, north = map(float, value)
        if west < east and south < north and np.isfinite(west + south + east + north):
            return west, south, east, north
    raise InputError(f"{flag} takes west,south,east,north, the lower value first; got {value}.")


def fits_degrees(box: tuple[float, float, float, float]) -> bool:
    return bool((np.abs(box) <= (360, 90, 360, 90)).all())


def clip_shapes(clip: Any, layer: str | None) -> gpd.GeoSeries:
    """A box is in degrees if it can be. Shapes with no CRS are in the network's."""
    if (box := as_box(clip, "--clip")) is not None:
        outline = shapely.segmentize(shapely.box(*box), (box[2] - box[0] + box[3] - box[1]) / 100)
        return gpd.GeoSeries([outline], crs=LON_LAT if fits_degrees(box) else None)
    if isinstance(clip, shapely.Geometry):
        return gpd.GeoSeries([clip])
    table, name = places_source(clip, Hints("clip", layer), AREAS)
    if not isinstance(table, gpd.GeoDataFrame):
        raise InputError(f"{name} has no polygons to clip with. Give a polygon layer or a box.")
    return table.geometry


def window_around(shapes: gpd.GeoSeries) -> Window | None:
    """For a network in degrees."""
    is_on_earth = shapes.crs is not None and Frame(shapes.crs).is_on_earth
    bounds = (shapes.to_crs(LON_LAT) if is_on_earth else shapes).total_bounds
    west, south, east, north = (bounds + _WINDOW_MARGIN * np.array([-1, -1, 1, 1])).tolist()
    return (west, south, east, north) if np.isfinite(bounds).all() else None


def in_plane(shapes: gpd.GeoSeries, frame: Frame) -> Objects:
    if shapes.crs is not None and frame.is_on_earth:
        shapes = shapes.to_crs(frame.crs)
    return np.asarray(shapely.transform(shapes.to_numpy(), frame.to_plane))


def _area(shapes: gpd.GeoSeries, frame: Frame) -> shapely.Geometry:
    plane = in_plane(shapes, frame)
    plane = plane[(shapely.get_dimensions(plane) == 2) & np.isfinite(shapely.length(plane))]
    return shapely.union_all(shapely.make_valid(plane, method="structure"))


@dataclass(frozen=True, eq=False)
class BuildingsInside:
    source: Buildings
    frame: Frame
    area: shapely.Geometry

    def __call__(self) -> gpd.GeoDataFrame | None:
        if (buildings := self.source()) is None:
            return None
        centres = shapely.centroid(buildings.geometry.to_numpy())
        shapely.prepare(self.area)
        is_inside = shapely.intersects(self.area, shapely.transform(centres, self.frame.to_plane))
        return buildings[is_inside].reset_index(drop=True)


def clipped(network: Network, shapes: gpd.GeoSeries) -> Network:
    """Lines are cut where they leave the area, and keep their share of the cost."""
    mesh, area = network.mesh, _area(shapes, network.frame)
    inside = stretches_inside(mesh.drawing, np.array([area]))
    if not len(inside.edge):
        raise InputError(
            f"No line of {network.name} is inside the --clip area. It must be polygons, or a box "
            "west,south,east,north in degrees or in the network's own coordinates."
        )
    cut, stops = mesh.split(np.tile(inside.edge, 2), np.append(inside.start, inside.end))
    first, last = stops.of_spot.reshape(2, -1)
    # Every edge has one stop more than it has pieces.
    pieces, _ = ranges(first - inside.edge, last - first)
    # Pumps and valves are often drawn with no length, and must stay with their pipes.
    reached = cut.touching(pieces)
    dots = np.flatnonzero((cut.drawing.lengths == 0) & (reached[cut.u] | reached[cut.v]))
    if (buildings := network.buildings) is not None:
        buildings = BuildingsInside(buildings, network.frame, area)
    return replace(network, mesh=cut.take(np.union1d(pieces, dots)), buildings=buildings)
