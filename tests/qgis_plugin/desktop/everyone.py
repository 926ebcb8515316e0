"""A flood and too little capacity, in the panel."""

from driving import findings_of, own_layers, project, run, screenshot, seen
from gestures import plan_town, printed, scenario_table, with_library
from qgis.core import QgsFeature, QgsGeometry, QgsRectangle, QgsVectorLayer


def left_out(panel):
    layer = own_layers(panel.desk.shown)["unserved"]
    return {
        "demand": sum(feature["demand"] for feature in layer.getFeatures()),
        "legend": [each.label() for each in layer.renderer().categories()],
        "findings": findings_of(panel),
    }


def flood():
    layer, water = QgsVectorLayer("Polygon?crs=EPSG:25832", "flood", "memory"), QgsFeature()
    water.setGeometry(QgsGeometry.fromRect(QgsRectangle(499_950, 5_499_950, 500_060, 5_500_060)))
    layer.dataProvider().addFeature(water)
    return project.addMapLayer(layer)


def everyone():
    with_library()
    panel = plan_town(report_cover=True, WITHIN="1km")
    run(panel, BARRIERS=flood().id())
    seen["flooded"] = left_out(panel)
    run(panel, CAPACITY="60", PARTIAL=True)
    seen["short"] = left_out(panel) | {"sheet": printed(panel, "layout-unserved")}
    screenshot("unserved")
    panel.tabs.setCurrentIndex(2)
    screenshot("unserved-scenarios")
    table = panel.scenarios.table
    titles = [table.horizontalHeaderItem(k).text() for k in range(table.columnCount())]
    seen["table"] = dict(zip(titles, zip(*scenario_table(panel))))  # noqa: B905
