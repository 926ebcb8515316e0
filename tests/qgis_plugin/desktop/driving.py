"""Using the plugin as a person would, inside the QGIS desktop."""

import json
import os
import sys
import time
import traceback
from contextlib import contextmanager
from pathlib import Path

import pyplugin_installer
import qgis.utils
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsProject,
    QgsTask,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QFileDialog, QMessageBox
from qgis.utils import iface

NAME = "geoloc_siting"
FOLDER = Path(os.environ["DRIVE_FOLDER"])
project, seen = QgsProject.instance(), {"python_errors": [], "red_bars": [], "failed_tasks": []}
SCREEN = 1366, 700  # A laptop's 1366 × 768, less the task bar and the title.
_dialog_watch = QTimer()


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(int(seconds * 1000), loop.quit)
    loop.exec()


def wait_until(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        pause(0.02)


def click(panel, button, seconds=200):
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)
    wait_until(lambda: not panel.runner.is_busy, seconds)


def screenshot(name):
    pause(0.3)
    wait_until(lambda: not iface.mapCanvas().isDrawing())
    pause(0.2)
    iface.mainWindow().grab().save(str(FOLDER / f"{name}.png"))


def messages():
    return [item.text() for item in iface.messageBar().items() if item.title() == "geoloc"]


def children():
    """Processes that this QGIS started."""
    found = []
    for status in Path("/proc").glob("[0-9]*/status"):
        try:
            if f"PPid:\t{os.getpid()}\n" in status.read_text():
                found.append(f"{status.parent.name} {status.with_name('cmdline').read_text()}")
        except OSError:
            continue
    return found


def open_panel():
    plugin = qgis.utils.plugins[NAME]
    plugin.action.trigger()
    wait_until(lambda: not plugin.panel.runner.is_busy)
    return plugin.panel


def install(archive=os.environ["DRIVE_ZIP"]):
    qgis.utils.showException = lambda *error, **_: seen["python_errors"].append(
        "".join(traceback.format_exception(*error[:3]))
    )
    iface.messageBar().widgetAdded.connect(_note_red_bar)
    QgsApplication.taskManager().statusChanged.connect(
        lambda _, status: status == QgsTask.TaskStatus.Terminated and seen["failed_tasks"].append(1)
    )
    iface.mainWindow().setGeometry(0, 0, *SCREEN)
    for name in "Browser", "ProcessingToolbox":
        iface.mainWindow().findChild(QDockWidget, name).hide()
    pyplugin_installer.instance().installFromZipFile(archive)


def _note_red_bar(*_):
    for item in iface.messageBar().items():
        text = f"{item.title()}: {item.text()}"
        if item.level() == Qgis.MessageLevel.Critical and text not in seen["red_bars"]:
            seen["red_bars"].append(text)


def start():
    install()
    streets, buildings = (
        project.addMapLayer(QgsVectorLayer(f"{os.environ['DRIVE_DEMO']}|layername={name}", name))
        for name in ("streets", "buildings")
    )
    for layer in streets, buildings:
        layer.renderer().symbol().setColor(QColor("#bbbbbb"))
    pause(0.5)
    iface.mapCanvas().zoomToFullExtent()
    iface.messageBar().clearWidgets()
    return streets, buildings


def own_layers(scenario):
    return sys.modules[f"{NAME}.scenarios.groups"].by_role(scenario)


def findings_of(panel):
    """All of them, as one paragraph."""
    lines = panel.plan.all_findings.text().splitlines()
    return " ".join(line.removeprefix("• ") for line in lines)


def shown_plan(panel):
    scenario = panel.desk.shown
    layers = own_layers(scenario)
    facilities = list(layers["facilities"].getFeatures())
    return {
        "name": scenario.name,
        "row": panel.plan.chart.row,
        "layers": {role: layer.featureCount() for role, layer in layers.items()},
        "demand": [feature["demand"] for feature in facilities],
        "names": [feature["facility_name"] for feature in facilities],
        "places": [[feature["x"], feature["y"]] for feature in facilities],
        "transport": sum(feature["transport"] for feature in facilities),
        "labelled": layers["facilities"].labelsEnabled(),
        "colours": [
            [category.symbol().color().name() for category in layers[role].renderer().categories()]
            for role in ("facilities", "service_areas", "service_lines")
            if role in layers
        ],
        "groups": {each.name(): each.isVisible() for each in project.layerTreeRoot().findGroups()},
        "title": panel.plan.words.title.text(),
        "findings": findings_of(panel),
        "change": panel.plan.words.change.text(),
    }


def run(panel, **answers):
    panel.tabs.setCurrentIndex(0)
    if "question" in answers:
        panel.form.choose(answers.pop("question"))
    for name, answer in answers.items():
        panel.form.controls[name].set(answer)
    click(panel, panel.question.run_button)


def save(panel, path, reply=QMessageBox.StandardButton.No):
    """Presses the button for that kind of file, and returns what was asked."""
    asked = []
    QFileDialog.getSaveFileName = lambda *_, **__: (str(path), "")
    QFileDialog.getExistingDirectory = lambda *_: str(path)
    QMessageBox.question = lambda _, __, text, *___: asked.append(text) or reply
    panel.tabs.setCurrentIndex(1)
    click(panel, panel.plan.save[Path(path).suffix[1:]])
    return asked


def pick_dot(panel, row):
    panel.tabs.setCurrentIndex(1)
    panel.plan.details.setCurrentIndex(1)
    pause(0.05)
    chart = panel.plan.chart
    QTest.mouseClick(chart, Qt.MouseButton.LeftButton, pos=chart.spots()[row].toPoint())
    wait_until(lambda: not panel.runner.is_busy)


def box(name):
    return qgis.utils.plugins[NAME].panel.form.controls[name].widget


def _refuse_dialog():
    """It would wait for ever."""
    if isinstance(dialog := QgsApplication.activeModalWidget(), QMessageBox):
        seen["python_errors"].append(f"QGIS asked: {dialog.text()}")
        dialog.reject()


@contextmanager
def agreeing(seconds=0.02):
    """Answers Save, or else Yes, to all that QGIS asks, so often. Yields the questions."""
    asked, timer, buttons = [], QTimer(), QMessageBox.StandardButton

    def agree():
        if isinstance(dialog := QgsApplication.activeModalWidget(), QMessageBox):
            asked.append(dialog.text())
            (dialog.button(buttons.Save) or dialog.button(buttons.Yes)).click()

    timer.timeout.connect(agree)
    _dialog_watch.stop()
    timer.start(int(1000 * seconds))
    yield asked
    timer.stop()
    _dialog_watch.start()


def record(scenario):
    _dialog_watch.timeout.connect(_refuse_dialog)
    _dialog_watch.start(2000)
    try:
        scenario()
    except BaseException:
        seen["python_errors"].append(traceback.format_exc() + str(messages()))
        screenshot("failure")
    (FOLDER / "findings.json").write_text(json.dumps(seen, indent=1))
    if NAME in qgis.utils.plugins:
        qgis.utils.unloadPlugin(NAME)
    os._exit(0)
