"""How a plan's layers look, and how that follows another plan without undoing the user's work."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRenderContext,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsSymbolLayer,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..text import tr

Answer = dict[str, Any]

_PLAIN_COLOURS = {
    "gaps": "#D55E00", "crossings": "#0072B2", "islands": "#CC79A7",
    "sinks": "#222222", "against_flow": "#E69F00", "traps": "#E69F00",
    "borders": "#222222", "closures": "#D7191C",
}  # fmt: skip
_LINE_WIDTHS = {
    "gaps": 1.6, "against_flow": 1.6, "islands": 0.8, "traps": 0.8, "bands": 0.9,
    "demand": 0.2, "allocation": 0.1, "changes": 1.2, "alternatives": 1.2,
}  # fmt: skip
_UNSERVED_COLOURS = "#F000C8", "#6A00F4", "#7F3B08", "#B2182B"
_BAND_COLOURS = "#F2C200", "#D6456B", "#2B1580"  # ever darker, from near to far
_EXTRA_TRAVEL = (0.02, "#00441B"), (0.05, "#31A354"), (0.1001, "#A1D99B")  # of other places
_PAINTED_WIDTH, _PAINTED_OPACITY = 1.3, 0.8
_LESS_TRAVEL = "#08306B"
_ALWAYS_LABELLED = 12  # With more facilities, labels that would overlap are left out.


def apply(layer: Any, role: str, answer: Answer) -> None:
    if role in _PLAIN_COLOURS:
        layer.setRenderer(QgsSingleSymbolRenderer(_symbol(layer, role, _PLAIN_COLOURS[role])))
    elif role == "unserved":
        others = QgsRendererCategory("", _symbol(layer, role, "#222222"), tr("Other"))
        layer.setRenderer(QgsCategorizedSymbolRenderer("reason", [others]))
        _add_reasons(layer, answer)
    elif role == "changes":
        layer.setRenderer(_outcomes(layer, answer["outcomes"]))
    elif role == "alternatives":
        layer.setRenderer(_alternatives(layer))
    elif role == "bands":
        layer.setRenderer(_bands(layer, answer["bands"]))
    elif layer.isSpatial():
        categories = [_category(layer, role, answer, k) for k in range(len(answer["colours"]))]
        layer.setRenderer(QgsCategorizedSymbolRenderer("facility", categories))
    if role == "facilities":
        _label(layer, len(answer["colours"]))


def refit(layer: Any, role: str, old: Answer, new: Answer, former: Sequence[int | None]) -> None:
    """`former` has each facility's place in the `old` plan. What the user has set goes with it."""
    renderer = layer.renderer()
    if not isinstance(renderer, QgsCategorizedSymbolRenderer):
        return
    if role == "unserved" and renderer.classAttribute().strip('"') == "reason":
        _add_reasons(layer, new)
    if renderer.classAttribute().strip('"') != "facility":
        return
    held = {str(each.value()): QgsRendererCategory(each) for each in renderer.categories()}
    others = [each for value, each in held.items() if not value.isdigit()]
    renderer.deleteAllCategories()
    for k, j in enumerate(former):
        category = None if j is None else held.get(str(j + 1))
        if j is None or category is None:
            category = _category(layer, role, new, k)
        else:
            category.setValue(k + 1)
            if category.label() == legend_label(old, j):
                category.setLabel(legend_label(new, k))
            if category.symbol().color() == QColor(old["colours"][j]):
                category.symbol().setColor(QColor(new["colours"][k]))
        renderer.addCategory(category)
    for category in others:
        renderer.addCategory(category)
    layer.setRenderer(renderer.clone())  # Only so does the legend hear of it.


def widen_marked(lines: Any, column: str) -> None:
    """A thin line in another colour is easily missed."""
    width = QgsProperty.fromExpression(f'if("{column}" IS NULL, NULL, {_PAINTED_WIDTH})')
    for symbol in lines.renderer().symbols(QgsRenderContext()):
        symbol.symbolLayer(0).setDataDefinedProperty(
            QgsSymbolLayer.Property.PropertyStrokeWidth, width
        )


def deepen(units: Any) -> None:
    """The user's own layer of them usually lies beneath, and would muddy the colours."""
    for symbol in units.renderer().symbols(QgsRenderContext()):
        symbol.setOpacity(_PAINTED_OPACITY)


def _add_reasons(layer: Any, answer: Answer) -> None:
    """Each that the legend lacks gets an entry. Those of an earlier plan go."""
    renderer, reasons = layer.renderer().clone(), answer["summary"].get("unserved_by_reason", {})
    held = {str(each.value() or ""): QgsRendererCategory(each) for each in renderer.categories()}
    renderer.deleteAllCategories()
    for k, reason in enumerate(reasons):
        symbol = _symbol(layer, "unserved", _UNSERVED_COLOURS[k % len(_UNSERVED_COLOURS)])
        label = reason[0].upper() + reason[1:]
        renderer.addCategory(held.get(reason) or QgsRendererCategory(reason, symbol, label))
    if "" in held:
        renderer.addCategory(held[""])
    layer.setRenderer(renderer)


