"""Totals follow strokes, and equal what `assess` gives for the painted plan."""

import numpy as np
import pyogrio
import pytest

import geoloc
from tests.bridge.panel import travel


def assessed(plan):
    asked = {
        key: plan.question[key] for key in ("demand", "weight", "units") if key in plan.question
    }
    return geoloc.assess(plan.question.get("source"), **asked, current=plan.file).summary


def totals(plan, strokes, **more):
    return plan.panel.workbench.paint(plan.painting(strokes, **more))


def street(plan, facility):
    return {
        "service_lines": [
            (row, facility) for row in plan.rows_in("service_lines", 0, 300, 200, 400)
        ]
    }


@pytest.mark.parametrize("ground", ["homes", "polygons", "lines", "units", "straight line"])
@pytest.mark.parametrize("seed", range(3))
def test_the_totals_of_any_strokes_are_those_of_assess(panel, ground, seed):
    blocks, question = str(panel.folder / "blocks.gpkg"), dict(panel.town)
    if ground in ("polygons", "lines"):
        question = {"source": question["source"]} | (
            {"demand": blocks} if ground == "polygons" else {}
        )
    question |= {"units": blocks} if ground == "units" else {}
    if ground == "straight line":
        del question["source"]
    plan, rng = panel.plan(question | {"p": 3}), np.random.default_rng(seed)
    tables = [
        name
        for name in ("service_lines", "demand", "units")
        if name in dict(pyogrio.list_layers(plan.file))
    ]
    for _ in range(2):  # The second starts from what the first saved.
        sizes = {name: len(plan.layer(name)) for name in tables}
        strokes = {
            name: [
                (int(row), int(rng.integers(1, 4))) for row in rng.permutation(size)[: size // 4]
            ]
            for name, size in sizes.items()
        }
        live, before = totals(plan, strokes)["totals"], plan.summary["transport"]
        plan = plan.painted(strokes)
        for summary in plan.summary, assessed(plan):
            assert live["transport"] == pytest.approx(summary["transport"], rel=1e-9)
            assert live["loads"] == pytest.approx([each["load"] for each in summary["facilities"]])
        assert live["transport"] != pytest.approx(before)


def test_a_painted_street_takes_its_homes_along(panel):
    today = panel.today()
    painted = today.painted(street(today, 3), base=today.file)
    moved = {home for home, name in painted.names().items() if name != today.names()[home]}
    assert {(0, 300), (100, 300)} <= moved <= {(0, 300), (100, 300), (200, 300)}
    demand = painted.layer("demand")
    assert painted.summary["transport"] == pytest.approx(
        travel(painted) @ demand["demand"], rel=1e-3
    )
    share = demand["demand"][demand["moved"]].sum() / demand["demand"].sum()
    assert painted.answer["painting"]["totals"]["moved_share"] == pytest.approx(share)


def test_it_tells_of_an_area_that_falls_apart_or_passes_its_capacity(panel):
    today = panel.today(capacity="places")
    homes = today.layer("demand")
    far = [(row, 3) for row in today.rows_in("demand", 100, 0, 300, 100)]
    live = totals(today, {"demand": far})
    cut_off = homes["demand"][[row for row, _ in far]].sum()
    over = cut_off + homes["demand"][homes["facility"] == 3].sum() - 70
    assert live["cautions"] == [
        f"Over capacity: North by {over:g}.",
        f"Falls apart: North (demand of {cut_off:g} cut off).",
    ]
    assert live["faults"] == [2]
    assert live["marks"]
    painted = today.painted({"demand": far})
    assert painted.answer["cautions"][:2] == live["cautions"]


def test_the_distance_from_the_bound_grows_with_a_bad_stroke(panel):
    plan = panel.plan(panel.town | {"p": 2, "lam": 1})
    live = totals(plan, {"demand": [(0, 3 - plan.layer("demand")["facility"][0])]})
    gap = 1 - plan.summary["bound"] / live["totals"]["transport"]
    assert live["totals"]["gap"] == pytest.approx(gap)
    assert gap > plan.summary["gap"]


def test_a_stroke_that_cannot_be_followed_is_told(panel):
    today = panel.today()
    live = totals(today, {"demand": [(0, 9), (1, None)]})
    assert live["totals"]["transport"] == pytest.approx(today.summary["transport"])
    assert "facility of 2 features is no number from 1 to 3" in live["cautions"][0]


def test_strokes_that_were_saved_before_they_were_scored_count_once(panel):
    today = panel.today()
    strokes = street(today, 3)
    expected, lines = totals(today, strokes)["totals"], today.layer("service_lines")
    rows = [row for row, _ in strokes["service_lines"]]
    scored = {"service_lines": list(zip(rows, lines["facility"][rows].tolist(), strict=True))}
    lines.loc[rows, "facility"] = 3
    pyogrio.write_dataframe(lines, today.file, layer="service_lines")
    assert totals(today, strokes, scored=scored, token="another")["totals"] == expected


def test_the_planners_own_columns_outlast_saving(panel):
    today = panel.today()
    for name in "facilities", "service_areas", "service_lines", "demand":
        own = today.layer(name)
        pyogrio.write_dataframe(own.assign(note=own.geometry.to_wkt()), today.file, layer=name)
    painted = today.painted(street(today, 3))
    for name in "facilities", "demand":
        assert (
            painted.layer(name)["note"].tolist() == painted.layer(name).geometry.to_wkt().tolist()
        )
    assert (
        painted.layer("service_areas")["note"].tolist()
        == today.layer("service_areas")["note"].tolist()
    )
    lines = painted.layer("service_lines")
    assert lines.intersects(
        lines.geometry.from_wkt(lines["note"], crs=lines.crs).buffer(0.01)
    ).all()


def test_a_street_runs_from_junction_to_junction(panel):
    today = panel.today()
    streets = totals(today, {}, streets=True)["streets"]
    lengths = today.layer("service_lines").length.groupby(streets).sum().round()
    assert lengths.value_counts().to_dict() == {100: 52, 200: 4}  # Those go round the corners.


@pytest.mark.parametrize("from_today", [False, True])
def test_improving_keeps_what_was_painted(panel, from_today):
    today = panel.today()
    far = [(row, 3) for row in today.rows_in("demand", 300, 0, 300, 0)]
    painted = today.painted({"demand": far})
    holds = {"plan": painted.file, "today": today.file if from_today else None}
    improved = panel.plan(
        painted.question | {"max_moved": 0.1}, what_if=painted.what_if(), holds=holds
    )
    assert improved.names()[300, 0] == "North"
    assert improved.summary["transport"] < painted.summary["transport"]
    assert improved.layer("demand")["geoloc_painted"].dropna().tolist() == [3]
    assert "geoloc_today" not in improved.layer("demand")
    _, changes = improved.against(today)
    assert not from_today or changes["demand"].sum() <= 0.1 * today.summary["demand_total"]
    again = panel.plan(improved.question, what_if=improved.answer["what_if"])
    assert again.names() == improved.names()


def test_a_painting_that_moves_too_many_is_not_called_near_the_best_without_a_word(panel):
    today = panel.today()
    plan = panel.plan(today.question | {"max_moved": 0.02, "lam": 1})
    live = totals(plan, street(plan, 3), base=today.file)
    assert live["totals"]["moved_share"] > 0.02
    assert live["findings"][1].endswith("changes facility (limit 2%).")
    assert "moves too many" in live["bound"]


def test_a_painting_that_cuts_an_area_in_two_can_still_be_improved(panel):
    """No more may move, so those who are cut off have nowhere to go."""
    today = panel.today()
    band = [(row, 2) for row in today.rows_in("demand", 0, 200, 300, 200)]
    painted = today.painted({"demand": band})
    holds = {"plan": painted.file, "today": today.file}
    question = painted.question | {"max_moved": 0.0, "lam": 1}
    improved = panel.plan(question, what_if=painted.what_if(), holds=holds)
    assert improved.names() == painted.names()
    assert any("areas may be in pieces" in text for text in improved.answer["cautions"])


def test_improving_moves_fewer_elsewhere_to_keep_to_the_limit(panel):
    today = panel.today()
    plan = panel.plan(today.question | {"max_moved": 0.08, "lam": 1})
    painted = plan.painted({"demand": [(row, 3) for row in plan.rows_in("demand", 200, 0, 300, 0)]})
    holds = {"plan": painted.file, "today": today.file}
    improved = panel.plan(plan.question, what_if=painted.what_if(), holds=holds)
    before, after = (
        each.against(today)[1]["demand"].sum() / today.summary["demand_total"]
        for each in (painted, improved)
    )
    assert before > 0.08 >= after
    assert improved.names()[300, 0] == "North"
    assert improved.answer["findings"][1].startswith(f"{after:.1%} of the demand changes")
