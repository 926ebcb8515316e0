"""How long a line takes: by its speed limit, its class, the mode, or a ferry's timetable."""

import re
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from geoloc.arrays import Floats
from geoloc.messages import count, warn
from geoloc.sources.columns import attribute_names, each_value, find_name, first_named, plain
from geoloc.sources.roads import overture
from geoloc.sources.roads.tags import FERRIES, has, road_class, tag, words_of
from geoloc.sources.units import KM_AN_HOUR, first_measure, unit_of

# All in km/h.
_UNKNOWN_ROAD, _FERRY, _FASTEST = 30.0, 10.0, 400.0
_BY_ROAD_CLASS = {
    "motorway": 110, "trunk": 90, "primary": 70, "secondary": 60, "tertiary": 50,
    "unclassified": 40, "residential": 30, "service": 20, "track": 15, "cycleway": 15,
    "living_street": 10, "pedestrian": 5, "footway": 5, "path": 5, "bridleway": 5, "corridor": 5,
    "steps": 3,
}  # fmt: skip
_MPH = KM_AN_HOUR["mph"]
_BY_ZONE = {
    "urban": 50, "rural": 90, "trunk": 100, "motorway": 120, "living_street": 10, "walk": 5,
    "bicycle_road": 30, "nsl_restricted": 30 * _MPH, "nsl_single": 60 * _MPH, "nsl_dual": 70 * _MPH,
}  # fmt: skip
# Where a country's limit differs, as OSRM's car profile lists them.
_BY_COUNTRY: dict[str, dict[float, str]] = {
    "urban": {60: "by ru za"},
    "rural": {70: "be-vlg", 80: "ch dk fr nl no", 100: "at de pl za"},
    "trunk": {120: "pl"},
    "motorway": {110: "by no ru", 70 * _MPH: "gb uk", 140: "pl"},
    "living_street": {7: "de", 20: "ru"},
}
_BY_MODE = {"walk": 5.0, "bike": 15.0}
_SPEED_COLUMNS = ("speed", "maxspeed", "speedlimit", "speedlimits")
_ISO_DURATION = r"p(?:(\d+)d)?t?(?:(\d+(?:\.\d+)?)h)?(?:(\d+(?:\.\d+)?)m)?(?:(\d+(?:\.\d+)?)s)?"


def seconds(
    table: pd.DataFrame,
    tags: pd.DataFrame | None,
    metres: Floats,
    speed: str | None,
    network_type: str,
    source: str,
) -> Floats:
    """`metres`, and the answer, have a column for each way."""
    names = attribute_names(table)
    if (own := first_named(names, ("time", "traveltime"))) is not None:
        warn(f"Times are worked out from speeds. For {source}'s own, use --cost column:{own}.")
    tags = pd.DataFrame(index=table.index) if tags is None else tags
    is_ferry = has(tags, "route", FERRIES)
    if speed is not None:
        speeds = _stated(table, find_name(names, speed, "column", source))
    elif network_type in _BY_MODE:
        speeds = np.full((len(table), 2), _BY_MODE[network_type])
        speeds[has(tags, "bicycle", "dismount")] = _BY_MODE["walk"]
        speeds[is_ferry] = np.nan
    else:
        speeds = _limits(table, tags)
    timetable = each_value(tag(tags, "duration"), _duration)[:, None]
    is_timed = is_ferry[:, None] & (timetable > 0) & (np.isnan(speeds) | (speed is None))
    if (unknown := np.isnan(speeds) & ~is_timed).any():
        defaults = np.where(is_ferry, _FERRY, _by_class(table, tags))
        speeds = np.where(unknown, defaults[:, None], speeds)
        warn(
            f"{count(int(unknown.all(axis=1).sum() or unknown.sum()), 'line')} of {source} had no "
            f"usable speed and took their road class's default ({_UNKNOWN_ROAD:g} km/h with no "
            "class). --speed names a column of speeds."
        )
    return np.where(is_timed, timetable, metres * 3.6 / speeds)


def _limits(table: pd.DataFrame, tags: pd.DataFrame) -> Floats:
    names = attribute_names(table)
    # A name with a unit says more than one without.
    column = first_named(names, ("speedkph", "speedkmh", "speedmph")) or first_measure(
        names, _SPEED_COLUMNS, KM_AN_HOUR
    )
    speeds = _stated(tags, "maxspeed") if column is None else _stated(table, column)
    if column is None or plain(column) == "maxspeed":
        for way, key in enumerate(("maxspeed:forward", "maxspeed:backward")):
            own = _stated(tags, key)[:, way]
            speeds[:, way] = np.where(np.isnan(own), speeds[:, way], own)
    return speeds


def _stated(table: pd.DataFrame, column: Any) -> Floats:
    unit = _MPH if "mph" in re.sub("kmph", "", str(column).lower()) else None
    unit = unit or unit_of(column, _SPEED_COLUMNS, KM_AN_HOUR) or 1.0

    def read(text: str) -> tuple[float, float]:
        return overture.speed_limits(text) if "{" in text else (_speed(text, unit),) * 2

    return each_value(tag(table, column), read)


def _speed(text: str, usual_unit: float) -> float:
    """The mean of the speeds in text such as "50;80", "4,75", "30 mph" or "['ru:urban', '50']"."""
    text = re.sub(r"^(\d+),(\d+)(?=\s*[a-z/]*$)", r"\1.\2", text)
    usual_unit = _MPH if text.startswith(("gb:", "uk:", "us:")) else usual_unit
    speeds = [
        float(number) * KM_AN_HOUR.get(plain(unit), usual_unit)
        for number, unit in re.findall(r"(-?\d+\.?\d*)\s*([a-z/]*)", text)
    ]
    for country, zone in re.findall(r"(?:([a-z-]+):)?([a-z_]+)", text):
        own = [speed for speed, at in _BY_COUNTRY.get(zone, {}).items() if country in at.split()]
        speeds += own or ([_BY_ZONE[zone]] if zone in _BY_ZONE else [])
    speeds = [speed for speed in speeds if 0 < speed <= _FASTEST]
    return fmean(speeds) if speeds else np.nan


def _by_class(table: pd.DataFrame, tags: pd.DataFrame) -> Floats:
    column = first_named(attribute_names(table), ("highway", "fclass", "roadclass", "class"))
    classes = tags["highway"] if "highway" in tags else tag(table, column)

    def read(text: str) -> float:
        names = words_of(road_class(text).replace("_link", ""))
        return fmean([_BY_ROAD_CLASS[n] for n in names if n in _BY_ROAD_CLASS] or [_UNKNOWN_ROAD])

    return each_value(classes, read)


def _duration(text: str) -> float:
    """In seconds, from minutes, hh:mm, hh:mm:ss or ISO 8601; else 0."""
    if minutes := re.fullmatch(r"(\d+(?:\.\d+)?)\s*(?:min\w*)?", text):
        return 60 * float(minutes[1])
    clock = re.fullmatch(r"()(\d+):(\d\d?)(?::(\d\d?))?", text) or re.fullmatch(_ISO_DURATION, text)
    parts = zip(clock.groups() if clock else (), (86_400, 3600, 60, 1), strict=False)
    return sum((float(number) * size for number, size in parts if number), 0.0)
