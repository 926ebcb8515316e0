"""Streets and buildings downloaded from OpenStreetMap.

The streets are saved as an extract and read as one, so that they follow the same rules.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import geopandas as gpd
import shapely

from geoloc.errors import InputError
from geoloc.sources.model import Lines
from geoloc.sources.osm.buildings import BUILDING_TAGS
from geoloc.sources.osm.elements import Element, write_extract
from geoloc.sources.osm.overpass import USE_A_FILE, fetched, skip_wait_if_offline
from geoloc.sources.osm.paths import ascii_scratch_folder
from geoloc.sources.osm.read import read_osm

MAX_DOWNLOAD_KM2 = 10_000
_EQUAL_AREA = "EPSG:6933"
_WAYS = ['["highway"]', '["route"~"^(ferry|shuttle_train)$"]']


def download(
    place: str | None, box: shapely.Geometry | None, network_type: str, more_tags: Sequence[str]
) -> Lines:
    """The buildings are fetched only if they turn out to be the demand."""
    name = f"OpenStreetMap for {place!r}" if box is None else "OpenStreetMap for the box"
    key = str(place) if box is None else box.wkt
    area, elements = fetched(name, key, partial(_streets, place=place, box=box, name=name))
    if not elements:
        raise InputError(f"{name} has no streets. Check the area; a box is west,south,east,north.")
    with ascii_scratch_folder() as scratch:
        write_extract(elements, scratch / "streets.pbf")
        streets = read_osm(scratch / "streets.pbf", network_type, more_tags, name)
    # A large or divided area is asked for by its convex hull.
    inside = streets.table.intersects(area).to_numpy()
    fetch = partial(_buildings, area=area)
    buildings = partial(fetched, f"{name} (buildings)", f"buildings of {key}", fetch)
    return replace(streets.take(inside), buildings=buildings)


def _streets(
    ox: Any, place: str | None, box: shapely.Geometry | None, name: str
) -> tuple[shapely.Geometry, list[Element]]:
    """OSMnx's own graphs lack barriers, most tags, and the order of a way's nodes."""
    area = _geocode(ox, str(place)) if box is None else box
    size = gpd.GeoSeries([area], crs="EPSG:4326").to_crs(_EQUAL_AREA).area.sum() / 1e6
    if size > MAX_DOWNLOAD_KM2:
        raise InputError(
            f"{name} covers {size:,.0f} km², over the download limit of {MAX_DOWNLOAD_KM2:,}. "
            f"Choose a smaller area, {USE_A_FILE}"
        )
    skip_wait_if_offline(ox.settings)
    answers = ox._overpass._download_overpass_network(area, "all", _WAYS)
    return area, [element for answer in answers for element in answer["elements"]]


def _geocode(ox: Any, place: str) -> shapely.Geometry:
    try:
        return ox.geocode_to_gdf(place).union_all()
    except (ox._errors.InsufficientResponseError, TypeError):
        raise InputError(
            f"OpenStreetMap knows no area named {place!r}. Check the spelling, add the country, "
            "or use --bbox."
        ) from None


def _buildings(ox: Any, area: shapely.Geometry) -> gpd.GeoDataFrame | None:
    skip_wait_if_offline(ox.settings)
    try:
        found = ox.features_from_polygon(area, {"building": True})
    except ox._errors.InsufficientResponseError:
        return None
    found = found[found["building"] != "no"].reset_index().rename(columns={"id": "osm_id"})
    return found.reindex(columns=["osm_id", *BUILDING_TAGS, "geometry"])
