"""A page for a committee: today, the plan and who moves, over the figures and the assumptions."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsLayoutItemLegend, QgsLegendStyle

from ..text import tr
from . import items, looks
from .items import Box, add_label, with_figures
from .sheet import Sheet, Side

_TITLE, _CREDIT = (10, 7, 240, 9), (10, 202, 277, 5)
_BESIDE_THE_TITLE = 252, 6, 35, 11
_LEFTS, _WIDTH = (10, 103.5, 197), 90
_MAP_TOP, _MAP_HEIGHT, _TEXT_TOP, _TEXT_HEIGHT = 22, 102, 127, 74
_POINTS, _SMALL_POINTS, _HEADING = 7.5, 6.5, 4.5
_MARGIN, _SMALL_PART = 0.02, 0.5  # as shares of the whole plan's width and area
_GROUP_COLUMNS = 4
_OF_A_PLAN = "facilities", "closures", "unserved", "units", "service_lines", "service_areas"


def add_proposal(sheet: Sheet) -> Any:
    assert sheet.base is not None
    layout = items.new_layout(sheet.plan.name)
    add_label(layout, sheet.title, _TITLE, 14, is_bold=True)
    numbers = [str(k + 1) for k in range(len(sheet.plan.answer["colours"]))]
    successors = [numbers[k] if k >= 0 else "×" for k in sheet.comparison["successors"]]
    first = _plan_map(layout, sheet, 0, sheet.base, successors)
    _plan_map(layout, sheet, 1, sheet.plan, numbers)
    _changes_map(layout, sheet, numbers)
    if sheet.plan.answer["summary"]["crs"]:
        items.add_scale_bar(layout, first, _BESIDE_THE_TITLE, _SMALL_POINTS)
    _findings(layout, sheet)
    _facilities(layout, sheet)
    _assumptions(layout, sheet)
    add_label(layout, sheet.plan.answer["credit"], _CREDIT, _SMALL_POINTS)
    return layout


def _map(layout: Any, sheet: Sheet, place: int, caption: str, shown: list[Any]) -> Any:
    add_label(layout, caption, (_LEFTS[place], _MAP_TOP - 5, _WIDTH, 5), 10, is_bold=True)
    extent, frame = _where_it_changes(sheet), (_LEFTS[place], _MAP_TOP, _WIDTH, _MAP_HEIGHT)
    return items.add_map(layout, sheet.canvas, shown + sheet.background, extent, frame)


def _where_it_changes(sheet: Sheet) -> Any:
    """Those who are affected, and their facilities. On a whole city they would be a speck."""
    whole, flows = sheet.extent, sheet.comparison["facilities"]
    if sheet.changes is None or not flows:
        return whole
    settings, facilities = sheet.canvas.mapSettings(), sheet.plan.layers["facilities"]
    part = settings.layerExtentToOutputExtent(sheet.changes, sheet.changes.extent())
    for facility in facilities.getFeatures():
        if flows[facility["facility"] - 1]["size"] and facility.hasGeometry():
            place = settings.layerToMapCoordinates(facilities, facility.geometry().asPoint())
            part.combineExtentWith(place.x(), place.y())
    part.grow(_MARGIN * max(whole.width(), whole.height()))
    return part if part.area() < _SMALL_PART * whole.area() else whole


def _plan_map(layout: Any, sheet: Sheet, place: int, side: Side, labels: list[str]) -> Any:
    roles = (
        _OF_A_PLAN
        if "service_lines" in side.layers
        else (*_OF_A_PLAN[:3], "demand", *_OF_A_PLAN[3:])
    )
    own = {role: side.layers[role] for role in roles if role in side.layers}
    item = _map(layout, sheet, place, side.name, list(own.values()))
    styles: dict[Any, looks.Look] = dict.fromkeys(own.values(), looks.smaller)
    looks.restyle(item, styles | {own["facilities"]: looks.numbered(labels)})
    return item


def _changes_map(layout: Any, sheet: Sheet, labels: list[str]) -> None:
    own = sheet.plan.layers
    wanted: list[tuple[Any, looks.Look]] = [
        (own["facilities"], looks.numbered(labels)),
        (own.get("closures"), looks.smaller),
        (sheet.changes, looks.smaller),
        (own.get("service_areas"), looks.outlined),
        (own.get("service_lines"), looks.faint),
    ]
    styles = {layer: look for layer, look in wanted if layer is not None}
    item = _map(layout, sheet, 2, tr("Who moves, gains and loses"), list(styles))
    looks.restyle(item, styles)
    if sheet.changes is not None:
        _key(layout, sheet.changes)


def _key(layout: Any, changes: Any) -> None:
    legend = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    root.addLayer(changes).setCustomProperty("legend/title-style", "hidden")
    legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, items.font(_SMALL_POINTS))
    legend.setStyleMargin(QgsLegendStyle.Style.Symbol, 0.3)
    legend.setSymbolHeight(2.5)
    legend.setSymbolWidth(2.5)
    legend.setBoxSpace(1)
    items.placed(layout, legend, (_LEFTS[2] + 1, _MAP_TOP + 1, 30, 10))


def _heading(layout: Any, text: str, place: int) -> Box:
    """Returns the room under it."""
    add_label(layout, text, (_LEFTS[place], _TEXT_TOP, _WIDTH, _HEADING), 9, is_bold=True)
    return _LEFTS[place], _TEXT_TOP + _HEADING, _WIDTH, _TEXT_HEIGHT - _HEADING


def _findings(layout: Any, sheet: Sheet) -> None:
    assert sheet.base is not None
    left, top, width, height = _heading(layout, tr("What changes"), 0)
    figures = [[tr(name), *cells] for name, *cells in sheet.comparison["figures"]]
    rows = [["", sheet.base.name, sheet.plan.name], *figures]
    table = items.height_of([""] * len(rows), width, _POINTS) + 2
    quality = [text for text in sheet.findings if "best possible" in text]
    lines = [f"• {text}" for text in [*sheet.comparison["findings"], *quality]]
    room = left, top, width, height - table - 1
    told = items.fitting(lines, room, _POINTS, tr("Findings that do not fit here: {count}."))
    taken = items.height_of(told, width, _POINTS) + 1
    with_figures(add_label(layout, "\n".join(told), (left, top, width, taken), _POINTS))
    items.add_table(layout, rows, (left, top + taken, width, table), 24, _POINTS)


def _facilities(layout: Any, sheet: Sheet) -> None:
    """Of many, those whose demand changes most."""
    box, answer = _heading(layout, tr("Demand of each facility"), 1), sheet.plan.answer
    flows, facilities = sheet.comparison["facilities"], answer["summary"]["facilities"]
    order = list(range(len(facilities)))
    if len(order) > (room := items.rows_in(box[3], _POINTS)):
        order = sorted(sorted(order, key=lambda k: -flows[k]["size"])[: room - 1])
    rows = [
        [
            f"{k + 1}  {facilities[k]['facility_name']}",
            flows[k]["before"],
            answer["table"][k + 1][1],
        ]
        for k in order
    ]
    if others := len(facilities) - len(order):
        rows.append([tr("and {count} that change less").format(count=others), "", ""])
    items.add_table(layout, [["", tr("Before"), tr("After")], *rows], box, 14, _POINTS)
    taken = items.height_of([""] * len(rows), box[2], _POINTS) + 2 * _HEADING
    _groups(layout, sheet, (box[0], box[1] + taken, box[2], box[3] - taken))


def _groups(layout: Any, sheet: Sheet, box: Box) -> None:
    """If there is room for all of them."""
    rows = sheet.comparison.get("groups") or []
    if 0 < len(rows) - 1 <= items.rows_in(box[3], _POINTS):
        items.add_table(layout, [cells[:_GROUP_COLUMNS] for cells in rows], box, 22, _POINTS)


def _assumptions(layout: Any, sheet: Sheet) -> None:
    left, top, width, height = _heading(layout, tr("Assumptions"), 2)
    above = min(items.height_of(sheet.assumptions, width, _POINTS) + 1, height / 2)
    lower = left, top + above, width, height - above
    room = (
        left,
        top,
        width,
        height - items.add_cautions(layout, sheet.cautions, lower, _SMALL_POINTS),
    )
    told = items.fitting(sheet.assumptions, room, _POINTS, tr("And {count} more."))
    add_label(layout, "\n".join(told), room, _POINTS)
