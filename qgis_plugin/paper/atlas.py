"""An atlas with a page for each facility: its area, its figures, and who comes and goes."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsExpression

from ..maps import styles
from ..text import tr
from . import items, looks
from .items import add_label, with_figures
from .sheet import Sheet

_TITLE, _PLAN, _MAP = (10, 7, 277, 10), (10, 16, 277, 6), (10, 24, 190, 172)
_FIGURES, _CAUTIONS, _CREDIT = (205, 24, 82, 105), (205, 131, 82, 65), (10, 198, 277, 6)
_UNDER_THE_MAP = 140, 197, 60, 11
_MARGIN = 0.08  # around an area, as a share of its size
_ROLES = "facilities", "closures", "service_areas", "changes", "units", "service_lines"


def add_atlas(sheet: Sheet) -> Any:
    layout = items.new_layout(tr("{name}, by facility").format(name=sheet.plan.name))
    own, answer = sheet.plan.layers | {"changes": sheet.changes}, sheet.plan.answer
    roles = _ROLES if own.get("service_lines") else (*_ROLES, "demand")
    shown = [own[role] for role in roles if own.get(role)] + sheet.background
    item = items.add_map(layout, sheet.canvas, shown, sheet.extent, _MAP)
    looks.restyle(item, {own["service_areas"]: looks.veiling_others})
    item.setAtlasDriven(True)
    item.setAtlasMargin(_MARGIN)
    atlas, pages = layout.atlas(), range(len(answer["colours"]))
    names = [styles.legend_label(answer, k) for k in pages]
    atlas.setCoverageLayer(own["service_areas"])
    atlas.setPageNameExpression(_by_page(names))
    atlas.setSortFeatures(True)
    atlas.setSortExpression('"facility"')
    atlas.setEnabled(True)
    add_label(layout, "", _TITLE, 16, is_bold=True).setText(f"[% {_by_page(names)} %]")
    add_label(layout, sheet.title, _PLAN, 9)
    figures = add_label(layout, "", _FIGURES, 10)
    figures.setText(f"[% {_by_page([_page(sheet, k) for k in pages])} %]")
    with_figures(figures)
    items.add_cautions(layout, sheet.cautions, _CAUTIONS, 8)
    add_label(layout, answer["credit"], _CREDIT, 7)
    if answer["summary"]["crs"]:
        items.add_scale_bar(layout, item, _UNDER_THE_MAP)
    return layout


def _page(sheet: Sheet, facility: int) -> str:
    header, own = sheet.plan.answer["table"][0], sheet.plan.answer["table"][facility + 1]
    lines = [f"{tr(name)}: {cell}" for name, cell in zip(header[1:], own[1:])]
    if sheet.base is not None and sheet.comparison["facilities"]:
        flows = sheet.comparison["facilities"][facility]
        lines += [
            "",
            tr("Set against “{name}”").format(name=sheet.base.name),
            tr("Demand before: {before}").format(**flows),
            tr("Comes from other facilities: {came}").format(**flows),
            tr("Goes elsewhere: {went}").format(**flows),
            "",
            tr("Blue is a shorter trip, and red a longer. The darker ones change facility."),
        ]
    return "\n".join(lines)


def _by_page(texts: list[str]) -> str:
    """An expression. A user's name must neither end it nor be worked out."""
    quoted = (QgsExpression.quotedString(text).replace("%]", "%' || ']") for text in texts)
    return f'array_get(array({", ".join(quoted)}), "facility" - 1)'
