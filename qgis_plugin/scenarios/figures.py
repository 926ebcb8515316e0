"""Emptying the figures in the layers of an edited plan, so that no table or label can show them.

Only values that geoloc worked out go. A number that the user has typed in their place stays.
"""

from __future__ import annotations

import sqlite3
from typing import Any

from . import contents
from .store import Scenario

# The solved plan's trips. A file has this table for as long as it has its figures.
_SOLVED = "geoloc_solved_trips"
_WITH_TRIPS = "service_lines", "demand", "allocation", "units"
_NO_FIGURES = "facility", "facility_name", "existing", "capacity", "part"  # of a facility's keys
_OF_AREAS = "demand", "load", "utilisation"
_OF_SPATIAL_INDEX = "ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"


def note_solved(scenario: Scenario) -> None:
    with contents.opened(scenario.path) as database:
        database.execute(f"DROP TABLE IF EXISTS {_SOLVED}")
        database.execute(f"CREATE TABLE {_SOLVED} (cost REAL)")
        for table in _WITH_TRIPS:
            if "network_cost" in contents.columns(database, table):
                database.execute(f"INSERT INTO {_SOLVED} SELECT network_cost FROM {table}")


def clear(scenario: Scenario) -> bool:
    """Returns whether the file still had them."""
    summary = scenario.answer["summary"]
    with contents.opened(scenario.path) as database:
        if not contents.columns(database, _SOLVED):
            return False
        # The index's triggers name these, and call them only when a feature's shape or ID changes.
        for name in _OF_SPATIAL_INDEX:
            database.create_function(name, 1, lambda _: None)
        _clear_by_facility(database, summary["facilities"])
        for table in _WITH_TRIPS:
            _empty(database, table, "network_cost", f"network_cost IN (SELECT cost FROM {_SOLVED})")
        _empty(database, "service_lines", "in_tree")
        if summary["within"] is not None:
            _empty(database, "demand", "covered")
            _empty(database, "demand", "covered_share")
        for table in ("demand", "units") if summary.get("today") else ():
            _empty(database, table, "moved")
        for table in "front", "groups":
            if contents.columns(database, table):
                database.execute(f"DELETE FROM {contents.quoted(table)}")
        database.execute(f"DROP TABLE {_SOLVED}")
    return True


def _clear_by_facility(database: sqlite3.Connection, facilities: list[dict[str, Any]]) -> None:
    for column in facilities[0].keys() - _NO_FIGURES:
        solved = [facility[column] for facility in facilities]
        is_solved = f"{contents.quoted(column)} IN ({', '.join('?' * len(solved))})"
        _empty(database, "facilities", column, is_solved, *solved)
        if column in _OF_AREAS:
            _empty(database, "service_areas", column, is_solved, *solved)


def _empty(
    database: sqlite3.Connection, table: str, column: str, condition: str = "1", *values: Any
) -> None:
    if column in contents.columns(database, table):
        change = f"UPDATE {table} SET {contents.quoted(column)} = NULL WHERE {condition}"
        database.execute(change, values)
