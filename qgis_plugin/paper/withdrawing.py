"""Takes a plan's figures off the layouts that show it, once it has been edited."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsLayoutItemLabel, QgsLayoutItemLegend, QgsLayoutItemMap

from ..maps import layers
from .items import FIGURES, inert
from .sheet import edited_words

LEGEND_TITLE = "legend/title-label"


def withdraw_figures(project: Any, answer: dict[str, Any], own: list[Any]) -> None:
    """The user's own words stay."""
    title, findings = edited_words()
    first, *others = answer["findings"]
    replacements = {answer["title"]: title, first: findings} | dict.fromkeys(others, "")
    for layout in project.layoutManager().printLayouts():
        if not any(layer in own for layer in _layers_on(layout)):
            continue
        for label in _items(layout, QgsLayoutItemLabel):
            text, written = label.text(), label.customProperty(FIGURES, "")
            if written:
                lines = [line for line in text.split("\n") if line not in written.split("\n")]
                text = "\n".join([findings] * written.startswith("•") + lines)
                label.removeCustomProperty(FIGURES)
            for old, new in replacements.items():
                text = text.replace(inert(old), new)
            label.setText(text.rstrip())
        for legend in _items(layout, QgsLayoutItemLegend):
            without_figures(legend, own)
        layout.refresh()


def _layers_on(layout: Any) -> list[Any]:
    """A map names none once the user has unlocked its layers, but its legend still does."""
    found = [layer for each in _items(layout, QgsLayoutItemMap) for layer in each.layers()]
    for legend in _items(layout, QgsLayoutItemLegend):
        if not legend.autoUpdateModel():
            found += [node.layer() for node in legend.model().rootGroup().findLayers()]
    return found


def _items(layout: Any, kind: Any) -> list[Any]:
    return [item for item in layout.items() if isinstance(item, kind)]


def without_figures(legend: Any, own: list[Any]) -> None:
    if legend.autoUpdateModel():  # It is the user's, and its tree is the project's own.
        return
    for node in legend.model().rootGroup().findLayers():
        role = layers.role_of(node.layer()) if node.layer() in own else ""
        if role == "bands":
            node.parent().removeChildNode(node)
        elif role == "facilities":
            for key in node.customProperties():
                if key == LEGEND_TITLE or key.startswith("legend/label-"):
                    node.removeCustomProperty(key)
            legend.model().refreshLayerLegend(node)
