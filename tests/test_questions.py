"""Capacities, a standard, keeping away and how many, as they are asked, on a road of 1 km."""

import json
import time

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
from typer.testing import CliRunner

from geoloc import GeolocError, compare, locate, read_network
from geoloc.cli.commands import app
from geoloc.messages import report_progress
from tests.samples import box, homes, layer, lines, local_x, points, road, town


def village():
    """Twelve people in the west, and two far off in the east."""
    return points("0 0", "100 0", "200 0", "300 0", "1000 0", people=[3, 3, 3, 3, 2])


def plan(**options):
    return locate(road(), village(), weight="people", **options)


def loads(result):
    return result.facilities["load"].tolist()


def test_a_capacity_replaces_the_balance_target():
    assert loads(plan(lam=1)) == [12, 2]
    result = plan(capacity=9)
    assert (loads(result), result.summary["transport"]) == ([6, 8], pytest.approx(300 + 1700))
    assert result.facilities["utilisation"].tolist() == pytest.approx([6 / 9, 8 / 9])
    assert result.service_areas["capacity"].tolist() == [9, 9]
    assert (result.summary["max_imbalance"], result.summary["proven_optimal"]) == (None, True)
    assert "Facility 2 is the fullest, at 88.9%" in repr(result)
    assert result.front["imbalance"].max() <= 2 * 9 - 14
    assert loads(plan(capacity=12)) == [12, 2]
    assert loads(plan(capacity=12, max_imbalance=0.15)) == [6, 8]


def test_each_site_has_its_own_capacity():
    sites = points("100 5", "100 -9", "300 0", "1000 0", places=[3, 6, 4, 20], name=list("abcd"))
    result = plan(candidates=sites, capacity="places")
    assert (result.facilities["name"].tolist(), loads(result)) == (["b", "d"], [6, 8])
    old = points("1000 0", places=[2])
    result = plan(candidates=sites.assign(places=12), existing=old, capacity="places")
    assert result.facilities["capacity"].tolist() == [2, 12]
    # Unasked, a column of that name stays the user's.
    assert plan(candidates=sites.assign(capacity=7)).facilities["capacity"].tolist() == [7, 7]


def test_the_least_load_and_areas_in_pieces():
    result = plan(lam=1, min_share=0.7)
    assert (loads(result), result.summary["idlest_share"]) == ([6, 8], pytest.approx(6 / 7))
    assert "busiest is facility 2, and the idlest is facility 1, with 85.7%" in repr(result)
    people = points("0 0", "100 0", "200 0", "300 0", people=[4, 4, 1, 1])
    with pytest.raises(
        GeolocError, match="There is no plan.*--capacity 6 would do.*--no-connected"
    ):
        locate(road(), people, weight="people", capacity=5)
    result = locate(road(), people, weight="people", capacity=5, connected=False)
    assert (loads(result), result.summary["transport"]) == ([5, 5], pytest.approx(400))
    assert result.service_areas.is_valid.all()


@pytest.mark.parametrize("within", [100, "100", "100m", "0.1 km"])
def test_any_objective_reports_who_is_within_the_standard(within):
    result = plan(p=1, within=within)
    assert local_x(result) == [200]
    assert [result.summary[key] for key in ("covered", "covered_share")] == pytest.approx(
        [9, 9 / 14]
    )
    assert result.demand["covered"].tolist() == [False, True, True, True, False]
    assert "64.2% of the demand is within 100 m" in repr(result)


def test_a_standard_in_minutes_and_a_polygon_that_is_partly_covered():
    network = read_network(road().assign(speed=6), cost="time")
    result = locate(
        network, layer(box(0, -5, 1000, 5)), existing=points("0 0"), p=1, within="2.5min"
    )
    assert result.demand["covered_share"].tolist() == pytest.approx([0.25], abs=0.002)
    assert not result.demand["covered"].any()
    with pytest.raises(GeolocError, match="--within is a distance.*--cost length"):
        locate(network, within="2km")


