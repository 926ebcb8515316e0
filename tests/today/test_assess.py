"""Scoring today, however it is given."""

import json
import warnings

import geopandas as gpd
import networkx as nx
import pytest
from typer.testing import CliRunner

from geoloc import GeolocError, assess, locate, read_network
from geoloc.cli.commands import app
from tests import oracle, samples
from tests.samples import box, layer, lines, points, road
from tests.today.street import TODAY, ask, homes, schools, told

pytestmark = pytest.mark.filterwarnings("ignore::geoloc.GeolocWarning")
WEST, EAST = box(-9, -9, 200, 9), box(200, -9, 1009, 9)
FIGURES = "transport", "mean_cost", "max_cost", "imbalance", "covered", "demand_served"


def test_today_is_scored_as_it_is():
    summary = ask(assess, within=300).summary
    assert summary["today"] == pytest.approx(
        {
            "transport": TODAY,
            "mean_cost": TODAY / 10,
            "max_cost": 700,
            "covered_share": 0.6,
            "covered_share_of_all": 0.6,
            "demand_served": 10,
            "imbalance_share": 0.6,
        }
    )
    assert summary["transport"] == pytest.approx(TODAY)
    assert (summary["method"], summary["moved_share"], summary["bound"]) == ("given", 0, None)


def test_without_current_everyone_is_at_the_nearest():
    assert ask(assess, current=None).demand["facility"].tolist() == [1, 1, 1, 2, 2]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("code", [7, 12, 12, 12, 12]),
        ("CODE", ["007", "12", "12.0", "012", " 12"]),
        ("zone", ["ash", "BIRCH", "Birch ", "Birch", "Birch"]),
        ("other", [7.0, 12.0, 12.0, 12.0, 12.0]),
    ],
)
def test_a_column_names_sites_by_code_or_name(column, values):
    result = ask(assess, homes(**{column: values}), current=column)
    assert result.demand["facility"].tolist() == [1, 2, 2, 2, 2]
    assert ("by column 'code'" in told(result)) == (column == "other")


def test_blank_and_unlisted_schools_are_told_and_go_to_the_nearest():
    result = ask(assess, homes(school=["Ash", None, "Cedar", "Ash", "Birch"]))
    assert result.demand["facility"].tolist() == [1, 1, 1, 1, 2]
    assert "10% of the demand have no 'school'" in told(result)
    assert "30% of the demand have a 'school' that is no existing site (Cedar)" in told(result)


def test_homes_on_one_spot_keep_their_own_schools():
    flats = points("300 5", "300 5", "0 0", people=[1, 2, 4], school=["Ash", "Birch", "Birch"])
    result = ask(assess, flats)
    assert result.demand["network_cost"].tolist() == pytest.approx([300, 700, 1000])
    assert "in pieces" in told(result)


@pytest.mark.parametrize("columns", [{}, {"code": [7, 12]}, {"id": [12, 7]}])
def test_a_polygon_belongs_to_the_site_that_it_names_or_holds(columns):
    result = ask(assess, current=layer(WEST, EAST, **columns))
    assert result.summary["transport"] == pytest.approx(TODAY)


def test_overlaps_gaps_and_unlisted_polygons_are_told():
    spans = (-9, 350), (250, 450), (850, 950)
    zones = layer(*(box(a, -9, b, 9) for a, b in spans), name=["Ash", "Birch", "Cedar"])
    result = ask(assess, current=zones)
    assert result.demand["facility"].tolist() == [1, 1, 2, 2, 2]
    for words in "two sites overlap", "lie in no polygon", "Cedar", "30% of the demand lie in":
        assert words in told(result)


def test_a_broken_capacity_is_reported_and_not_refused():
    result = ask(assess, capacity=6)
    assert result.facilities["utilisation"].tolist() == pytest.approx([2 / 6, 8 / 6])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"current": "shcool"}, "school"),
        ({"current": "side"}, "names a site"),
        ({"current": points("1 1")}, "no polygons"),
        ({"current": layer(box(-9, -9, 1009, 9))}, "holds just one"),
        ({"existing": None}, "existing"),
        ({"existing": None, "current": None}, "existing"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, words):
    with pytest.raises(GeolocError, match=words):
        ask(assess, **options)


def test_options_of_a_search_are_refused():
    with pytest.raises(TypeError, match="max_moved"):
        ask(assess, max_moved=0.1)


