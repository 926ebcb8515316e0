"""Times what-ifs and strokes on a city's schools, for the benchmark."""

import os

from driving import FOLDER, click, open_panel, project, run, save, screenshot, seen
from gestures import drag, pick_scenario, start_what_if, with_library
from planner import (
    PLAN,
    TODAY,
    choose_facility,
    farthest_home,
    live,
    loop_around,
    settled,
    stroke,
    zoom,
)
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QPoint

FILE, WALKING = 1, 2


def city():
    with_library()
    homes, schools = (
        project.addMapLayer(QgsVectorLayer(f"{FOLDER}/city.gpkg|layername={name}", name))
        for name in ("homes", "schools")
    )
    project.layerTreeRoot().findLayer(homes).setItemVisibilityChecked(False)
    panel = open_panel()
    network = {"source": FILE, "NETWORK_FILE": os.environ["DRIVE_STREETS"], "NETWORK_TYPE": WALKING}
    today = {"DEMAND": homes.id(), "EXISTING": schools.id(), "CURRENT_FIELD": "Codigo"}
    run(panel, question=TODAY, **network, **today)
    zoom(panel)
    start_what_if(panel)
    seen["what_ifs"] = [drag(panel, k, QPoint(4, 3)) for k in range(5)]
    screenshot("city-what-if")

    pick_scenario(panel, 0)
    panel.tabs.setCurrentIndex(PLAN)
    click(panel, panel.plan.paint)
    seen["strokes"] = []
    for k in range(12):
        choose_facility(panel, k + 1)
        seen["strokes"].append(stroke(panel, loop_around(farthest_home(panel, k + 1), 10)))
        settled(panel)
    seen["totals"] = live(panel)["totals"]
    screenshot("city-painted")
    click(panel, panel.plan.save_strokes)
    settled(panel)
    save(panel, FOLDER / "painted.gpkg")
