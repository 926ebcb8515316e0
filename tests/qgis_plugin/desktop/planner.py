"""From today's schools to a printed proposal: questions, comparing, painting and closing."""

import json
import time

import processing
from driving import (
    FOLDER,
    agreeing,
    box,
    click,
    findings_of,
    messages,
    open_panel,
    own_layers,
    pause,
    project,
    run,
    save,
    screenshot,
    seen,
    wait_until,
)
from gestures import (
    LEFT,
    RIGHT,
    commit,
    edit,
    is_in_view,
    page_text,
    pick_scenario,
    printed,
    send_mouse,
    send_move,
    sheet_image,
    sheet_text,
    values,
    with_library,
)
from qgis.core import QgsCoordinateTransform, QgsLayoutItemLabel, QgsVectorLayer
from qgis.PyQt.QtCore import QEvent, QPoint, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction
from qgis.utils import iface

TODAY, ADD, CLOSE, REDRAW, DISTRICTS, AFRESH = range(1, 7)
QUESTION, PLAN, SCENARIOS, COMPARE = range(4)


def planner():
    with_library()
    panel = open_panel()
    answers = load_town()
    iface.mapCanvas().zoomToFullExtent()
    screenshot("qgis-question")
    seen["rows"] = {}
    for place, button in enumerate(panel.question.start.buttons, start=1):
        panel.form.controls["question"].set(0)
        assert button.isVisible()
        click(panel, button)
        seen["rows"][place] = [n for n, c in panel.form.controls.items() if c.widget.isVisible()]
    for node in project.layerTreeRoot().findLayers():
        node.setItemVisibilityChecked(False)
    run(panel, question=TODAY, **answers)
    seen["today"] = shown(panel)
    for step in redraw, paint, in_the_table, improve, close, add, other_questions, reopen:
        step(panel)
    seen["assess"] = in_processing(answers)


def load_town():
    ids = {}
    for name, control in ("streets", "NETWORK"), ("homes", "DEMAND"), ("schools", "EXISTING"):
        layer = project.addMapLayer(QgsVectorLayer(f"{FOLDER}/town.gpkg|layername={name}", name))
        layer.renderer().symbol().setColor(QColor("#CCCCCC"))
        ids[control] = layer.id()
    pause(0.3)
    iface.messageBar().clearWidgets()
    return ids | {"CURRENT_FIELD": "school", "GROUP_BY": "side", "CAPACITY": "places"}


def settled(panel):
    pause(0.1)
    wait_until(lambda: not panel.runner.is_busy)


def table_of(table):
    columns = range(table.columnCount())
    return [[table.item(row, k).text() for k in columns] for row in range(table.rowCount())]


def shown(panel):
    scenario = panel.desk.shown
    return {
        "name": scenario.name,
        "summary": scenario.answer["summary"],
        "page": page_text(panel.plan),
        "findings": findings_of(panel),
        "compared": panel.compare.findings.text(),
        "figures": table_of(panel.compare.figures),
        "groups": table_of(panel.compare.groups),
        "changes": changes(scenario),
        "facility": values(scenario, "demand", "facility"),
        "messages": messages(),
    }


def changes(scenario):
    group = project.layerTreeRoot().findGroup(scenario.name)
    nodes = (node for node in group.findLayers() if node.name().startswith("Who moves"))
    node = next((node for node in nodes if node.isVisible()), None)
    return node and [each["outcome"] for each in node.layer().getFeatures()]


def pixel_of(layer, point):
    canvas = iface.mapCanvas()
    onto = QgsCoordinateTransform(layer.crs(), canvas.mapSettings().destinationCrs(), project)
    place = canvas.getCoordinateTransform().transform(onto.transform(point))
    return QPoint(round(place.x()), round(place.y()))


def zoom(panel):
    iface.mapCanvas().zoomToFeatureExtent(own_layers(panel.desk.shown)["service_areas"].extent())
    iface.messageBar().clearWidgets()
    pause(0.3)


def redraw(panel):
    panel.tabs.setCurrentIndex(QUESTION)
    panel.form.choose(REDRAW)
    zoom(panel)
    screenshot("question")
    run(panel, MAX_MOVED=10.0)
    seen["redrawn"] = shown(panel) | {"tab": panel.tabs.currentIndex()}
    iface.messageBar().clearWidgets()
    screenshot("qgis-compare")
    panel.compare.details.setCurrentIndex(2)
    pause(0.1)
    chart = panel.compare.chart
    chosen = chart.row
    for name, row in ("fewer", chosen - 1), ("again", chosen):
        QTest.mouseClick(chart, LEFT, pos=chart.spots()[row].toPoint())
        settled(panel)
        seen[name] = shown(panel)
    screenshot("front")
    panel.compare.details.setCurrentIndex(0)
    seen["proposal"] = printed(panel, "qgis-proposal")
    click(panel, panel.plan.atlas_button)
    seen["atlas"] = atlas_pages(f"{panel.desk.shown.name}, by facility")