def test_coverage_and_the_center(tmp_path):
    far = plan(objective="coverage", within=50, lam=1)
    assert (far.summary["covered"], far.summary["bound"]) == (6, pytest.approx(6))
    assert "No plan covers more" in repr(far)
    sites = points("0 0", "150 0", "500 0", "1000 0")
    center = plan(objective="center", p=1, candidates=sites)
    assert (local_x(center), center.summary["max_cost"]) == ([500], pytest.approx(500))
    assert center.summary["bound"] == pytest.approx(500)
    balanced = plan(objective="center", candidates=sites, max_imbalance=0.15)
    assert (loads(balanced), balanced.summary["max_cost"]) == ([6, 8], pytest.approx(500))
    assert "longest trip of 150 m" in repr(balanced)
    assert balanced.front["max_cost"].round().tolist() == [500, 150]
    for result in far, balanced:
        for name in "plan.gpkg", "plan.png", "plan.html", "web":
            result.write(tmp_path / name, overwrite=True)
        json.dumps(result.summary, allow_nan=False)


@pytest.mark.parametrize(
    ("options", "p"),
    [
        ({"capacity": 6}, 3), ({"capacity": 5}, 4), ({"within": 100}, 3), ({"within": 200}, 2),
        ({"within": 200, "cover": 0.8}, 1), ({"within": 200, "capacity": 6}, 3),
        ({"within": 200, "objective": "center"}, 2), ({"capacity": 8, "objective": "maxian"}, 2),
        ({"within": 200, "existing": points("0 0")}, 3),
    ],
)  # fmt: skip
def test_the_fewest_facilities(options, p):
    summary = plan(p="auto", **options).summary
    assert (len(summary["facilities"]), summary["question"]["p"]) == (p, "auto")
    assert summary["p_floor"] <= p
    assert max(each["load"] for each in summary["facilities"]) <= options.get("capacity", 14)
    assert (summary["covered_share"] or 1) >= options.get("cover", 1)


def test_keep_away_puts_a_site_between_the_nodes_and_spares_existing_ones():
    result = plan(p=1, keep_away=150)
    assert local_x(result) == [pytest.approx(450, abs=0.1)]
    assert result.facilities.geometry[0].distance(village().union_all()) >= 150
    assert local_x(plan(existing=points("0 0"), keep_away=150, lam=1))[0] == 0
    # A point counts where it stands, and a polygon of demand from its edge.
    sites = points("100 100", "100 -200", "600 0", name=list("abc"))
    assert plan(p=1, keep_away=150, candidates=sites).facilities["name"].tolist() == ["b"]
    assert local_x(plan(p=1, keep_away=349.9)) == [pytest.approx(649.9, abs=0.1)]
    estate = layer(box(0, -10, 400, 10))
    assert local_x(locate(road(), estate, p=1, keep_away=100)) == [pytest.approx(500, abs=0.1)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacity": 4, "p": 3}, "Capacity is 2 short.*at least 4 facilities.*0.6667 more"),
        ({"capacity": 2.5, "p": 5}, r"hold 4 features .*\(demand_id 0, 1, 2, 3\).*takes 3"),
        ({"capacity": "n", "candidates": points("0 0", "9 0", n=[5, 5])}, "2 sites hold only 10"),
        ({"capacity": "n", "existing": points("0 0", n=[5])}, "New facilities need a capacity"),
        ({"capacity": "n", "candidates": points("0 0", "9 0", n=[5, None])}, "'n'.*is blank"),
        ({"capacity": "1,200"}, "ambiguous"), ({"capacity": "n"}, "must be a column"),
        ({"min_share": 0.9, "p": 5}, "idlest has 0.714 at most.*--min-share 0.714"),
        ({"min_share": 1}, "There is no plan.*--min-share 0.857 would do"),
        ({"keep_away": 400}, "0 can be 400 m from all demand.*--keep-away 349 would"),
        (
            {"p": "auto", "within": 300, "candidates": points("0 0")},
            r"within 300 m of 1 feature .*demand_id 4\).*--within 1000 would do, or --cover 0.857",
        ),
        ({"p": "auto"}, "needs something to reach"), ({"cover": 0.9}, "only with -p auto"),
        ({"objective": "coverage"}, "needs a standard"), ({"within": "soon"}, "like 800m"),
        ({"objective": "center", "lam": 0.5}, "takes only 1"), ({"min_share": 80}, "from 0 to 1"),
    ],
)  # fmt: skip
def test_an_impossible_question_gets_its_cause_and_the_nearest_possible_one(options, message):
    with pytest.raises(GeolocError, match=message):
        plan(**options)


