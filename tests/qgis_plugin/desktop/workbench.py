"""Scenarios, what-ifs and maps, on the example and on a laptop's screen."""

import json
import os
import shutil
from pathlib import Path

from driving import (
    FOLDER,
    box,
    children,
    click,
    install,
    messages,
    open_panel,
    own_layers,
    pick_dot,
    project,
    run,
    save,
    screenshot,
    seen,
    shown_plan,
    wait_until,
)
from gestures import (
    LEFT,
    click_map,
    drag,
    from_menu,
    is_in_view,
    once_checked,
    pick_scenario,
    printed,
    scenario_table,
    send_move,
    sheet_image,
)
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingUtils,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QMessageBox
from qgis.utils import iface

ODD_NAME = "Mill <b>& [% 1 + 1 %]"


def workbench():
    install()
    QgsSettings().setValue("geoloc/python", os.environ["DRIVE_PYTHON"])
    panel = open_panel()
    iface.messageBar().clearWidgets()
    click(panel, panel.question.example_button)
    seen["example"] = shown_plan(panel)
    for step in the_form, the_users_work, what_ifs, reopening, maps, many, no_crs, dark:
        step(panel)


def visible_rows(panel):
    return [name for name, control in panel.form.controls.items() if control.widget.isVisible()]


def the_form(panel):
    panel.tabs.setCurrentIndex(0)
    iface.messageBar().clearWidgets()
    iface.mapCanvas().zoomToFullExtent()
    seen["rows"] = {}
    for goal in "Far away", "Within a time or distance", "Shortest longest trip", "Short trips":
        box("OBJECTIVE").setCurrentText(goal)
        seen["rows"][goal] = visible_rows(panel)
    run(panel, OBJECTIVE=2, WITHIN="5min")
    seen["refusal"] = messages()
    steps = []
    panel.runner.stepped.connect(steps.append)
    process = children()
    run(panel, OBJECTIVE=2, WITHIN="600m", P=3)
    seen["second_run"] = {"steps": list(steps), "same_process": children() == process}
    run(panel, OBJECTIVE=0, how_many=2, P=2, last_p=5)
    pick_dot(panel, 1)
    iface.messageBar().clearWidgets()
    screenshot("how-many")
    seen["compared"] = shown_plan(panel) | {"captions": panel.plan.chart.captions()}


def looks(scenario):
    layers, root = own_layers(scenario), project.layerTreeRoot()
    category = layers["service_areas"].renderer().categories()[0]
    return {
        "name": layers["service_areas"].name(),
        "colour": category.symbol().color().name(),
        "demand_is_on": root.findLayer(layers["demand"]).itemVisibilityChecked(),
    }


def the_users_work(panel):
    pick_scenario(panel, 0)
    seen["restored"] = [box("OBJECTIVE").currentText(), box("P").value(), box("WITHIN").text()]
    first = panel.desk.shown
    layers, root = own_layers(first), project.layerTreeRoot()
    layers["service_areas"].setName("Catchments")
    category = layers["service_areas"].renderer().categories()[0]  # It owns its symbol.
    symbol = category.symbol().clone()
    symbol.setColor(QColor("#123456"))
    layers["service_areas"].renderer().updateCategorySymbol(0, symbol)
    root.findLayer(layers["demand"]).setItemVisibilityChecked(False)
    root.findGroup("Scenario 1").setName("Four clinics")

    chosen, chart = panel.plan.chart.row, panel.plan.chart
    pick_dot(panel, 0)
    for _ in range(2):
        QTest.keyClick(chart, Qt.Key.Key_Right)
    wait_until(lambda: not panel.runner.is_busy)
    seen["by_keys"] = shown_plan(panel) | {"looks": looks(first)}
    seen["has_focus"] = iface.mainWindow().focusWidget() is chart
    before = chart.captions()
    send_move(chart, chart.spots()[-1], Qt.MouseButton.NoButton)
    seen["hover"] = [before, chart.captions()]
    pick_dot(panel, chosen)

    facilities = layers["facilities"]
    facilities.startEditing()
    facilities.changeAttributeValue(1, facilities.fields().indexOf("facility_name"), "Mill Road")
    assert facilities.commitChanges()
    pick_dot(panel, 0)
    seen["after_edit"] = shown_plan(panel) | {"looks": looks(panel.desk.shown)}
    QMessageBox.question = lambda *_: QMessageBox.StandardButton.Yes
    panel.tabs.setCurrentIndex(2)
    files = len(project.attachedFiles())
    click(panel, panel.scenarios.remove)
    seen["removed_files"] = files - len(project.attachedFiles())
    pick_scenario(panel, 0)
    seen["edited"] = shown_plan(panel)


