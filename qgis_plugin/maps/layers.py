"""Results as a styled group of layers."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProviderRegistry,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ..text import tr

ONLY_WHERE_FOUND = ("sinks", "against_flow", "traps")
_PROBLEM_COLOURS = {
    "gaps": "#D55E00", "crossings": "#0072B2", "islands": "#CC79A7",
    "sinks": "#222222", "against_flow": "#E69F00", "traps": "#E69F00",
}  # fmt: skip


def plan_titles() -> dict[str, str]:
    return {
        "facilities": tr("Facilities"),
        "unserved": tr("Unserved demand"),
        "demand": tr("Demand"),
        "service_lines": tr("Service lines"),
        "service_areas": tr("Service areas"),
        "front": tr("Trade-offs"),
    }


def problem_titles() -> dict[str, str]:
    return {
        "gaps": tr("Gaps"),
        "crossings": tr("Crossings"),
        "islands": tr("Islands"),
        "sinks": tr("Sinks"),
        "against_flow": tr("Against the flow"),
        "traps": tr("One-way traps"),
    }


def uri(path: str, layer: str) -> str:
    return f"{path}|layername={layer}"


def add_plan(project: Any, path: str, answer: dict[str, Any]) -> list[str]:
    """Returns the IDs of the new layers."""
    layers = _opened(path, plan_titles())
    for name, layer in layers.items():
        if name == "unserved":
            layer.setRenderer(QgsSingleSymbolRenderer(_symbol(layer, name, "#222222")))
        elif layer.isSpatial():
            categories = [
                QgsRendererCategory(k, _symbol(layer, name, colour), tr("Facility {k}").format(k=k))
                for k, colour in enumerate(answer["colours"], start=1)
            ]
            layer.setRenderer(QgsCategorizedSymbolRenderer("facility", categories))
    _label(layers["facilities"])
    return _add_group(project, answer["title"], layers)


def add_problems(project: Any, path: str, summary: dict[str, Any]) -> None:
    layers = _opened(path, {name: text for name, text in problem_titles().items() if summary[name]})
    for name, layer in layers.items():
        layer.setRenderer(QgsSingleSymbolRenderer(_symbol(layer, name, _PROBLEM_COLOURS[name])))
    _add_group(project, tr("Network problems"), layers)


def remove(project: Any, layer_ids: list[str]) -> None:
    """The layers that are still there, and their group if that leaves it empty."""
    nodes = filter(None, map(project.layerTreeRoot().findLayer, layer_ids))
    groups = {node.parent() for node in nodes}
    project.removeMapLayers([each for each in layer_ids if project.mapLayer(each)])
    for group in groups:
        if not group.children() and group.parent():
            group.parent().removeChildNode(group)


def in_edit(project: Any, path: str, names: Iterable[str]) -> str:
    """Why these layers of a file must not be replaced now; empty if they may."""
    edited = [each.name() for each in _loaded_from(project, path, names) if each.isEditable()]
    message = tr("“{layer}” is being edited, and would be replaced. Stop editing it first.")
    return message.format(layer=edited[0]) if edited else ""


def drop_replaced(project: Any, path: str, names: Iterable[str]) -> None:
    """They would show the file's new content, under the old one's title and styles."""
    remove(project, [layer.id() for layer in _loaded_from(project, path, names)])


def reload(project: Any, path: str) -> None:
    """QGIS keeps a file's list of layers for as long as it has the file open."""
    for layer in _loaded_from(project, path):
        layer.reload()
        layer.triggerRepaint()


def _loaded_from(project: Any, path: str, names: Iterable[str] | None = None) -> list[Any]:
    found = []
    for layer in project.mapLayers().values():
        if layer.providerType() == "ogr":
            parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
            is_named = names is None or parts.get("layerName") in list(names)
            if is_named and Path(parts.get("path", "")).resolve() == Path(path).resolve():
                found.append(layer)
    return found


def _opened(path: str, titles: dict[str, str]) -> dict[str, Any]:
    layers = {name: QgsVectorLayer(uri(path, name), title, "ogr") for name, title in titles.items()}
    return {name: layer for name, layer in layers.items() if layer.featureCount() > 0}


def _add_group(project: Any, title: str, layers: dict[str, Any]) -> list[str]:
    group = project.layerTreeRoot().insertGroup(0, title)
    for name, layer in layers.items():
        project.addMapLayer(layer, False)
        group.addLayer(layer).setExpanded(name == "facilities")
    return [layer.id() for layer in layers.values()]


def _symbol(layer: Any, name: str, colour: str) -> Any:
    kind = layer.geometryType()
    if kind == QgsWkbTypes.GeometryType.LineGeometry:
        usual = "0.8" if name in _PROBLEM_COLOURS else "0.45"
        width = {"gaps": "1.6", "against_flow": "1.6", "demand": "0.2"}.get(name, usual)
        dashes = "dot" if name == "unserved" else "solid"
        return QgsLineSymbol.createSimple(
            {"color": colour, "width": width, "line_style": dashes, "capstyle": "round"}
        )
    if kind == QgsWkbTypes.GeometryType.PolygonGeometry:
        hatch = "diagonal_x" if name == "unserved" else "solid"
        symbol = QgsFillSymbol.createSimple(
            {"color": colour, "outline_color": colour, "outline_width": "0.1", "style": hatch}
        )
        symbol.setOpacity({"service_areas": 0.18, "demand": 0.5}.get(name, 1.0))
        return symbol
    look = {
        "facilities": {"size": "5.5", "outline_color": "black", "outline_width": "0.5"},
        "demand": {"size": "1.2", "outline_style": "no"},
    }.get(name, {"name": "cross2", "size": "2.2", "outline_color": colour, "outline_width": "0.4"})
    return QgsMarkerSymbol.createSimple({"color": colour, **look})


def _label(facilities: Any) -> None:
    style = QgsTextFormat()
    style.setSize(11)
    style.buffer().setEnabled(True)
    style.buffer().setColor(QColor("white"))
    style.buffer().setSize(1.2)
    labels = QgsPalLayerSettings()
    labels.fieldName = "'{} ' || \"facility\"".format(tr("Facility").replace("'", "''"))
    labels.isExpression, labels.dist, labels.displayAll = True, 3, True
    labels.setFormat(style)
    facilities.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    facilities.setLabelsEnabled(True)
