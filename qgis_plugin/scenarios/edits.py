"""Which edits make another plan of a scenario's layers.

Those that change who serves whom are strokes, whose figures can be worked out. Those that add,
delete or reshape a feature, or change a site or an amount of demand, leave a plan with no figures.
A name, a note or any other column changes nothing.
"""

from __future__ import annotations

import hashlib
from typing import Any

from ..maps import layers
from . import contents, strokes
from .edit_buffer import changed_in, unsaved_layers
from .store import Scenario


def defining_columns(scenario: Scenario) -> dict[str, list[str]]:
    """By table, apart from those that strokes change."""
    facilities = ["facility", "existing"]
    if "capacity" in scenario.answer["summary"]["facilities"][0]:
        facilities.append("capacity")
    return {
        "facilities": facilities,
        "service_areas": ["facility"],
        "service_lines": [],
        "units": [],
        "demand": ["demand"],
        "allocation": ["facility"],
        "unserved": ["demand"],
    }


def plan_digest(scenario: Scenario) -> str:
    digest = hashlib.sha256()
    with contents.opened(scenario.path) as database:
        for table, columns in defining_columns(scenario).items():
            digest.update(table.encode())
            for row in contents.row_digests(database, table, columns):
                digest.update(row)
    return digest.hexdigest()


def is_other_plan(scenario: Scenario) -> bool:
    """As the map shows it, and so with the edits that are not saved yet."""
    return scenario.is_edited or _is_reshaped(scenario) or bool(strokes.unsaved(scenario))


def is_painting(scenario: Scenario) -> bool:
    """Whether it is another plan by strokes alone."""
    return scenario.can_be_scored and is_other_plan(scenario) and not _is_reshaped(scenario)


def _is_reshaped(scenario: Scenario) -> bool:
    unsaved = (_has_unsaved_change(scenario, layer) for layer in unsaved_layers(scenario))
    return scenario.is_reshaped or any(unsaved)


def _has_unsaved_change(scenario: Scenario, layer: Any) -> bool:
    columns, buffer = defining_columns(scenario).get(layers.table_of(layer)), layer.editBuffer()
    if columns is None:
        return False
    if buffer.addedFeatures() or buffer.deletedFeatureIds() or buffer.changedGeometries():
        return True
    defining = {layer.fields().indexOf(name) for name in columns}
    return bool(defining & changed_in(layer).columns)
