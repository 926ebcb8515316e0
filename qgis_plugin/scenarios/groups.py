"""A scenario's group in the layer tree. Its layers are the user's to rename, restyle and edit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsDataProvider, QgsProject

from ..maps import layers, styles
from . import attachments, edit_buffer, edits, figures, strokes
from .edit_buffer import MARK
from .store import Scenario

_MARK = "geoloc/scenario"


def group_of(scenario: Scenario) -> Any:
    groups = _marked(QgsProject.instance().layerTreeRoot())
    return next((group for group in groups if group.customProperty(_MARK) == scenario.id), None)


def layers_of(scenario: Scenario) -> list[Any]:
    """Wherever they have been moved to, and with any copies."""
    path = attachments.path_of(scenario.file)
    return layers.loaded_from(QgsProject.instance(), path) if path else []


def by_role(scenario: Scenario) -> dict[str, Any]:
    return {layers.role_of(layer): layer for layer in reversed(layers_of(scenario))}


def has_edits(scenario: Scenario) -> bool:
    """Of any kind, saved or not."""
    is_changed = scenario.is_edited or attachments.stamp(scenario.path) != scenario.stamp
    return is_changed or bool(edit_buffer.unsaved_layers(scenario))


def on_map(scenarios: Sequence[Scenario]) -> list[Scenario]:
    """Those that have a visible layer, from the top."""
    found: dict[str, Scenario] = {}
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        layer = node.layer()
        if layer and layer.isSpatial() and node.isVisible():
            found |= {each.id: each for each in scenarios if each.owns(layer)}
    return list(found.values())


def is_checked(scenario: Scenario, role: str) -> bool:
    node = _node(scenario, role)
    return bool(node and node.itemVisibilityChecked())


def check(scenario: Scenario, role: str, is_on: bool) -> None:
    """A layer that the user has removed comes back."""
    if is_on and role not in by_role(scenario):
        show(scenario)
        bring_back(scenario, [role])
    if node := _node(scenario, role):
        node.setItemVisibilityChecked(is_on)
        if role == "bands":
            layers.unfold(node, is_on)


def bring_back(scenario: Scenario, roles: Sequence[str] | None = None) -> None:
    """Adds those of its layers that the project lacks."""
    titles, present = layers.scenario_titles(), by_role(scenario)
    lacking = {role: titles[role] for role in roles or titles if role not in present}
    for layer in layers.opened(scenario.path, lacking, scenario.answer).values():
        layers.add_to(QgsProject.instance(), group_of(scenario) or _new_group(scenario), layer)


def crs_of(scenario: Scenario) -> Any:
    """The layer's own first: the user may have given it a CRS that the network lacked."""
    layer, named = by_role(scenario).get("facilities"), scenario.answer["summary"]["crs"]
    return layer.crs() if layer else QgsCoordinateReferenceSystem(named or "")


def show(scenario: Scenario) -> None:
    """Only the groups are turned on and off, so each layer keeps its own visibility."""
    project = QgsProject.instance()
    if not layers_of(scenario):
        bring_back(scenario)
    for group in _marked(project.layerTreeRoot()):
        is_own = group.customProperty(_MARK) == scenario.id
        group.setItemVisibilityChecked(is_own)
        layers.unfold(group, is_own)
    if group := group_of(scenario):
        group.setItemVisibilityCheckedParentRecursive(True)


def show_facilities(scenario: Scenario) -> None:
    show(scenario)
    check(scenario, "facilities", True)
    if node := _node(scenario, "facilities"):
        node.setItemVisibilityCheckedParentRecursive(True)


def show_for_painting(scenario: Scenario) -> None:
    """The layers that follow a stroke only once it is saved would hide those that do at once."""
    show_facilities(scenario)
    for role in "demand", "bands", "allocation", "alternatives":
        check(scenario, role, False)
    if strokes.brush_table(scenario) == "units":
        for role in "service_lines", "service_areas":
            check(scenario, role, False)
        if units := by_role(scenario).get("units"):
            styles.deepen(units)
    elif lines := by_role(scenario).get("service_lines"):
        styles.widen_marked(lines, MARK)
    check(scenario, strokes.brush_table(scenario), True)


@contextmanager
def out_of_editing(scenario: Scenario) -> Iterator[None]:
    """For layers with no unsaved edits, so that they can show another file."""
    editing = [layer for layer in layers_of(scenario) if layer.isEditable()]
    ids = {layer.id() for layer in editing}
    for layer in editing:
        layer.rollBack()
    yield
    for layer in layers_of(scenario):
        if layer.id() in ids:
            layer.startEditing()


def take_visibility(scenario: Scenario, earlier: Scenario) -> None:
    for role in by_role(earlier).keys() & by_role(scenario).keys() - {"borders"}:
        check(scenario, role, is_checked(earlier, role))


def take_styles(scenario: Scenario, earlier: Scenario, former: Sequence[int | None]) -> None:
    looks = by_role(earlier)
    for role, layer in by_role(scenario).items():
        if role in looks:
            layers.copy_style(looks[role], layer)
            layer.setName(looks[role].name())
            styles.refit(layer, role, earlier.answer, scenario.answer, former)


def replace_plan(
    scenario: Scenario, file: Path, answer: dict[str, Any], former: Sequence[int | None]
) -> None:
    """The same layers show another file."""
    shown, old_file, old_answer = layers_of(scenario), scenario.file, scenario.answer
    put_plan(scenario, file, answer)
    for layer in shown:
        crs, source = layer.crs(), layer.source().replace(old_file, scenario.file)
        layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        layer.setCrs(crs)
        styles.refit(layer, layers.role_of(layer), old_answer, answer, former)
        layer.triggerRepaint()
    is_empty = [each.id() for each in shown if not layers.has_features(each)]
    QgsProject.instance().removeMapLayers(is_empty)
    bring_back(scenario, ["unserved", "closures"])
    attachments.discard(old_file)


def put_plan(scenario: Scenario, file: Path, answer: dict[str, Any]) -> None:
    scenario.file, scenario.answer = attachments.attach(file, "plan.gpkg"), answer
    figures.note_solved(scenario)
    strokes.note_scored(scenario)
    scenario.stamp = attachments.stamp(scenario.path)
    scenario.digest = edits.plan_digest(scenario)
    scenario.is_edited = scenario.is_reshaped = False


def remove(scenario: Scenario) -> None:
    """The group stays if the user has put other layers in it."""
    layers.remove(QgsProject.instance(), [layer.id() for layer in layers_of(scenario)])
    if group := group_of(scenario):
        group.removeCustomProperty(_MARK)
        if not group.children():
            group.parent().removeChildNode(group)


def _new_group(scenario: Scenario) -> Any:
    group = QgsProject.instance().layerTreeRoot().insertGroup(0, scenario.name)
    group.setCustomProperty(_MARK, scenario.id)
    return group


def _node(scenario: Scenario, role: str) -> Any:
    layer = by_role(scenario).get(role)
    return layer and QgsProject.instance().layerTreeRoot().findLayer(layer)


def _marked(parent: Any) -> Iterator[Any]:
    for group in parent.findGroups():
        if group.customProperty(_MARK):
            yield group
        yield from _marked(group)
