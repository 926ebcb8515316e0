"""Changes to who serves whom in a scenario's layers, whether painted or typed in a table."""

from __future__ import annotations

import sqlite3
from pathlib import Path
from typing import Any

from ..bridge.process import Failure
from ..maps import layers
from ..text import tr
from . import contents
from .edit_buffer import MARK, changed_in, unsaved_layers
from .store import Scenario

TABLES = "units", "service_lines", "demand"
_SCORED = "geoloc_scored"  # each row's facility, when the plan's figures were worked out

# By table: the row from 0, and its facility; for saved strokes, also the one that it had.
Strokes = dict[str, list[Any]]


def note_scored(scenario: Scenario) -> None:
    with contents.opened(scenario.path) as database:
        database.execute(f"DROP TABLE IF EXISTS {_SCORED}")
        database.execute(f"CREATE TABLE {_SCORED} (layer TEXT, feature INTEGER, facility INTEGER)")
        for table in _tables_in(database):
            query = f"INSERT INTO {_SCORED} SELECT ?, rowid, facility FROM {table}"
            database.execute(query, [table])


def add_marks(file: Path) -> None:
    with contents.opened(file) as database:
        for table in _tables_in(database):
            if MARK not in contents.columns(database, table):
                database.execute(f"ALTER TABLE {table} ADD COLUMN {MARK} INTEGER")


def brush_table(scenario: Scenario) -> str:
    summary = scenario.answer["summary"]
    if summary.get("units"):
        return "units"
    return "service_lines" if summary.get("travel", "network") == "network" else "demand"


def give(layer: Any, features: list[int], facility: int) -> None:
    """As one step of the layer's undo."""
    if not (layer.isEditable() or layer.startEditing()):
        raise Failure(tr("“{layer}” cannot be edited.").format(layer=layer.name()))
    columns = [layer.fields().indexOf(name) for name in ("facility", MARK)]
    layer.beginEditCommand(tr("Paint"))
    for feature in features:
        layer.changeAttributeValues(feature, {at: facility for at in columns if at >= 0})
    layer.endEditCommand()
    layer.triggerRepaint()


def in_file(scenario: Scenario) -> Strokes:
    """The marks in the demand are those of earlier paintings too, so they are no strokes."""
    found = {}
    with contents.opened(scenario.path) as database:
        for table in _tables_in(database) if contents.columns(database, _SCORED) else []:
            has_marks = table != "demand" and MARK in contents.columns(database, table)
            is_marked = f"own.{MARK} IS NOT NULL" if has_marks else "0"
            query = (
                f"SELECT own.rowid - 1, own.facility, scored.facility FROM {_SCORED} scored"
                f" JOIN {table} own ON own.rowid = scored.feature"
                f" WHERE scored.layer = ? AND (own.facility IS NOT scored.facility OR {is_marked})"
            )
            found[table] = database.execute(query, [table]).fetchall()
    return {table: rows for table, rows in found.items() if rows}


def saved(scenario: Scenario) -> Strokes:
    return in_file(scenario) if scenario.is_edited else {}


def unsaved(scenario: Scenario) -> Strokes:
    found: Strokes = {}
    for layer in unsaved_layers(scenario):
        if (table := layers.table_of(layer)) in TABLES:
            found.setdefault(table, []).extend(changed_in(layer).strokes)
    return {table: rows for table, rows in found.items() if rows}


def all_of(scenario: Scenario) -> Strokes:
    """With None for a facility that is no number."""
    found: dict[str, dict[int, Any]] = {}
    for some in saved(scenario), unsaved(scenario):
        for table, rows in some.items():
            own = {row: number if isinstance(number, int) else None for row, number, *_ in rows}
            found.setdefault(table, {}).update(own)
    return {table: sorted(rows.items()) for table, rows in found.items()}


def _tables_in(database: sqlite3.Connection) -> list[str]:
    return [table for table in TABLES if "facility" in contents.columns(database, table)]