def what_ifs(panel):
    # The user's streets change, and the scenario's must not.
    streets = box("NETWORK").currentLayer()
    streets.setSubsetString("highway != 'footway'")
    panel.tabs.setCurrentIndex(1)
    panel.plan.details.setCurrentIndex(0)
    click(panel, panel.plan.what_if)
    iface.messageBar().clearWidgets()
    seen["drag_seconds"] = [drag(panel, 1, QPoint(30, -20)) for _ in range(3)]
    seen["dragged"] = shown_plan(panel) | {
        "to": seen["dropped_at"],
        "looks": looks(panel.desk.shown),
    }
    click_map(panel)
    seen["added"] = shown_plan(panel)
    from_menu(panel, 2, "Remove")
    from_menu(panel, 0, "Hold in place")
    seen["removed"] = shown_plan(panel) | {"pinned": panel.desk.shown.pinned}
    streets.setSubsetString("")
    screenshot("what-if")
    click(panel, panel.plan.replan)
    seen["replanned"] = shown_plan(panel)
    click(panel, panel.plan.what_if)
    panel.tabs.setCurrentIndex(2)
    panel.scenarios.table.item(4, 0).setText("Best of the rest")
    screenshot("scenarios")


def reopening(panel):
    seen["table"] = scenario_table(panel)
    newer = json.dumps({"format": 2})
    project.writeEntry("geoloc", "scenarios/sNewer", newer)
    seen["reopened"] = {}
    for name in "town.qgs", "town.qgz":
        assert project.write(str(FOLDER / name))
        iface.newProject(False)
        assert not panel.tabs.isTabEnabled(2)
        assert project.read(str(FOLDER / name))
        told = messages()
        pick_scenario(panel, 0)
        seen["reopened"][name] = {
            "table": scenario_table(panel),
            "first": shown_plan(panel),
            "looks": looks(panel.desk.shown),
            "valid": all(layer.isValid() for layer in project.mapLayers().values()),
            "newer": [told, project.readEntry("geoloc", "scenarios/sNewer")[0] == newer],
        }
    project.removeEntry("geoloc", "scenarios/sNewer")
    # As on another day, or another computer: no process, and no scratch files.
    panel.setup.check()
    wait_until(lambda: not panel.runner.is_busy)
    shutil.rmtree(Path(QgsProcessingUtils.tempFolder(), "geoloc-inputs"))
    save(panel, FOLDER / "later.html")
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    iface.mapCanvas().zoomToFullExtent()
    pick_scenario(panel, 3)
    panel.tabs.setCurrentIndex(1)
    click(panel, panel.plan.keep)
    click(panel, panel.plan.what_if)
    iface.messageBar().clearWidgets()
    drag(panel, 0, QPoint(20, 0))
    seen["later"] = shown_plan(panel) | {"to": seen["dropped_at"]}
    click(panel, panel.plan.what_if)
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:3067"))
    iface.mapCanvas().zoomToFullExtent()


def legend(layer):
    return [
        [
            each.label(),
            each.symbol().color().name(),
            each.symbol().symbolLayer(0).properties().get("name"),
        ]
        for each in layer.renderer().legendSymbolItems()
    ]


