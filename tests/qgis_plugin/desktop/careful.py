"""The ways in which a planner could lose work, or solve a question that was not asked."""

import json
import os

import processing
from driving import (
    FOLDER,
    box,
    messages,
    open_panel,
    own_layers,
    pause,
    project,
    run,
    save,
    screenshot,
    seen,
    shown_plan,
    start,
    wait_until,
)
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsProcessingException,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt, QVariant
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMessageBox
from qgis.utils import iface

DATA = os.environ["DRIVE_DEMO"]
STORED_PROJECT = f"geopackage:{DATA}?projectName=town"


def careful():
    streets, buildings = start()
    QgsSettings().setValue("geoloc/python", os.environ["DRIVE_PYTHON"])
    seen["processing"] = {name: declared(name) for name in ("locate", "assess", "inspect")}
    panel = open_panel()
    seen["suggested"] = box("NETWORK").currentText()
    saving_into_the_open_file(panel, streets, buildings)
    vanishing_choices(panel)
    changing_project(panel)


def declared(name):
    algorithm, parameters = QgsApplication.processingRegistry().algorithmById(f"geoloc:{name}"), {}
    for each in algorithm.parameterDefinitions():
        details = {
            "enum": lambda p: {"choices": p.options()},
            "number": lambda p: {"range": [p.minimum(), p.maximum()]},
            "field": lambda p: {"of": p.parentLayerParameterName()},
            "source": lambda p: {"takes": sorted(map(int, p.dataTypes()))},
        }.get(each.type(), lambda p: {})(each)
        optional = bool(each.flags() & each.Flag.FlagOptional)
        basics = {"type": each.type(), "default": each.defaultValue(), "optional": optional}
        parameters[each.name()] = basics | details
    outputs = {each.name(): each.type() for each in algorithm.outputDefinitions()}
    return {"parameters": parameters, "outputs": outputs}


def groups():
    """Each group's title, and the facilities that its layer really holds."""
    return [
        [group.name(), len(list(group.findLayers()[0].layer().getFeatures()))]
        for group in project.layerTreeRoot().findGroups()
    ]


def saved_facilities():
    return QgsVectorLayer(f"{DATA}|layername=facilities", "Saved")


def saving_into_the_open_file(panel, streets, buildings):
    yes = QMessageBox.StandardButton.Yes
    streets.saveStyleToDatabase("grey", "", True, "")
    assert project.write(STORED_PROJECT)
    buildings.startEditing()
    buildings.changeAttributeValue(1, buildings.fields().indexOf("building"), "town hall")
    run(panel)
    seen["first_save"] = save(panel, DATA), saved_facilities().featureCount()
    seen["edit_kept"] = buildings.commitChanges()

    run(panel, P=1)
    seen["declined"] = save(panel, DATA), saved_facilities().featureCount()
    saved = project.addMapLayer(saved_facilities())
    saved.startEditing()
    seen["while_edited"] = {"asked": save(panel, DATA, yes), "messages": messages()}
    values = {"NETWORK": streets, "OUTPUT": DATA}
    try:
        processing.run("geoloc:locate", values)
    except QgsProcessingException as refusal:
        seen["processing_while_edited"] = str(refusal)
    saved.rollBack()
    iface.messageBar().clearWidgets()
    seen["replaced"] = save(panel, DATA, yes), saved_facilities().featureCount()
    seen["stale_layers"] = len(project.mapLayersByName("Saved"))

    processing.run("geoloc:locate", values)
    processing.run("geoloc:inspect", values | {"LOAD": False})
    seen["through_processing"] = groups()
    assert project.write(STORED_PROJECT)
    iface.newProject(False)
    assert project.read(STORED_PROJECT)
    seen["reopened"] = {
        "groups": groups(),
        "valid": all(layer.isValid() for layer in project.mapLayers().values()),
    }


def scratch_layer(name):
    layer = QgsVectorLayer("Point?crs=EPSG:3067&field=a:integer&field=b:integer", name, "memory")
    return project.addMapLayer(layer)


def vanishing_choices(panel):
    layers = {name: scratch_layer(name) for name in ("plots a", "plots b", "plots c")}
    for name in "CANDIDATES", "EXISTING", "DEMAND":
        box(name).setLayer(layers["plots b"])
    project.removeMapLayer(layers["plots b"])
    project.removeMapLayer(box("NETWORK").currentLayer())
    scratch_layer("plots d")
    names = "CANDIDATES", "EXISTING", "DEMAND", "NETWORK"
    seen["removed"] = {"boxes": [box(n).currentText() for n in names], "messages": messages()}
    screenshot("removed")

    homes, fields = layers["plots a"], []
    box("DEMAND").setLayer(homes)
    box("WEIGHT").setField("b")
    homes.startEditing()
    for change in (
        lambda: homes.addAttribute(QgsField("c", QVariant.Int)),
        lambda: homes.deleteAttribute(0),
        lambda: homes.deleteAttribute(1),
        lambda: homes.addAttribute(QgsField("d", QVariant.Int)),
        lambda: box("WEIGHT").setField("d"),
        lambda: homes.deleteAttribute(1),
    ):
        change()
        fields.append(box("WEIGHT").currentField())
    homes.rollBack()
    seen["fields"] = fields


def open_streets(name):
    return project.addMapLayer(QgsVectorLayer(f"{DATA}|layername=streets", name))


def described():
    return [box("CRS").crs().authid(), box("TOLERANCE").value(), box("NETWORK").currentText()]


def changing_project(panel):
    iface.newProject(False)
    first, second = open_streets("first"), open_streets("second")
    box("CRS").setCrs(QgsCoordinateReferenceSystem("EPSG:32612"))
    box("TOLERANCE").setValue(2)
    box("NETWORK").setLayer(second)
    seen["other_layer"] = {"form": described(), "messages": messages()}
    box("NETWORK").setLayer(first)
    first.setSubsetString("highway != 'footway'")
    run(panel)
    seen["asked"] = {"tab": panel.plan.question.text(), "more": panel.form.more.title()}
    save(panel, FOLDER / "asked")
    seen["question"] = json.loads((FOLDER / "asked" / "summary.json").read_text())["question"]
    screenshot("asked")
    box("TOLERANCE").setValue(3)
    assert project.write(str(FOLDER / "first.qgz"))

    QTest.mouseClick(panel.question.run_button, Qt.MouseButton.LeftButton)
    wait_until(
        lambda: (
            "Joining" in panel.notices.status.text() or "Searching" in panel.notices.status.text()
        )
    )
    project.clear()  # The menu would ask for the run to be cancelled first.
    wait_until(lambda: not panel.runner.is_busy)
    open_streets("third")
    pause(0.2)
    seen["next_project"] = {
        "form": described(),
        "groups": groups(),
        "messages": messages(),
        "has_plan": panel.tabs.isTabEnabled(1),
    }
    run(panel)
    facilities = own_layers(panel.desk.shown)["facilities"]
    seen["plan"] = shown_plan(panel) | {"crs": facilities.crs().authid()}
    assert project.read(str(FOLDER / "first.qgz"))
    seen["first_again"] = {"form": described(), "messages": messages()}
    panel.form.more.setCollapsed(False)
    screenshot("first-again")
