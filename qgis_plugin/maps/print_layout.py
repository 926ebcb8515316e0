"""A plan on a sheet of A4: the map, a legend with the loads, and the findings."""

from __future__ import annotations

import math
from itertools import count
from typing import Any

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
from qgis.PyQt.QtGui import QFont

from ..text import tr
from . import layers, styles

Box = tuple[float, float, float, float]  # left, top, width and height in millimetres

_TITLE, _MAP, _CREDIT = (10, 8, 277, 10), (10, 20, 182, 174), (10, 196, 182, 6)
_FINDINGS, _LEGEND, _SCALE = (197, 20, 90, 58), (195, 80, 92, 114), (12, 181, 60, 10)
_LEGEND_ROWS, _LEGEND_COLUMNS = 18, 2
_IN_LEGEND = ("facilities", "unserved", "bands")


def add_layout(project: Any, canvas: Any, name: str, answer: dict[str, Any], own: Any) -> Any:
    """With the layers that are visible now. `own` are the plan's, by role."""
    manager, layout = project.layoutManager(), QgsPrintLayout(project)
    layout.initializeDefaults()
    names = (f"{name} ({k})" if k > 1 else name for k in count(1))
    layout.setName(next(each for each in names if not manager.layoutByName(each)))
    root = project.layerTreeRoot()
    visible = [each for each in root.layerOrder() if root.findLayer(each).isVisible()]
    sheet_map = _map(
        layout, canvas, visible, layers.frame_on(canvas, own, answer) or canvas.extent()
    )
    _label(layout, f"{name}: {answer['title']}", _TITLE, 15)
    _label(layout, " ".join(answer["findings"]), _FINDINGS, 8.5)
    _label(layout, answer["credit"], _CREDIT, 7)
    shown = [own[role] for role in _IN_LEGEND if own.get(role) in visible]
    _legend(layout, sheet_map, shown, answer)
    if answer["summary"]["crs"]:
        _scale_bar(layout, sheet_map)
    manager.addLayout(layout)
    return layout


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


def _map(layout: Any, canvas: Any, visible: list[Any], extent: Any) -> Any:
    item, settings = _placed(layout, QgsLayoutItemMap(layout), _MAP), canvas.mapSettings()
    item.setCrs(settings.destinationCrs())
    item.setLayers(visible)
    item.setKeepLayerSet(True)
    # An extent of another shape would change the shape of the frame.
    scale = max(extent.width() / _MAP[2], extent.height() / _MAP[3]) or 1.0
    item.setExtent(QgsRectangle.fromCenterAndSize(extent.center(), *(scale * k for k in _MAP[2:])))
    item.setFrameEnabled(True)
    return item


def _label(layout: Any, text: str, box: Box, points: float) -> None:
    item = _placed(layout, QgsLayoutItemLabel(layout), box)
    item.setText(_inert(text))
    item.setFont(_font(points))
    item.setHAlign(Qt.AlignmentFlag.AlignLeft)


def _legend(layout: Any, sheet_map: Any, shown: list[Any], answer: dict[str, Any]) -> None:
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
    _placed(layout, item, _LEGEND)


def _with_demand(legend: Any, node: Any, answer: dict[str, Any]) -> None:
    rows = enumerate(answer["table"][1:])
    demand = {styles.legend_label(answer, k): cells[1] for k, cells in rows}
    for k, symbol in enumerate(node.layer().renderer().legendSymbolItems()):
        if (label := symbol.label()) in demand:
            text = _inert(f"{label}: {demand[label]}")
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, k, text)
    node.setCustomProperty("legend/title-label", tr("Facilities and their demand"))
    legend.model().refreshLayerLegend(node)


def _scale_bar(layout: Any, sheet_map: Any) -> None:
    item = QgsLayoutItemScaleBar(layout)
    item.setLinkedMap(sheet_map)
    item.setStyle("Line Ticks Up")
    item.applyDefaultSize(item.guessUnits())
    item.setFont(_font(8))
    item.setBackgroundEnabled(True)
    _placed(layout, item, _SCALE)
