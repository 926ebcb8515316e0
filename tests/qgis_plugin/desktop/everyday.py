"""Setting up, planning, and every way into Processing."""

import json
import os

import processing
import qgis.utils
from driving import (
    FOLDER,
    NAME,
    box,
    children,
    click,
    messages,
    open_panel,
    pause,
    pick_dot,
    project,
    save,
    screenshot,
    seen,
    shown_plan,
    start,
    wait_until,
)
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.utils import iface


def everyday():
    streets, buildings = start()
    QgsSettings().setValue("geoloc/python", "/usr/bin/python3")
    panel = open_panel()
    seen["without_library"] = panel.setup.isVisible() and panel.setup.note.text()
    panel.form.python.setFilePath(os.environ["DRIVE_PYTHON"])
    wait_until(lambda: not panel.runner.is_busy)
    seen["setup_offered_with_library"] = panel.setup.isVisible()

    panel.question.start.buttons[-1].click()
    box("NETWORK").setLayer(streets)
    box("DEMAND").setLayer(buildings)
    click(panel, panel.question.run_button)
    seen["plan"] = shown_plan(panel)
    pick_dot(panel, 0)
    seen["fairest"] = shown_plan(panel)
    for name in "saved.html", "saved", "saved.gpkg":
        save(panel, FOLDER / name)

    panel.tabs.setCurrentIndex(0)
    box("P").setValue(40)
    QTest.mouseClick(panel.question.run_button, Qt.MouseButton.LeftButton)
    wait_until(lambda: "Searching" in panel.notices.status.text())
    seen["while_running"] = children()
    click(panel, panel.notices.cancel_button, 5)
    seen["cancelled"] = {"children": children(), "messages": messages()}
    seen["called_a_failure"] = seen["red_bars"] + seen["failed_tasks"]

    box("P").setValue(3)
    box("WEIGHT").setField("building")
    click(panel, panel.question.run_button)
    seen["bad_input"] = messages()
    screenshot("bad-input")
    click(panel, panel.question.inspect_button)
    seen["inspected"] = {
        "messages": messages(),
        "group": project.layerTreeRoot().children()[0].name(),
    }
    panel.form.more.setCollapsed(False)
    screenshot("inspected")

    box("WEIGHT").setField("")
    how_many(panel)
    other_sources(panel)
    QTest.mouseClick(panel.question.run_button, Qt.MouseButton.LeftButton)
    wait_until(
        lambda: (
            "Joining" in panel.notices.status.text() or "Searching" in panel.notices.status.text()
        )
    )
    qgis.utils.unloadPlugin(NAME)
    pause(0.3)
    provider = QgsApplication.processingRegistry().providerById("geoloc")
    seen["unloaded"] = {"children": children(), "provider": provider is not None}
    qgis.utils.loadPlugin(NAME)
    qgis.utils.startPlugin(NAME)
    open_panel()
    seen["remembered"] = [box("P").value(), box("DEMAND").currentLayer().name()]
    through_processing()


def how_many(panel):
    panel.tabs.setCurrentIndex(0)
    box("how_many").setCurrentText("As few as will do")
    box("CAPACITY").setText("1200")
    box("WITHIN").setText("1.5km")
    box("COVER").setValue(80)
    box("balance").setCurrentText("Nothing")
    screenshot("how-many-question")
    click(panel, panel.question.run_button)
    seen["how_many"] = shown_plan(panel)
    screenshot("how-many")
    panel.tabs.setCurrentIndex(0)
    box("how_many").setCurrentIndex(0)
    box("CAPACITY").setText("")
    box("WITHIN").setText("")
    box("balance").setCurrentIndex(0)


def other_sources(panel):
    canvas = iface.mapCanvas()
    town = canvas.extent()
    model = FOLDER / "drains é.inp"
    model.write_text("[JUNCTIONS]\nA\nB\n[CONDUITS]\nC A B 100\n[COORDINATES]\nA 0 0\nB 1 0\n")
    box("source").setCurrentIndex(1)
    box("NETWORK_FILE").setFilePath(str(model))
    click(panel, panel.question.inspect_button)
    seen["from_file"] = messages()
    seen["file_problems"] = [
        each.name() for each in project.layerTreeRoot().children()[0].children()
    ]
    box("DEMAND").setCurrentIndex(0)
    box("P").setValue(1)
    box("DIRECTION").setCurrentText("To the facility")
    click(panel, panel.question.run_button)
    seen["downstream"] = shown_plan(panel)["title"]
    box("DIRECTION").setCurrentIndex(0)
    box("P").setValue(3)
    box("DEMAND").setLayer(project.mapLayersByName("buildings")[0])
    panel.tabs.setCurrentIndex(0)
    # Too large to download, so it is measured and refused before anything is asked.
    canvas.setExtent(town)
    canvas.zoomByFactor(100)
    assert canvas.extent().area() > 2e10
    box("source").setCurrentIndex(2)
    click(panel, panel.question.run_button)
    seen["from_extent"] = {"messages": messages(), "km2": canvas.extent().area() / 1e6}
    box("source").setCurrentIndex(0)


