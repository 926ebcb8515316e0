"""What a planner does with scenarios, and what can then be read on the screen and on paper."""

import os
import time

import qgis.utils
from driving import (
    FOLDER,
    NAME,
    SCREEN,
    click,
    install,
    open_panel,
    own_layers,
    pause,
    project,
    run,
    seen,
    wait_until,
)
from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QLabel
from qgis.utils import iface

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


def with_library():
    install()
    QgsSettings().setValue("geoloc/python", os.environ["DRIVE_PYTHON"])


def load_plugin():
    qgis.utils.loadPlugin(NAME)
    qgis.utils.startPlugin(NAME)


def unload_plugin():
    qgis.utils.unloadPlugin(NAME)
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as QGIS's own loop would


def plan_town(**answers):
    """A new project with the test's town.gpkg, and a plan for it. Returns the panel."""
    iface.newProject(False)
    streets, homes = (
        project.addMapLayer(QgsVectorLayer(f"{FOLDER}/town.gpkg|layername={name}", name))
        for name in ("streets", "homes")
    )
    panel = open_panel()
    question = {"NETWORK": streets.id(), "DEMAND": homes.id(), "WEIGHT": "people", "P": 3}
    run(panel, **question | answers)
    iface.mapCanvas().zoomToFullExtent()
    iface.messageBar().clearWidgets()
    return panel


def start_editing(layer):
    """Not in the instant in which the map opens the file, which QGIS then cannot read."""
    if not layer.isEditable():
        pause(0.1)
        wait_until(lambda: not iface.mapCanvas().isDrawing())
        assert layer.startEditing()


def edit(layer, column, value, row=1):
    """Leaves the edit unsaved."""
    start_editing(layer)
    assert layer.changeAttributeValue(row, layer.fields().indexOf(column), value)


def reassign(layer):
    """Gives the first feature to another of three facilities."""
    edit(layer, "facility", layer.getFeature(1)["facility"] % 3 + 1)


def change_demand(layer):
    """No figures can be worked out for a plan with this edit."""
    edit(layer, "demand", 77.0)


def commit(layer):
    assert layer.commitChanges(), layer.commitErrors()
    pause(0.2)


def values(scenario, role, column):
    """With None for NULL."""
    cells = (feature[column] for feature in own_layers(scenario)[role].getFeatures())
    return [cell if isinstance(cell, (int, float, str)) else None for cell in cells]


def pick_scenario(panel, row):
    panel.tabs.setCurrentIndex(2)
    pause(0.05)
    table = panel.scenarios.table
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualItemRect(table.item(row, 1)).center())


def scenario_table(panel):
    table = panel.scenarios.table
    columns = range(table.columnCount())
    return [[table.item(row, k).text() for k in columns] for row in range(table.rowCount())]


def send_move(widget, place, buttons):
    send_mouse(widget, QEvent.Type.MouseMove, place, buttons)


def send_mouse(widget, kind, place, buttons):
    none = Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(widget, QMouseEvent(kind, QPointF(place), buttons, buttons, none))


def drag(panel, index, step):
    """Returns the seconds until the answer is shown."""
    pause(0.3)
    viewport, start = iface.mapCanvas().viewport(), panel.what_ifs.tool.pixel_of(index)
    QTest.mousePress(viewport, LEFT, pos=start)
    send_move(viewport, start + step, LEFT)
    seen["dropped_at"] = list(panel.what_ifs.tool.toMapCoordinates(start + step))
    started = time.monotonic()
    QTest.mouseRelease(viewport, LEFT, pos=start + step)
    wait_until(lambda: not panel.runner.is_busy)
    return time.monotonic() - started


def from_menu(panel, index, text):
    pause(0.3)
    tool = panel.what_ifs.tool
    QTest.mouseClick(iface.mapCanvas().viewport(), RIGHT, pos=tool.pixel_of(index))
    [action] = (each for each in tool.menu.actions() if each.text() == text)
    QTest.mouseClick(tool.menu, LEFT, pos=tool.menu.actionGeometry(action).center())
    wait_until(lambda: not panel.runner.is_busy)


def start_what_if(panel):
    panel.tabs.setCurrentIndex(1)
    if not panel.plan.what_if.isChecked():
        click(panel, panel.plan.what_if)
    iface.messageBar().clearWidgets()


def click_map(panel):
    viewport = iface.mapCanvas().viewport()
    QTest.mouseClick(viewport, LEFT, pos=viewport.rect().center())
    wait_until(lambda: not panel.runner.is_busy)


def page_text(page):
    labels = (label for label in page.findChildren(QLabel) if not label.isHidden())
    return "\n".join(label.text() for label in labels)


def is_in_view(widget):
    corner = widget.mapTo(iface.mainWindow(), widget.rect().bottomRight())
    is_whole = widget.visibleRegion().boundingRect() == widget.rect()
    has_room = widget.height() >= widget.heightForWidth(widget.width())
    return is_whole and has_room and corner.x() < SCREEN[0] and corner.y() < SCREEN[1]


def once_checked(panel):
    """The plan's page, after the comparison of inputs that runs in the background."""
    wait_until(lambda: panel.input_watch.is_settled)
    return page_text(panel.plan)


def printed(panel, picture):
    panel.tabs.setCurrentIndex(1)
    click(panel, panel.plan.print_button)
    for designer in iface.openLayoutDesigners():
        designer.close()
    return sheet_text(panel.desk.shown.name, picture)


def sheet_image(name):
    layout = project.layoutManager().layoutByName(name)
    return QgsLayoutExporter(layout).renderPageToImage(0, dpi=110)


def sheet_text(name, picture):
    """Of its labels and its legend."""
    sheet_image(name).save(str(FOLDER / f"{picture}.png"))
    texts = []
    for item in project.layoutManager().layoutByName(name).items():
        if isinstance(item, QgsLayoutItemLabel):
            texts.append(item.currentText())
        elif isinstance(item, QgsLayoutItemLegend):
            for node in item.model().rootGroup().findLayers():
                rows = item.model().layerLegendNodes(node)
                texts += [row.data(Qt.ItemDataRole.DisplayRole) for row in rows]
    return texts