def test_a_comparison_equals_single_plans_and_says_why_some_have_none():
    compared = compare(road(), village(), range(1, 5), weight="people", capacity=9, within=100)
    table = compared.table.set_index("p")
    assert list(compared) == [2, 3, 4]
    for p in compared:
        alone = plan(p=p, capacity=9, within=100).summary
        assert compared[p].summary == alone
        assert table.loc[p, ["mean_cost", "covered"]].tolist() == [
            alone["mean_cost"],
            alone["covered"],
        ]
    assert "Capacity is 5 short" in table["reason"][1]
    for p, message in (1, "5 short"), (7, "not compared"):
        with pytest.raises(GeolocError, match=message):
            compared[p]
    with pytest.raises(GeolocError, match="No number of facilities has a plan"):
        compare(road(), village(), [1, 2], weight="people", capacity=4)
    with pytest.raises(GeolocError, match="Compare 1 to 50"):
        compare(road(), homes(), range(1, 10**9))


def test_the_command_compares_and_leaves_a_plan_in_the_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    streets, people = town()
    streets.to_file("town.gpkg", layer="streets")
    people.to_file("homes.gpkg")
    command = ["locate", "town.gpkg", "--demand", "homes.gpkg", "--within", "150m", "-p"]
    assert CliRunner().invoke(app, [*command, "2", "-o", "town.gpkg"]).exit_code == 0
    stored = pyogrio.read_info("town.gpkg", layer="facilities")["dataset_metadata"]
    ended = CliRunner().invoke(app, [*command, "1..3", "-o", "town.gpkg", "--plot", "p.png"])
    assert "1 to 3 facilities" in ended.stdout
    assert gpd.read_file("town.gpkg", layer="comparison_facilities")["p"].tolist() == [
        1,
        2,
        2,
        3,
        3,
        3,
    ]
    assert pyogrio.read_info("town.gpkg", layer="facilities")["dataset_metadata"] == stored
    ended = CliRunner().invoke(app, [*command, "1,3", "-o", "table.csv", "--json"])
    rows = json.loads(ended.stdout)["comparison"]
    assert pd.read_csv("table.csv")["mean_cost"].tolist() == pytest.approx(
        [r["mean_cost"] for r in rows]
    )
    for wrong in ["3..1"], ["two"], ["1..3", "-o", "folder"]:
        assert CliRunner().invoke(app, [*command, *wrong]).exit_code == 2


def test_capacity_on_a_sewer():
    sewer = read_network(lines("0 0, 1000 0"), oneway="all")
    result = locate(sewer, village(), weight="people", capacity=6, p="auto")
    assert (local_x(result), result.summary["p_floor"]) == ([100, 300, 1000], 3)


def test_a_comparison_stops_when_its_progress_is_interrupted(monkeypatch):
    started = []

    def endless(problem, *_):
        started.append(problem.p)
        while True:
            report_progress("Searching")
            time.sleep(0.01)

    def interrupt(step, fraction):
        if started:
            raise KeyboardInterrupt

    monkeypatch.setattr("geoloc.pipeline.solve_for_all", endless)
    with pytest.raises(KeyboardInterrupt):
        compare(*town(), range(1, 10), progress=interrupt)
    assert 0 < len(started) < 9
