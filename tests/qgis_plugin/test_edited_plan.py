"""In the real desktop, a plan that is edited by hand shows no figure from before the edit."""

import json
import re

import pyogrio
import pytest

from tests.qgis_plugin import launch

pytestmark = launch.needs_qgis
FIGURE = re.compile(r"\d m\b|\d\.\d%|: \d\d+$|best possible", re.M)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("edited")


@pytest.fixture(scope="module")
def seen(folder, archive):
    return launch.findings_in_town(folder, archive, "edited")


def test_the_solved_plan_has_figures(seen):
    solved = seen["solved"]
    for text in solved["plan"], solved["scenarios"], *solved["sheet"][:3]:
        assert FIGURE.search(text)
    assert None not in solved["loads"] + solved["travel"]


@pytest.mark.parametrize("step", ["with_notes", "discarded"])
def test_names_notes_and_discarded_edits_change_no_figure(seen, step):
    shown = json.loads(json.dumps(seen[step]).replace("Mill Road", "facility 1"))
    assert shown.items() <= seen["solved"].items()


def test_names_and_notes_are_exported_and_the_report_owns_up_to_lacking_them(seen, folder):
    first = pyogrio.read_dataframe(folder / "noted.gpkg", layer="facilities").iloc[0]
    assert [first["facility_name"], first["note"]] == ["Mill Road", "ask the council"]
    assert first["load"] == seen["solved"]["loads"][0]
    assert any("none of the names or notes" in text for text in seen["noted_report"])


@pytest.mark.parametrize("step", ["unsaved", "saved", "reopened"])
def test_the_panel_shows_no_figure(seen, step):
    shown = seen[step]
    for page in shown["plan"], shown["scenarios"]:
        assert "Scenario 1: edited by hand" in page
        assert not FIGURE.search(page)
    assert shown["table"] == ["Scenario 1", "–", "edited", "–", "–", "–", "–"]
    assert (shown["facility_columns"], shown["dots"]) == (1, 0)


def test_each_kind_of_change_to_the_plan_marks_it(seen, folder):
    assert seen["marks"] == dict.fromkeys(("move", "delete", "add", "reshape"), True)
    for change, facilities in {"move": 3, "delete": 2, "add": 4}.items():
        assert pyogrio.read_info(folder / change / "facilities.geojson")["features"] == facilities


def test_the_layers_lose_their_figures_but_not_a_number_that_was_typed(seen):
    for step in "saved", "reopened":
        assert set(seen[step]["loads"] + seen[step]["travel"]) == {None}
    assert seen["typed"] == [12345, None, None]
    assert seen["bands"] is False
    assert seen["reopened"]["is_dirty"] is False


@pytest.mark.parametrize("sheet", ["earlier_sheet", "sheet"])
def test_no_layout_has_a_figure(seen, sheet):
    assert {"Scenario 1: edited by hand", "Facility 2"} <= set(seen[sheet])
    assert not FIGURE.search("\n".join(seen[sheet]))


def test_unsaved_edits_are_not_printed(seen):
    [message], layouts = seen["unsaved_print"]
    assert "“Demand” has edits that are not saved" in message
    assert layouts == 1


def test_saved_files_have_the_edits_and_no_figure(seen, folder):
    package = folder / "edited.gpkg"
    demand = pyogrio.read_dataframe(package, layer="demand")
    assert demand["demand"][0] == 77
    assert demand["network_cost"].isna().all()
    assert pyogrio.read_info(package, layer="front")["features"] == 0
    assert pyogrio.read_dataframe(folder / "edited" / "facilities.geojson")["load"].isna().all()
    in_package = pyogrio.read_info(package, layer="demand")["dataset_metadata"]["GEOLOC_SUMMARY"]
    for text in in_package, (folder / "edited" / "summary.json").read_text():
        summary = json.loads(text)
        assert (summary["edited"], summary["facilities"]) == (True, [])
        assert {summary[key] for key in ("transport", "gap", "imbalance", "target_met")} == {None}
        assert summary["question"]["weight"] == "people"


def test_there_is_no_report(seen, folder):
    assert not (folder / "edited.html").exists()
    assert any("no figures for a report" in text for text in seen["red_bars"])


def test_a_drag_waits_for_unsaved_edits(seen):
    [message] = seen["dragged_unsaved"]["messages"]
    assert "“Facilities” has edits that are not saved" in message
    assert not seen["dragged_unsaved"]["is_new"]


def test_a_drag_starts_from_the_edited_sites_and_says_where_the_other_edits_are(seen):
    dragged = seen["dragged"]
    assert dragged["name"] == "Mill Road"
    assert dragged["place"] == pytest.approx(dragged["wanted"], abs=0.01)
    assert dragged["kept"] == [77, "ask the council"]
    [message] = dragged["messages"]
    assert message.startswith("Your edits stay in “Scenario 1”.")
    assert "Mean travel is" in dragged["plan"]
    assert "Against" not in dragged["plan"]
