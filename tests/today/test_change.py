"""A plan beside today: its limits, and what a planner is asked next."""

import itertools

import geopandas as gpd
import pandas as pd
import pytest
from typer.testing import CliRunner

from geoloc import GeolocError, GeolocWarning, assess, locate
from geoloc.cli.commands import app
from geoloc.output.sentences import findings
from tests import oracle
from tests.samples import ORIGIN, lines, points, road
from tests.today.street import TODAY, ask, homes, schools

pytestmark = pytest.mark.filterwarnings("ignore::geoloc.GeolocWarning")


def test_few_move_and_the_layers_say_who():
    result = ask(max_moved=0.1)
    summary, demand = result.summary, result.demand
    assert summary["transport"] == pytest.approx(TODAY - 400)
    assert summary["proven_optimal"]
    assert [summary[f"{who}_share"] for who in ("moved", "better", "worse")] == [0.1, 0.1, 0]
    assert summary["mean_gain"] == pytest.approx(400)
    assert demand["moved"].tolist() == [False, True, False, False, False]
    assert demand["facility_today"].tolist() == [1, 2, 2, 2, 2]
    assert demand["network_cost_today"].tolist() == pytest.approx([100, 700, 600, 300, 100])
    assert result.facilities["load_today"].tolist() == [2, 8]


def test_the_front_trades_travel_against_people_moved():
    front = ask(max_moved=0.1).front
    assert front["moved_share"].tolist() == pytest.approx([0, 0.1, 0.4])
    assert front["transport"].tolist() == pytest.approx([TODAY, TODAY - 400, TODAY - 1000])
    assert front["chosen"].tolist() == [False, True, False]


def test_too_few_moves_for_the_capacity_are_refused_with_how_many_must():
    with pytest.raises(GeolocError, match="At least (20|19.9)% must move"):
        ask(max_moved=0.1, capacity=6)


def test_locked_demand_stays():
    result = ask(demand=homes(stay=["", "", "Birch", "", ""]), locked="stay")
    assert result.demand["facility"].tolist() == [1, 1, 2, 2, 2]


@pytest.mark.parametrize("at", [100, 150, 200, 250])
def test_a_lock_holds_among_the_empty_junctions_of_a_large_network(at):
    street = lines(*(f"{x} 0, {x + 2} 0" for x in range(0, 1000, 2)))
    people = points(*(f"{x} 0" for x in range(10, 1000, 10))).assign(school="Ash")
    people["stay"] = ["Birch" if x == at else "" for x in range(10, 1000, 10)]
    result = locate(street, people, existing=schools(), current="school", locked="stay", lam=1)
    assert result.demand.loc[result.demand["stay"] == "Birch", "facility"].tolist() == [2]


@pytest.mark.parametrize(("keep", "closed"), [(["no", ""], "Ash"), (["yes", "no"], "Birch")])
def test_closing_names_the_site_and_who_is_hurt(keep, closed):
    summary = ask(existing=schools(keep=keep), close=1, keep_open="keep").summary
    assert (summary["closed"], summary["moved_share"]) == ([closed], 0)
    hurt = {"Ash": (0.2, 0.2), "Birch": (0.8, 0.4)}[closed]
    assert (summary["displaced_share"], summary["worse_share"]) == pytest.approx(hurt)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"max_moved": 0.1, "objective": "maxian"}, "max.moved"),
        ({"max_moved": 0.1, "objective": "center"}, "max.moved"),
        ({"max_moved": 0.1, "lam": 0.5}, "max.moved"),
        ({"max_moved": 0.1, "tree": "mst"}, "max.moved"),
        ({"max_moved": 0.1, "existing": None, "current": None}, "existing"),
        ({"max_moved": 5}, "0.* 1"),
        ({"keep_open": "name"}, "close"),
        ({"close": 1, "keep_open": "name"}, "neither true nor false"),
        ({"locked": "side"}, "names a site"),
        ({"group_by": "ward"}, "ward"),
        ({"p": 1}, "existing"),
    ],
)
def test_what_cannot_be_is_refused_by_name(options, words):
    with pytest.raises(GeolocError, match=words):
        ask(**options)


def test_groups_have_today_beside_the_plan():
    groups = ask(max_moved=0.1, group_by="side", within=300).groups.set_index("group")
    expected = {
        "demand": 6, "mean_cost": 2300 / 6, "p90_cost": 600, "covered_share": 3 / 6,
        "mean_cost_today": 2700 / 6, "p90_cost_today": 700, "covered_share_today": 2 / 6,
        "moved_share": 1 / 6, "better_share": 1 / 6, "worse_share": 0, "demand_unserved": 0,
    }  # fmt: skip
    assert groups.loc["w"].to_dict() == pytest.approx(expected)


