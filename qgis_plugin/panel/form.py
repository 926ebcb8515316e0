"""The panel's questions."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsRasterLayer, QgsSettings
from qgis.gui import QgsCollapsibleGroupBox, QgsFileWidget
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFormLayout, QVBoxLayout, QWidget

from ..bridge.library import PYTHON_SETTING
from ..bridge.process import Failure
from ..table import entries
from ..text import tr
from . import memory, rows
from .controls import Control, Field, Layer, Switch
from .questions import AFRESH, NONE, QUESTIONS, asked_by
from .questions.question import EXTENT, FEWEST, UNBALANCED, WEIGHED, Question

_PROJECT_WIDE = ("layer", "file", "choice", "box")
_LAYERS_DESCRIBED = {"demand": "DEMAND", "existing": "EXISTING"}


def _describes(name: str) -> str:
    """The input that a control describes, if any."""
    entry = entries().get(name)
    if entry is None or entry.kind in _PROJECT_WIDE or name == "PLACE":
        return ""
    return (
        entry.takes.lower() if entry.kind == "field" and entry.group == "planning" else entry.group
    )


class Form(QWidget):
    noticed = pyqtSignal(str)  # The question has changed in a way that the user may not see.

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self.controls = rows.new_controls(canvas)
        self.python = QgsFileWidget()
        self.python.setFilePath(QgsSettings().value(PYTHON_SETTING, ""))
        self.python.lineEdit().setPlaceholderText(tr("Found automatically"))
        self._descriptions = {
            group: memory.Description(
                {name: each for name, each in self.controls.items() if _describes(name) == group}
            )
            for group in ("reading", *_LAYERS_DESCRIBED)
        }
        described = {name for each in self._descriptions.values() for name in each.controls}
        self._general = {n: each for n, each in self.controls.items() if n not in described}
        self._may_suggest = self._is_recalling = False
        self._lay_out()
        self._connect()

    def _lay_out(self) -> None:
        self.more = QgsCollapsibleGroupBox()
        self.more.setCollapsed(True)
        # In a widget of their own, since the group hides and shows its direct children.
        inside = QWidget()
        QVBoxLayout(self.more).addWidget(inside)
        self.more.layout().setContentsMargins(0, 0, 0, 0)
        for layout, names in (QFormLayout(self), rows.MAIN), (QFormLayout(inside), rows.MORE):
            for control in (self.controls[name] for name in names):
                label = [] if isinstance(control, Switch) else [control.label]
                layout.addRow(*label, control.widget)
            layout.setVerticalSpacing(0)  # A hidden row would leave its spacing behind.
        inside.layout().addRow("Python", self.python)
        self.layout().addRow(self.more)

    def _connect(self) -> None:
        for name in "source", "NETWORK", "NETWORK_FILE":
            self.controls[name].changed.connect(lambda: self._follow_data("reading"))
        for group, name in _LAYERS_DESCRIBED.items():
            self.controls[name].changed.connect(lambda group=group: self._follow_data(group))
        self.controls["question"].widget.activated.connect(self.choose)
        for control in self.controls.values():
            control.changed.connect(self._show_relevant)
            control.lost.connect(lambda control=control: self._tell_lost(control))
        self.controls["source"].changed.connect(self._suggest_extent)
        QgsProject.instance().layersAdded.connect(self._suggest_network)

    @property
    def question(self) -> Question:
        return asked_by(self.controls)

    def choose(self, place: int) -> None:
        """A kind of question, with the answers that suit it."""
        self.controls["question"].set(place)
        for name, answer in QUESTIONS[place - 1].presets if place != NONE else ():
            self.controls[name].set(answer)

    def leave_out(self, layer_ids: set[str]) -> None:
        for control in self.controls.values():
            if isinstance(control, Layer):
                control.leave_out(layer_ids)

    def _suggest_extent(self) -> None:
        extent = self.controls["BBOX"]
        if self.controls["source"].value() == EXTENT and not extent.value():
            extent.button.click()

    def _tell_lost(self, control: Control) -> None:
        message = tr("What was chosen as “{label}” is gone, so that box is empty now.")
        self.noticed.emit(message.format(label=control.label))

    def _suggest_network(self, *_: Any) -> None:
        """Only a project's first choice is made for the user."""
        box = self.controls["NETWORK"].widget
        if self._may_suggest and box.count() > 1:
            box.setCurrentIndex(max(box.currentIndex(), 1))
            self._may_suggest = False

    def _data_of(self, group: str) -> str:
        """What tells one input from another; empty while there is none."""
        file = self.controls["NETWORK_FILE"].value()
        networks = (
            self.controls["NETWORK"].value(),
            file if os.access(file, os.F_OK) else "",
            *["download"] * 2,
        )
        chosen = networks[self.controls["source"].value()]
        return str(
            chosen if group == "reading" else self.controls[_LAYERS_DESCRIBED[group]].value()
        )

    def _follow_data(self, group: str) -> None:
        description = self._descriptions[group]
        before = memory.changed_answers(description.controls)
        answers = description.leave(self._data_of(group))
        for control in description.controls.values():
            if isinstance(control, Field):
                control.show_fields_of(self.controls[control.layer_name].layer())
        memory.put(description.controls, answers)
        hidden = [
            f"“{self.controls[name].label}”"
            for name in rows.MORE
            if before.get(name) != answers.get(name)
        ]
        if hidden and self.more.isCollapsed() and not self._is_recalling:
            message = tr("Each layer or file has its own {options}, under “More options”.")
            self.noticed.emit(message.format(options=", ".join(hidden)))

    def _show_relevant(self) -> None:
        needed = rows.needed(self.controls)
        for name, control in self.controls.items():
            label = control.widget.parentWidget().layout().labelForField(control.widget)
            for widget in filter(None, (control.widget, label)):
                widget.setVisible(name in needed)
        more = {name: self.controls[name] for name in needed.intersection(rows.MORE)}
        set_unseen = len(memory.changed_answers(more))
        counted = tr("More options ({count} set)").format(count=set_unseen)
        self.more.setTitle(counted if set_unseen else tr("More options"))

    def values(self, *groups: str) -> dict[str, Any]:
        """The Processing parameters of these groups of options."""
        values, needed = {}, rows.needed(self.controls)
        for name in needed & entries().keys():
            control = self.controls[name]
            if entries()[name].group not in groups:
                continue
            if not isinstance(control, Layer):
                values[name] = control.for_processing()
            elif isinstance(control.layer(), QgsRasterLayer):
                values[f"{name}_RASTER"] = control.value()
            elif control.layer():
                selected = self.controls["selected"].value()
                selected = selected and control.layer().selectedFeatureCount() > 0
                values[name] = QgsProcessingFeatureSourceDefinition(control.value(), selected)
        return values | self._implied(needed, values) if "planning" in groups else values

    def _implied(self, needed: set[str], values: dict[str, Any]) -> dict[str, Any]:
        """The parameters that the panel's own controls come to."""
        controls, question = self.controls, self.question
        if question.starts_from_today and "EXISTING" not in values:
            raise Failure(tr("Choose the “{label}”.").format(label=controls["EXISTING"].label))
        balance = controls["balance"].value() if "balance" in needed else None
        if balance == WEIGHED and "LAM" not in question.rows:
            raise Failure(tr("For this question, “Balance by” takes a target or nothing."))
        implied = {
            "OBJECTIVE": list(entries()["OBJECTIVE"].choices).index(question.goal(controls)),
            "P_AUTO": "how_many" in needed and controls["how_many"].value() == FEWEST,
        }
        is_unbalanced = controls["balance"].value() == UNBALANCED and not question.is_today
        return implied | ({"LAM": 1.0} if is_unbalanced else {})

    def compared(self) -> list[int]:
        """The numbers of facilities, if several are asked for."""
        first, last = (self.controls[name].value() for name in ("P", "last_p"))
        if "last_p" not in rows.needed(self.controls):
            return []
        if last <= first:
            raise Failure(tr("“Up to” must be more than “Facilities”."))
        return list(range(first, last + 1))

    def layers(self) -> list[Any]:
        boxes = (each for each in self.controls.values() if isinstance(each, Layer))
        return [box.layer() for box in boxes if box.layer()]

    def answers(self) -> memory.Answers:
        return memory.changed_answers(self.controls)

    def restore(self, answers: memory.Answers) -> None:
        """The inputs first, since each brings options of its own."""
        self._is_recalling = True
        memory.put(self._general, {"question": AFRESH} | answers)
        for description in self._descriptions.values():
            memory.put(description.controls, answers)
        self._may_suggest = self._is_recalling = False

    def remember(self, *_: Any) -> None:
        memory.keep_habits(self.controls)
        described = {group: each.stored() for group, each in self._descriptions.items()}
        memory.to_project({"answers": memory.changed_answers(self._general), **described})

    def recall(self) -> None:
        """Ask what the open project last asked, and nothing of any other project."""
        stored, self._is_recalling = memory.from_project(), True
        memory.put(self._general, {})
        for group, description in self._descriptions.items():
            description.forget(stored.get(group, {}))
        memory.put(self._general, stored.get("answers", memory.habits(self.controls)))
        self._may_suggest, self._is_recalling = not stored, False
        self._suggest_network()
        self._show_relevant()
