"""The buildings of an extract. Their outlines are made only if they are the demand."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Ints, Objects, batches, run_starts
from geoloc.sources.osm.objects import Elements
from geoloc.sources.osm.shapes import known_stretches, layer_of

BUILDING_TAGS = ("building", "name", "building:levels", "addr:street", "addr:housenumber")


@dataclass(frozen=True, eq=False)
class ExtractBuildings:
    """First those that are one way, and then the multipolygons."""

    ids: Ints
    tags: pd.DataFrame
    corners: Floats  # those that are known, of the ways
    counts: Ints  # of the corners of each way
    multipolygons: Objects

    def __call__(self) -> gpd.GeoDataFrame:
        """A way is a ring of its corners, or one of them where there are too few for a ring."""
        way = np.repeat(np.arange(len(self.counts)), self.counts)
        in_ring, geometry = self.counts[way] > 3, np.full(len(self.counts), None)
        if in_ring.any():
            rings = np.cumsum(run_starts(way[in_ring])) - 1
            geometry[self.counts > 3] = _polygons(self.corners[in_ring], rings)
        geometry[way[~in_ring]] = shapely.points(self.corners[~in_ring])
        return layer_of(self.ids, self.tags, np.append(geometry, self.multipolygons))


def _polygons(corners: Floats, ring: Ints) -> Objects:
    polygons = np.full(ring[-1] + 1, None)
    for part in batches(len(polygons)):
        own = slice(*np.searchsorted(ring, [part.start, part.stop]))
        rings = shapely.linearrings(corners[own], indices=ring[own] - part.start)
        polygons[part] = shapely.polygons(rings)
    return polygons


class BuildingParts:
    """Buildings whose `nodes` are still to be placed: of simple ones, and of multipolygons."""

    def __init__(self, ways: Elements, relations: Elements) -> None:
        simple, compound = _tags(ways), _tags(relations, "type")
        compound = compound[compound.pop("type") == "multipolygon"]
        self._ids = np.append(ways.id[simple.index], relations.id[compound.index])
        self._tags = pd.concat([simple, compound], ignore_index=True)
        self._simple, self._compound = len(simple), len(compound)
        corners, self._way = ways.refs_of(simple.index.to_numpy())
        members, owner = relations.refs_of(compound.index.to_numpy())
        member = pd.Index(ways.id).get_indexer(members)
        of_members, self._member = ways.refs_of(member[member >= 0])
        self._owner, self._is_held = owner, member >= 0
        self.nodes = corners, of_members

    def placed(self, corners: Floats, of_members: Floats) -> ExtractBuildings:
        is_known = ~np.isnan(corners[:, 0])
        counts = np.bincount(self._way[is_known], minlength=self._simple)
        multipolygons = self._multipolygons(of_members)
        return ExtractBuildings(self._ids, self._tags, corners[is_known], counts, multipolygons)

    def _multipolygons(self, xy: Floats) -> Objects:
        """Such as blocks with courtyards."""
        lines, geometry = np.full(len(self._owner), None), np.full(self._compound, None)
        if not len(lines):
            return geometry
        lines[self._is_held] = known_stretches(xy, self._member, int(self._is_held.sum()))[0]
        outlines = shapely.geometrycollections(lines, indices=self._owner, out=geometry)
        areas = shapely.build_area(outlines)
        return np.asarray(np.where(shapely.is_empty(areas), shapely.centroid(outlines), areas))


def _tags(elements: Elements, *more_keys: str) -> pd.DataFrame:
    tags = elements.tags.table(elements.tags.having("building"), (*BUILDING_TAGS, *more_keys))
    return tags[tags["building"] != "no"]
