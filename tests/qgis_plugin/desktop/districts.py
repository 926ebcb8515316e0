"""Whole units, few borders and no network, in the panel."""

from driving import FOLDER, messages, own_layers, project, run, screenshot, seen, shown_plan
from gestures import drag, plan_town, start_what_if, with_library
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QPoint


def districts():
    with_library()
    panel = plan_town(OBJECTIVE=4)
    seen["borders"] = shown_plan(panel)
    blocks = project.addMapLayer(QgsVectorLayer(f"{FOLDER}/blocks.gpkg", "blocks"))
    for name, answers in ("units", {}), ("straight", {"NETWORK": ""}):
        run(panel, OBJECTIVE=0, UNITS=blocks.id(), **answers)
        areas = own_layers(panel.desk.shown)["service_areas"].getFeatures()
        seen[name] = shown_plan(panel) | {"areas": [each.geometry().area() for each in areas]}
    start_what_if(panel)
    drag(panel, 1, QPoint(30, 20))
    seen["what_if"] = shown_plan(panel) | {"messages": messages()}
    screenshot("districts")
