"""A plan on a sheet of A4: the map, a legend with the loads, and the findings."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsLayoutItemLegend, QgsLegendStyle, QgsMapLayerLegendUtils

from ..maps import layers, styles
from ..text import tr
from . import items
from .items import add_label
from .sheet import Sheet
from .withdrawing import LEGEND_TITLE, without_figures

_TITLE, _MAP, _CREDIT = (10, 8, 277, 10), (10, 20, 182, 168), (10, 201, 182, 5)
_FINDINGS, _LEGEND, _ASSUMPTIONS = (197, 20, 90, 64), (195, 86, 92, 108), (10, 190, 277, 11)
_CAUTIONS = 10, 110, 182, 78  # the most that they take from the map's foot
_LEGEND_ROWS, _LEGEND_COLUMNS = 18, 2
_IN_LEGEND = ("facilities", "unserved", "bands")


def add_sheet(sheet: Sheet) -> Any:
    """With the layers that are on the map now."""
    name, answer, own = sheet.plan
    layout = items.new_layout(name)
    taken = items.add_cautions(layout, sheet.cautions, _CAUTIONS, 8)
    frame = (*_MAP[:3], _MAP[3] - taken - 2 * bool(taken))
    sheet_map = items.add_map(layout, sheet.canvas, sheet.visible, sheet.extent, frame)
    add_label(layout, sheet.title, _TITLE, 15)
    rest = tr("Findings that do not fit here: {count}.")
    findings = items.fitting([f"• {text}" for text in sheet.findings], _FINDINGS, 8, rest)
    items.with_figures(add_label(layout, "\n".join(findings), _FINDINGS, 8))
    add_label(layout, "; ".join(sheet.assumptions), _ASSUMPTIONS, 7)
    add_label(layout, answer["credit"], _CREDIT, 7)
    shown = [own[role] for role in _IN_LEGEND if own.get(role) in sheet.visible]
    legend = _legend(layout, sheet_map, shown, answer)
    if not sheet.has_figures:
        without_figures(legend, shown)
    if answer["summary"]["crs"]:
        items.add_scale_bar(layout, sheet_map, frame)
    return layout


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
        item.setStyleFont(part, items.font(8))
    item.setStyleMargin(QgsLegendStyle.Style.Symbol, 1)
    item.setSymbolHeight(3)
    item.setSplitLayer(True)
    rows = sum(len(item.model().layerLegendNodes(node)) + 1 for node in root.findLayers())
    item.setColumnCount(min(math.ceil(rows / _LEGEND_ROWS) or 1, _LEGEND_COLUMNS))
    return items.placed(layout, item, _LEGEND)


def _with_demand(legend: Any, node: Any, answer: dict[str, Any]) -> None:
    rows = enumerate(answer["table"][1:])
    demand = {styles.legend_label(answer, k): cells[1] for k, cells in rows}
    for k, symbol in enumerate(node.layer().renderer().legendSymbolItems()):
        if (label := symbol.label()) in demand:
            text = items.inert(f"{label}: {demand[label]}")
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, k, text)
    node.setCustomProperty(LEGEND_TITLE, tr("Facilities and their demand"))
    legend.model().refreshLayerLegend(node)
