import networkx as nx
import pandas as pd
import pytest

from geoloc import GeolocError, GeolocWarning, assess, locate
from tests.samples import box, homes, layer, lines, local_x, points, road


def plan(**options):
    return locate(road(), homes(), weight="people", **options)


def test_facilities_go_only_to_candidates_and_carry_their_attributes():
    plots = points("50 30", "500 0", "700 -20", name=["yard", "park", "mill"], demand=[1, 2, 3])
    result = plan(candidates=plots)
    assert result.facilities["name"].tolist() == ["yard", "mill"]
    assert result.facilities["demand_input"].tolist() == [1, 3]
    assert result.facilities.geometry.tolist() == plots.geometry[[0, 2]].tolist()
    assert result.facilities["access_distance"].tolist() == pytest.approx([30, 20])
    assert result.summary["transport"] == pytest.approx(4 * 50 + 100 + 3 * 300)


def test_a_zone_allows_all_of_the_line_inside_it():
    result = plan(candidates=layer(box(300, -5, 650, 5), zone=["industry"]))
    assert local_x(result) == [300, 650]
    assert result.facilities["zone"].tolist() == ["industry"] * 2


def test_an_existing_facility_stays_and_the_gain_is_reported():
    result = plan(existing=points("800 5", name=["depot"]))
    assert local_x(result) == [800, 0]
    assert result.facilities["existing"].tolist() == [True, False]
    assert result.summary["existing_transport"] == pytest.approx(3 * 800 + 700 + 3 * 200)
    assert result.summary["gain_over_existing"] == pytest.approx(3700 - 700)


def test_with_all_sites_given_only_the_areas_are_drawn():
    result = plan(existing=layer(box(-5, -5, 5, 5), "POINT(150 0)"))
    assert local_x(result) == [0, 150]
    assert result.demand["facility"].tolist() == [1, 1, 2, 2]


def test_two_crews_share_a_depot():
    crews = points("500 5", "500 5", name=["Red", "Blue"])
    result = plan(existing=crews)
    assert result.facilities["facility_name"].tolist() == ["Red", "Blue"]
    assert result.facilities["demand"].tolist() == [4, 4]
    assert result.summary["transport"] == pytest.approx(6 * 500 + 400 + 300)


def test_crews_at_the_end_of_a_road_share_its_work():
    result = plan(existing=points("0 5", "0 5"))
    assert result.facilities["demand"].tolist() == [4, 4]


def test_a_far_candidate_is_left_out_by_name():
    with pytest.warns(GeolocWarning, match=r"1 of the 3 sites.*9,000 m.*row 1 \(b\)"):
        result = plan(candidates=points("5 5", "5 9000", "900 9", name=list("abc")))
    assert result.facilities["name"].tolist() == ["a", "c"]


def test_a_far_site_does_not_stop_an_assessment():
    schools = points("0 5", "5 9000", "1000 5", name=list("abc"))
    with pytest.warns(GeolocWarning) as caught:
        result = assess(road(), homes().assign(to=[*"abcc"]), existing=schools, current="to")
    assert "row 1 (b)" in str(caught[0].message)
    assert result.facilities["name"].tolist() == ["a", "c"]
    assert result.demand["facility"].tolist() == [1, 1, 2, 2]


def test_sites_by_node_id():
    graph = nx.path_graph("abcde")
    nx.set_edge_attributes(graph, 1, "length")
    for candidates in ["b", "c"], pd.DataFrame({"Node": ["B", "c"]}):
        assert locate(graph, candidates=candidates, existing=["e"]).facilities["node"].tolist() == [
            "e",
            "b",
        ]
    with pytest.raises(GeolocError, match="no node z"):
        locate(graph, candidates=["a", "z"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"candidates": points("5 5")}, "needs 2 new sites.*only 1"),
        (
            {"candidates": points("5 5", "5 -5", name=["n", "s"])},
            r"one spot.*row 0 \(n\), row 1 \(s\)",
        ),
        ({"candidates": points("5 9000", name=["c"])}, r"far.*9,000 m.*row 0 \(c\)"),
        ({"existing": points("5 5", "5 9000", name=list("ac"))}, r"far.*9,000 m.*row 1 \(c\)"),
        ({"existing": points("1 0", "2 0", "3 0"), "p": 2}, "3 existing.*-p 3"),
        ({"existing": [1]}, "no node IDs"),
        ({"p": 0}, "p must be"),
        ({"p": 2.5}, "whole number"),
        ({"p": 9}, "only 4 places"),
        ({"tree": "oak"}, "auto, mst, shortest-path"),
        ({"max_snap": -1}, "max_snap must be"),
    ],
)
def test_impossible_requests_name_the_feature(options, message):
    with pytest.raises(GeolocError, match=message):
        plan(**options)


def test_a_bare_point_on_a_cut_off_line_is_used_with_a_warning():
    streets = lines("0 0, 1000 0", "500 200, 600 200")
    with pytest.warns(GeolocWarning, match="nearest to lines that are cut off.*row 0"):
        result = locate(streets, homes(), existing=points("550 200").geometry[0])
    assert result.facilities["access_distance"][0] == pytest.approx(200)


def test_a_target_that_looks_like_a_percentage_is_questioned():
    with pytest.warns(GeolocWarning, match="5 is no limit"):
        plan(max_imbalance=5)
