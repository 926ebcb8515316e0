"""A plan on a sheet of A4: the map, a legend with the loads, and the findings."""

from __future__ import annotations

import math
import textwrap
from itertools import accumulate, count
from typing import Any, NamedTuple

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsLegendStyle,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsRectangle,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QFont

from ..maps import layers, styles
from ..text import tr

Box = tuple[float, float, float, float]  # left, top, width and height in millimetres

_TITLE, _MAP, _CREDIT = (10, 8, 277, 10), (10, 20, 182, 174), (10, 196, 182, 6)
_FINDINGS, _LEGEND, _SCALE = (197, 20, 90, 58), (195, 80, 92, 114), (60, 10)
_LEGEND_ROWS, _LEGEND_COLUMNS = 18, 2
_IN_LEGEND = ("facilities", "unserved", "bands")
_LEGEND_TITLE = "legend/title-label"
# The warnings under the map: letters in a line, its height, and the most lines.
_CAUTION_LETTERS, _CAUTION_LINE, _MOST_CAUTION_LINES = 115, 3.7, 20


class Sheet(NamedTuple):
    name: str
    title: str
    findings: str
    cautions: list[str]
    has_figures: bool


def edited_words() -> tuple[str, str]:
    """What stands in for the title and the findings of a plan that was edited."""
    findings = tr(
        "This plan was edited by hand. Its loads and travel have not been worked out again, so "
        "no figures are shown."
    )
    return tr("edited by hand"), findings


def add_layout(
    project: Any,
    canvas: Any,
    sheet: Sheet,
    answer: dict[str, Any],
    own: dict[str, Any],
    left_out: list[Any],
) -> Any:
    """With the layers that are visible now, but for those `left_out`. `own` are the plan's."""
    manager, layout = project.layoutManager(), QgsPrintLayout(project)
    layout.initializeDefaults()
    names = (f"{sheet.name} ({k})" if k > 1 else sheet.name for k in count(1))
    layout.setName(next(each for each in names if not manager.layoutByName(each)))
    root = project.layerTreeRoot()
    visible = [each for each in root.layerOrder() if root.findLayer(each).isVisible()]
    visible = [each for each in visible if each not in left_out]
    frame = _room_beside_cautions(layout, sheet.cautions)
    extent = layers.frame_on(canvas, own, answer) or canvas.extent()
    sheet_map = _map(layout, canvas, visible, extent, frame)
    _label(layout, sheet.title, _TITLE, 15)
    _label(layout, sheet.findings, _FINDINGS, 8.5)
    _label(layout, answer["credit"], _CREDIT, 7)
    shown = [own[role] for role in _IN_LEGEND if own.get(role) in visible]
    legend = _legend(layout, sheet_map, shown, answer)
    if not sheet.has_figures:
        _without_figures(legend, shown)
    if answer["summary"]["crs"]:
        _scale_bar(layout, sheet_map, frame)
    manager.addLayout(layout)
    return layout


def withdraw_figures(project: Any, answer: dict[str, Any], own: list[Any]) -> None:
    """From the layouts that show a plan that is now edited. The user's own words stay."""
    title, findings = edited_words()
    first, *others = answer["findings"]
    replacements = {answer["title"]: title, first: findings} | dict.fromkeys(others, "")
    for layout in project.layoutManager().printLayouts():
        if not any(layer in own for layer in _layers_on(layout)):
            continue
        for label in _items(layout, QgsLayoutItemLabel):
            text = label.text()
            for old, new in replacements.items():
                text = text.replace(_inert(old), new)
            label.setText(text.rstrip())
        for legend in _items(layout, QgsLayoutItemLegend):
            _without_figures(legend, own)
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


def _room_beside_cautions(layout: Any, cautions: list[str]) -> Box:
    """Puts them at the foot of the map's box, and returns what is left of that."""
    if not cautions:
        return _MAP
    lines = [len(textwrap.wrap(text, _CAUTION_LETTERS)) for text in cautions]
    fitting = sum(total <= _MOST_CAUTION_LINES for total in accumulate(lines))
    told, rows = cautions[:fitting], sum(lines[:fitting])
    if untold := len(cautions) - fitting:
        told.append(tr("Warnings that do not fit here: {count}.").format(count=untold))
        rows += 1
    left, top, width, height = _MAP
    taken = rows * _CAUTION_LINE + 2
    label = _label(layout, "\n".join(told), (left, top + height - taken, width, taken), 8)
    label.setMargin(1)
    label.setBackgroundEnabled(True)
    label.setBackgroundColor(QColor("#FFE9B3"))
    return left, top, width, height - taken - 2