def maps(panel):
    clinic = QgsVectorLayer("Point?crs=EPSG:3067&field=name:string", "clinics", "memory")
    feature = QgsFeature(clinic.fields())
    feature.setGeometry(QgsGeometry.fromPointXY(QgsPointXY(*seen["example"]["places"][0])))
    feature.setAttributes([ODD_NAME])
    clinic.dataProvider().addFeatures([feature])
    project.addMapLayer(clinic, False)
    run(panel, EXISTING=clinic.id(), P=3)
    layers = own_layers(panel.desk.shown)
    seen["legend"] = legend(layers["facilities"])
    panel.tabs.setCurrentIndex(1)
    for role, switch in panel.plan.extras.items():
        QTest.mouseClick(switch, LEFT, pos=QPoint(8, switch.height() // 2))
        seen[role] = project.layerTreeRoot().findLayer(layers[role]).isVisible()
    seen["band_labels"] = [each.label() for each in layers["bands"].renderer().ranges()]
    screenshot("bands")
    save(panel, FOLDER / "styled.gpkg")
    seen["saved_styles"] = {
        name: [
            legend(QgsVectorLayer(f"{FOLDER}/styled.gpkg|layername={name}")),
            legend(layers[name]),
        ]
        for name in ("facilities", "service_lines", "allocation")
    }
    seen["unchanged_inputs"] = once_checked(panel)
    seen["sheet"] = printed(panel, "layout")
    image = sheet_image(panel.desk.shown.name)
    seen["colours_on_sheet"] = len({image.pixel(x, 400) for x in range(60, 800)})
    panel.form.controls["EXISTING"].set("")


def many(panel):
    for switch in panel.plan.extras.values():
        switch.click()
    run(panel, P=20, CAPACITY="200", report_cover=True, WITHIN="400m", TIME_LIMIT=3.0)
    screenshot("twenty")
    seen["in_view"] = [is_in_view(w) for w in (panel.plan.words.list, *panel.plan.save.values())]
    printed(panel, "layout-twenty")


def dark(panel):
    panel.plan.details.setCurrentIndex(1)
    pick_scenario(panel, 0)
    panel.tabs.setCurrentIndex(1)
    iface.messageBar().clearWidgets()
    iface.mapCanvas().zoomToFeatureExtent(own_layers(panel.desk.shown)["service_areas"].extent())
    QgsApplication.setUITheme("Night Mapping")
    screenshot("qgis-dark")
    picture = panel.plan.chart.grab().toImage()
    caption = [picture.pixelColor(x, y).lightness() for x in range(120) for y in range(18)]
    seen["dark"] = [min(caption), max(caption)]
    panel.tabs.setCurrentIndex(2)
    screenshot("dark-scenarios")


def no_crs(panel):
    """In a project that has one."""
    model = FOLDER / "drains.inp"
    model.write_text(
        "[JUNCTIONS]\nA\nB\nC\n[CONDUITS]\nP A B 100\nQ B C 100\n"
        "[COORDINATES]\nA 0 0\nB 100 0\nC 100 100\n"
    )
    iface.messageBar().clearWidgets()
    seen["red_bars"].clear()
    run(panel, source=1, NETWORK_FILE=str(model), DEMAND="", CAPACITY="", P=2)
    seen["no_crs"] = {"messages": messages()}
    click(panel, panel.plan.what_if)
    iface.messageBar().clearWidgets()
    for _ in range(2):
        drag(panel, 0, QPoint(-6, 6))
    save(panel, FOLDER / "drains.gpkg")
    screenshot("no-crs")
    seen["no_crs"]["plan"] = shown_plan(panel)
    seen["red_bars_without_crs"] = list(seen["red_bars"])
    model.write_text(model.read_text().replace("B C 100", "B C 900"))
    drag(panel, 0, QPoint(-6, 6))
    seen["changed_file"] = messages()