def atlas_pages(name):
    for designer in iface.openLayoutDesigners():
        designer.close()
    layout, pages = project.layoutManager().layoutByName(name), []
    atlas = layout.atlas()
    atlas.beginRender()
    for page in range(atlas.count()):
        atlas.seekTo(page)
        labels = (item for item in layout.items() if isinstance(item, QgsLayoutItemLabel))
        pages.append([label.currentText() for label in labels])
        if page == 1:
            sheet_image(name).save(str(FOLDER / "atlas.png"))
    atlas.endRender()
    return pages


def stroke(panel, pixels):
    """Returns the seconds until its totals are shown."""
    viewport = iface.mapCanvas().viewport()
    QTest.mousePress(viewport, LEFT, pos=pixels[0])
    for pixel in pixels[1:]:
        send_move(viewport, pixel, LEFT)
    before, started = page_text(panel.plan), time.monotonic()
    QTest.mouseRelease(viewport, LEFT, pos=pixels[-1])
    wait_until(lambda: page_text(panel.plan) != before, 20)
    return time.monotonic() - started


def loop_around(pixel, reach):
    steps = (-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)
    return [pixel + QPoint(reach * x, reach * y) for x, y in steps]


def farthest_home(panel, facility):
    demand = own_layers(panel.desk.shown)["demand"]
    own = (each for each in demand.getFeatures() if each["facility"] == facility)
    home = max(own, key=lambda each: each["network_cost"])
    return pixel_of(demand, home.geometry().centroid().asPoint())


def live(panel):
    totals = panel.scoring.totals(panel.desk.shown)
    return {"page": page_text(panel.plan), "totals": totals and totals["totals"]}


def choose_facility(panel, row):
    table = panel.plan.facilities
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualItemRect(table.item(row, 1)).center())


def paint(panel):
    panel.tabs.setCurrentIndex(PLAN)
    click(panel, panel.plan.paint)
    zoom(panel)
    steps = seen["paint"] = {"start": live(panel)}
    choose_facility(panel, 1)
    stroke(panel, loop_around(farthest_home(panel, 1), 45))
    steps["first"] = live(panel)
    facilities = own_layers(panel.desk.shown)["facilities"]
    third = pixel_of(facilities, facilities.getFeature(3).geometry().asPoint())
    QTest.mouseClick(iface.mapCanvas().viewport(), RIGHT, pos=third)
    steps["picked"] = panel.plan.facilities.chosen_row()
    first = pixel_of(facilities, facilities.getFeature(1).geometry().asPoint())
    stroke(panel, loop_around(first + QPoint(0, 50), 35))
    steps["second"] = live(panel)
    screenshot("qgis-paint")
    steps["in_view"] = [is_in_view(w) for w in (panel.plan.words.list, panel.plan.improve)]
    iface.mainWindow().findChild(QAction, "mActionUndo").trigger()
    settled(panel)
    steps["undone"] = live(panel)
    click(panel, panel.plan.save_strokes)
    settled(panel)
    steps["saved"] = shown(panel)
    save(panel, FOLDER / "painted.gpkg")
    save(panel, FOLDER / "painted.html")

    demand = own_layers(panel.desk.shown)["demand"]
    demand.selectByIds([each.id() for each in demand.getFeatures() if each["facility"] == 1][:9])
    click(panel, panel.plan.paint_selection)
    settled(panel)
    steps["selected"] = live(panel)
    demand.rollBack()
    settled(panel)


def in_the_table(panel):
    demand = own_layers(panel.desk.shown)["demand"]
    edit(demand, "facility", other := demand.getFeature(1)["facility"] % 3 + 1)
    settled(panel)
    seen["typed"] = {"live": live(panel), "to": other}
    commit(demand)
    settled(panel)
    seen["typed"]["saved"] = shown(panel)
    edit(own_layers(panel.desk.shown)["facilities"], "facility_name", "Mill Road", row=2)
    commit(own_layers(panel.desk.shown)["facilities"])
    settled(panel)
    legend = own_layers(panel.desk.shown)["service_lines"].renderer().categories()
    seen["renamed"] = [panel.plan.facilities.item(1, 0).text(), legend[1].label()]


def improve(panel):
    painted = panel.desk.shown
    marks = values(painted, "demand", "geoloc_painted")
    click(panel, panel.plan.improve)
    settled(panel)
    seen["improved"] = shown(panel) | {"marks": marks}


