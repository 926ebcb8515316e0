"""Closed lines."""

import warnings

import numpy as np
import pytest
import shapely

import geoloc
from geoloc import GeolocError, GeolocWarning, read_network
from tests import oracle
from tests.everyone.towns import warned
from tests.samples import ORIGIN, box, layer, lines, points, road, town

ACROSS = {
    "point": points("500 3"),
    "line": lines("500 -5, 500 5"),
    "polygon": layer(box(490, -5, 510, 5)),
    "lon and lat": points("500 0").to_crs(4326),
    "shape": shapely.Point(ORIGIN[0] + 500, ORIGIN[1]),
}


def assessed(streets, barriers, homes, sites, **options):
    with warnings.catch_warnings(action="ignore"):
        network = read_network(streets, barriers=barriers)
        return geoloc.assess(network, homes, existing=sites, **options)


@pytest.mark.parametrize("barrier", ACROSS)
def test_demand_does_not_jump_a_barrier(barrier):
    result = assessed(road(), ACROSS[barrier], points("480 9", "520 9", "900 9"), points("0 0"))
    assert result.demand["network_cost"].tolist() == pytest.approx([480])
    assert result.unserved["reason"].tolist() == ["cut off by a barrier"] * 2


def test_trips_go_round_a_barrier():
    block = lines("0 0, 1000 0", "0 0, 0 100, 1000 100, 1000 0")
    result = assessed(block, ACROSS["point"], points("520 -9"), points("0 0"))
    assert result.summary["transport"] == pytest.approx(100 + 1000 + 100 + 480)


def test_a_flooded_home_keeps_its_street_though_an_open_one_is_near():
    block = lines("0 0, 1000 0", "0 0, 0 100, 1000 100, 1000 0")
    flood = layer(box(400, -20, 600, 20))
    result = assessed(block, flood, points("500 10", "100 0"), points("0 0"))
    assert result.unserved["demand_id"].tolist() == [0]


def test_a_plan_may_serve_both_sides():
    network, homes = read_network(road(), barriers=ACROSS["line"]), points("0 0", "9 0", "900 0")
    with pytest.warns(GeolocWarning, match="barrier.*--parts all"):
        assert geoloc.locate(network, homes).summary["demand_served"] == 2
    assert geoloc.locate(network, homes, parts="all").summary["demand_served"] == 3


def test_a_site_that_is_shut_in_is_named():
    sites = points("0 0", "500 0", name=["Dry", "Wet"])
    result = assessed(road(), ACROSS["polygon"], points("100 0"), sites)
    assert "row 1 (Wet)" in warned(result)


def test_a_barrier_that_touches_nothing_is_named():
    with pytest.warns(GeolocWarning, match="1 of the 2 barriers.*row 1"):
        network = read_network(road(), barriers=points("500 0", "500 300"))
    assert network.summary["edges"] == 0


def test_a_network_with_no_coordinates_is_refused():
    with pytest.raises(GeolocError, match="no coordinates.*--where"):
        read_network(oracle.random_graph(0), barriers=ACROSS["shape"])


@pytest.mark.parametrize("seed", range(10))
def test_closing_a_line_never_improves_a_share_of_all_demand(seed):
    rng, (streets, homes) = np.random.default_rng(seed), town(3 + seed % 3)
    streets["oneway"] = np.where(rng.random(len(streets)) < 0.3 * (seed % 2), "yes", "no")
    demand = {"weight": "people", "within": 150, "group_by": "people"} if seed % 5 else {}
    sites = homes.sample(rng.integers(1, 4), random_state=rng)
    spots = streets.sample(12, replace=True, random_state=rng).interpolate(rng.random(12), True)
    summaries = [
        assessed(
            streets, spots[:count] if count else None, homes if demand else None, sites,
            **{"within": 150} | demand,
        ).summary
        for count in (0, 1, 3, 6, 9, 12)
    ]  # fmt: skip
    for key in "demand_served", "covered_share_of_all":
        assert (np.diff([each[key] for each in summaries]) <= 1e-9).all()
    total = homes["people"].sum() if demand else summaries[0]["network"]["length"]
    for each in summaries:
        assert each["demand_served"] + each["demand_unserved"] == pytest.approx(total)