def legend_label(answer: Answer, k: int) -> str:
    facility = answer["summary"]["facilities"][k]
    name = facility["facility_name"]
    return str(tr("{name} (existing)").format(name=name) if facility["existing"] else name)


def _category(layer: Any, role: str, answer: Answer, k: int) -> Any:
    is_existing = role == "facilities" and answer["summary"]["facilities"][k]["existing"]
    symbol = _symbol(layer, "existing" if is_existing else role, answer["colours"][k])
    return QgsRendererCategory(k + 1, symbol, legend_label(answer, k))


def _bands(layer: Any, bands: list[tuple[float, str]]) -> Any:
    near, middle, far = map(QColor, _BAND_COLOURS)
    ramp = QgsGradientColorRamp(near, far, False, [QgsGradientStop(0.5, middle)])
    ranges, start = [], 0.0
    for k, (end, label) in enumerate(bands):
        colour = ramp.color(k / (len(bands) - 1))
        ranges.append(QgsRendererRange(start, end, _symbol(layer, "bands", colour.name()), label))
        start = end
    return QgsGraduatedSymbolRenderer("network_cost", ranges)


def _outcomes(layer: Any, found: list[str]) -> Any:
    """Blue gains and red loses; dark where the facility changes too."""
    looks = {
        "no longer served": (tr("No longer served"), "#111111"),
        "moves, longer trip": (tr("Moves, longer trip"), "#B2182B"),
        "stays, longer trip": (tr("Stays, longer trip"), "#F4A582"),
        "moves, same trip": (tr("Moves, same trip"), "#7F7F7F"),
        "stays, shorter trip": (tr("Stays, shorter trip"), "#92C5DE"),
        "moves, shorter trip": (tr("Moves, shorter trip"), "#0B3C8C"),
        "newly served": (tr("Newly served"), "#1B9E77"),
    }
    categories = [
        QgsRendererCategory(outcome, _symbol(layer, "changes", colour), label)
        for outcome, (label, colour) in looks.items()
        if outcome in found
    ]
    return QgsCategorizedSymbolRenderer("outcome", categories)


def _alternatives(layer: Any) -> Any:
    start, symbol = -1e-9, _symbol(layer, "alternatives", _LESS_TRAVEL)
    ranges = [QgsRendererRange(-1.0, start, symbol, tr("Less travel"))]
    for end, colour in _EXTRA_TRAVEL:
        label = tr("Up to {share}% more travel").format(share=round(100 * end))
        ranges.append(QgsRendererRange(start, end, _symbol(layer, "alternatives", colour), label))
        start = end
    return QgsGraduatedSymbolRenderer("extra_share", ranges)


def _symbol(layer: Any, role: str, colour: str) -> Any:
    kind = layer.geometryType()
    if kind == QgsWkbTypes.GeometryType.LineGeometry:
        look = {"width": str(_LINE_WIDTHS.get(role, 0.45)), "capstyle": "round"}
        dashes = "dot" if role == "unserved" else "solid"
        return QgsLineSymbol.createSimple({"color": colour, "line_style": dashes, **look})
    if kind == QgsWkbTypes.GeometryType.PolygonGeometry:
        look = (
            {"outline_style": "no"} if role in ("demand", "changes") else {"outline_width": "0.2"}
        )
        hatch = "diagonal_x" if role == "unserved" else "solid"
        symbol = QgsFillSymbol.createSimple({"color": colour, "style": hatch, **look})
        symbol.setOpacity({"service_areas": 0.18, "units": 0.35, "demand": 0.5}.get(role, 1.0))
        return symbol
    look = {
        "facilities": {"size": "5", "outline_color": "white", "outline_width": "0.8"},
        "existing": {
            "name": "square",
            "size": "4.5",
            "outline_color": "black",
            "outline_width": "0.8",
        },
        "demand": {"size": "1.2", "outline_style": "no"},
        "changes": {"size": "2.2", "outline_color": "white", "outline_width": "0.1"},
        "alternatives": {"name": "diamond", "size": "3.5", "outline_color": "white"},
        "borders": {"name": "diamond", "size": "2.6", "outline_color": "white"},
        "closures": {"name": "cross_fill", "angle": "45", "size": "6", "outline_color": "white"},
    }.get(role, {"name": "cross2", "size": "2.2", "outline_color": colour, "outline_width": "0.4"})
    return QgsMarkerSymbol.createSimple({"color": colour, **look})


def _label(facilities: Any, count: int) -> None:
    style = QgsTextFormat()
    style.setSize(11 if count <= _ALWAYS_LABELLED else 9)
    style.buffer().setEnabled(True)
    style.buffer().setColor(QColor("white"))
    style.buffer().setSize(1.2)
    labels = QgsPalLayerSettings()
    labels.fieldName, labels.dist = "facility_name", 3
    labels.displayAll = count <= _ALWAYS_LABELLED
    labels.setFormat(style)
    facilities.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    facilities.setLabelsEnabled(True)
