"""Rasters that wrap round the world, or store their values in another form."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

from geoloc import GeolocWarning, locate


def world(tmp_path, west, cells, dtype="float32", scale=1.0, offset=0.0, nodata=None):
    """One row of cells of 0.01°, round the equator. `cells` has their values by longitude."""
    band = np.full((1, 36_000), nodata or 0, dtype)
    for lon, value in cells.items():
        band[0, int((lon - west) % 360 * 100)] = value
    grid = rasterio.Affine(0.01, 0, west, 0, -0.01, 0.005)
    path = tmp_path / "people.tif"
    with rasterio.open(path, "w", "GTiff", 36_000, 1, 1, "EPSG:4326", grid, dtype, nodata) as file:
        file.write(band, 1)
        file.scales, file.offsets = [scale], [offset]
    return path


def street(*lons):
    return gpd.GeoSeries([shapely.LineString([(lon, 0) for lon in lons])], crs=4326)


@pytest.mark.parametrize("west", [-180, 0])
@pytest.mark.parametrize("lons", [(179.995, -179.995), (-0.005, 0.005), (-70.005, -69.995)])
def test_any_longitude_in_either_convention(tmp_path, west, lons):
    path = world(tmp_path, west, {lons[0]: 5, lons[1]: 20, 100.005: 99})
    summary = locate(street(*lons), path, p=1).summary
    assert (summary["demand_total"], summary["demand_served"]) == (25, 25)


def test_scale_offset_and_an_undeclared_nodata(tmp_path):
    path = world(tmp_path, -180, {9.005: 0, 9.015: 10}, "uint16", 2, 10, nodata=7)
    assert locate(street(9.005, 9.015), path).demand["demand"].tolist() == [10, 30]
    path = world(tmp_path, -180, {9.005: 65535, 9.015: 10}, "uint16")
    with pytest.warns(GeolocWarning, match="65535 in 1 cell.*nodata"):
        locate(street(9.005, 9.015), path)