def add_features(layer, rows):
    for wkt, *values in rows:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(wkt))
        feature.setAttributes(values)
        layer.addFeature(feature)


def through_processing():
    """A 900 m road in a custom CRS, from layers that exist only inside QGIS."""
    crs = QgsCoordinateReferenceSystem(
        "PROJ:+proj=tmerc +lat_0=50 +lon_0=7.7 +ellps=GRS80 +units=m"
    )
    road = QgsVectorLayer("LineString?field=fid:string&field=open:integer", "a/road", "memory")
    homes = QgsVectorLayer("Point?field=people:integer", "homes", "memory")
    for layer in road, homes:
        layer.setCrs(crs)
        project.addMapLayer(layer).startEditing()
    add_features(road, [("LINESTRING(0 0, 900 0)", "x", 1), ("LINESTRING(0 0, 0 500)", "x", 0)])
    road.commitChanges()
    road.setSubsetString("open = 1")
    add_features(
        homes, [(f"POINT({x} 5)", n) for x, n in [(0, 3), (100, 1), (800, 1), (900, 3), (450, 99)]]
    )
    homes.selectByExpression("people < 99")

    def locate(**values):
        common = {"NETWORK": road, "OUTPUT": "TEMPORARY_OUTPUT", "LOAD": False}
        return json.loads(processing.run("geoloc:locate", common | values)["SUMMARY"])

    seen["unsaved"] = locate(
        DEMAND=QgsProcessingFeatureSourceDefinition(homes.id(), True), WEIGHT="people"
    )
    seen["limited"] = locate(
        DEMAND=homes, OBJECTIVE=3, CAPACITY="3", MIN_SHARE=50, CONNECTED=False, KEEP_AWAY=20
    )
    road.setSubsetString("")
    seen["supplied"] = locate(
        DEMAND=homes, P=1, ONEWAY_ALL=True, DIRECTION=1, WHERE='"open" = 1', NO_STOPS="none"
    )
    road.setSubsetString("open = 1")
    grid = FOLDER / "people.asc"
    grid.write_text(
        "ncols 3\nnrows 1\nxllcorner 0\nyllcorner -150\ncellsize 300\nNODATA_value -9\n7 -9 7\n"
    )
    raster = QgsRasterLayer(str(grid), "people")
    raster.setCrs(crs)
    seen["raster"] = locate(DEMAND_RASTER=project.addMapLayer(raster), LOAD=True)
    seen["loaded_group"] = project.layerTreeRoot().children()[0].name()

    source, model = QgsProcessingModelChildParameterSource, QgsProcessingModelAlgorithm("m", "m")
    plan, buffer = map(QgsProcessingModelChildAlgorithm, ("geoloc:locate", "native:buffer"))
    plan.setChildId("plan")
    plan.addParameterSources("NETWORK", [source.fromStaticValue(road.id())])
    buffer.setChildId("buffer")
    buffer.addParameterSources("INPUT", [source.fromChildOutput("plan", "FACILITIES_LAYER")])
    output = QgsProcessingModelOutput("rings")
    output.setChildOutputName("OUTPUT")
    buffer.setModelOutputs({"rings": output})
    model.addChildAlgorithm(plan)
    model.addChildAlgorithm(buffer)
    model.updateDestinationParameters()
    [rings] = (parameter.name() for parameter in model.destinationParameterDefinitions())
    seen["model_rings"] = processing.run(model, {rings: "memory:"})[rings].featureCount()

    dialog = processing.createAlgorithmDialog("geoloc:locate", {"NETWORK": road})
    dialog.resize(900, 800)
    dialog.show()
    pause(0.5)
    dialog.grab().save(str(FOLDER / "dialog.png"))
    dialog.runAlgorithm()
    wait_until(lambda: dialog.results())
    seen["dialog"] = json.loads(dialog.results()["SUMMARY"])

    batch = BatchAlgorithmDialog(
        QgsApplication.processingRegistry().createAlgorithmById("geoloc:locate")
    )
    table = batch.mainWidget()
    table.addRow()
    for row, p in enumerate((1, 3)):
        wrappers = {
            wrapper.parameterDefinition().name(): wrapper
            for wrapper in filter(None, table.wrappers[row])
        }
        wrappers["NETWORK"].setParameterValue(road.id(), processing.createContext())
        wrappers["P"].setParameterValue(p, processing.createContext())
        column = table.parameter_to_column["OUTPUT"]
        table.tblParameters.cellWidget(row + 1, column).setValue(str(FOLDER / f"batch-{p}.gpkg"))
    batch.runAlgorithm()
    wait_until(lambda: (FOLDER / "batch-3.gpkg").exists())
