"""Results as a styled group of layers."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsMapLayerStyle,
    QgsProviderRegistry,
    QgsRectangle,
    QgsVectorLayer,
)

from ..text import tr
from . import styles

ONLY_WHERE_FOUND = ("sinks", "against_flow", "traps")
EXTRAS = ("allocation", "bands", "alternatives")  # The panel has a box for each.
# From the top. A comparison's layer of changes is in a file of its own.
_ORDER = (
    "facilities", "closures", "changes", "borders", "alternatives", "unserved", "allocation",
    "bands", "demand", "service_lines", "units", "service_areas", "groups", "front",
)  # fmt: skip
_ROLE, _IS_OFF = "geoloc/role", "geoloc/is_off_at_first"
# The library removes a style with this description together with its layer.
_OWN_STYLE = "Made by geoloc"


def plan_titles() -> dict[str, str]:
    """By role. A role is a table of the file, but that bands are its lines again."""
    return {
        "facilities": tr("Facilities"),
        "unserved": tr("Unserved demand"),
        "allocation": tr("Allocation lines"),
        "bands": tr("Travel bands"),
        "demand": tr("Demand"),
        "service_lines": tr("Service lines"),
        "service_areas": tr("Service areas"),
        "front": tr("Trade-offs"),
    }


def added_titles() -> dict[str, str]:
    """Of the layers that only some plans have. In a user's file, these names may be the user's."""
    return {
        "borders": tr("Where areas meet"),
        "alternatives": tr("Other places"),
        "units": tr("Units"),
        "groups": tr("Groups"),
    }


def written_titles(answer: dict[str, Any]) -> dict[str, str]:
    """Of the layers that were just written to a user's file."""
    added = {role: title for role, title in added_titles().items() if role in answer["layers"]}
    return plan_titles() | added


def scenario_titles() -> dict[str, str]:
    return plan_titles() | added_titles() | {"closures": tr("Closed roads")}


def problem_titles() -> dict[str, str]:
    return {
        "gaps": tr("Gaps"),
        "crossings": tr("Crossings"),
        "islands": tr("Islands"),
        "sinks": tr("Sinks"),
        "against_flow": tr("Against the flow"),
        "traps": tr("One-way traps"),
    }


def uri(path: str, role: str) -> str:
    return f"{path}|layername={'service_lines' if role == 'bands' else role}"


def role_of(layer: Any) -> str:
    return str(layer.customProperty(_ROLE, ""))


def table_of(layer: Any) -> str:
    return str(_parts(layer.source()).get("layerName"))


@lru_cache(maxsize=4096)
def _parts(source: str) -> dict[str, Any]:
    """QGIS looks at the disk for these, which is too slow for each stroke."""
    return dict(QgsProviderRegistry.instance().decodeUri("ogr", source))


def opened(path: str, titles: dict[str, str], answer: dict[str, Any]) -> dict[str, Any]:
    """Those that have features, styled, by role."""
    options = QgsVectorLayer.LayerOptions(False)
    options.skipCrsValidation = True
    found = {}
    for role, title in titles.items():
        layer = QgsVectorLayer(uri(path, role), title, "ogr", options)
        if has_features(layer):
            if not answer["summary"]["crs"]:  # QGIS would try to project from the file's stand-in.
                layer.setCrs(QgsCoordinateReferenceSystem(), False)
            layer.setCustomProperty(_ROLE, role)
            is_off = role in EXTRAS or (role == "borders" and not _counts_borders(answer))
            layer.setCustomProperty(_IS_OFF, is_off)
            styles.apply(layer, role, answer)
            found[role] = layer
    if answer.get("credit") and "service_lines" in found:
        metadata = found["service_lines"].metadata()
        metadata.setRights([answer["credit"]])
        found["service_lines"].setMetadata(metadata)
    return found


