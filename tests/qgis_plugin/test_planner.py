"""In the real desktop, from today's schools to a proposal. The library gives what is expected."""

import geopandas as gpd
import numpy as np
import pytest

import geoloc
from tests.qgis_plugin import launch

pytestmark = launch.needs_qgis


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("planner")


@pytest.fixture(scope="module")
def seen(folder, archive):
    return launch.findings_with_schools(folder, archive, "planner")


@pytest.fixture(scope="module")
def town(folder, seen):
    return [gpd.read_file(folder / "town.gpkg", layer=n) for n in ("streets", "homes", "schools")]


def loads(summary):
    return [each["load"] for each in summary["facilities"]]


def moved(plan, today):
    return np.not_equal(plan["facility"], today["facility"])


def test_each_question_shows_only_its_own_boxes(seen):
    today, add, close, redraw, districts, afresh = map(set, seen["rows"].values())
    assert not today & {"P", "MAX_MOVED", "balance", "CANDIDATES"}
    assert add - redraw == {"added", "CANDIDATES"}
    assert close - redraw == {"CLOSE", "reopened", "KEEP_OPEN"}
    assert "MAX_MOVED" in redraw - afresh
    assert not districts & {"CURRENT", "NETWORK_TYPE", "OBJECTIVE"}


def test_today_is_what_assess_gives_in_the_panel_and_in_processing(seen, town):
    streets, homes, schools = town
    expected = geoloc.assess(streets, homes, existing=schools, current="school").summary
    for summary in seen["today"]["summary"], seen["assess"]["summary"]:
        assert summary["transport"] == pytest.approx(expected["transport"])
        assert loads(summary) == loads(expected)
    assert {"GROUPS_LAYER", "FACILITIES_LAYER"} <= set(seen["assess"]["outputs"])


def test_a_plan_is_set_against_today(seen):
    plan, today = seen["redrawn"], seen["today"]
    means = [f"{each['summary']['mean_cost']:,.0f} m" for each in (today, plan)]
    assert ["Mean travel", *means] in plan["figures"]
    assert sorted(row[0] for row in plan["groups"]) == ["north", "south"]
    assert len(plan["changes"]) == moved(plan, today).sum()
    assert 0.09 < moved(plan, today).mean() <= 0.1


def test_a_click_on_the_front_moves_fewer(seen):
    fewer, plan, today = seen["fewer"], seen["redrawn"], seen["today"]
    assert len(fewer["changes"]) == moved(fewer, today).sum() < len(plan["changes"])
    assert fewer["summary"]["transport"] > plan["summary"]["transport"]
    assert seen["again"]["facility"] == plan["facility"]


def test_the_same_today_serves_again_until_its_question_changes(seen):
    """The capacity was dropped before facilities were added."""
    todays = [name for name in seen["scenarios"] if name.startswith("Today")]
    assert todays == ["Today", "Today 6"]


def test_the_proposal_has_today_the_plan_who_moves_and_the_assumptions(seen):
    texts = seen["proposal"]
    assert {"Today", "Scenario 2", "Who moves, gains and loses", "Assumptions"} <= set(texts)
    assert any("Most demand to move: 10%" in text for text in texts)
    for side in "today", "redrawn":
        assert "\n".join(f"{load:.0f}" for load in loads(seen[side]["summary"])) in texts
    assert sorted(seen["old_proposal"]) == sorted(texts)


def test_the_atlas_has_a_page_for_each_facility(seen):
    for page, facility in zip(seen["atlas"], seen["redrawn"]["summary"]["facilities"], strict=True):
        assert f"{facility['facility_name']} (existing)" in page
        assert any(text.startswith(f"Demand: {facility['demand']:.0f}\n") for text in page)


def test_totals_follow_strokes_and_undo(seen):
    steps = seen["paint"]
    before, (first, second) = (
        loads(seen["redrawn"]["summary"]),
        (steps[name]["totals"]["loads"] for name in ("first", "second")),
    )
    assert np.sign(np.subtract(first, before)).tolist() == [-1, 1, 0]
    assert np.sign(np.subtract(second, first)).tolist() == [-1, 0, 1]
    assert "Falls apart: West School" in steps["second"]["page"]
    assert steps["undone"]["totals"] == steps["first"]["totals"]
    assert np.subtract(steps["selected"]["totals"]["loads"], first).tolist() == [-9, 0, 9]
    assert steps["in_view"] == [True, True]


def test_they_are_what_assess_gives_for_the_painted_plan(seen, town, folder):
    expected = geoloc.assess(*town[:2], current=folder / "painted.gpkg").summary
    live, saved = seen["paint"]["undone"]["totals"], seen["paint"]["saved"]
    assert live["transport"] == pytest.approx(expected["transport"], rel=1e-9)
    assert live["loads"] == loads(expected) == loads(saved["summary"])
    assert live["moved_share"] == pytest.approx(moved(saved, seen["today"]).mean())


def test_an_edit_in_the_table_is_painting(seen):
    typed = seen["typed"]
    assert typed["saved"]["facility"][0] == typed["to"]
    assert moved(typed["saved"], seen["paint"]["saved"]).sum() == 1
    assert typed["live"]["totals"]["loads"] == loads(typed["saved"]["summary"])


def test_a_new_name_reaches_the_table_and_the_legend(seen):
    assert seen["renamed"] == ["Mill Road", "Mill Road (existing)"]


def test_improving_keeps_what_was_painted(seen):
    pairs = zip(seen["improved"]["marks"], seen["improved"]["facility"], strict=True)
    painted = [(mark, facility) for mark, facility in pairs if mark]
    assert len(painted) > 1
    assert all(mark == facility for mark, facility in painted)


def test_a_closed_road_or_school_shows_who_loses_and_can_be_undone(seen):
    road, school, undone = (seen["closed"][name] for name in ("road", "school", "undone"))
    assert set(road["changes"]) == {"stays, longer trip"}
    assert road["summary"]["transport"] > seen["today"]["summary"]["transport"]
    moves = [each for each in school["changes"] if each.startswith("moves")]
    assert len(moves) == seen["today"]["facility"].count(2)
    assert undone["summary"]["transport"] == road["summary"]["transport"]
    assert seen["closed"]["undone_twice"] == "Today"


def test_a_new_site_shows_where_else_it_could_stand(seen):
    is_shown, count = seen["new_site"]["places"]
    assert is_shown
    assert count > 1
    assert not seen["tool_after_closing"]


def test_facilities_are_added_and_closed_and_a_double_click_cancels_nothing(seen):
    assert [len(loads(seen[name]["summary"])) for name in ("added", "fewer_schools")] == [5, 2]


def test_the_layer_boxes_have_no_name_twice(seen):
    assert len(set(seen["offered"])) == len(seen["offered"])


def test_help_opens_at_the_heading_for_the_page(seen):
    assert seen["help"] == "Compare scenarios"


def test_a_removed_layer_comes_back(seen):
    assert seen["came_back"]


def test_strokes_outlast_closing_the_project_with_no_false_alarm(seen):
    reopened = seen["reopened"]
    assert loads(reopened["summary"]) == reopened["before"]["totals"]["loads"]
    assert "not yet saved" not in reopened["page"]
    assert not any("temporary" in text for text in reopened["asked"])
