"""The planning options, checked before anything is read."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from geoloc import checks
from geoloc.errors import InputError
from geoloc.network.direction import DIRECTIONS
from geoloc.solve.arguments import goal_of
from geoloc.solve.goal import Goal
from geoloc.sources.units import METRES

_SECONDS = {"s": 1.0, "sec": 1.0, "min": 60.0, "mins": 60.0, "minutes": 60.0, "h": 3600.0}


@dataclass(frozen=True)
class Standard:
    """A travel standard. Its `unit` is "m" or "s", or empty for that of the cost."""

    size: float
    unit: str = ""

    @classmethod
    def of(cls, within: Any) -> "Standard":
        if not isinstance(within, str):
            return cls(checks.number("within", within, 0, 1e30))
        found = re.fullmatch(r"(\d+\.?\d*|\.\d+)\s*([a-z]*)", within.strip().lower())
        for units, unit in ({"": 1.0}, ""), (METRES, "m"), (_SECONDS, "s"):
            if found and found[2] in units:
                return cls(float(found[1]) * units[found[2]], unit)
        raise InputError(f"within must be a number, or like 800m, 2km or 5min; got {within!r}.")

    def in_unit(self, cost_unit: str) -> float:
        if self.unit not in ("", cost_unit):
            kind, cost = ("time", "time") if self.unit == "s" else ("distance", "length")
            raise InputError(
                f"--within is a {kind}, but travel is measured in {cost_unit!r}. Give a plain "
                f"number in that unit, or use --cost {cost} on a network with a known CRS."
            )
        return self.size


@dataclass(frozen=True)
class Asked:
    goal: Goal
    direction: str | None
    max_snap: float
    capacity: float | str | None  # or a column's name
    min_share: float
    connected: bool
    within: Standard | None
    cover: float
    keep_away: float

    @classmethod
    def checked(cls, options: Mapping[str, Any]) -> "Asked":
        def number(name: str, default: float, high: float = math.inf) -> float:
            return default if options[name] is None else checks.number(name, options[name], 0, high)

        goal = goal_of(options)
        if options["direction"] is not None:
            checks.choice("direction", options["direction"], DIRECTIONS)
        if options["connected"] not in (True, False):
            raise InputError(f"connected must be True or False; got {options['connected']!r}.")
        return cls(
            goal,
            options["direction"],
            checks.number("max_snap", options["max_snap"]),
            capacity_of(options["capacity"]),
            number("min_share", 0.0, 1),
            bool(options["connected"]),
            None if options["within"] is None else Standard.of(options["within"]),
            number("cover", 1.0, 1),
            number("keep_away", 0.0, 1e9),
        )


def capacity_of(capacity: Any) -> float | str | None:
    if isinstance(capacity, str):
        if re.fullmatch(r"\d+,\d+", capacity):
            raise InputError(f"capacity {capacity} is ambiguous. Write it without a comma.")
        with suppress(ValueError):
            capacity = float(capacity)
    if capacity is None or isinstance(capacity, str):
        return capacity and capacity.removeprefix("column:")
    return checks.number("capacity", capacity, 0, 1e300)