def close(panel):
    pick_scenario(panel, 0)
    panel.tabs.setCurrentIndex(PLAN)
    click(panel, panel.plan.closing)
    zoom(panel)
    viewport, lines = iface.mapCanvas().viewport(), own_layers(panel.desk.shown)["service_lines"]
    place = own_layers(panel.desk.shown)["facilities"].getFeature(1).geometry()
    place.translate(62, 82)  # to the through road north-east of the school
    street = min((each.geometry() for each in lines.getFeatures()), key=place.distance)
    road = pixel_of(lines, street.nearestPoint(place).asPoint())
    steps = seen["closed"] = {}
    for name, pixel in ("road", road), ("school", panel.what_ifs.close_tool.pixel_of(1)):
        QTest.mouseClick(viewport, LEFT, pos=pixel)
        settled(panel)
        steps[name] = shown(panel) | {"closures": len(panel.desk.shown.closures)}
        screenshot("qgis-what-if" if name == "school" else "closed-road")
    click(panel, panel.plan.undo)
    settled(panel)
    steps["undone"] = shown(panel)
    iface.mapCanvas().setFocus()
    QTest.keyClick(iface.mapCanvas(), Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    settled(panel)
    steps["undone_twice"] = panel.desk.shown.name


def add(panel):
    click(panel, panel.plan.what_if)
    QTest.mouseClick(
        iface.mapCanvas().viewport(), LEFT, pos=farthest_home(panel, 1) + QPoint(40, 0)
    )
    settled(panel)
    places = own_layers(panel.desk.shown)["alternatives"]
    is_on = project.layerTreeRoot().findLayer(places).isVisible()
    seen["new_site"] = shown(panel) | {"places": [is_on, places.featureCount()]}
    iface.messageBar().clearWidgets()
    screenshot("new-site")
    panel.close()
    seen["tool_after_closing"] = panel.what_ifs.tool.isActive()
    open_panel()


def double_click_run(panel):
    """Cancel comes up in its place, and gets the second half."""
    QTest.mouseClick(panel.question.run_button, LEFT)
    cancel = panel.notices.cancel_button
    assert panel.runner.is_busy
    send_mouse(cancel, QEvent.Type.MouseButtonDblClick, cancel.rect().center(), LEFT)
    QTest.mouseRelease(cancel, LEFT)


def other_questions(panel):
    run(panel, question=ADD, added=2, CAPACITY="")
    seen["added"] = shown(panel)
    panel.tabs.setCurrentIndex(QUESTION)
    panel.form.choose(CLOSE)
    double_click_run(panel)
    settled(panel)
    seen["fewer_schools"] = shown(panel)
    seen["scenarios"] = [each.name for each in panel.desk.store.scenarios]
    seen["offered"] = [box("DEMAND").itemText(k) for k in range(box("DEMAND").count())]
    panel.tabs.setCurrentIndex(SCENARIOS)
    iface.messageBar().clearWidgets()
    screenshot("qgis-scenarios")
    click(panel, panel.help_button)
    seen["help"] = panel.help.page.textCursor().block().text()
    panel.help.grab().save(str(FOLDER / "help.png"))
    panel.help.close()


def reopen(panel):
    """With strokes that are saved only as the project closes."""
    pick_scenario(panel, 2)
    project.removeMapLayer(own_layers(panel.desk.shown)["service_areas"])
    pick_scenario(panel, 2)
    seen["came_back"] = "service_areas" in own_layers(panel.desk.shown)
    assert project.write(str(FOLDER / "town.qgz"))
    panel.tabs.setCurrentIndex(PLAN)
    click(panel, panel.plan.paint)
    zoom(panel)
    choose_facility(panel, 0)
    stroke(panel, loop_around(farthest_home(panel, 3), 40))
    last = live(panel)
    with agreeing(0.3) as asked:
        iface.mainWindow().findChild(QAction, "mActionCloseProject").trigger()
    assert not project.mapLayers()
    assert project.read(str(FOLDER / "town.qgz"))
    settled(panel)
    seen["reopened"] = shown(panel) | {"before": last, "asked": asked}
    seen["old_proposal"] = sheet_text("Scenario 2", "old-proposal")


def in_processing(answers):
    ids = {name: project.mapLayer(answers[name]) for name in ("NETWORK", "DEMAND", "EXISTING")}
    given = ids | {"CURRENT_FIELD": "school", "GROUP_BY": "side", "OUTPUT": "TEMPORARY_OUTPUT"}
    results = processing.run("geoloc:assess", given)
    return {"summary": json.loads(results["SUMMARY"]), "outputs": sorted(results)}
