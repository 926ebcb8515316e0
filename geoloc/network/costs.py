"""What travel along a line costs: its length, a column, or time."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean

import numpy as np
import pandas as pd

from geoloc.arrays import Floats
from geoloc.messages import count, warn
from geoloc.sources.columns import amounts, as_text, attribute_names, find_name, first_named

# All in km/h.
_UNKNOWN_ROAD = 30.0
_BY_ROAD_CLASS = {
    "motorway": 110, "trunk": 90, "primary": 70, "secondary": 60, "tertiary": 50,
    "unclassified": 40, "residential": 30, "service": 20, "track": 15, "cycleway": 15,
    "living_street": 10, "pedestrian": 5, "footway": 5, "path": 5, "bridleway": 5, "corridor": 5,
    "steps": 3,
}  # fmt: skip
_BY_ZONE = {"urban": 50, "rural": 90, "trunk": 100, "motorway": 120, "living_street": 10, "walk": 5}
_BY_MODE = {"walk": 5.0, "bike": 15.0}
_PER_UNIT = {"mph": 1.609344, "knots": 1.852}
_SPEED_COLUMNS = ("speedkph", "speedkmh", "speedmph", "speed", "maxspeed")


@dataclass(frozen=True)
class Costing:
    cost: str
    speed: str | None
    network_type: str

    def column(self, table: pd.DataFrame, source: str) -> str | None:
        if self.cost in ("length", "time"):
            return None
        wanted = self.cost.removeprefix("column:")
        return str(find_name(attribute_names(table), wanted, "column", source))

    def unit(self, table: pd.DataFrame, source: str, length_unit: str) -> str:
        return self.column(table, source) or ("s" if self.cost == "time" else length_unit)

    def of_rows(self, table: pd.DataFrame, length: Floats, source: str) -> Floats:
        if (column := self.column(table, source)) is not None:
            return amounts(table, column, source, blank=None)
        return length if self.cost == "length" else length * 3.6 / self._speeds(table, source)

    def _speeds(self, table: pd.DataFrame, source: str) -> Floats:
        names = attribute_names(table)
        if (own := first_named(names, ("time", "traveltime"))) is not None:
            warn(f"Times are worked out from speeds. For {source}'s own, use --cost column:{own}.")
        if self.speed is not None:
            column = find_name(names, self.speed, "column", source)
        elif self.network_type in _BY_MODE:
            return np.full(len(table), _BY_MODE[self.network_type])
        else:
            column = first_named(names, _SPEED_COLUMNS)
        unit = "mph" if "mph" in str(column).lower() else ""
        speeds = _each_distinct(table, column, lambda text: _stated_speed(text, unit))
        if (unknown := np.isnan(speeds)).any():
            road_class = first_named(names, ("highway", "fclass", "roadclass", "class"))
            defaults = _each_distinct(table, road_class, _class_speed)
            speeds[unknown] = np.nan_to_num(defaults, nan=_UNKNOWN_ROAD)[unknown]
            warn(
                f"{count(int(unknown.sum()), 'line')} of {source} had no usable speed and took "
                f"their road class's default ({_UNKNOWN_ROAD:g} km/h with no class). "
                "--speed names a column of speeds."
            )
        return speeds


def _each_distinct(table: pd.DataFrame, column: str | None, read: Callable[[str], float]) -> Floats:
    if column is None:
        return np.full(len(table), np.nan)
    codes, distinct = pd.factorize(as_text(table[column]).str.lower())
    return np.take([read(text) for text in distinct], np.asarray(codes))


def _stated_speed(text: str, usual_unit: str) -> float:
    """The mean of the speeds in text such as "50;80", "30 mph", "ro:urban" or "['30', '50']"."""
    text = re.sub(r"^(\d+),(\d)$", r"\1.\2", text)
    speeds = [
        float(number) * _PER_UNIT.get(unit or usual_unit, 1.0)
        for number, unit in re.findall(r"(-?\d+\.?\d*)\s*(mph|knots)?", text)
    ]
    speeds = speeds or [speed for zone, speed in _BY_ZONE.items() if zone in text]
    speeds = [speed for speed in speeds if 0 < speed <= 400]
    return fmean(speeds) if speeds else np.nan


def _class_speed(text: str) -> float:
    classes = re.findall(r"[a-z_]+", text.replace("_link", ""))
    speeds = [_BY_ROAD_CLASS[name] for name in classes if name in _BY_ROAD_CLASS]
    return fmean(speeds) if speeds else np.nan
