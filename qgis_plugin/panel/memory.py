"""The form's answers belong to the project, and those that describe data to that data."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsProject, QgsSettings

from .controls import Control

FORMAT = 1
_ENTRY = "geoloc", "panel"
# What is in plain view and says nothing about any data, so that a new project can start from it.
_HABITS = {
    "OBJECTIVE": "objective",
    "P": "count",
    "balance": "balance",
    "MAX_IMBALANCE": "target",
    "LAM": "lam",
}

Answers = dict[str, Any]


class Description:
    """Controls that describe one input. Each layer or file has answers of its own."""

    def __init__(self, controls: dict[str, Control]) -> None:
        self.controls = controls
        self._data = ""
        self._by_data: dict[str, Answers] = {}

    def stored(self) -> dict[str, Answers]:
        self._by_data[self._data] = changed_answers(self.controls)
        return {data: answers for data, answers in self._by_data.items() if answers}

    def forget(self, stored: dict[str, Answers]) -> None:
        self._data, self._by_data = "", stored
        put(self.controls, stored.get("", {}))

    def leave(self, data: str) -> Answers:
        """Put the present answers aside, and return those for `data`."""
        known = self.stored()
        # What was filled in before any data was chosen is meant for the first that is.
        if data and not self._data:
            self._by_data[data] = known.get(data, {}) | self._by_data.pop("")
        self._data = data
        return self._by_data.get(data, {})


def changed_answers(controls: dict[str, Control]) -> Answers:
    return {name: each.value() for name, each in controls.items() if each.value() != each.default}


def put(controls: dict[str, Control], answers: Answers) -> None:
    for name, control in controls.items():
        answer = answers.get(name, control.default)
        control.set(answer if type(answer) is type(control.default) else control.default)


def from_project() -> dict[str, Any]:
    try:
        stored = json.loads(QgsProject.instance().readEntry(*_ENTRY)[0])
    except ValueError:
        return {}
    return stored if isinstance(stored, dict) and stored.get("format") == FORMAT else {}


def to_project(stored: dict[str, Any]) -> None:
    QgsProject.instance().writeEntry(*_ENTRY, json.dumps({"format": FORMAT, **stored}))


def habits(controls: dict[str, Control]) -> Answers:
    defaults = {name: controls[name].default for name in _HABITS}
    return {
        name: QgsSettings().value(f"geoloc/panel/{_HABITS[name]}", default, type(default))
        for name, default in defaults.items()
    }


def keep_habits(controls: dict[str, Control]) -> None:
    for name, key in _HABITS.items():
        QgsSettings().setValue(f"geoloc/panel/{key}", controls[name].value())
