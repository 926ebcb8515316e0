"""Fills in what a scenario of release 0.2.0 lacks."""

from __future__ import annotations

import math
import sqlite3
from typing import Any

from . import attachments, contents, edits, figures, strokes
from .sites import sites_of
from .store import Scenario

_TOLD_BY_FINDINGS = "Not served: ", " an imbalance of at most "


def upgrade(scenario: Scenario, scenarios: list[Scenario]) -> None:
    answer = scenario.answer
    warnings = answer["summary"]["warnings"]
    untold = [text for text in warnings if not any(part in text for part in _TOLD_BY_FINDINGS)]
    answer.setdefault("cautions", untold)
    if scenario.against and "id" not in scenario.against:
        scenario.against["id"] = _base_id(scenario.against, scenarios)
    if attachments.stamp(scenario.path) != scenario.stamp:
        scenario.is_edited = _has_other_sites(scenario) or _has_other_areas(scenario)
        scenario.is_reshaped = scenario.is_edited  # What it was before is not known.
    figures.note_solved(scenario)
    strokes.note_scored(scenario)
    scenario.digest = edits.plan_digest(scenario)


def sound_findings(answer: dict[str, Any]) -> list[str]:
    """That release could call balance free without having planned without it."""
    if answer["summary"]["front_exhaustive"]:
        return list(answer["findings"])
    return [text for text in answer["findings"] if not text.startswith("Balance costs nothing")]


def _base_id(against: dict[str, Any], scenarios: list[Scenario]) -> str:
    """Since the comparison was made, its plan or its name may have changed."""
    by_plan = [each for each in scenarios if each.answer["summary"] == against["summary"]]
    by_name = [each for each in scenarios if each.name == against["name"]]
    by_both = [each for each in by_plan if each in by_name]
    return next((each.id for each in (*by_both, *by_plan, *by_name)), "")


def _has_other_sites(scenario: Scenario) -> bool:
    solved, sites = scenario.answer["summary"]["facilities"], sites_of(scenario)
    if any(facility["x"] is None for facility in solved):  # Then there are no sites to compare.
        return False
    if [site.former for site in sites] != list(range(len(solved))):
        return True
    return any(
        math.dist((site.x, site.y), (facility["x"], facility["y"])) > 1e-9
        or site.existing != facility["existing"]
        or site.capacity != facility.get("capacity", site.capacity)
        for site, facility in zip(sites, solved)
    )


def _has_other_areas(scenario: Scenario) -> bool:
    """The allocation lines repeat the demand. Of the rest, only the time of an edit is known."""
    with contents.opened(scenario.path) as database:
        if _served(database, "demand") != _served(database, "allocation"):
            return True
        changed = dict(database.execute("SELECT table_name, last_change FROM gpkg_contents"))
    written_before_front = "service_areas", "service_lines", "unserved"
    return any(changed.get(table, "") > changed.get("front", "") for table in written_before_front)


def _served(database: sqlite3.Connection, table: str) -> list[Any]:
    if not {"facility", "demand"} <= set(contents.columns(database, table)):
        return []
    return database.execute(f"SELECT facility, demand FROM {table} ORDER BY rowid").fetchall()
