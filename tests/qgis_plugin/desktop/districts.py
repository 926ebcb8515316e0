"""Whole units, few borders and no network, in the panel."""

from driving import FOLDER, click, messages, own_layers, project, run, screenshot, seen, shown_plan
from gestures import drag, pick_scenario, plan_town, start_what_if, with_library
from planner import AFRESH, DISTRICTS, PLAN, choose_facility, live, pixel_of, settled, stroke, zoom
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QPoint


def districts():
    with_library()
    panel = plan_town(question=DISTRICTS)
    seen["borders"] = shown_plan(panel)
    blocks = project.addMapLayer(QgsVectorLayer(f"{FOLDER}/blocks.gpkg", "blocks"))
    for name, answers in ("units", {}), ("straight", {"NETWORK": ""}):
        run(panel, question=AFRESH, UNITS=blocks.id(), **answers)
        areas = own_layers(panel.desk.shown)["service_areas"].getFeatures()
        seen[name] = shown_plan(panel) | {"areas": [each.geometry().area() for each in areas]}
        seen[name]["painted"] = paint_a_block(panel, name)
    pick_scenario(panel, 3)
    start_what_if(panel)
    drag(panel, 1, QPoint(30, 20))
    seen["what_if"] = shown_plan(panel) | {"messages": messages()}
    screenshot("districts")


def paint_a_block(panel, name):
    """With a click, it goes from the first facility to the second."""
    panel.tabs.setCurrentIndex(PLAN)
    click(panel, panel.plan.paint)
    zoom(panel)
    own = own_layers(panel.desk.shown)
    site = own["facilities"].getFeature(1).geometry()
    first = (each for each in own["units"].getFeatures() if each["facility"] == 1 and each["load"])
    block = max(first, key=lambda each: each.geometry().distance(site))
    choose_facility(panel, 1)
    stroke(panel, [pixel_of(own["units"], block.geometry().centroid().asPoint())])
    totals = live(panel)["totals"]
    screenshot(f"painted-{name}")
    click(panel, panel.plan.save_strokes)
    settled(panel)
    areas = own_layers(panel.desk.shown)["service_areas"].getFeatures()
    areas = [each.geometry().area() for each in areas]
    return {"block": block["load"], "loads": totals["loads"], "areas": areas}
