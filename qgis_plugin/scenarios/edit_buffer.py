"""The values that were changed in a layer and not yet saved.

QGIS copies them all each time that it is asked, so they are read once for each edit.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import QgsProject

from .store import Scenario

MARK = "geoloc_painted"  # a column: what was painted stays, even where its facility is the same


class Changed(NamedTuple):
    columns: set[int]
    strokes: list[tuple[int, Any]]  # the row from 0, and its facility


_by_layer: dict[str, Changed] = {}


def unsaved_layers(scenario: Scenario) -> list[Any]:
    loaded = QgsProject.instance().mapLayers().values()
    return [layer for layer in loaded if scenario.owns(layer) and layer.isModified()]


def forget(*_: Any) -> None:
    _by_layer.clear()


def changed_in(layer: Any) -> Changed:
    if layer.id() not in _by_layer:
        facility, mark = (layer.fields().indexOf(name) for name in ("facility", MARK))
        values = layer.editBuffer().changedAttributeValues()
        strokes = [
            (feature - 1, own.get(facility, own.get(mark)))
            for feature, own in values.items()
            if facility in own or isinstance(own.get(mark), int)
        ]
        _by_layer[layer.id()] = Changed(set().union(*values.values()), strokes)
    return _by_layer[layer.id()]
