"""A project that release 0.2.0 stored, in today's plugin."""

from driving import (
    FOLDER,
    findings_of,
    messages,
    open_panel,
    own_layers,
    project,
    screenshot,
    seen,
    shown_plan,
)
from gestures import (
    commit,
    drag,
    edit,
    load_plugin,
    once_checked,
    pick_scenario,
    reassign,
    scenario_table,
    start_editing,
    start_what_if,
    unload_plugin,
    values,
    with_library,
)
from planner import live, settled
from qgis.core import QgsField
from qgis.PyQt.QtCore import QPoint, QVariant

STORED = str(FOLDER / "project" / "scenarios.qgz")


def released():
    with_library()
    panel = open_panel()
    assert project.read(STORED)
    once_checked(panel)
    seen["opened"] = {
        "shown": panel.desk.shown.name,
        "is_dirty": project.isDirty(),
        "is_valid": all(layer.isValid() for layer in project.mapLayers().values()),
        "messages": messages(),
    }
    seen["table"] = scenario_table(panel)
    seen["scenarios"] = [picked(panel, row) for row in (0, 1)]
    screenshot("released")

    pick_scenario(panel, 0)
    start_what_if(panel)
    drag(panel, 2, QPoint(-30, 30))
    seen["what_if"] = shown_plan(panel) | {"to": seen["dropped_at"]}

    seen["painted"] = painted(panel)

    [homes] = project.mapLayersByName("homes")
    edit(homes, "people", 500)
    seen["with_other_homes"] = once_checked(panel)
    homes.rollBack()
    seen["unproven_claim"] = with_unproven_claim(panel)
    changes = note, other_facility, other_site, other_area
    seen["edited_then"] = {change.__name__: is_marked_after(change) for change in changes}


def picked(panel, row):
    pick_scenario(panel, row)
    controls = panel.form.controls
    layers = [controls[name].layer().name() for name in ("NETWORK", "DEMAND")]
    return shown_plan(panel) | {
        "asked": panel.plan.question.text(),
        "cautions": panel.plan.words.cautions.text(),
        "form": [*layers, controls["WEIGHT"].value(), controls["P"].value()],
        "loads": values(panel.desk.shown, "facilities", "load"),
    }


def painted(panel):
    pick_scenario(panel, 0)
    demand = own_layers(panel.desk.shown)["demand"]
    reassign(demand)
    settled(panel)
    found = {"loads": live(panel)["totals"]["loads"], "home": demand.getFeature(1)["demand"]}
    demand.rollBack()
    settled(panel)
    return found


def with_unproven_claim(panel):
    """That release stored this sentence with plans for which it was untrue."""
    scenario = panel.desk.shown
    claim = "Balance costs nothing: this is also the best plan found without it."
    panel.desk.update(scenario, answer=scenario.answer | {"findings": ["Travel is short.", claim]})
    return findings_of(panel)


def note(layers):
    demand = layers["Demand"]
    start_editing(demand)
    assert demand.addAttribute(QgsField("note", QVariant.String))
    edit(demand, "note", "ask the council")
    commit(demand)


def other_facility(layers):
    reassign(layers["Demand"])
    commit(layers["Demand"])


def other_site(layers):
    shift(layers["Facilities"])


def other_area(layers):
    shift(layers["Service areas"])


def shift(layer):
    start_editing(layer)
    assert layer.translateFeature(1, 5, 5) == 0
    commit(layer)


def is_marked_after(change):
    """For each scenario, after a change to the first that today's plugin did not see."""
    unload_plugin()
    assert project.read(STORED)
    nodes = project.layerTreeRoot().findGroup("Three clinics").findLayers()
    change({node.name(): node.layer() for node in nodes})
    load_plugin()
    return ["edited" in row for row in scenario_table(open_panel())]