def assert_same(found, stored):
    """But for the millimetre to which GeoJSON rounds a site."""
    for key in FIGURES:
        if stored.get(key) is not None:
            assert found[key] == pytest.approx(stored[key], rel=1e-5, abs=1e-6), key
    for key in "load", "transport":
        ours, theirs = ([each[key] for each in side["facilities"]] for side in (found, stored))
        assert ours == pytest.approx(theirs, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("name", ["plan.gpkg", "plan"])
def test_plans_of_both_releases_give_their_own_figures(name):
    folder = samples.RELEASES["0.1.0"]
    people = points("0 10", "100 -10", "800 10", "1000 10", "500 900", people=[3, 1, 1, 3, 2])
    found = assess(road(), people, weight="people", current=folder / name)
    assert_same(found.summary, json.loads((folder / "plan/summary.json").read_text()))

    folder = samples.RELEASES["0.2.0"]
    streets = lines("0 0, 1000 0", "1000 0, 1000 300, 0 300, 0 0", oneway=["no", "yes"])
    people = points("100 -10", "300 -10", "700 -10", "900 -10", "500 990", people=[3, 1, 1, 3, 2])
    network = read_network(streets, oneway="oneway")
    found = assess(network, people, weight="people", within="150m", current=folder / name)
    assert_same(found.summary, json.loads((folder / "plan/summary.json").read_text()))


BLOCKS = layer(box(0, 0, 260, 210), box(260, 0, 400, 400), box(0, 210, 260, 400), people=[9, 5, 2])


@pytest.mark.parametrize("name", ["plan.gpkg", "plan"])
@pytest.mark.parametrize(
    ("demand", "asked"),
    [
        ("homes", {"p": 3}),
        ("homes", {"p": 4, "connected": False, "max_imbalance": 0.02}),
        ("homes", {"objective": "maxian"}),
        ("blocks", {"p": 3}),
        ("length", {"p": 3}),
    ],
)
def test_a_written_plan_gives_its_own_figures(tmp_path, name, demand, asked):
    streets, people = samples.town()
    given = {"homes": people, "blocks": BLOCKS, "length": None}[demand]
    same = {"weight": None if given is None else "people"}
    same["objective"] = asked.get("objective", "median")
    plan = locate(streets, given, **same | asked)
    plan.write(tmp_path / name)
    assert_same(assess(streets, given, current=tmp_path / name, **same).summary, plan.summary)


@pytest.mark.parametrize("name", ["plan.gpkg", "plan"])
@pytest.mark.parametrize("asked", [None, {"max_moved": 0.2}, {"locked": "lock", "p": 4}])
def test_polygons_that_share_spots_keep_their_own_sites(tmp_path, name, asked):
    streets, blocks = samples.town()[0], BLOCKS.assign(code=[*"abc"], lock=["a", "", ""])
    sites = points("50 50", "250 80", "120 300", code=[*"abc"])
    given = {"weight": "people", "existing": sites, "current": "code"}
    plan = locate(streets, blocks, **given | asked) if asked else assess(streets, blocks, **given)
    plan.write(tmp_path / name)
    again = assess(streets, blocks, weight="people", current=tmp_path / name)
    assert_same(again.summary, plan.summary)
    assert "than any of their lines" not in told(again)


def test_an_edit_to_a_polygon_alone_is_told_and_its_remedy_works(tmp_path):
    streets, path = samples.town()[0], tmp_path / "plan.gpkg"
    blocks = layer(box(-30, -30, 150, 150), box(250, 250, 430, 430), people=[1, 1])
    locate(streets, blocks, weight="people").write(path)
    gpd.read_file(path, layer="demand").assign(facility=2).to_file(path, layer="demand")
    assert "The lines count" in told(assess(streets, blocks, weight="people", current=path))
    whole = assess(streets, f"{path}:demand", existing=f"{path}:facilities", current="facility")
    assert whole.facilities["demand"].tolist() == pytest.approx([0, 2])


@pytest.mark.parametrize("direct", [None, oracle.with_one_ways, oracle.with_flow])
def test_plans_of_graphs_give_their_own_figures(tmp_path, direct):
    compared = 0
    for seed in range(12):
        graph = oracle.random_graph(seed, (8, 14), (0, 4))
        graph = direct(graph, seed) if direct else nx.Graph(graph)
        same = {"weight": "w", "direction": direct and "from"}
        try:
            plan = locate(graph, p=3, **same)
        except GeolocError:
            continue
        plan.write(tmp_path / f"{seed}.gpkg")
        assert_same(assess(graph, current=tmp_path / f"{seed}.gpkg", **same).summary, plan.summary)
        compared += 1
    assert compared > 5


@pytest.mark.parametrize("name", ["plan.gpkg", "plan"])
@pytest.mark.parametrize("demand", [None, samples.town()[1]], ids=["length", "homes"])
def test_a_plan_along_a_flow_keeps_the_demand_at_its_sites(tmp_path, name, demand):
    river = lines("0 0, 137 61, 211 203", "20 300, 211 203", "211 203, 433 407").to_crs(4326)
    network = read_network(river, oneway="all")
    plan = locate(network, demand, p=7, max_imbalance="off")
    plan.write(tmp_path / name)
    assert_same(assess(network, demand, current=tmp_path / name).summary, plan.summary)


def test_a_plan_serves_for_other_demand(tmp_path):
    """The new home is on a long line of one area, and nearer to a short one of the other."""
    streets = lines("0 0, 1000 0", "1000 0, 1000 20", "1000 20, 200 20", "200 20, 180 20")
    sites = points("0 0", "180 20")
    assess(streets, points("1000 0", "200 20"), existing=sites).write(tmp_path / "plan.gpkg")
    later = assess(streets, points("189 0", "190 0", "191 0"), current=tmp_path / "plan.gpkg")
    assert later.demand["facility"].tolist() == [1, 1, 1]


def test_an_edit_to_a_plan_is_scored(tmp_path):
    path = tmp_path / "plan.gpkg"
    ask(assess).write(path)
    demand = gpd.read_file(path, layer="demand")
    demand.assign(facility=[1, 1, 2, 2, 2]).to_file(path, layer="demand")
    edited = ask(assess, existing=None, current=path)
    assert edited.summary["transport"] == pytest.approx(TODAY - 700 + 300)


def test_the_command_writes_every_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings(action="ignore"):
        for name, each in {"road": road(), "homes": homes(), "schools": schools()}.items():
            each.to_file("town.gpkg", layer=name)
    line = (
        "assess town.gpkg:road --demand town.gpkg:homes --weight people --current school "
        "--existing town.gpkg:schools --capacity 6 --group-by side -o today.gpkg "
        "--report today.html --plot today.png"
    )
    ended = CliRunner().invoke(app, line.split())
    assert ended.exit_code == 0, ended.output
    assert "330 m" in ended.stdout
    assert gpd.read_file("today.gpkg", layer="groups")["demand"].tolist() == [4, 6]
    assert {"today.html", "today.png"} <= {path.name for path in tmp_path.iterdir()}
