"""A project that release 0.2.0 stored opens whole. `shown.json` is what that release showed."""

import json
import shutil

import numpy as np
import pytest

from tests.qgis_plugin import launch

pytestmark = launch.needs_qgis
PROJECT = launch.HERE.parent / "release" / "0.2.0" / "project"
SHOWN = json.loads((PROJECT / "shown.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def seen(tmp_path_factory, archive):
    folder = tmp_path_factory.mktemp("released")
    shutil.copytree(PROJECT, folder / "project")
    return launch.findings(folder, archive, "released")


def test_it_opens_as_it_was_left(seen):
    expected = {"shown": "What if 2", "is_dirty": False, "is_valid": True, "messages": []}
    assert seen["opened"] == expected
    assert seen["table"] == SHOWN["table"]


@pytest.mark.parametrize("row", [0, 1])
def test_each_scenario_is_whole_and_neither_edited_nor_out_of_date(seen, row):
    now, then = seen["scenarios"][row], SHOWN["scenarios"][row]
    # That release went on using a facility's number after it had been renamed.
    then = then | {"findings": then["findings"].replace("facility 1", then["names"][0])}
    assert {key: now[key] for key in then} == then
    assert now["loads"] == then["demand"]
    assert now["form"] == ["streets", "homes", "people", 3]
    assert now["cautions"] == ""


def test_a_what_if_works(seen):
    tried, first = seen["what_if"], SHOWN["scenarios"][0]
    assert tried["names"] == first["names"]
    assert tried["places"][:2] == first["places"][:2]
    assert tried["places"][2] == pytest.approx(tried["to"], abs=0.01)
    assert sum(tried["demand"]) == sum(first["demand"])
    assert tried["change"].startswith("Against Three clinics: mean travel ")


def test_an_edit_in_its_table_is_painting(seen):
    before, painted = SHOWN["scenarios"][0]["demand"], seen["painted"]
    assert sorted(np.subtract(painted["loads"], before)) == [-painted["home"], 0, painted["home"]]


def test_a_change_to_its_inputs_is_noticed(seen):
    assert "Out of date: “homes”" in seen["with_other_homes"]


def test_an_unproven_claim_that_balance_is_free_is_not_repeated(seen):
    assert seen["unproven_claim"] == "Travel is short."


def test_edits_from_before_the_upgrade_are_told_from_notes(seen):
    changed = {name: [True, False] for name in ("other_facility", "other_site", "other_area")}
    assert seen["edited_then"] == changed | {"note": [False, False]}
