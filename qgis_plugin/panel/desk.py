"""The project's scenarios, and the one that is on show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..scenarios import attachments, groups
from ..scenarios.store import Scenario, Store, new_id
from .form import Form

Former = Sequence["int | None"]


class Desk(QObject):
    changed = pyqtSignal()

    def __init__(self, parent: Any, form: Form) -> None:
        super().__init__(parent)
        self._form, self.store = form, Store()
        self.shown: Scenario | None = None
        QgsProject.instance().layerTreeRoot().nameChanged.connect(self._follow_names)

    def reload(self) -> None:
        """It leaves the map as the project had it."""
        self.store = Store()
        scenarios = self.store.scenarios
        visible = [each for each in scenarios if (g := groups.group_of(each)) and g.isVisible()]
        self.shown = (visible or scenarios)[-1] if scenarios else None
        self._follow_names()
        self.changed.emit()

    def show(self, scenario: Scenario) -> None:
        self.shown = scenario
        try:
            groups.show(scenario)
        finally:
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
        own = {layer.id() for layer in groups.layers_of(scenario)}
        asked = [self._form.answers(), *(each.form for each in self.store.scenarios)]
        is_input = any(str(value) in own for answers in asked for value in answers.values())
        return not (scenario.is_kept or is_input or groups.is_edited(scenario))

    def replace(
        self, scenario: Scenario, file: Path, answer: dict[str, Any], former: Former, **changes: Any
    ) -> None:
        groups.replace_plan(scenario, file, answer, former)
        self.update(scenario, **changes)

    def branch(
        self, scenario: Scenario, file: Path, answer: dict[str, Any], former: Former, **changes: Any
    ) -> None:
        """A new scenario that looks like this one, which stays as it is."""
        new = replace(scenario, id=new_id(), is_kept=False, **changes)
        self.add(new, file, answer)
        groups.take_styles(new, scenario, former)

    def update(self, scenario: Scenario, **changes: Any) -> None:
        vars(scenario).update(changes)
        self.store.save(scenario)
        self.changed.emit()

    def rename(self, scenario: Scenario, name: str) -> None:
        self.update(scenario, name=name.strip() or scenario.name)
        if group := groups.group_of(scenario):
            group.setName(scenario.name)

    def remove(self, scenario: Scenario) -> None:
        groups.remove(scenario)
        self.store.remove(scenario)
        self.shown = None
        if self.store.scenarios:
            self.show(self.store.scenarios[-1])
        self.changed.emit()

    def _follow_names(self, *_: Any) -> None:
        for scenario in self.store.scenarios:
            if (group := groups.group_of(scenario)) and group.name() != scenario.name:
                self.update(scenario, name=group.name())