def test_the_border_is_on_the_line_between_two_areas():
    street = lines("0 0, 1000 0", street=["High"])
    result = assess(street, homes(), existing=schools(), current="school")
    [border] = result.borders.itertuples()
    assert (border.facility_1, border.facility_2, border.street) == (1, 2, "High")
    assert border.geometry.x - ORIGIN[0] == pytest.approx(200)
    assert result.summary["borders"] == 1


@pytest.mark.parametrize("seed", range(5))
def test_worth_build_order_and_alternatives_agree_with_dijkstra(seed):
    graph = oracle.random_graph(seed, (25, 35), (4, 9))
    sites = pd.DataFrame({"node": list(graph)})
    result = locate(graph, weight="w", p=4, existing=sites[:1], candidates=sites[1:])
    distance = {site: oracle.distances_from(graph, site) for site in graph}
    demand, facilities = result.demand, result.facilities.set_index("facility")
    nodes = facilities["node"]

    def travel(rows, open_sites):
        trips = (min(distance[site][i] for site in open_sites) for i in rows["demand_id"])
        return rows["demand"].to_numpy() @ list(trips)

    for facility, area in demand.groupby("facility"):
        own = travel(area, [nodes[facility]])
        added = travel(area, nodes.drop(facility)) - own
        assert facilities["worth"][facility] == pytest.approx(added)
        others = {site: travel(area, [site]) for site in set(graph) - set(nodes)}
        near = sorted(each / own - 1 for each in others.values() if each <= 1.1 * own)
        listed = result.alternatives.query("facility == @facility")["extra_share"]
        assert sorted(listed) == pytest.approx(near if facility > 1 else [])
    order = facilities.dropna(subset="build_order").sort_values("build_order")["node"].tolist()
    built = list(itertools.accumulate(([site] for site in order), initial=[nodes[1]]))
    for k in range(3):
        best = min(travel(demand, [*built[k], site]) for site in order[k:])
        assert travel(demand, built[k + 1]) == pytest.approx(best)


def test_a_site_that_may_be_anywhere_has_stretches_of_line():
    people = points("400 5", "500 5", "600 5", people=[1, 0.05, 1])
    stretches = locate(road(), people, weight="people", p=1).alternatives
    assert set(stretches.geom_type) == {"LineString"}
    assert stretches.total_bounds[[0, 2]] - ORIGIN[0] == pytest.approx([400, 600])


def test_p_follows_the_sites_that_exist():
    three = points("0 0", "500 0", "1000 0")
    assert len(locate(road(), homes(), existing=three).facilities) == 3
    assert len(locate(road(), homes(), existing=three, close=2).facilities) == 1
    assert len(locate(road(), homes(), existing=three[:1]).facilities) == 2


def test_a_costly_default_target_is_the_first_thing_told():
    people = points("50 5", "100 5", "150 5", "950 5")
    first = findings(locate(road(), people, existing=schools()).summary)[0]
    assert "--max-imbalance off" in first
    for target in 0.1, "off":
        chosen = locate(road(), people, existing=schools(), max_imbalance=target).summary
        assert "--max-imbalance off" not in " ".join(findings(chosen))
    assert chosen["transport"] == pytest.approx(350)


def test_a_users_own_layer_of_borders_stays(tmp_path):
    points("1 1", mine=[1]).to_file(tmp_path / "town.gpkg", layer="borders")
    with pytest.warns(GeolocWarning, match="borders"):
        ask(max_moved=0.1).write(tmp_path / "town.gpkg")
    assert gpd.read_file(tmp_path / "town.gpkg", layer="borders")["mine"].tolist() == [1]


def test_the_terminal_and_the_pictures_lead_with_today(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, each in {"road": road(), "homes": homes(), "schools": schools()}.items():
        each.to_file("town.gpkg", layer=name)
    line = (
        "locate town.gpkg:road --demand town.gpkg:homes --weight people --current school "
        "--existing town.gpkg:schools --max-moved 10% --report plan.html --plot plan.svg -o plan"
    )
    ended = CliRunner().invoke(app, line.split())
    assert ended.exit_code == 0, ended.output
    assert ended.stdout.index("330 m") < ended.stdout.index("Ash")
    for name in "plan.html", "plan.svg":
        assert "330 m today" in (tmp_path / name).read_text("utf-8")
