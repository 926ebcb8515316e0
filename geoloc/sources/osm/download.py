"""Streets and buildings downloaded from OpenStreetMap, through OSMnx and its cache.

The streets are saved as an extract and read as one, so that they follow the same rules.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import osmium
import shapely

from geoloc.errors import InputError
from geoloc.messages import report_progress
from geoloc.scratch import scratch_folder
from geoloc.sources.model import Lines
from geoloc.sources.osm.read import BUILDING_TAGS, read_osm

MAX_DOWNLOAD_KM2 = 10_000
_EQUAL_AREA = "EPSG:6933"
_WAYS = ['["highway"]', '["route"~"^(ferry|shuttle_train)$"]']
_USE_A_FILE = "or download an extract (.osm.pbf) and give that file."


def download(
    place: str | None, box: shapely.Geometry | None, network_type: str, more_tags: Sequence[str]
) -> Lines:
    import osmnx as ox
    import requests

    name = f"OpenStreetMap for {place!r}" if box is None else "OpenStreetMap for the box"
    report_progress(f"Downloading {name}")
    try:
        with _settings(ox.settings):
            area = _geocode(ox, str(place)) if box is None else box
            size = gpd.GeoSeries([area], crs="EPSG:4326").to_crs(_EQUAL_AREA).area.sum() / 1e6
            if size > MAX_DOWNLOAD_KM2:
                raise InputError(
                    f"{name} covers {size:,.0f} km², over the download limit of "
                    f"{MAX_DOWNLOAD_KM2:,}. Choose a smaller area, {_USE_A_FILE}"
                )
            # Offline, OSMnx would wait a minute for a free slot before it fails.
            ox.settings.overpass_rate_limit &= _is_reachable(ox.settings)
            with scratch_folder() as scratch:
                _save_streets(ox, area, scratch / "streets.pbf", name)
                streets = read_osm(scratch / "streets.pbf", network_type, more_tags, name)
            # A large or divided area is asked for by its convex hull.
            inside = streets.table.intersects(area).to_numpy()
            return replace(streets.take(inside), buildings=_buildings(ox, area))
    except requests.RequestException as error:
        raise InputError(
            f"{name} could not be downloaded ({type(error).__name__}); you may be offline. "
            f"Check the connection and try again, {_USE_A_FILE}"
        ) from None


@contextmanager
def _settings(settings: Any) -> Iterator[None]:
    """OSMnx's settings are global, so the caller's own are put back."""
    saved = settings.cache_folder, settings.requests_kwargs, settings.overpass_rate_limit
    if str(settings.cache_folder) == "./cache":
        home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
        settings.cache_folder = Path(home or Path.home() / ".cache", "geoloc", "osmnx")
    settings.requests_kwargs = {**saved[1], "hooks": {"response": _stop_on_failure}}
    try:
        yield
    finally:
        settings.cache_folder, settings.requests_kwargs, settings.overpass_rate_limit = saved


def _is_reachable(settings: Any) -> bool:
    import requests

    options: dict[str, Any] = {**settings.requests_kwargs, "hooks": None}
    try:
        requests.head(settings.overpass_url.rstrip("/") + "/status", timeout=10, **options)
    except requests.RequestException:
        return False
    return True


def _stop_on_failure(response: Any, **_: Any) -> None:
    """OSMnx would retry a busy server for ever, and take a timed-out query for a whole answer."""
    status = response.status_code
    if status in (429, 504) or b'"remark": "runtime error' in response.content[-500:]:
        cause = f"is busy or has reached its rate limit (HTTP {status})"
    elif status >= 400:
        cause = f"refused the request (HTTP {status})"
    elif "/status" not in response.url and response.content.lstrip()[:1] == b"<" and status == 200:
        cause = "sent a web page instead of data"
    else:
        return
    raise InputError(f"The OpenStreetMap server {cause}. Try again in some minutes, {_USE_A_FILE}")


def _geocode(ox: Any, place: str) -> shapely.Geometry:
    try:
        return ox.geocode_to_gdf(place).union_all()
    except (ox._errors.InsufficientResponseError, TypeError):
        raise InputError(
            f"OpenStreetMap knows no area named {place!r}. Check the spelling, add the country, "
            "or use --bbox."
        ) from None


def _save_streets(ox: Any, area: shapely.Geometry, path: Path, name: str) -> None:
    """OSMnx's own graphs lack barriers, most tags, and the order of a way's nodes."""
    answers = ox._overpass._download_overpass_network(area, "all", _WAYS)
    elements = [element for answer in answers for element in answer["elements"]]
    if not elements:
        raise InputError(f"{name} has no streets. Check the area; a box is west,south,east,north.")
    with osmium.SimpleWriter(str(path)) as writer:
        for each in elements:
            common = {"id": each["id"], "tags": each.get("tags", {})}
            if each["type"] == "node":
                place = each["lon"], each["lat"]
                writer.add_node(osmium.osm.mutable.Node(location=place, **common))
            elif each["type"] == "way":
                writer.add_way(osmium.osm.mutable.Way(nodes=each["nodes"], **common))


def _buildings(ox: Any, area: shapely.Geometry) -> gpd.GeoDataFrame | None:
    try:
        found = ox.features_from_polygon(area, {"building": True})
    except ox._errors.InsufficientResponseError:
        return None
    found = found[found["building"] != "no"].reset_index().rename(columns={"id": "osm_id"})
    return found.reindex(columns=["osm_id", *BUILDING_TAGS, "geometry"])
