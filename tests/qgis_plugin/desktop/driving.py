"""Using the plugin as a person would, inside the QGIS desktop."""

import json
import os
import time
import traceback
from pathlib import Path

import pyplugin_installer
import qgis.utils
from qgis.core import (
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface

NAME = "geoloc_siting"
FOLDER = Path(os.environ["DRIVE_FOLDER"])
project, seen = QgsProject.instance(), {"python_errors": []}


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
    pause(1.5)
    iface.mainWindow().grab().save(str(FOLDER / f"{name}.png"))


def messages():
    return [item.text() for item in iface.messageBar().items() if item.title() == "geoloc"]


def children():
    """Processes that this QGIS started."""
    found = []
    for status in Path("/proc").glob("[0-9]*/status"):
        try:
            if f"PPid:\t{os.getpid()}\n" in status.read_text():
                found.append(status.with_name("cmdline").read_text())
        except OSError:
            continue
    return found


def open_panel():
    plugin = qgis.utils.plugins[NAME]
    plugin.action.trigger()
    wait_until(lambda: not plugin.panel.runner.is_busy)
    return plugin.panel


def start():
    qgis.utils.showException = lambda *error, **_: seen["python_errors"].append(
        "".join(traceback.format_exception(*error[:3]))
    )
    iface.mainWindow().setGeometry(0, 0, 1400, 900)
    for name in "Browser", "ProcessingToolbox":
        iface.mainWindow().findChild(QDockWidget, name).hide()
    pyplugin_installer.instance().installFromZipFile(os.environ["DRIVE_ZIP"])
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


def shown_plan(panel):
    layers = {project.mapLayer(each).name(): project.mapLayer(each) for each in panel.layer_ids}
    return {
        "row": panel.row,
        "layers": {name: layer.featureCount() for name, layer in layers.items()},
        "demand": [feature["demand"] for feature in layers["Facilities"].getFeatures()],
        "labelled": layers["Facilities"].labelsEnabled(),
        "colours": [
            [category.symbol().color().name() for category in layers[name].renderer().categories()]
            for name in ("Facilities", "Service areas", "Service lines")
        ],
        "groups": [group.name() for group in project.layerTreeRoot().findGroups()],
        "findings": panel.outcome.findings.text(),
    }


def box(name):
    return qgis.utils.plugins[NAME].panel.form.controls[name].widget


def record(scenario):
    try:
        scenario()
    except BaseException:
        seen["python_errors"].append(traceback.format_exc() + str(messages()))
        screenshot("failure")
    (FOLDER / "findings.json").write_text(json.dumps(seen, indent=1))
    os._exit(0)
