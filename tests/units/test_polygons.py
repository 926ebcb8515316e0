"""Units as real ones are: with slivers, overlaps, corners, islands and faults."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

from geoloc import GeolocError, assess, compare, locate
from geoloc.demand.units.neighbours import borders_of
from tests import samples
from tests.units.maps import points, squares

pytestmark = pytest.mark.filterwarnings("ignore::geoloc.GeolocWarning")
GRID = [(x, y) for x in range(4) for y in range(4)]


def pairs_of(*shapes):
    return sorted(map(tuple, borders_of(np.array(shapes)).pairs.tolist()))


def warned(result):
    return " ".join(result.summary["warnings"])


@pytest.mark.parametrize(
    ("other", "is_neighbour"),
    [
        ((100, 0, 200, 100), True),
        ((100, 30, 200, 60), True),  # Its corners are no vertices of the first.
        ((100.4, 0, 200, 100), True),
        ((90, 0, 200, 100), True),
        ((-50, 40, 150, 60), True),  # across it
        ((20, 20, 40, 40), True),  # within it
        ((100, 100, 200, 200), False),
        ((99.9, 99.9, 200, 200), False),
        ((110, 0, 200, 100), False),
    ],
)
def test_neighbours_share_a_border(other, is_neighbour):
    assert (
        pairs_of(shapely.box(0, 0, 100, 100), shapely.box(*other), None) == [(0, 1)] * is_neighbour
    )


def test_a_shaken_grid_keeps_its_neighbours_and_its_areas_have_no_flaws():
    rng, cells = np.random.default_rng(0), squares(GRID, people=range(16))
    clean = pairs_of(*cells.geometry)
    corners = shapely.get_coordinates(cells.geometry).reshape(16, 5, 2)[:, :4]
    cells["geometry"] = shapely.polygons(corners + rng.uniform(-0.3, 0.3, corners.shape))
    assert len(clean) == 24
    assert pairs_of(*cells.geometry) == clean
    result = locate(None, cells, weight="people", p=2)
    one, other = result.service_areas.geometry
    assert one.is_valid
    assert other.is_valid
    assert one.intersection(other).area < 1e-6
    assert "with an overlap" in warned(result)


def test_an_area_is_not_joined_at_a_corner():
    """Only the two diagonals would be even."""
    cells = squares([(0, 0), (1, 0), (1, 1), (0, 1)], people=[4, 3, 2, 3])
    assert locate(None, cells, weight="people", max_imbalance=0).summary["target_met"] is False
    assert locate(None, cells, weight="people", max_imbalance=0, connected=False).summary[
        "target_met"
    ]


def test_an_island_goes_with_the_nearest_and_is_told():
    result = locate(None, squares([(0, 0), (1, 0), (2, 0), (3, 0), (5, 0)]), p=2, lam=1)
    facility = result.units["facility"].tolist()
    assert facility[3] == facility[4] != facility[0]
    assert "2 groups that share no border" in warned(result)


def test_faulty_rows_are_repaired_or_named():
    cells = squares(GRID[:6], key=[*"abcdef"])
    ring = shapely.get_coordinates(cells.geometry[0])
    cells.loc[0, "geometry"], cells.loc[5, "geometry"] = shapely.Polygon(ring[[0, 2, 1, 3]]), None
    result = locate(None, cells, p=2)
    assert "Repaired 1 invalid polygon" in warned(result)
    assert result.unserved["key"].tolist() == ["f"]
    assert result.units.set_index("key")["facility"].isna().to_dict() == {
        k: k == "f" for k in "abcdef"
    }


def test_empty_units_go_with_their_side():
    cells = squares([(x, y) for x in range(10) for y in range(3)])
    homes = points([(50, 150), (950, 150)])
    result = locate(None, homes, units=cells, p=2)
    assert result.units["facility"].tolist() == [1] * 15 + [2] * 15


@pytest.fixture(scope="module")
def town():
    streets, homes = samples.town()
    cells = squares([(x - 0.5, y - 0.5) for x in range(5) for y in range(5)], code=range(100, 125))
    return streets, homes, cells


def test_on_streets_units_stay_whole_and_travel_is_true(town, tmp_path):
    streets, homes, cells = town
    result = locate(streets, homes, weight="people", units=cells, p=3, max_imbalance=0.3)
    within = gpd.sjoin(result.demand, result.units[["facility", "geometry"]])
    assert len(within) == len(homes)
    assert (within["facility_left"] == within["facility_right"]).all()
    assert result.units["code"].tolist() == cells["code"].tolist()
    assert result.service_areas.count_geometries().tolist() == [1, 1, 1]
    # Scored again with no units at all.
    served = homes.assign(site=result.demand["facility"].to_numpy())
    sites = result.facilities[["facility", "geometry"]].rename(columns={"facility": "site"})
    again = assess(streets, served, weight="people", existing=sites, current="site")
    assert again.summary["transport"] == pytest.approx(result.summary["transport"])
    result.write(path := tmp_path / "plan.gpkg")
    assert (
        gpd.read_file(path, layer="units")["facility"].tolist() == result.units["facility"].tolist()
    )
    stored = assess(streets, homes, weight="people", units=cells, current=path)
    assert stored.summary["transport"] == pytest.approx(result.summary["transport"])


def test_a_bridge_joins_units_that_do_not_touch():
    """The river is narrowest in the north, and the bridge is in the south."""
    boxes = (0, 0, 100, 100), (0, 100, 190, 200), (200, 0, 300, 100), (200, 100, 300, 200)
    cells = samples.layer(*(samples.box(*each) for each in boxes))
    roads = samples.lines("50 150, 50 50", "50 50, 250 50", "250 50, 250 150")
    homes = points([(50, 50), (50, 150), (250, 50), (250, 150)], people=[1, 9, 1, 9])
    result = locate(roads, homes, weight="people", units=cells, p=3, max_imbalance="off")
    assert result.summary["transport"] == pytest.approx(100)
    assert "share no border" not in warned(result)


def test_two_schools_may_stand_in_one_unit(town):
    streets, homes, cells = town
    schools = points([(90, 100), (110, 100), (300, 300)])
    result = locate(
        streets, homes, weight="people", units=cells, existing=schools, max_imbalance=0.5
    )
    assert result.facilities["demand"].min() > 0
    assert (
        result.units.groupby("facility")["demand"].sum().tolist()
        == result.facilities["demand"].tolist()
    )


def test_demand_outside_the_units_is_counted(town):
    streets, homes, cells = town
    result = locate(streets, homes, units=cells.iloc[:10], max_snap=50, max_imbalance="off")
    assert set(result.unserved["reason"]) >= {"outside the units"}
    assert len(result.demand) + len(result.unserved) == len(homes)
    assert "lie in no unit" in warned(result)


def test_today_is_rounded_to_units_and_that_is_told(town):
    streets, homes, cells = town
    schools = points([(0, 100), (300, 100)], name=["W", "E"])
    homes = homes.assign(school=np.where(homes.geometry.x - samples.ORIGIN[0] < 100, "W", "E"))
    result = locate(streets, homes, units=cells, existing=schools, current="school", max_moved=0)
    assert "Today's areas divide" in warned(result)
    assert not result.units["moved"].any()
    with pytest.raises(GeolocError, match="one unit to two sites"):
        locate(streets, homes, units=cells, existing=schools, locked="school")


def test_units_on_several_parts_of_a_network():
    roads = samples.lines("0 50, 200 50", "1000 50, 1200 50")
    cells = squares([(0, 0), (1, 0), (10, 0), (11, 0)], people=[1, 1, 1, 1])
    plans = compare(roads, cells, [2, 4], weight="people", units=cells, parts="all")
    assert plans[2].units["facility"].tolist() == [1, 1, 2, 2]
    assert plans[4].units["facility"].tolist() == [1, 2, 3, 4]


def test_the_outline_cuts_areas(town):
    streets, homes, _ = town
    land = samples.layer(samples.box(50, 50, 350, 250))
    assert locate(streets, homes, outline=land).service_areas.area.sum() == pytest.approx(300 * 200)
    with pytest.raises(GeolocError, match="lies apart"):
        locate(streets, homes, outline=land.translate(9000))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tree": "mst"}, "--tree auto"),
        ({"p": 26}, "unit of its own"),
        ({"capacity": 3, "p": 25}, "a unit's demand is never divided"),
        ({"units": points([(0, 0)])}, "no polygons"),
        ({"units": squares([(90, 90)])}, "No demand lies in or near a unit"),
    ],
)
def test_refusals_name_their_cause(town, options, message):
    with pytest.raises(GeolocError, match=message):
        locate(*town[:2], **{"units": town[2]} | options)