def _placed(layout: Any, item: Any, box: Box) -> Any:
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(*box[:2]))
    item.attemptResize(QgsLayoutSize(*box[2:]))
    return item


def _inert(text: str) -> str:
    """A layout works out what stands between [% and %], and a user's name must stay text."""
    return text.replace("[%", "[% '[' || '%' %]")


def _font(points: float) -> Any:
    font = QFont()
    font.setPointSizeF(points)
    return font


def _map(layout: Any, canvas: Any, visible: list[Any], extent: Any, frame: Box) -> Any:
    item, settings = _placed(layout, QgsLayoutItemMap(layout), frame), canvas.mapSettings()
    item.setCrs(settings.destinationCrs())
    item.setLayers(visible)
    item.setKeepLayerSet(True)
    # An extent of another shape would change the shape of the frame.
    _, _, width, height = frame
    scale = max(extent.width() / width, extent.height() / height) or 1.0
    item.setExtent(QgsRectangle.fromCenterAndSize(extent.center(), scale * width, scale * height))
    item.setFrameEnabled(True)
    return item


def _label(layout: Any, text: str, box: Box, points: float) -> Any:
    item = _placed(layout, QgsLayoutItemLabel(layout), box)
    item.setText(_inert(text))
    item.setFont(_font(points))
    item.setHAlign(Qt.AlignmentFlag.AlignLeft)
    return item


def _legend(layout: Any, sheet_map: Any, shown: list[Any], answer: dict[str, Any]) -> Any:
    item, facilities = QgsLayoutItemLegend(layout), answer["summary"]["facilities"]
    item.setAutoUpdateModel(False)
    item.setLinkedMap(sheet_map)
    root = item.model().rootGroup()
    root.removeAllChildren()
    for layer in shown:
        if layers.role_of(layer) != "facilities":
            root.addLayer(layer)
        elif len(facilities) <= _LEGEND_ROWS * _LEGEND_COLUMNS:  # Else the map's labels must do.
            _with_demand(item, root.addLayer(layer), answer)
    for part in QgsLegendStyle.Style.Subgroup, QgsLegendStyle.Style.SymbolLabel:
        item.setStyleFont(part, _font(8))
    item.setStyleMargin(QgsLegendStyle.Style.Symbol, 1)
    item.setSymbolHeight(3)
    item.setSplitLayer(True)
    rows = sum(len(item.model().layerLegendNodes(node)) + 1 for node in root.findLayers())
    item.setColumnCount(min(math.ceil(rows / _LEGEND_ROWS) or 1, _LEGEND_COLUMNS))
    return _placed(layout, item, _LEGEND)


def _with_demand(legend: Any, node: Any, answer: dict[str, Any]) -> None:
    rows = enumerate(answer["table"][1:])
    demand = {styles.legend_label(answer, k): cells[1] for k, cells in rows}
    for k, symbol in enumerate(node.layer().renderer().legendSymbolItems()):
        if (label := symbol.label()) in demand:
            text = _inert(f"{label}: {demand[label]}")
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, k, text)
    node.setCustomProperty(_LEGEND_TITLE, tr("Facilities and their demand"))
    legend.model().refreshLayerLegend(node)


def _without_figures(legend: Any, own: list[Any]) -> None:
    if legend.autoUpdateModel():  # It is the user's, and its tree is the project's own.
        return
    for node in legend.model().rootGroup().findLayers():
        role = layers.role_of(node.layer()) if node.layer() in own else ""
        if role == "bands":
            node.parent().removeChildNode(node)
        elif role == "facilities":
            for key in node.customProperties():
                if key == _LEGEND_TITLE or key.startswith("legend/label-"):
                    node.removeCustomProperty(key)
            legend.model().refreshLayerLegend(node)


def _scale_bar(layout: Any, sheet_map: Any, frame: Box) -> None:
    item = QgsLayoutItemScaleBar(layout)
    item.setLinkedMap(sheet_map)
    item.setStyle("Line Ticks Up")
    item.applyDefaultSize(item.guessUnits())
    item.setFont(_font(8))
    item.setBackgroundEnabled(True)
    left, top, _, height = frame
    _placed(layout, item, (left + 2, top + height - 13, *_SCALE))
