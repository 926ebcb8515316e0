import configparser
import zipfile

import pyogrio
import pytest

import geoloc
from qgis_plugin.package import NAME
from tests.qgis_plugin import launch
from tests.qgis_plugin.launch import needs_qgis


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("desktop")


@pytest.fixture(scope="module")
def seen(folder, archive):
    return launch.findings(folder, archive, "everyday")


@pytest.fixture(scope="module")
def expected():
    return geoloc.locate(launch.DEMO, launch.DEMO, demand_layer="buildings")


def test_the_zip_holds_what_qgis_asks_for(archive):
    with zipfile.ZipFile(archive) as plugin:
        names = {name.removeprefix(f"{NAME}/") for name in plugin.namelist()}
        metadata = configparser.ConfigParser()
        metadata.read_string(plugin.read(f"{NAME}/metadata.txt").decode())
    general, wheel = metadata["general"], f"geoloc_siting-{geoloc.__version__}-py3-none-any.whl"
    assert {"__init__.py", "LICENSE", general["icon"], f"library/{wheel}"} <= names
    assert general["version"] == geoloc.__version__
    assert archive.stat().st_size < 25e6


@needs_qgis
def test_qgis_process_gives_the_librarys_result(tmp_path, archive, expected):
    ended = launch.qgis_process(
        tmp_path,
        archive,
        *("run", "geoloc:locate", "--"),
        f"NETWORK={launch.DEMO}|layername=streets",
        f"DEMAND={launch.DEMO}|layername=buildings",
        f"OUTPUT={tmp_path}/plan.gpkg",
        f"REPORT={tmp_path}/plan.html",
    )
    assert ended.returncode == 0, ended.stdout + ended.stderr
    found = pyogrio.read_dataframe(tmp_path / "plan.gpkg", layer="facilities")
    columns = ["x", "y", "demand", "transport"]
    assert found[columns].to_numpy() == pytest.approx(expected.facilities[columns].to_numpy())
    assert (tmp_path / "plan.html").exists()


@needs_qgis
def test_qgis_process_fails_in_plain_words(tmp_path, archive):
    output = f"OUTPUT={tmp_path}/problems.gpkg"
    ended = launch.qgis_process(tmp_path, archive, "run", "geoloc:inspect", "--", output)
    assert ended.returncode != 0
    assert "Choose one network" in ended.stdout + ended.stderr
    assert "Traceback" not in ended.stdout + ended.stderr


@needs_qgis
class TestDesktop:
    def test_set_up_is_offered_only_without_the_library(self, seen):
        assert "does not have the geoloc library" in seen["without_library"]
        assert not seen["setup_offered_with_library"]

    def test_a_network_file_and_the_maps_extent(self, seen):
        assert any("1 edge, 30.5 m" in message for message in seen["from_file"])
        assert any("“More options → Network CRS”" in message for message in seen["from_file"])
        [refusal] = seen["from_extent"]["messages"]
        km2 = float(refusal.split("covers ")[1].split()[0].replace(",", ""))
        assert km2 == pytest.approx(seen["from_extent"]["km2"], rel=0.1)

    def test_a_run_adds_one_styled_group(self, seen, expected):
        plan = seen["plan"]
        assert plan["demand"] == pytest.approx(expected.facilities["demand"].tolist())
        assert plan["layers"]["service_lines"] == len(expected.service_lines)
        assert plan["layers"]["demand"] == len(expected.demand)
        assert plan["colours"] == [["#0072b2", "#d55e00"]] * 3
        assert plan["labelled"]
        assert "best possible" in plan["findings"]

    def test_a_click_on_the_chart_replaces_the_plan(self, seen, expected):
        fairest = seen["fairest"]
        assert fairest["row"] == 0 != seen["plan"]["row"]
        assert fairest["demand"] == pytest.approx(expected.choose(0).facilities["demand"].tolist())
        assert fairest["groups"] == {"Scenario 1": True}

    def test_the_plan_on_show_is_saved(self, seen, folder):
        for path in folder / "saved.gpkg", folder / "saved" / "facilities.geojson":
            saved = pyogrio.read_dataframe(path, layer="facilities")
            assert saved["demand"].tolist() == pytest.approx(seen["fairest"]["demand"])
        assert (folder / "saved.html").exists()

    def test_cancel_leaves_no_process(self, seen):
        assert any("bridge" in command for command in seen["while_running"])
        assert seen["cancelled"] == {"children": [], "messages": ["Cancelled."]}
        assert seen["called_a_failure"] == []

    def test_bad_input_is_told_in_the_message_bar(self, seen):
        [message] = seen["bad_input"]
        assert message.startswith("Column 'building' of “buildings” is not a number")

    def test_inspect_names_the_panels_own_fields(self, seen):
        assert "“More options → Joining tolerance”" in seen["inspected"]["messages"][0]
        assert seen["inspected"]["group"] == "Network problems"

    def test_unloading_stops_a_run_and_reloading_remembers(self, seen):
        assert seen["unloaded"] == {"children": [], "provider": False}
        assert seen["remembered"] == [3, "buildings"]

    def test_memory_layers_filters_selections_edits_and_a_custom_crs(self, seen):
        summary = seen["unsaved"]
        assert summary["network"]["length"] == pytest.approx(900)
        assert (summary["demand_total"], summary["cost_unit"]) == (8, "m")
        assert summary["transport"] == pytest.approx(200)

    def test_direction_in_the_panel_and_in_processing(self, seen):
        assert seen["file_problems"] == ["Sinks"]
        assert "1 facility downstream of the demand" in seen["downstream"]
        assert seen["supplied"]["transport"] == pytest.approx(100 + 450 + 800 + 900)
        assert seen["supplied"]["network"]["edges"] == 1

    def test_how_many_in_the_panel_and_limits_in_processing(self, seen):
        assert "It takes 2 facilities; no fewer will do." in seen["how_many"]["findings"]
        assert max(seen["how_many"]["demand"]) <= 1200
        asked = {"capacity": 3, "min_share": 0.5, "connected": False, "keep_away": 20}
        assert (asked | {"objective": "center"}).items() <= seen["limited"]["question"].items()
        assert sorted(each["load"] for each in seen["limited"]["facilities"]) == [2, 3]

    def test_a_population_raster(self, seen):
        assert [row["demand"] for row in seen["raster"]["facilities"]] == pytest.approx([7, 7])
        assert seen["loaded_group"] == "2 facilities close to the demand"

    def test_in_batch_mode(self, seen, folder):
        for p in 1, 3:
            assert (
                pyogrio.read_info(folder / f"batch-{p}.gpkg", layer="facilities")["features"] == p
            )

    def test_in_a_model_and_from_the_toolbox(self, seen):
        assert seen["model_rings"] == 2
        assert seen["dialog"]["mean_cost"] == pytest.approx(900 / 8, rel=0.01)
