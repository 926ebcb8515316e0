"""A plan that is edited by hand, and all the places where its old figures could show."""

from driving import FOLDER, messages, own_layers, pause, project, save, screenshot, seen
from gestures import (
    change_demand,
    commit,
    drag,
    edit,
    page_text,
    pick_scenario,
    plan_town,
    printed,
    scenario_table,
    sheet_text,
    start_editing,
    start_what_if,
    values,
    with_library,
)
from qgis.core import QgsFeature, QgsField, QgsGeometry, QgsPointXY
from qgis.PyQt.QtCore import QPoint, QVariant
from qgis.utils import iface


def edited():
    with_library()
    panel = plan_town()
    seen["solved"] = on_show(panel) | {"sheet": printed(panel, "solved")}
    for step in notes, unsaved, other_demand, reopened, what_ifs:
        step(panel)
    seen["marks"] = {each.__name__: is_marked_after(each) for each in (move, delete, add, reshape)}


def on_show(panel):
    scenario = panel.desk.shown
    return {
        "plan": page_text(panel.plan),
        "scenarios": page_text(panel.scenarios),
        "table": scenario_table(panel)[0],
        "facility_columns": panel.plan.facilities.columnCount(),
        "dots": len(panel.plan.chart.spots()),
        "loads": values(scenario, "facilities", "load") + values(scenario, "service_areas", "load"),
        "travel": values(scenario, "demand", "network_cost"),
    }


def notes(panel):
    layers = own_layers(panel.desk.shown)
    edit(layers["facilities"], "facility_name", "Mill Road")
    commit(layers["facilities"])
    for role in "facilities", "service_areas", "service_lines", "demand":
        start_editing(layers[role])
        assert layers[role].addAttribute(QgsField("note", QVariant.String))
        edit(layers[role], "note", "ask the council")
        commit(layers[role])
    seen["with_notes"] = on_show(panel)
    save(panel, FOLDER / "noted.gpkg")
    save(panel, FOLDER / "noted.html")
    seen["noted_report"] = messages()


def unsaved(panel):
    demand = own_layers(panel.desk.shown)["demand"]
    change_demand(demand)
    pause(0.2)
    seen["unsaved"] = on_show(panel)
    iface.messageBar().clearWidgets()
    panel.plan.print_button.click()
    seen["unsaved_print"] = messages(), len(project.layoutManager().layouts())
    for designer in iface.openLayoutDesigners():
        designer.close()
    demand.rollBack()
    pause(0.2)
    seen["discarded"] = on_show(panel)


def other_demand(panel):
    layers = own_layers(panel.desk.shown)
    panel.plan.extras["bands"].click()
    edit(layers["facilities"], "p90_cost", 12345.0)
    commit(layers["facilities"])
    change_demand(layers["demand"])
    commit(layers["demand"])
    seen["saved"] = on_show(panel)
    seen["typed"] = values(panel.desk.shown, "facilities", "p90_cost")
    seen["bands"] = project.layerTreeRoot().findLayer(layers["bands"]).isVisible()
    seen["earlier_sheet"] = sheet_text("Scenario 1", "earlier-sheet")
    project.layoutManager().clear()
    seen["sheet"] = printed(panel, "sheet")
    for name in "edited.gpkg", "edited", "edited.html":
        save(panel, FOLDER / name)
    iface.messageBar().clearWidgets()
    screenshot("edited")


def reopened(panel):
    assert project.write(str(FOLDER / "edited.qgz"))
    iface.newProject(False)
    assert project.read(str(FOLDER / "edited.qgz"))
    pause(0.3)
    seen["reopened"] = on_show(panel) | {"is_dirty": project.isDirty()}


def move(layers):
    facilities = layers["facilities"]
    start_editing(facilities)
    place = facilities.getFeature(1).geometry().asPoint()
    moved = QgsPointXY(place.x() + 40, place.y())
    assert facilities.changeGeometry(1, QgsGeometry.fromPointXY(moved))
    seen["moved_to"] = list(moved)
    return facilities


def delete(layers):
    start_editing(layers["facilities"])
    assert layers["facilities"].deleteFeature(2)
    return layers["facilities"]


def add(layers):
    start_editing(layers["facilities"])
    feature = QgsFeature(layers["facilities"].fields())
    feature.setGeometry(layers["demand"].getFeature(1).geometry())
    assert layers["facilities"].addFeature(feature)
    return layers["facilities"]


def reshape(layers):
    start_editing(layers["service_areas"])
    assert layers["service_areas"].translateFeature(1, 5, 5) == 0
    return layers["service_areas"]


def is_marked_after(change):
    panel = plan_town()
    commit(change(own_layers(panel.desk.shown)))
    save(panel, FOLDER / change.__name__)
    return "edited by hand" in panel.plan.words.title.text()


def what_ifs(panel):
    first = panel.desk.shown
    start_what_if(panel)
    facilities = move(own_layers(first))
    drag(panel, 1, QPoint(20, 20))
    seen["dragged_unsaved"] = {"messages": messages(), "is_new": panel.desk.shown is not first}
    pick_scenario(panel, 0)
    commit(facilities)
    drag(panel, 1, QPoint(20, 20))
    tried = panel.desk.shown
    seen["dragged"] = {
        "messages": messages(),
        "plan": page_text(panel.plan),
        "name": values(tried, "facilities", "facility_name")[0],
        "place": [values(tried, "facilities", axis)[0] for axis in "xy"],
        "wanted": seen["moved_to"],
        "kept": [values(first, "demand", column)[0] for column in ("demand", "note")],
    }
    panel.tabs.setCurrentIndex(2)
    screenshot("edited-scenarios")
