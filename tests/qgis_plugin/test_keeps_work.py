"""In real QGIS, no work is lost and no question is changed unseen."""

import json
import shutil
import sqlite3
from contextlib import closing

import pyogrio
import pytest

import geoloc
from geoloc.question import options
from tests.qgis_plugin import launch
from tests.samples import DEMO, RELEASES

pytestmark = launch.needs_qgis
GROUPS = [
    ["2 facilities close to the demand, on all roads and paths", 2],
    ["Scenario 2", 1],
    ["Scenario 1", 2],
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("careful")


@pytest.fixture(scope="module")
def seen(folder, archive):
    return launch.findings(folder, archive, "careful")


@pytest.mark.parametrize("release", RELEASES)
def test_released_parameters_and_outputs_hold(seen, release):
    for name, then in json.loads((RELEASES[release] / "processing.json").read_text()).items():
        now = seen["processing"][name]
        assert then["outputs"].items() <= now["outputs"].items()
        for key, parameter in now["parameters"].items():
            assert parameter["optional"] or parameter["default"] is not None or key == "OUTPUT"
        for key, parameter in then["parameters"].items():
            kept = now["parameters"][key]
            if "choices" in parameter:  # Programs give them by number, so more may follow.
                kept = kept | {"choices": kept["choices"][: len(parameter["choices"])]}
            assert kept == parameter, key


def test_every_option_has_its_processing_parameter(seen):
    for name, groups in (
        ("locate", options.GROUPS.values()),
        ("assess", [options.READING, options.DEMAND, options.ASSESSING, options.WRITING]),
        ("inspect", [options.READING]),
    ):
        declared = {*seen["processing"][name]["parameters"], *seen["processing"][name]["outputs"]}
        for option in (option for group in groups for option in group):
            names = {each.name or option.name.upper() for each in option.parameters}
            assert (names or {option.part_of}) <= declared


def test_saving_into_the_projects_own_geopackage_keeps_all_of_it(seen, folder):
    assert seen["first_save"] == [[], 2]
    assert seen["edit_kept"]
    assert seen["reopened"] == {"groups": GROUPS, "valid": True}
    with closing(sqlite3.connect(folder / "demo.gpkg")) as database:
        for query, expected in {
            "PRAGMA integrity_check": "ok",
            "SELECT name FROM qgis_projects": "town",
            "SELECT styleName FROM layer_styles WHERE f_table_name = 'streets'": "grey",
            "SELECT building FROM buildings WHERE fid = 1": "town hall",
            "SELECT count(*) FROM streets": pyogrio.read_info(DEMO, layer="streets")["features"],
        }.items():
            assert database.execute(query).fetchall() == [(expected,)]


def test_a_second_plan_replaces_the_first_only_when_agreed_and_never_mixes(seen):
    [question], facilities = seen["declined"]
    assert "holds an earlier plan" in question
    assert facilities == 2
    assert seen["replaced"] == [[question], 1]
    assert seen["stale_layers"] == 0
    assert seen["through_processing"] == GROUPS


def test_a_layer_that_is_being_edited_is_not_replaced(seen):
    assert seen["while_edited"]["asked"] == []
    assert any("is being edited" in message for message in seen["while_edited"]["messages"])
    assert "“Saved” is being edited" in seen["processing_while_edited"]


def test_a_layer_or_field_that_is_gone_leaves_its_box_empty(seen):
    assert seen["suggested"] == "streets"
    empty = ["Anywhere", "None", "From the network itself", "Choose a layer"]
    assert seen["removed"]["boxes"] == empty
    assert any("“Candidate sites” is gone" in message for message in seen["removed"]["messages"])
    assert seen["fields"] == ["b", "b", "b", "b", "d", ""]


def test_options_that_describe_data_stay_with_that_data_and_project(seen):
    assert seen["other_layer"]["form"] == ["", 0, "second"]
    assert any("“Network CRS”" in message for message in seen["other_layer"]["messages"])
    fresh = {"form": ["", 0, "third"], "groups": [], "messages": [], "has_plan": False}
    assert seen["next_project"] == fresh
    assert seen["plan"]["crs"] == "EPSG:3067"
    assert seen["first_again"] == {"form": ["EPSG:32612", 3, "first"], "messages": []}


def test_the_plan_says_what_was_solved(seen):
    network = "first, where highway != 'footway'"
    assert seen["question"] == {
        "network": network, "crs": "EPSG:32612", "tolerance": 2, "p": 1,
        "version": geoloc.__version__,
    }  # fmt: skip
    assert seen["asked"]["more"] == "More options (2 set)"
    for part in network, "Network CRS: EPSG:32612 (WGS 84 / UTM zone 12N)", "tolerance: 2 m":
        assert part in seen["asked"]["tab"]


def test_qgis_process_adds_to_its_input_and_refuses_the_rest(tmp_path, archive):
    path = shutil.copy(DEMO, tmp_path)

    def run(*more):
        network = f"NETWORK={path}|layername=streets"
        ended = launch.qgis_process(tmp_path, archive, "run", "geoloc:locate", "--", network, *more)
        return ended.returncode, ended.stdout + ended.stderr

    assert run(f"OUTPUT={path}")[0] == run(f"OUTPUT={path}", "P=1")[0] == 0
    assert "turn on “Replace earlier outputs”" in run(f"OUTPUT={path}", "OVERWRITE=false")[1]
    status, said = run(f"OUTPUT=ogr:dbname='{path}' table=\"plan\" (geom)")
    assert status != 0
    assert "Give just the path" in said
    assert {"streets", "buildings", "front"} <= set(pyogrio.list_layers(path)[:, 0])
    stored = pyogrio.read_info(path, layer="facilities")
    assert stored["features"] == 1
    assert str(tmp_path) not in stored["dataset_metadata"]["GEOLOC_SUMMARY"]
