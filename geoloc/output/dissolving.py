"""Service areas that are made of whole units, and those that are cut to an outline."""

from contextlib import suppress

import numpy as np
import shapely

from geoloc.arrays import Ints, Objects, run_starts
from geoloc.demand.units.layer import UnitLayer
from geoloc.demand.units.neighbours import SLIVER


def dissolved(layer: UnitLayer, facility: Ints, p: int) -> Objects:
    """A multipolygon for each facility, in the CRS. `facility` is by unit, or -1."""
    shapes, facility = np.array(layer.places.geometry), np.where(layer.has_area, facility, -1)
    is_broken = ~shapely.is_valid(shapes) & layer.has_area
    shapes[is_broken] = shapely.make_valid(
        shapes[is_broken], method="structure", keep_collapsed=False
    )
    areas = np.array(
        [_union(shapes[facility == k], is_clean=layer.borders.is_clean) for k in range(p)]
    )
    if not layer.borders.is_clean:
        width = SLIVER * np.sqrt(np.median(shapely.area(shapes[layer.has_area])))
        areas = np.array([_without_slivers(area, width) for area in areas])
    # Ground that two units share goes to the facility with the lower number.
    earlier, later = shapely.STRtree(areas).query(areas)
    for one, other in zip(earlier[earlier < later], later[earlier < later], strict=True):
        if shapely.relate_pattern(areas[one], areas[other], "T********"):
            areas[other] = shapely.difference(areas[other], areas[one])
    return np.array([_only_polygons(area) for area in areas])


def cut_to(areas: Objects, outline: shapely.Geometry) -> Objects:
    return np.array([_only_polygons(area) for area in shapely.intersection(areas, outline)])


def _union(shapes: Objects, *, is_clean: bool) -> shapely.Geometry:
    """Polygons that fit exactly are joined far more quickly."""
    with suppress(shapely.errors.GEOSException):
        whole = shapely.coverage_union_all(shapes if is_clean else shapes[:0])
        if whole.is_valid and np.isclose(whole.area, shapely.area(shapes).sum(), 1e-9, 0):
            return whole
    return shapely.union_all(shapes)


def _without_slivers(area: shapely.Geometry, width: float) -> shapely.Geometry:
    """Holes that are no wider are filled."""
    rings, part = shapely.get_rings(shapely.get_parts(area), return_index=True)
    holes = shapely.polygons(rings[~run_starts(part)])
    slivers = holes[2 * shapely.area(holes) < width * shapely.length(holes)]
    return shapely.union_all([area, *slivers]) if len(slivers) else area


def _only_polygons(shape: shapely.Geometry) -> shapely.Geometry:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon(parts[shapely.area(parts) > 0].tolist())
