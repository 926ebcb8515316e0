"""Streets and buildings from an OpenStreetMap extract."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Ints, Objects, run_starts
from geoloc.errors import InputError
from geoloc.messages import count, warn
from geoloc.scratch import scratch_folder
from geoloc.sources.model import Lines
from geoloc.sources.osm.opl import OsmFile, node_refs, tag_columns

SUFFIXES = (".pbf", ".osm", ".osm.gz", ".osm.bz2", ".osm.xml")
BUILDING_TAGS = ("building", "name", "building:levels", "addr:street", "addr:housenumber")
_STREET_TAGS = (
    "highway",
    "name",
    "ref",
    "maxspeed",
    "oneway",
    "junction",
    "bridge",
    "tunnel",
    "layer",
)
_ACCESS_TAGS = ("area", "access", "service", "foot", "bicycle", "motor_vehicle", "motorcar")

_UNBUILT = "abandoned construction no planned proposed razed"
_NO_ROUTE = f"{_UNBUILT} platform raceway rest_area services bus_guideway"
_MOTORWAYS = "motorway motorway_link"
_PATHS = "bridleway cycleway footway path pedestrian"
_INDOORS = "corridor elevator escalator steps"
# Tag values that close a way to each kind of travel.
_CLOSED = {
    "all": {"highway": _UNBUILT},
    "drive": {
        "highway": f"{_NO_ROUTE} {_INDOORS} {_PATHS} service track",
        "motor_vehicle": "no",
        "motorcar": "no",
    },
    "walk": {"highway": f"{_NO_ROUTE} {_MOTORWAYS} cycleway", "foot": "no"},
    "bike": {"highway": f"{_NO_ROUTE} {_MOTORWAYS} {_INDOORS} footway", "bicycle": "no"},
}
_NOT_PUBLIC = {"area": "yes", "access": "private", "service": "private"}
NETWORK_TYPES = tuple(_CLOSED)


def read_osm(path: Path, network_type: str) -> Lines:
    with scratch_folder() as scratch:
        file = OsmFile(path, scratch)
        ways, relations = file.ways(), file.relations()
        refs, way = node_refs(ways["refs"])
        xy = file.positions(refs)
    tags = tag_columns(
        ways["tags"], tuple(dict.fromkeys(_STREET_TAGS + _ACCESS_TAGS + BUILDING_TAGS))
    )
    is_street = tags["highway"].notna()
    for key, values in (
        _CLOSED[network_type] | ({} if network_type == "all" else _NOT_PUBLIC)
    ).items():
        is_street &= ~tags[key].isin(values.split())
    if not is_street.any():
        raise InputError(
            f"{path} holds no streets of network type {network_type!r}. Use --network-type all "
            "or another extract."
        )
    on_street, absent = is_street.to_numpy()[way], np.isnan(xy[:, 0])
    if broken := len(np.unique(way[on_street & absent])):
        warn(
            f"{count(broken, 'street')} in {path.name} run over nodes that the extract lacks. "
            "Their known stretches are kept and the gaps are not bridged."
        )
    geometry = _known_stretches(xy[on_street], way[on_street], len(ways))
    streets = _layer(ways, tags[list(_STREET_TAGS)], geometry)[is_street & pd.notna(geometry)]
    buildings = pd.concat(
        [_simple_buildings(ways, tags, xy, way), _compound_buildings(relations, ways, xy, way)],
        ignore_index=True,
    )
    known = on_street & ~absent
    return Lines(path.name, streets.reset_index(drop=True), (refs[known], xy[known]), buildings)


def _layer(objects: pd.DataFrame, tags: pd.DataFrame, geometry: Objects) -> gpd.GeoDataFrame:
    table = pd.concat([objects["id"].rename("osm_id"), tags], axis=1)
    return gpd.GeoDataFrame(table, geometry=gpd.array.from_shapely(geometry), crs="EPSG:4326")


def _known_stretches(xy: Floats, way: Ints, ways: int) -> Objects:
    """For each way a multi-line of its runs of known nodes, or None."""
    absent = np.isnan(xy[:, 0])
    run = np.cumsum(run_starts(way, absent))
    keep = ~absent & (np.bincount(run)[run] > 1)
    geometry = np.full(ways, None)
    if keep.any():
        starts = run_starts(run[keep])
        lines = shapely.linestrings(xy[keep], indices=np.cumsum(starts) - 1)
        shapely.multilinestrings(lines, indices=way[keep][starts], out=geometry)
    return geometry


def _is_building(tags: pd.DataFrame) -> pd.Series:
    return tags["building"].notna() & (tags["building"] != "no")


def _simple_buildings(
    ways: pd.DataFrame, tags: pd.DataFrame, xy: Floats, way: Ints
) -> gpd.GeoDataFrame:
    """A ring of the known nodes, or one of them where there are too few for a ring."""
    is_building = _is_building(tags)
    known = is_building.to_numpy()[way] & ~np.isnan(xy[:, 0])
    in_ring = known & (np.bincount(way[known], minlength=len(ways))[way] > 3)
    geometry = np.full(len(ways), None)
    if in_ring.any():
        starts = run_starts(way[in_ring])
        rings = shapely.linearrings(xy[in_ring], indices=np.cumsum(starts) - 1)
        geometry[way[in_ring][starts]] = shapely.polygons(rings)
    geometry[way[known & ~in_ring]] = shapely.points(xy[known & ~in_ring])
    return _layer(ways, tags[list(BUILDING_TAGS)], geometry)[is_building]


def _compound_buildings(
    relations: pd.DataFrame, ways: pd.DataFrame, xy: Floats, way: Ints
) -> gpd.GeoDataFrame:
    """Multipolygon relations, such as blocks with courtyards."""
    tags = tag_columns(relations["tags"], (*BUILDING_TAGS, "type"))
    is_building = _is_building(tags) & (tags["type"] == "multipolygon")
    members = relations["refs"][is_building].astype(str).str.extractall(r"(?:^|,)w(-?\d+)@")[0]
    member = pd.Index(ways["id"]).get_indexer(members.astype(np.int64))
    used = np.isin(way, member)
    lines = np.append(_known_stretches(xy[used], way[used], len(ways)), np.array(None))[member]
    geometry = np.full(len(relations), None)
    if len(lines):
        owner = members.index.get_level_values(0).to_numpy(np.int64)
        outlines = shapely.geometrycollections(lines, indices=owner, out=geometry)
        areas = shapely.build_area(outlines)
        geometry = np.where(shapely.is_empty(areas), shapely.centroid(outlines), areas)
    return _layer(relations, tags[list(BUILDING_TAGS)], geometry)[is_building]
