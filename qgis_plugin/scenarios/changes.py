"""A scenario's comparison with another, and its layer of who moves, gains and loses."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsProject

from ..maps import layers
from ..text import tr
from . import attachments, edits, groups
from .store import Scenario, Store


def key_of(scenario: Scenario, store: Store) -> str:
    """It changes with either plan. It is empty while they cannot be compared."""
    base = store.base_of(scenario)
    if base is None or edits.is_other_plan(scenario) or edits.is_other_plan(base):
        return ""
    return _key(scenario, base)


def known(scenario: Scenario, store: Store) -> dict[str, Any]:
    """Empty unless it is of both plans as they are now."""
    key = key_of(scenario, store)
    return scenario.comparison if key and key == scenario.comparison.get("key") else {}


def put(scenario: Scenario, file: Path, comparison: dict[str, Any]) -> None:
    drop(scenario)
    stored = attachments.attach(file, "changes.gpkg") if comparison["outcomes"] else ""
    scenario.comparison = comparison | {"file": stored}
    _add_layer(scenario)
    show(scenario)


def drop_if_outdated(scenario: Scenario, store: Store) -> None:
    """Edits that are not saved may yet be discarded, so those only take it off the map."""
    if not scenario.comparison:
        return
    base = store.base_of(scenario)
    is_edited = base is None or base.is_edited or scenario.is_edited
    if base is None or is_edited or _key(scenario, base) != scenario.comparison["key"]:
        drop(scenario)
        store.save(scenario)
    elif not key_of(scenario, store) and (node := _node(scenario)):
        node.setItemVisibilityChecked(False)


def drop(scenario: Scenario) -> None:
    if file := scenario.comparison.get("file"):
        loaded = QgsProject.instance().mapLayers().items()
        QgsProject.instance().removeMapLayers(
            [key for key, each in loaded if file in each.source()]
        )
        attachments.discard(file)
    scenario.comparison = {}


def layer_of(scenario: Scenario) -> Any:
    file = scenario.comparison.get("file")
    loaded = QgsProject.instance().mapLayers().values()
    return next((each for each in loaded if file and file in each.source()), None)


def is_shown(scenario: Scenario) -> bool:
    node = _node(scenario)
    return bool(node and node.itemVisibilityChecked())


def show(scenario: Scenario) -> None:
    """Or hide it, as `shows_changes` says. The demand's own colours would drown it."""
    if layer_of(scenario) is None:
        _add_layer(scenario)
    if node := _node(scenario):
        node.setItemVisibilityChecked(scenario.shows_changes)
        if scenario.shows_changes:
            groups.check(scenario, "demand", False)


def _key(scenario: Scenario, base: Scenario) -> str:
    return json.dumps([[each.file, each.facility_names] for each in (scenario, base)])


def _add_layer(scenario: Scenario) -> None:
    file, group = scenario.comparison.get("file"), groups.group_of(scenario)
    if file and group and (path := attachments.path_of(file)):
        titles, answer = {"changes": tr("Who moves, gains and loses")}, dict(scenario.answer)
        answer["outcomes"] = scenario.comparison["outcomes"]
        for layer in layers.opened(path, titles, answer).values():
            layers.add_to(QgsProject.instance(), group, layer)


def _node(scenario: Scenario) -> Any:
    layer = layer_of(scenario)
    return layer and QgsProject.instance().layerTreeRoot().findLayer(layer)
