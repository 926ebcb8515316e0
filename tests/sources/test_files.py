import gzip
import json
import shutil
import struct
import sys
import zipfile

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely

from geoloc import GeolocError, GeolocWarning, locate, read_network
from tests.samples import ORIGIN, UTM, homes, lines, road


def test_the_only_line_layer_is_picked_and_several_are_listed(tmp_path):
    path = tmp_path / "town.gpkg"
    homes().to_file(path, layer="homes")
    road().to_file(path, layer="Roads")
    assert locate(path, path, weight="people").summary["transport"] == pytest.approx(300)
    road().to_file(path, layer="pipes")
    with pytest.raises(GeolocError, match="several layers: Roads, pipes.*--layer"):
        read_network(path)
    with pytest.raises(GeolocError, match="no layer 'rods'.*homes, Roads, pipes"):
        read_network(path, layer="rods")
    with pytest.raises(GeolocError, match="no lines.*Point"):
        read_network(path, layer="homes")
    assert read_network(path, layer="roads").summary["edges"] == 1


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_shapefiles_zipped_and_without_their_side_files(tmp_path, encoding):
    lines("0 0, 1000 0", name=["Höhe"]).to_file(tmp_path / "road.shp", encoding=encoding)
    with zipfile.ZipFile(tmp_path / "road.zip", "w") as archive:
        for file in tmp_path.glob("road.[sdpc]*"):
            archive.write(file, f"export/{file.name}")
    assert read_network(tmp_path / "road.zip").summary["length"] == pytest.approx(1000)
    for suffix in "prj", "cpg":
        (tmp_path / f"road.{suffix}").unlink()
    with pytest.warns(GeolocWarning, match="no CRS"):
        assert read_network(tmp_path / "road.shp").attributes["name"].tolist() == ["Höhe"]
    (tmp_path / "road.shx").unlink()
    with pytest.raises(GeolocError, match="lacks its .shx"):
        read_network(tmp_path / "road.shp")


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.parquet", "a.fgb"])
def test_a_whole_file_is_read_and_a_truncated_or_empty_one_refused(tmp_path, name):
    path, streets = tmp_path / name, lines(*(f"{x} 0, {x + 1} 0" for x in range(500)))
    streets.to_parquet(path) if name.endswith("parquet") else streets.to_file(path)
    assert read_network(path).summary["length"] == pytest.approx(500)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(GeolocError, match=f"{name}.*truncated"):
        read_network(path)
    path.write_bytes(b"")
    with pytest.raises(GeolocError, match="is empty"):
        read_network(path)
    with pytest.raises(GeolocError, match="does not exist"):
        read_network(tmp_path / "nothing.gpkg")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_geojson_in_other_encodings(tmp_path, encoding):
    text = lines("0 0, 1000 0", name=["Höhe"]).to_crs(4326).to_json(ensure_ascii=False)
    (tmp_path / "road.geojson").write_text(text, encoding=encoding)
    assert read_network(tmp_path / "road.geojson").attributes["name"].tolist() == ["Höhe"]


def test_curves_and_measures(tmp_path):
    x, y = ORIGIN
    arc = struct.pack("<BII6d", 1, 8, 3, x - 100, y, x, y + 100, x + 100, y)
    measured = struct.pack("<BII6d", 1, 2002, 2, x + 100, y, 5, x + 200, y, 6)
    options = {"crs": UTM, "geometry_type": "Unknown", "driver": "GPKG"}
    pyogrio.raw.write(
        str(tmp_path / "a.gpkg"), np.array([arc, measured], object), [], [], **options
    )
    summary = read_network(tmp_path / "a.gpkg").summary
    assert (summary["components"], summary["length"]) == (
        1,
        pytest.approx(100 * np.pi + 100, rel=0.001),
    )


def test_a_ring_of_two_points_does_not_stop_the_run(tmp_path):
    collection = json.loads(homes().to_crs(4326).to_json())
    spot = collection["features"][1]["geometry"]["coordinates"]
    collection["features"][1]["geometry"] = {"type": "Polygon", "coordinates": [[spot, spot]]}
    (tmp_path / "homes.geojson").write_text(json.dumps(collection))
    result = locate(road(), tmp_path / "homes.geojson")
    assert len(result.demand) + len(result.unserved) == 4
    assert result.summary["warnings"]


