"""Overture's segments, whose attributes are lists of rules."""

import ast
import json
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from geoloc.sources.columns import each_value, first_named
from geoloc.sources.units import KM_AN_HOUR

Rule = dict[str, Any]

_OWN_COLUMNS = ("connectors", "connectorids", "accessrestrictions", "speedlimits", "roadflags")
_MODES = {"car": "motorcar"} | {
    mode: mode for mode in ("vehicle", "motor_vehicle", "bicycle", "foot")
}
_HEADINGS = ("forward", "backward")


def describes(names: Iterable[Any]) -> bool:
    names = list(names)
    return "class" in names and first_named(names, _OWN_COLUMNS) is not None


def as_tags(table: pd.DataFrame) -> pd.DataFrame:
    kind = each_value(table["subtype"], str) if "subtype" in table else np.full(len(table), "")
    highway = each_value(table["class"], lambda text: "road" if text == "unknown" else text)
    tags = pd.DataFrame(
        {
            "highway": np.select([kind == "rail", kind == "water"], ["no", ""], highway),
            "route": np.where(kind == "water", "ferry", ""),
            "service": table.get("subclass"),
            "oneway": "no",
        },
        index=table.index,
    )
    for column, read in ("access_restrictions", _access_tags), ("road_flags", _flag_tags):
        if column in table:
            found = pd.DataFrame(list(each_value(table[column], read)), index=table.index)
            tags = found.combine_first(tags)
    return tags


def speed_limits(text: str) -> tuple[float, float]:
    """In km/h, along the line and against it. Those for parts of it count by their time."""
    rules = [rule for rule in _rules(text) if rule.get("max_speed") and _is_for_all(rule)]

    def limit(heading: str) -> float:
        own = [rule for rule in rules if _scope(rule).get("heading") in (heading, None)]
        speeds = [(_share(rule), _km_an_hour(rule["max_speed"])) for rule in own]
        speeds = [(share, speed) for share, speed in speeds if share > 0 and speed > 0]
        hours = sum(share / speed for share, speed in speeds)
        return sum(share for share, _ in speeds) / hours if speeds else np.nan

    return limit("forward"), limit("backward")


def _km_an_hour(speed: Rule) -> float:
    unit = str(speed.get("unit") or "kmh").replace("/", "")
    return float(speed.get("value") or 0) * KM_AN_HOUR.get(unit, 0.0)


def _rules(text: str) -> list[Rule]:
    """From JSON, or from Python's own way of printing, as in a CSV from pandas."""
    for parse in json.loads, lambda text: ast.literal_eval(text.replace("none", "None")):
        try:
            rules = parse(text)
        except (ValueError, SyntaxError, RecursionError):
            continue
        return [r for r in (rules if isinstance(rules, list) else [rules]) if isinstance(r, dict)]
    return []


def _scope(rule: Rule) -> Rule:
    return {key: value for key, value in (rule.get("when") or {}).items() if value}


def _is_for_all(rule: Rule) -> bool:
    scope = _scope(rule)
    has_cars = {"car", "motor_vehicle", "vehicle"} & set(scope.pop("mode", ["car"]))
    return bool(has_cars) and scope.keys() <= {"heading"}


def _share(rule: Rule) -> float:
    start, end = rule.get("between") or (0, 1)
    return float(end - start)


def _access_tags(text: str) -> dict[str, str]:
    """Later rules replace earlier ones. Those for some hours or vehicle sizes are skipped."""
    tags = {}
    for rule in _rules(text):
        scope, is_denied = _scope(rule), rule.get("access_type") == "denied"
        for_some = {*scope.get("using", ()), *scope.get("recognized", ())}
        if scope.keys() & {"during", "vehicle"} or (is_denied and for_some):
            continue
        is_public = not for_some or for_some & {"at_destination", "as_customer"}
        value = "yes" if is_public and not is_denied else "no"
        heading, modes = scope.get("heading"), scope.get("mode")
        if heading in _HEADINGS and is_denied and not modes:
            tags["oneway"] = "yes" if heading == "backward" else "-1"
            continue
        for key in [_MODES[mode] for mode in modes if mode in _MODES] if modes else ["access"]:
            tags[f"{key}:{heading}" if heading else key] = value
    return tags


def _flag_tags(text: str) -> dict[str, str]:
    """A flag counts if it holds for most of the line."""
    flags = {
        flag for rule in _rules(text) if _share(rule) > 0.5 for flag in rule.get("values") or ()
    }
    tags = {key: "yes" for key in ("bridge", "tunnel") if f"is_{key}" in flags}
    return tags | ({"highway": "no"} if flags & {"is_under_construction", "is_abandoned"} else {})
