"""The dock panel: runs the algorithms in the background and shows their plans."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsProcessingUtils, QgsProject, QgsSettings
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QHBoxLayout,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from ..bridge import library
from ..bridge.process import Occupied
from ..bridge.wording import in_qgis_words
from ..maps import layers
from ..text import tr
from .form import Form
from .outcome import Outcome, wrapping_label
from .tasks import Feedback, Runner

_LEVEL = Qgis.MessageLevel


class Panel(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__("geoloc", iface.mainWindow())
        self.setObjectName("geolocPanel")
        self._iface = iface
        self._run_folder = Path()
        self._plans: dict[int, tuple[str, dict[str, Any]]] = {}  # by row: the file and the answer
        self.row = 0
        self.layer_ids: list[str] = []
        self.runner = Runner(self)
        self.form, self.outcome = Form(iface.mapCanvas()), Outcome()
        self.setup_note, self.setup_button = wrapping_label(), QPushButton(tr("Set up geoloc"))
        self.run_button, self.cancel_button = QPushButton(tr("Run")), QPushButton(tr("Cancel"))
        self.inspect_button = QPushButton(tr("Inspect network"))
        self.status, self.progress, self.tabs = wrapping_label(), QProgressBar(), QTabWidget()
        self._lay_out()
        self._connect()
        self._show_setup("")
        self._show_busy(False)
        self.form.recall()
        self._check_library()

    def _lay_out(self) -> None:
        for page, title in (self.form, tr("Question")), (self.outcome, tr("Plan")):
            scroller = QScrollArea()
            scroller.setWidgetResizable(True)
            scroller.setFrameShape(QScrollArea.Shape.NoFrame)
            scroller.setWidget(page)
            self.tabs.addTab(scroller, title)
        self.tabs.setTabEnabled(1, False)
        self.tabs.setMinimumWidth(self.fontMetrics().averageCharWidth() * 52)
        buttons = QHBoxLayout()
        for button in self.inspect_button, self.run_button, self.cancel_button:
            buttons.addWidget(button)
        self.setWidget(QWidget())
        column = QVBoxLayout(self.widget())
        for widget in self.setup_note, self.setup_button, self.tabs, self.status, self.progress:
            column.addWidget(widget)
        column.addLayout(buttons)

    def _connect(self) -> None:
        self.runner.busy.connect(self._show_busy)
        self.runner.stepped.connect(self.status.setText)
        self.runner.progressed.connect(self._show_progress)
        self.setup_button.clicked.connect(self._set_up)
        self.run_button.clicked.connect(self._locate)
        self.inspect_button.clicked.connect(self._inspect)
        self.cancel_button.clicked.connect(self.runner.cancel)
        self.form.python.fileChanged.connect(self._change_python)
        self.form.noticed.connect(lambda notice: self._tell(notice, _LEVEL.Warning))
        project = QgsProject.instance()
        project.cleared.connect(self._change_project)
        project.readProject.connect(self._change_project)
        project.writeProject.connect(self.form.remember)
        self.outcome.chart.picked.connect(self._choose)
        for suffix, button in self.outcome.save.items():
            button.clicked.connect(lambda _, suffix=suffix: self._ask_where(suffix))

    def _show_busy(self, busy: bool) -> None:
        for widget in self.run_button, self.inspect_button, self.setup_button, self.outcome:
            widget.setEnabled(not busy)
        self.cancel_button.setEnabled(busy)
        self.status.setVisible(busy)
        self.progress.setVisible(busy)
        self._show_progress(0)

    def _show_progress(self, percent: float) -> None:
        self.progress.setRange(0, 100 if percent else 0)
        self.progress.setValue(int(percent))

    def _tell(self, message: str, level: Any, seconds: int = 0) -> None:
        self._iface.messageBar().pushMessage("geoloc", escape(message, quote=False), level, seconds)
        if not seconds:
            # The message bar has room for about a line.
            self.status.setText(message)
            self.status.show()

    def _then(self, use: Callable[[Any], None]) -> Callable[[Any, Feedback], None]:
        """Tell the user what a job said, and use its result if it has one."""

        def done(result: Any, feedback: Feedback) -> None:
            if result:
                use(result)
            if feedback.isCanceled():
                self._tell(tr("Cancelled."), _LEVEL.Info, 4)
                return
            for warning in feedback.warnings:
                self._tell(warning, _LEVEL.Warning)
            for error in feedback.errors[:1]:
                self._tell(error, _LEVEL.Critical)

        return done

    def _show_setup(self, problem: str) -> None:
        self.setup_note.setText(problem)
        self.setup_note.setVisible(bool(problem))
        self.setup_button.setVisible(bool(problem))

    def _check_library(self) -> None:
        def done(python: Any, feedback: Feedback) -> None:
            size = tr("Setting up needs the internet, a few minutes and over 1 GB of disk.")
            self._show_setup("" if python else " ".join([*feedback.errors, size]))

        title = tr("Looking for the geoloc library")
        self.runner.run_function(title, lambda told: library.find_python(told.isCanceled), done)

    def _change_python(self, path: str) -> None:
        QgsSettings().setValue(library.PYTHON_SETTING, path)
        if not self.runner.is_busy and (not path or Path(path).is_file()):
            self._check_library()

    def _set_up(self) -> None:
        def ready(python: str) -> None:
            self._show_setup("")
            self.form.python.setFilePath("")
            self._tell(tr("Ready to run."), _LEVEL.Success, 5)

        self.runner.run_function(tr("Setting up geoloc"), library.set_up, self._then(ready))

    def _change_project(self, *_: Any) -> None:
        """Neither the last project's question nor its plan has a place in this one."""
        if self._plans or self.runner.runs_algorithm:
            self.runner.abandon()
        self._plans, self.layer_ids = {}, []
        self.tabs.setCurrentIndex(0)
        self.tabs.setTabEnabled(1, False)
        self._clear_messages()
        self.form.recall()

    def _clear_messages(self) -> None:
        self.status.setVisible(self.runner.is_busy)
        bar = self._iface.messageBar()
        for item in bar.items():
            if item.title() == "geoloc":
                bar.popWidget(item)

    def _new_folder(self) -> Path:
        self.form.remember()
        self._clear_messages()
        return Path(tempfile.mkdtemp(prefix="geoloc-", dir=QgsProcessingUtils.tempFolder()))

    def _inspect(self) -> None:
        def show(outputs: dict[str, Any]) -> None:
            findings = json.loads(outputs["ANSWER"])["findings"][2:]
            self._tell(in_qgis_words("\n".join(findings)), _LEVEL.Info)

        folder = self._new_folder()
        output = {"OUTPUT": str(folder / "problems.gpkg"), "STATE": str(folder / "state")}
        self.runner.run_algorithm("inspect", self.form.values("reading") | output, self._then(show))

    def _locate(self) -> None:
        folder = self._new_folder()

        def show(outputs: dict[str, Any]) -> None:
            self._run_folder, self._plans = folder, {}
            self._show_plan(outputs["OUTPUT"], json.loads(outputs["ANSWER"]))
            self.tabs.setTabEnabled(1, True)
            self.tabs.setCurrentIndex(1)
            self._bring_into_view()

        own = {"OUTPUT": str(folder / "plan.gpkg"), "STATE": str(folder / "state"), "LOAD": False}
        values = self.form.values("reading", "demand", "planning")
        self.runner.run_algorithm("locate", values | own, self._then(show))

    def _show_plan(self, path: str, answer: dict[str, Any]) -> None:
        project, previous = QgsProject.instance(), self.layer_ids
        self.row = answer["row"]
        self._plans.setdefault(self.row, (path, answer))
        # Layers that the user has picked as inputs of the next run must stay.
        layers.remove(project, [] if self.form.uses(previous) else previous)
        self.layer_ids = layers.add_plan(project, path, answer)
        self.outcome.show_plan(answer)

    def _bring_into_view(self) -> None:
        canvas, areas = self._iface.mapCanvas(), QgsProject.instance().mapLayer(self.layer_ids[-2])
        extent = canvas.mapSettings().layerExtentToOutputExtent(areas, areas.extent())
        if not extent.isEmpty() and not extent.intersects(canvas.extent()):
            canvas.setExtent(extent)
        canvas.refresh()

    def _choose(self, row: int) -> None:
        if row in self._plans:
            self._show_plan(*self._plans[row])
        else:
            path = str(self._run_folder / f"plan-{row}.gpkg")
            self._write(row, path, True, lambda answer: self._show_plan(path, answer))

    def _ask_where(self, suffix: str) -> None:
        if suffix:
            # The library knows better than the dialog whether anything would be replaced.
            path, _ = QFileDialog.getSaveFileName(
                self,
                tr("Save the plan"),
                f"plan.{suffix}",
                f"*.{suffix}",
                options=QFileDialog.Option.DontConfirmOverwrite,
            )
        else:
            path = QFileDialog.getExistingDirectory(
                self, tr("Choose a folder for the GeoJSON files")
            )
        if path:
            is_complete = not suffix or path.lower().endswith(f".{suffix}")
            self.save(path if is_complete else f"{path}.{suffix}", False)

    def save(self, path: str, overwrite: bool) -> None:
        project = QgsProject.instance()

        def saved(answer: dict[str, Any]) -> None:
            if answer.get("occupied"):
                self._ask_to_replace(path)
                return
            if path.lower().endswith(".gpkg"):
                layers.reload(project, path)
                layers.drop_replaced(project, path, layers.plan_titles())
                self._show_plan(path, answer)
                # The saved layers are the user's now; the next plan gets a group of its own.
                self.layer_ids = []
            self._tell(tr("Saved {path}").format(path=path), _LEVEL.Success, 6)

        if refusal := layers.in_edit(project, path, layers.plan_titles()):
            self._tell(refusal, _LEVEL.Critical)
        else:
            self._write(self.row, path, overwrite, saved)

    def _ask_to_replace(self, path: str) -> None:
        question = (
            tr("“{name}” exists already. Replace it?")
            if path.lower().endswith(".html")
            else tr("“{name}” holds an earlier plan. Replace that plan? All else in it will stay.")
        )
        buttons = QMessageBox.StandardButton
        text = f"<p>{escape(question.format(name=Path(path).name))}</p>"
        answer = QMessageBox.question(self, "geoloc", text, buttons.Yes | buttons.No, buttons.No)
        if answer == buttons.Yes:
            self.save(path, True)

    def _write(self, row: int, path: str, overwrite: bool, use: Callable[[Any], None]) -> None:
        state = str(self._run_folder / "state")
        flags = {"state": state, "row": row, "output": path, "overwrite": overwrite}

        def work(feedback: Feedback) -> dict[str, Any]:
            try:
                return library.ask("choose", flags, feedback)
            except Occupied:
                return {"occupied": True}

        self.runner.run_function(tr("Preparing the plan"), work, self._then(use))
