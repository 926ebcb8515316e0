"""Networks in several parts."""

import pytest

import geoloc
from geoloc import GeolocError, read_network
from tests.everyone.towns import clinics, planned, roads, warned
from tests.samples import lines, local_x, points

WEST, EAST = 100 * 400 + 160 * 600, 40 * 800 + 100 * 200  # transport, with one facility each


def test_the_default_plans_the_main_part_and_names_the_option():
    result = planned(p=1)
    assert (result.summary["demand_served"], result.summary["demand_unserved"]) == (560, 440)
    assert "44% of the demand" in warned(result)
    assert "--parts all" in warned(result)


def test_a_fragment_does_not_bring_up_the_option():
    homes = points("0 0", "1000 0", "5000 0", people=[100, 100, 1])
    with pytest.warns(geoloc.GeolocWarning, match="Not served") as caught:
        geoloc.locate(roads(), homes, weight="people")
    assert not any("--parts" in str(each.message) for each in caught)


@pytest.mark.parametrize("call", [geoloc.locate, geoloc.assess])
def test_every_part_with_an_existing_site_is_planned(call):
    summary = planned(call, existing=clinics()).summary
    assert summary["transport"] == pytest.approx(WEST + EAST)
    assert summary["demand_unserved"] == 0
    assert [each["part"] for each in summary["facilities"]] == [1, 2]


def test_a_site_on_the_smaller_part_leaves_the_new_one_to_the_main_part():
    assert local_x(planned(existing=clinics()[1:], p=2)) == [5800, 400]


def test_facilities_are_shared_out_with_one_bound():
    result = planned(parts="all", p=3, max_imbalance="off")
    assert local_x(result) == [400, 1000, 5800]
    assert result.summary["transport"] == pytest.approx(100 * 400 + EAST)
    assert result.summary["bound"] == pytest.approx(result.summary["transport"])
    assert result.summary["proven_optimal"]


def test_load_is_balanced_within_each_part():
    summary = planned(parts="all", p=2).summary
    assert [each["load"] for each in summary["facilities"]] == [560, 440]
    assert (summary["imbalance_share"], summary["target_met"]) == (0, True)


def test_too_few_facilities_serve_the_largest_parts():
    result = planned(parts="all", p=1)
    assert local_x(result) == [400]
    assert result.unserved["demand"].sum() == 440
    assert "raise -p" in warned(result)


def test_the_fewest_are_counted_over_all_parts():
    result = planned(parts="all", p="auto", within=300)
    assert (len(result.facilities), result.summary["p_floor"]) == (5, 5)
    assert result.summary["covered_share_of_all"] == 1


def test_each_island_of_one_way_streets_is_planned():
    rings = lines(
        *("0 0, 1000 0", "1000 0, 1000 500, 0 500, 0 0"),
        *("5000 0, 6000 0", "6000 0, 6000 500, 5000 500, 5000 0"),
    )
    result = planned(network=read_network(rings, oneway="all"), parts="all", direction="to")
    assert local_x(result) == [1000, 6000]
    assert result.summary["transport"] == pytest.approx(100_000 + 180_000 + 40_000 + 60_000)


def test_a_candidate_on_a_part_that_is_not_planned_is_named():
    result = planned(candidates=clinics(), p=1)
    assert local_x(result) == [400]
    assert "row 1 (East)" in warned(result)


def test_a_refusal_counts_what_all_parts_need():
    with pytest.raises(GeolocError, match=r"at least 4 facilities.*2 parts.*100 short.*--partial"):
        planned(parts="all", p=3, capacity=300)