def has_features(layer: Any) -> bool:
    """QGIS may not know their number while another layer of the file is being edited."""
    first = QgsFeatureRequest().setLimit(1)
    return bool(layer.isValid() and list(layer.getFeatures(first)))


def _counts_borders(answer: dict[str, Any]) -> bool:
    return bool(answer["summary"]["objective"] == "borders")


def add_group(project: Any, title: str, layers: dict[str, Any]) -> Any:
    group = project.layerTreeRoot().insertGroup(0, title)
    for layer in layers.values():
        add_to(project, group, layer)
    return group


def add_to(project: Any, group: Any, layer: Any) -> Any:
    """In its usual place among the others. Returns its node."""
    role, order = role_of(layer), [*_ORDER, *problem_titles()]
    above = [role_of(node.layer()) for node in group.findLayers() if node.layer()]
    place = sum(each in order[: order.index(role)] for each in above)
    node = group.insertLayer(min(place, len(group.children())), project.addMapLayer(layer, False))
    unfold(node, role in ("facilities", "unserved", "changes"))
    node.setItemVisibilityChecked(not layer.customProperty(_IS_OFF))
    return node


def frame_on(canvas: Any, own: dict[str, Any], answer: dict[str, Any]) -> Any:
    """The part of the map that has a plan's sites and demand; None if it has no place."""
    layer = own.get("service_areas") or own.get("facilities")
    if not layer or not answer["frame"]:
        return None
    return canvas.mapSettings().layerExtentToOutputExtent(layer, QgsRectangle(*answer["frame"]))


def unfold(node: Any, is_open: bool) -> None:
    """By way of the opposite, since the tree's view can differ from a node that is new."""
    node.setExpanded(not is_open)
    node.setExpanded(is_open)


def add_problems(project: Any, path: str, answer: dict[str, Any]) -> None:
    titles = {role: title for role, title in problem_titles().items() if answer["summary"][role]}
    add_group(project, tr("Network problems"), opened(path, titles, answer))


def copy_style(source: Any, target: Any) -> None:
    style = QgsMapLayerStyle()
    style.readFromLayer(source)
    style.writeToLayer(target)


def store_styles(path: str, answer: dict[str, Any], looks: dict[str, Any]) -> str:
    """Into a GeoPackage; `looks` are layers whose style to take. Returns any warning.

    A style that the user has stored there for a table stays its default.
    """
    errors, titles = [], written_titles(answer)
    for role, layer in reversed(opened(path, titles, answer).items()):
        if role in looks:
            copy_style(looks[role], layer)
        related, _, names, *_ = layer.listStylesInDatabase()
        name, own = titles[role], names[: max(related, 0)]
        if layer.isSpatial() and name not in own:
            errors.append(layer.saveStyleToDatabase(name, _OWN_STYLE, not own, "") or "")
    error = next(filter(None, errors), "")
    return error and tr("The styles were not saved: {why}").format(why=error)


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
    edited = [each.name() for each in loaded_from(project, path, names) if each.isEditable()]
    message = tr("“{layer}” is being edited, and would be replaced. Stop editing it first.")
    return message.format(layer=edited[0]) if edited else ""


def drop_replaced(project: Any, path: str, names: Iterable[str]) -> None:
    """They would show the file's new content, under the old one's title and styles."""
    remove(project, [layer.id() for layer in loaded_from(project, path, names)])


def reload(project: Any, path: str) -> None:
    """QGIS keeps a file's list of layers for as long as it has the file open."""
    for layer in loaded_from(project, path):
        layer.reload()
        layer.triggerRepaint()


def loaded_from(project: Any, path: str, names: Iterable[str] | None = None) -> list[Any]:
    found = []
    for layer in project.mapLayers().values():
        if layer.providerType() == "ogr":
            parts = _parts(layer.source())
            is_named = names is None or parts.get("layerName") in list(names)
            if is_named and Path(parts.get("path", "")).resolve() == Path(path).resolve():
                found.append(layer)
    return found