@pytest.mark.parametrize("name", ["a.osm.gz", "a.csv.gz", "a.zip"])
def test_a_file_that_expands_without_end_is_refused(tmp_path, name):
    block, path = b" " * 10**7, tmp_path / name
    if name.endswith("zip"):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("a.geojson", block * 11)
    else:
        path.write_bytes(gzip.compress(block) * 11)
    with pytest.raises(GeolocError, match="expands past the limit"):
        read_network(path)


def raster(path, values, **options):
    import rasterio

    west, north = ORIGIN[0] - 20_000, ORIGIN[1] + 100
    band = np.full((2, 200), 50, "float32")
    band[0, 90:115], band[1] = [0] * 10 + values + [0] * 10, 0
    profile = {"width": 200, "height": 2, "count": 1, "dtype": "float32", "crs": UTM}
    with rasterio.open(
        path, "w", transform=rasterio.Affine(200, 0, west, 0, -200, north), **profile, **options
    ) as file:
        file.write(band, 1)
    return path


def test_a_raster_gives_only_the_cells_near_the_network(tmp_path):
    path = raster(tmp_path / "people.tif", [6, -200, np.nan, 0, 6], nodata=-200)
    result = locate(road().to_crs(4326), path)
    assert result.summary["demand_total"] == 12
    assert result.summary["mean_cost"] == pytest.approx(50, rel=0.01)
    assert shapely.area(
        gpd.GeoSeries(result.demand.geometry).to_crs(UTM)
    ).tolist() == pytest.approx([200**2] * 2)
    with pytest.raises(GeolocError, match="negative cells.*nodata"):
        locate(road(), raster(tmp_path / "undeclared.tif", [6, -200, 0, 0, 6]))
    with pytest.raises(GeolocError, match="nowhere near"):
        locate(road().translate(0, 90_000), path)


def test_a_missing_extra_gives_the_install_command(tmp_path, monkeypatch):
    path = raster(tmp_path / "people.tif", [1] * 5)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(GeolocError, match=r'pip install ".\[raster\]"'):
        locate(road(), path)


def test_a_geojson_feature_is_never_skipped_in_silence(tmp_path):
    path, text = tmp_path / "homes.geojson", homes().to_crs(4326).to_json()
    path.write_text(text.replace('"people"', '"geometry": "round", "people"'))
    assert len(locate(road(), path).demand) == 4
    path.write_text(text.replace('"Feature"', '"feature"', 1))
    with pytest.raises(GeolocError, match="lists 4 features, but only 3"):
        locate(road(), path)


def test_layers_of_one_name_in_a_zip_are_told_apart(tmp_path):
    for folder, scale in ("north", 1), ("south", 3):
        (tmp_path / "all" / folder).mkdir(parents=True)
        road().scale(scale, 1).to_file(tmp_path / "all" / folder / "roads.shp")
    path = shutil.make_archive(tmp_path / "roads", "zip", tmp_path / "all")
    with pytest.raises(GeolocError, match="several layers: north/roads.shp, south/roads.shp"):
        read_network(path)
    assert read_network(path, layer="south/roads.shp").summary["length"] == pytest.approx(3000)


def test_a_layer_of_a_gzipped_file(tmp_path):
    folders = "".join(
        f"<Folder><name>{name}</name><Placemark><LineString><coordinates>9,0 {end},0</coordinates>"
        "</LineString></Placemark></Folder>"
        for name, end in (("old", 9.01), ("new", 9.03))
    )
    text = f'<?xml version="1.0"?><kml><Document>{folders}</Document></kml>'
    (tmp_path / "pipes.kml.gz").write_bytes(gzip.compress(text.encode()))
    network = read_network(tmp_path / "pipes.kml.gz", layer="new")
    assert network.summary["length"] == pytest.approx(3339.6, abs=0.1)
