"""The panel keeps up with the map, with the plan that it compares, and with the data."""

from driving import (
    FOLDER,
    agreeing,
    own_layers,
    pause,
    pick_dot,
    project,
    run,
    screenshot,
    seen,
)
from gestures import (
    change_demand,
    click_map,
    commit,
    drag,
    edit,
    is_in_view,
    once_checked,
    page_text,
    pick_scenario,
    plan_town,
    printed,
    start_editing,
    start_what_if,
    values,
    with_library,
)
from qgis.core import QgsField
from qgis.PyQt.QtCore import QPoint, QVariant
from qgis.utils import iface


def following():
    with_library()
    for step in the_map, against, inputs, a_network_file, warnings, many_warnings:
        step()


def tick(name, is_on):
    project.layerTreeRoot().findGroup(name).setItemVisibilityChecked(is_on)
    pause(0.2)


def the_map():
    panel = plan_town()
    run(panel, P=2)
    start_what_if(panel)
    tick("Scenario 1", True)
    seen["both"] = page_text(panel.plan)
    screenshot("both")
    tick("Scenario 1", False)
    seen["unticked"] = page_text(panel.plan)
    tick("Scenario 2", False)
    tick("Scenario 1", True)
    start_what_if(panel)
    click_map(panel)
    seen["clicked"] = len(values(panel.desk.shown, "facilities", "facility"))

    tick("What if 3", False)
    seen["none"] = {"plan": page_text(panel.plan), "has_tool": panel.what_ifs.tool.isActive()}
    start_what_if(panel)
    seen["shown_again"] = project.layerTreeRoot().findGroup("What if 3").isVisible()


def against():
    panel = plan_town()
    base, lines = panel.desk.shown, {}
    start_what_if(panel)
    drag(panel, 1, QPoint(60, 40))
    tried = panel.desk.shown

    def note(step):
        pick_scenario(panel, len(panel.desk.store.scenarios) - 1)
        lines[step] = panel.plan.words.change.text()

    def transport(scenario):
        return sum(values(scenario, "facilities", "transport"))

    note("first")
    pick_scenario(panel, 0)
    pick_dot(panel, len(panel.plan.chart.spots()) - 1)
    seen["longer"] = transport(tried) / transport(base) - 1
    note("other_dot")
    project.layerTreeRoot().findGroup("Scenario 1").setName("Clinics")
    note("renamed")
    for step, scenario in ("own_edit", tried), ("base_edit", base):
        demand = own_layers(scenario)["demand"]
        change_demand(demand)
        pause(0.2)
        note(step)
        demand.rollBack()
    pick_scenario(panel, 0)
    with agreeing():
        panel.scenarios.remove.click()
    note("removed")
    seen["against"] = lines


def inputs():
    panel = plan_town()
    [streets], [homes] = map(project.mapLayersByName, ("streets", "homes"))
    told = seen["inputs"] = {"as_run": once_checked(panel)}
    edit(homes, "people", 500)
    told["unsaved"] = once_checked(panel)
    homes.rollBack()
    told["discarded"] = once_checked(panel)
    start_editing(homes)
    assert homes.addAttribute(QgsField("note", QVariant.String))
    commit(homes)
    told["new_column"] = once_checked(panel)
    streets.setSubsetString("fid != 1")
    told["filtered"] = once_checked(panel)
    streets.setSubsetString("")

    homes.selectByIds(list(range(1, 31)))
    run(panel, selected=True)
    homes.removeSelection()
    told["of_a_selection"] = once_checked(panel)
    edit(homes, "people", 500, row=40)
    commit(homes)
    told["outside_the_selection"] = once_checked(panel)

    pick_scenario(panel, 0)
    assert project.write(str(FOLDER / "town.qgz"))
    iface.newProject(False)
    assert project.read(str(FOLDER / "town.qgz"))
    told["reopened"] = once_checked(panel)
    seen["dirty_when_opened"] = project.isDirty()
    seen["stale_sheet"] = printed(panel, "stale-sheet")
    table = panel.scenarios.table
    seen["flagged"] = [not table.item(row, 0).icon().isNull() for row in range(2)]
    panel.tabs.setCurrentIndex(2)
    screenshot("stale")


def a_network_file():
    model = FOLDER / "drains.inp"
    model.write_text(
        "[JUNCTIONS]\nA\nB\nC\n[CONDUITS]\nP A B 100\nQ B C 100\n"
        "[COORDINATES]\nA 0 0\nB 100 0\nC 100 100\n"
    )
    panel = plan_town()
    run(panel, source=1, NETWORK_FILE=str(model), DEMAND="", P=2)
    seen["inputs"]["file_as_run"] = once_checked(panel)
    model.write_text(model.read_text().replace("B C 100", "B C 9000"))
    pick_scenario(panel, 1)
    seen["inputs"]["file_changed"] = once_checked(panel)


def warnings():
    """Some homes have no number of people."""
    panel = plan_town()
    [homes] = project.mapLayersByName("homes")
    homes.setName("homes <b> [% 1 + 1 %]")
    for row in range(1, 20):
        edit(homes, "people", None, row)
    commit(homes)
    run(panel)
    iface.messageBar().clearWidgets()
    seen["warned"] = {
        "plan": panel.plan.words.cautions.text(),
        "sheet": printed(panel, "warned-sheet"),
    }
    screenshot("warned")


def many_warnings():
    panel = plan_town()
    scenario = panel.desk.shown
    long = "homes has something wrong with it, which takes many words to tell. " * 3
    more = {"cautions": [f"{k}: {long}" for k in range(30)]}
    panel.desk.update(scenario, answer=scenario.answer | more)
    pause(0.3)
    seen["many_warnings"] = {
        "in_view": [is_in_view(each) for each in (panel.plan.words.list, panel.plan.print_button)],
        "sheet": printed(panel, "many-warnings-sheet"),
    }
    screenshot("many-warnings")
