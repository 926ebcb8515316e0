"""The open project's scenarios, kept true to their layers whether or not the panel is open."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..bridge.process import Failure
from ..maps import layers
from ..paper.withdrawing import withdraw_figures
from ..text import tr
from . import attachments, changes, edit_buffer, edits, figures, groups, names, strokes
from .store import Scenario, Store
from .upgrade import upgrade


class Keeper(QObject):
    edited = pyqtSignal()  # A scenario's layer has changed, or its edits were saved or discarded.

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.store = Store()
        self._committed: set[str] = set()  # the IDs of scenarios
        self._soon = QTimer(self)  # QGIS signals a commit before it has finished with the file.
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._review_committed)
        project = QgsProject.instance()
        project.cleared.connect(self._reload)
        project.readProject.connect(self._reload)
        project.layersAdded.connect(self._watch)
        self._watch(project.mapLayers().values())
        self._reload()

    def settle(self, scenario: Scenario) -> None:
        """Before anything is made from its layers."""
        if unsaved := edit_buffer.unsaved_layers(scenario):
            message = tr("“{layer}” has edits that are not saved. Save or discard them first.")
            raise Failure(message.format(layer=unsaved[0].name()))
        try:
            self._review(scenario)
        except sqlite3.Error as error:
            message = tr("The layers of “{name}” cannot be checked for edits: {why}")
            raise Failure(message.format(name=scenario.name, why=error)) from None
        self.edited.emit()

    def _reload(self, *_: Any) -> None:
        project, self.store = QgsProject.instance(), Store()
        for scenario in self.store.scenarios:
            # `settle` tells of a file that is missing or broken, once that matters.
            with suppress(Failure, sqlite3.Error):
                if not scenario.digest:
                    was_dirty = project.isDirty()
                    upgrade(scenario, self.store.scenarios)
                    self.store.save(scenario)
                    project.setDirty(was_dirty)
                if attachments.stamp(scenario.path) != scenario.stamp:
                    self._review(scenario)

    def _watch(self, added: Iterable[Any]) -> None:
        edit_buffer.forget()
        for layer in filter(attachments.holds, added):
            layer.undoStack().indexChanged.connect(edit_buffer.forget)
            layer.afterCommitChanges.connect(self._note_commit)
            layer.layerModified.connect(self._soon.start)
            layer.afterRollBack.connect(self._soon.start)

    def _note_commit(self) -> None:
        layer = self.sender()
        self._committed |= {each.id for each in self.store.scenarios if each.owns(layer)}
        self._soon.start()

    def _review_committed(self) -> None:
        for scenario in self.store.scenarios:
            if scenario.id in self._committed:
                with suppress(Failure, sqlite3.Error):  # A file that is locked gets another turn.
                    self._review(scenario)
                    self._committed.remove(scenario.id)
        self.edited.emit()

    def _review(self, scenario: Scenario) -> None:
        before = scenario.is_edited, scenario.is_reshaped
        scenario.is_reshaped = (
            scenario.is_reshaped or edits.plan_digest(scenario) != scenario.digest
        )
        scenario.is_edited = (
            scenario.is_edited or scenario.is_reshaped or bool(strokes.in_file(scenario))
        )
        old = scenario.answer
        if names.follow(scenario) or before != (scenario.is_edited, scenario.is_reshaped):
            self.store.save(scenario)
        if scenario.is_edited and figures.clear(scenario):
            project = QgsProject.instance()
            layers.reload(project, scenario.path)
            for role in "bands", "borders", "alternatives":
                groups.check(scenario, role, False)
            withdraw_figures(project, old, groups.layers_of(scenario))
            for each in scenario, *self.store.followers_of(scenario):
                changes.drop_if_outdated(each, self.store)
            project.setDirty(True)
