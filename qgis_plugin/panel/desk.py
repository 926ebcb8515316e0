"""The project's scenarios, and the one that is on show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..scenarios import attachments, changes, groups
from ..scenarios.keeper import Keeper
from ..scenarios.store import Scenario, Store, new_id
from .form import Form

Former = Sequence["int | None"]


class Desk(QObject):
    changed = pyqtSignal()

    def __init__(self, parent: Any, form: Form, keeper: Keeper) -> None:
        super().__init__(parent)
        self._form, self.keeper = form, keeper
        self.shown: Scenario | None = None
        self.on_map: list[Scenario] = []
        self._soon = QTimer(self)  # A map theme turns many layers on and off, one by one.
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._follow_map)
        root = QgsProject.instance().layerTreeRoot()
        root.nameChanged.connect(self._follow_names)
        for signal in root.visibilityChanged, root.addedChildren, root.removedChildren:
            signal.connect(self._note_tree_change)
        keeper.edited.connect(self.changed)

    @property
    def store(self) -> Store:
        return self.keeper.store

    def reload(self) -> None:
        """It leaves the map as the project had it."""
        scenarios = self.store.scenarios
        self.on_map = groups.on_map(scenarios)
        self.shown = next(iter(self.on_map or scenarios[::-1]), None)
        self._follow_names()
        self.changed.emit()

    def show(self, scenario: Scenario) -> None:
        self.shown = scenario
        try:
            groups.show(scenario)
        finally:
            self.on_map = groups.on_map(self.store.scenarios)
            self.changed.emit()

    def add(self, scenario: Scenario, file: Path, answer: dict[str, Any]) -> None:
        earlier = self.shown
        for record in scenario.inputs.values():
            attachments.keep(record)
        groups.put_plan(scenario, file, answer)
        self.store.save(scenario)
        groups.show(scenario)
        if earlier:
            groups.take_visibility(scenario, earlier)
        self.show(scenario)

    def may_replace(self, scenario: Scenario) -> bool:
        """Whether its plan can give way to another with nothing of the user's lost or changed."""
        layers = groups.layers_of(scenario)
        own, is_open = {each.id() for each in layers}, any(each.isEditable() for each in layers)
        asked = [self._form.answers(), *(each.form for each in self.store.scenarios)]
        is_input = any(str(value) in own for answers in asked for value in answers.values())
        return not (scenario.is_kept or is_input or is_open or groups.has_edits(scenario))

    def replace(
        self, scenario: Scenario, file: Path, answer: dict[str, Any], former: Former, **fields: Any
    ) -> None:
        groups.replace_plan(scenario, file, answer, former)
        self.update(scenario, **fields)

    def branch(
        self, scenario: Scenario, file: Path, answer: dict[str, Any], former: Former, **fields: Any
    ) -> Scenario:
        """A new scenario that looks like this one, which stays as it is."""
        new = replace(replace(scenario, id=new_id(), is_kept=False, comparison={}), **fields)
        self.add(new, file, answer)
        groups.take_styles(new, scenario, former)
        return new

    def compare_anew(self, follower: Scenario, base: Scenario, change: str) -> None:
        self.update(follower, against=base.reference, answer=follower.answer | {"change": change})

    def update(self, scenario: Scenario, **fields: Any) -> None:
        vars(scenario).update(fields)
        self.store.save(scenario)
        self.changed.emit()

    def rename(self, scenario: Scenario, name: str) -> None:
        self.update(scenario, name=name.strip() or scenario.name)
        if group := groups.group_of(scenario):
            group.setName(scenario.name)

    def remove(self, scenario: Scenario, then_show: Scenario | None = None) -> None:
        changes.drop(scenario)
        groups.remove(scenario)
        self.store.remove(scenario)
        self.shown = None
        if self.store.scenarios:
            self.show(then_show if then_show in self.store.scenarios else self.store.scenarios[-1])
        self.changed.emit()

    def _note_tree_change(self, *_: Any) -> None:
        self._soon.start()

    def _follow_map(self) -> None:
        """Goes to a scenario that the user turns on, and leaves one that is turned off."""
        before, self.on_map = self.on_map, groups.on_map(self.store.scenarios)
        if turned_on := [each for each in self.on_map if each not in before]:
            self.shown = turned_on[0]
        elif self.on_map and self.shown not in self.on_map:
            self.shown = self.on_map[0]
        if self.on_map != before:
            self.changed.emit()

    def _follow_names(self, *_: Any) -> None:
        for scenario in self.store.scenarios:
            if (group := groups.group_of(scenario)) and group.name() != scenario.name:
                self.update(scenario, name=group.name())
