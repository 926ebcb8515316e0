"""Travel in a straight line, or by a table of trips."""

import json

import numpy as np
import pandas as pd
import pyproj
import pytest
from typer.testing import CliRunner

from geoloc import GeolocError, assess, locate, solve_matrix
from geoloc.cli.commands import app
from tests import samples
from tests.units.maps import points, squares

pytestmark = pytest.mark.filterwarnings("ignore::geoloc.GeolocWarning")


def row_of_five():
    return squares(
        [(x, 0) for x in range(5)], births=[3, 1, 1, 1, 4], id=[f"0{k}" for k in range(5)]
    )


def trips(ids=range(5)):
    """A minute a step, but three across the middle."""
    at = np.array([0, 1, 4, 5, 6])
    pairs = [
        (one, other, abs(at[i] - at[j])) for i, one in enumerate(ids) for j, other in enumerate(ids)
    ]
    return pd.DataFrame(pairs, columns=["from_id", "to_id", "travel_time"])


def test_the_command_needs_only_polygons(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    row_of_five().to_file("counties.shp")
    asked = ["locate", "--demand", "counties.shp", "--weight", "births", "-p", "2"]
    outputs = ["-o", "plan.gpkg", "--report", "plan.html", "--plot", "plan.png", "--json"]
    summary = json.loads(CliRunner().invoke(app, asked + outputs).stdout)
    assert (summary["travel"], summary["transport"]) == ("straight line", 400)
    assert "in a straight line" in (tmp_path / "plan.html").read_text("utf-8")
    again = ["assess", *asked[1:5], "--current", "plan.gpkg", "--json"]
    assert json.loads(CliRunner().invoke(app, again).stdout)["transport"] == 400
    assert (
        "--tolerance describes a network"
        in CliRunner().invoke(app, [*asked, "--tolerance", "5"]).stderr
    )


def test_straight_lines_are_in_ground_metres():
    towns = pd.DataFrame({"lon": [10.0, 11.0], "lat": [60.0, 60.5], "people": [2, 1]})
    apart = pyproj.Geod(ellps="WGS84").inv(10, 60, 11, 60.5)[2]
    assert locate(None, towns, weight="people", p=1).summary["transport"] == pytest.approx(
        apart, 1e-4
    )


def test_points_agree_with_their_matrix(tmp_path):
    rng = np.random.default_rng(0)
    xy, people = rng.uniform(0, 1000, (150, 2)), rng.integers(1, 9, 150)
    result = locate(None, points(xy, people=people), weight="people", p=12, lam=1, gap=0)
    best = solve_matrix(np.linalg.norm(xy[:, None] - xy, axis=2), people, 12, gap=0)
    assert best.bound <= result.summary["transport"] <= 1.002 * best.transport
    assert 0.99 * best.transport <= result.summary["bound"] <= best.transport
    assert result.units is None
    result.write(tmp_path / "plan")
    assert result.service_areas.contains(result.facilities).all()


def test_trips_are_keyed_to_the_demand():
    result = locate(None, row_of_five(), weight="births", trips=trips(), lam=1)
    assert (result.summary["travel"], result.summary["cost_unit"]) == ("trips", "travel_time")
    assert result.summary["transport"] == 4
    assert result.units["facility"].tolist() == [1, 1, 2, 2, 2]
    assert "by a table of trips" in repr(result)


def test_trips_need_no_places_at_all(tmp_path):
    zones = pd.DataFrame({"zone": [*"abcd"], "people": [1, 2, 3, 4]})
    rows = (
        ("a", "X", 1),
        ("b", "X", 2),
        ("b", "Y", 9),
        ("c", "Y", 3),
        ("c", "X", 5),
        ("d", "Y", None),
    )
    table = pd.DataFrame(rows, columns=["from_id", "to_id", "duration"])
    result = locate(None, zones, weight="people", trips=table, p=1)
    assert result.facilities["facility_name"].tolist() == ["X"]
    assert result.summary["transport"] == 1 + 4 + 15
    assert result.summary["unserved_by_reason"] == {"no trip in the table": 4}
    for name in "plan.gpkg", "plan.html", "plan.png":
        result.write(tmp_path / name)
    assert (
        assess(None, zones, weight="people", trips=table, existing=["X", "Y"]).summary["transport"]
        == 14
    )


def test_trips_may_run_from_the_facility():
    table = trips().assign(
        travel_time=lambda rows: rows["travel_time"] * (1 + 9 * (rows["from_id"] > 0))
    )
    sites = [
        locate(None, row_of_five(), trips=table, p=1, direction=way).facilities["id"][0]
        for way in ("to", "from")
    ]
    assert sites == ["02", "00"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"trips": trips([*"vwxyz"])}, "No column of the demand table has the IDs"),
        ({"trips": trips().drop(columns="to_id")}, "from_id and to_id"),
        ({"trips": trips().assign(travel_time=-1)}, "negative"),
        ({"trips": trips().query("travel_time < 2"), "p": 1}, "--partial"),
        ({"trips": trips(), "network": samples.road()}, "only one of the two"),
        ({"objective": "borders"}, "Give a network"),
        ({"tree": "mst"}, "needs a network"),
        ({"demand": None}, "Give one network"),
        ({"demand": pd.DataFrame({"id": [1]})}, "does not say where"),
    ],
)
def test_refusals_name_their_cause(options, message):
    with pytest.raises(GeolocError, match=message):
        locate(**{"demand": row_of_five()} | options)
