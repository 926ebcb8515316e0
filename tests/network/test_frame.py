import geopandas as gpd
import numpy as np
import pytest
import shapely

from geoloc import GeolocError, GeolocWarning, locate, read_network
from tests.samples import UTM, lines, town

FEET = "+proj=tmerc +lat_0=49 +lon_0=9 +units=us-ft +datum=WGS84"


@pytest.mark.parametrize("crs", ["EPSG:4326", FEET, "EPSG:3857", "EPSG:32635", "ESRI:54009"])
def test_the_same_plan_in_any_crs(crs):
    streets, homes = town()
    expected = locate(streets, homes, weight="people")
    found = locate(streets.to_crs(crs), homes.to_crs(3035), weight="people")
    assert found.summary["transport"] == pytest.approx(expected.summary["transport"], rel=0.002)
    assert found.demand["facility"].tolist() == expected.demand["facility"].tolist()
    assert found.service_areas.crs == crs
    assert found.service_areas.to_crs(UTM).contains(expected.facilities).all()


def test_across_the_180th_meridian(tmp_path):
    streets, homes = town()
    expected = locate(streets, homes, weight="people").summary["transport"]
    pacific = "+proj=tmerc +lon_0=180 +k=0.9996 +x_0=500200 +ellps=GRS80"
    streets, homes = (
        each.set_crs(pacific, allow_override=True).to_crs(4326) for each in (streets, homes)
    )
    result = locate(streets, homes, weight="people")
    assert result.summary["transport"] == pytest.approx(expected, rel=0.001)
    assert result.service_areas.is_valid.all()
    result.write(tmp_path / "web")
    areas = gpd.read_file(tmp_path / "web" / "service_areas.geojson")
    assert np.abs(areas.total_bounds).max() <= 180
    assert shapely.area(areas.geometry.to_numpy()).sum() < 1e-4


def test_no_crs_means_own_units_and_a_tolerance_to_match():
    degrees = lines("0 0, 100 0", "0 50, 100 50").to_crs(4326).set_crs(None, allow_override=True)
    with pytest.warns(GeolocWarning, match="no CRS.*own units.*--crs.*4326"):
        network = read_network(degrees)
    assert (network.summary["components"], network.cost_unit) == (2, "units")
    assert read_network(degrees, crs=4326).summary["length"] == pytest.approx(200 / 0.9996)


def test_impossible_degrees_name_the_flag():
    swapped = gpd.GeoSeries.from_wkt(["LINESTRING(38 -122, 38.01 -122)"], crs=4326)
    with pytest.raises(GeolocError, match="swapped.*--swap-xy"):
        read_network(swapped)
    assert read_network(swapped, swap_xy=True).summary["length"] == pytest.approx(1110, abs=1)
    with pytest.raises(GeolocError, match="in degrees.*--crs"):
        read_network(lines("0 0, 1 0"), crs=4326)
    with pytest.raises(GeolocError, match="no known CRS"):
        read_network(lines("0 0, 1 0"), crs="EPSG:0")
