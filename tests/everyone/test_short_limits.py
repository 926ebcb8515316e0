"""The longest trip, and limits that cannot serve everyone."""

import itertools

import numpy as np
import pytest

import geoloc
from geoloc import GeolocError, GeolocWarning, locate, solve_matrix
from geoloc.output import sentences
from tests.everyone.towns import clinics, planned
from tests.samples import homes, local_x, points, road, town

pytestmark = pytest.mark.filterwarnings("ignore:.*Not served")


def on_road(**options):
    return locate(road(), homes(), weight="people", **options)


def test_the_longest_trip_moves_the_median():
    lopsided = points("0 0", "400 0", "1000 0", people=[9, 1, 1])
    assert local_x(locate(road(), lopsided, weight="people", p=1)) == [0]
    assert local_x(locate(road(), lopsided, weight="people", p=1, max_trip="0.6km")) == [400]


@pytest.mark.parametrize("objective", ["median", "coverage", "center", "maxian"])
def test_no_objective_breaks_the_longest_trip(objective):
    streets, people = town()
    asked = {"weight": "people", "p": 4, "objective": objective, "within": 80, "max_trip": 300}
    assert locate(streets, people, max_imbalance="off", **asked).demand["network_cost"].max() <= 300


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacity": 3}, "Capacity is 2 short"),
        ({"max_trip": 150, "p": 1}, "-p 3 would do, or --max-trip 800"),
        ({"max_trip": 150, "candidates": points("0 0", "1000 0")}, "demand of 1.*--max-trip 200"),
    ],
)
def test_a_refusal_says_how_far_short_and_names_partial(options, message):
    with pytest.raises(GeolocError, match=f"{message}.*--partial"):
        on_road(**options)


def test_short_capacity_serves_the_most_and_then_the_nearest():
    result = on_road(capacity=3, partial=True)
    assert (result.summary["demand_served"], result.summary["transport"]) == (6, 0)
    assert result.unserved["reason"].tolist() == ["no capacity left for it"] * 2
    assert "No plan serves more within the limits." in " ".join(sentences.findings(result.summary))


def test_each_reason_is_told_apart():
    result = planned(existing=clinics(), capacity=380, max_trip=700, partial=True)
    assert result.summary["unserved_by_reason"] == {
        "no capacity left for it": 260 + 100,
        "beyond the longest trip that is allowed": 40,
    }


def test_partial_changes_nothing_where_all_can_be_served():
    free, asked = on_road(capacity=4), on_road(capacity=4, partial=True)
    assert asked.summary["facilities"] == free.summary["facilities"]
    assert asked.unserved.empty


def test_the_fewest_serve_all_that_any_site_can():
    result = on_road(p="auto", max_trip=150, partial=True, candidates=points("0 0", "1000 0"))
    assert (local_x(result), result.summary["demand_served"]) == ([0, 1000], 7)


def test_the_fewest_reach_the_standard_for_all_that_any_site_can_serve():
    plots = points("0 0", "1000 0")
    result = on_road(p="auto", max_trip=150, within=120, partial=True, candidates=plots)
    assert result.summary["covered"] == 7


def test_a_feature_that_is_served_in_part_is_in_both_layers():
    result = locate(road(), existing=points("0 0"), p=1, max_trip=400, partial=True)
    assert result.summary["demand_served"] == pytest.approx(400, abs=3)
    assert result.demand["demand"].sum() + result.unserved["demand"].sum() == pytest.approx(1000)


@pytest.mark.parametrize("option", [{"max_trip": 900}, {"partial": True}])
def test_a_spanning_tree_is_refused_by_name(option):
    with pytest.raises(GeolocError, match=f"{min(option)}.*--tree auto"):
        on_road(tree="mst", **option)


def test_a_time_is_refused_on_lengths():
    with pytest.raises(GeolocError, match="--max-trip is a time"):
        on_road(max_trip="5min")


def test_a_comparison_gives_what_each_number_serves():
    table = planned(geoloc.compare, p=[1, 2, 3], max_trip=100, partial=True, parts="all").table
    assert table["demand_served"].tolist() == [300, 600, 760]


def most_and_least(cost, demand, p, capacity, max_trip):
    """By brute force: the most demand served, and minus its least transport."""
    rows, best = np.arange(len(cost)), (0, 0)
    for sites in itertools.combinations(range(cost.shape[1]), p):
        for choice in map(np.array, itertools.product([-1, *sites], repeat=len(cost))):
            served = rows[choice >= 0]
            trips, loads = cost[served, choice[served]], np.bincount(choice[served], demand[served])
            if (trips <= max_trip).all() and (loads <= capacity).all():
                best = max(best, (demand[served].sum(), -demand[served] @ trips))
    return best


@pytest.mark.parametrize("seed", range(12))
def test_a_matrix_agrees_with_brute_force(seed):
    rng = np.random.default_rng(seed)
    cost, demand = rng.integers(1, 20, (6, 4)).astype(float), rng.integers(1, 6, 6)
    cost[rng.random(cost.shape) < 0.2] = np.inf
    limits = {"capacity": rng.choice([6, 8, 99]), "max_trip": rng.choice([8, 12, 99])}
    best = solve_matrix(cost, demand, 2, partial=True, **limits)
    is_served = best.assignment >= 0
    trips = cost[is_served, np.array(best.facilities)[best.assignment[is_served]]]
    assert (best.loads.sum(), -best.transport) == most_and_least(cost, demand, 2, **limits)
    assert (demand[is_served].sum(), demand[is_served] @ trips) == (sum(best.loads), best.transport)
    if not is_served.all():
        with pytest.raises(GeolocError, match="partial=True"):
            solve_matrix(cost, demand, 2, **limits)


def test_a_matrix_names_the_rows_that_it_leaves_out():
    with pytest.warns(GeolocWarning, match="Not served: .*2.*25% of the demand"):
        best = solve_matrix([[1, 9], [2, 9], [9, 9]], [1, 2, 1], 1, max_trip=5, partial=True)
    assert (best.facilities, best.assignment.tolist()) == ((0,), [0, 0, -1])


def test_a_site_that_can_serve_nobody_does_not_stop_the_other_parts():
    existing = points("400 0", "5400 0", name=["West", "East"])
    result = planned(existing=existing, p=2, max_trip=100, partial=True)
    assert result.facilities["demand"].tolist() == [300, 0]
    with pytest.raises(GeolocError, match="none of the demand"):
        planned(existing=points("700 0", "5400 0"), p=2, max_trip=100, partial=True)
