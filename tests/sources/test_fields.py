"""Attributes come out as they went in."""

import datetime
import json
import shutil

import pandas as pd
import pyogrio
import pytest
import shapely
from typer.testing import CliRunner

from geoloc import GeolocWarning, locate, read_network
from geoloc.cli.commands import app
from tests.samples import UTM, homes, lines, road


def test_keys_large_integers_booleans_and_dates(tmp_path):
    columns = {
        "site_id": [4711, 4712, 4715, 4720],
        "cell": pd.array([617700169958293503, None, 1, 2], "Int64"),
        "open": pd.array([True, None, False, True], "boolean"),
        "built": [datetime.date(1999, 1, 2), None, *[datetime.date(2020, 2, 29)] * 2],
    }
    path, out = tmp_path / "homes.gpkg", tmp_path / "plan.gpkg"
    pyogrio.write_dataframe(homes().assign(**columns), path, use_arrow=True, FID="site_id")
    result = locate(road(), path, candidates=path)
    assert set(result.facilities["site_id"]) < set(columns["site_id"])
    for name in "plan.gpkg", "web", "plan.html":
        result.write(tmp_path / name)
    stored = pyogrio.read_arrow(out, layer="demand")[1].to_pydict()
    as_json = json.loads((tmp_path / "web/demand.geojson").read_text())["features"]
    for name, values in columns.items():
        assert stored[name] == [None if pd.isna(value) else value for value in values]
        first = as_json[0]["properties"][name]
        assert first == (str(values[0]) if name == "built" else values[0])


@pytest.mark.parametrize("odd", [[True, False], "2021-02-30"])
def test_geojson_keeps_its_ids_and_an_odd_column_stops_nothing(tmp_path, odd):
    features = [
        {"type": "Feature", "id": 70 - k, "properties": {"odd": odd}, "geometry": shape}
        for k, shape in enumerate(map(shapely.geometry.mapping, homes().to_crs(4326).geometry))
    ]
    path = tmp_path / "homes.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    demand = locate(road(), path).demand
    assert demand["id"].tolist() == [70, 69, 68, 67]
    assert demand["odd"][0] in (odd, json.dumps(odd)) or json.loads(demand["odd"][0]) == odd


def test_a_plain_layer_gains_no_column(tmp_path):
    for name in "homes.gpkg", "homes.geojson", "homes.shp", "homes.fgb":
        homes().to_file(tmp_path / name)
        assert list(locate(road(), tmp_path / name).demand)[-3:] == [
            "access_distance", "people", "geometry",
        ]  # fmt: skip


def test_parquet_with_bare_wkb(tmp_path):
    pd.DataFrame({"geom": road().geometry.to_wkb()}).to_parquet(tmp_path / "roads.parquet")
    assert read_network(tmp_path / "roads.parquet", crs=UTM).summary["length"] == 1000


@pytest.mark.parametrize(
    ("encoding", "word"), [("utf-8", "Straße"), ("cp1251", "Москва и область")]
)
def test_a_zipped_shapefile_that_does_not_state_its_encoding(tmp_path, encoding, word):
    (tmp_path / "in").mkdir()
    homes().assign(name=word).to_file(tmp_path / "in/homes.shp", encoding=encoding)
    (tmp_path / "in/homes.cpg").unlink()
    path = shutil.make_archive(tmp_path / "homes", "zip", tmp_path / "in")
    with pytest.warns(GeolocWarning) as told:
        result = locate(road(), path, max_imbalance=5)
    assert result.demand["name"][0] == word
    assert any("--demand-encoding" in str(each.message) for each in told) == (encoding != "utf-8")
    assert locate(road(), path, demand_encoding="latin-1").demand["name"][0] != word


@pytest.mark.parametrize("name", ["new!/roads.gpkg", "a;b.gpkg", "x!y/a;b#1.shp"])
def test_paths_that_look_like_addresses(tmp_path, name):
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    (tmp_path / "plain").mkdir()
    road().to_file(tmp_path / "plain" / f"roads{path.suffix}")
    for part in (tmp_path / "plain").iterdir():
        part.rename(path.with_suffix(part.suffix))
    result = locate(path, homes())
    for output in path.with_suffix(".gpkg"), path.with_name("we;b!"):
        result.write(output)
    for source, layer in (
        (path.with_suffix(".gpkg"), "service_lines"),
        (output / "service_lines.geojson", None),
    ):
        assert read_network(source, layer).summary["length"] == pytest.approx(1000, rel=1e-3)


def test_nulls_and_dates_in_the_columns_that_a_network_uses(tmp_path):
    streets = lines("0 0, 500 0", "500 0, 1000 0", "200 -50, 200 50", "0 0, 0 90").assign(
        highway="residential",
        oneway=pd.array([False, None, None, True], "boolean"),
        bridge=pd.array([None, False, True, None], "boolean"),
        layer=pd.array([None, 0, 1, None], "Int32"),
        maxspeed=pd.array([36, 36, None, None], "Int64"),
        built=[
            datetime.date(1999, 1, 2),
            None,
            datetime.date(2001, 1, 1),
            datetime.date(2030, 1, 1),
        ],
    )
    path = tmp_path / "roads.gpkg"
    pyogrio.write_dataframe(streets, path, use_arrow=True)
    where = "(built IS NULL OR built < '2020-01-01') AND (layer IS NULL OR layer < 2)"
    network = read_network(
        path, cost="time", network_type="drive", where=where, join_crossings=True
    )
    assert (network.summary["length"], network.summary["components"]) == (1100, 2)
    result = locate(network, homes(), weight="people")
    assert result.summary["transport"] == pytest.approx(300 / 10)
    for name in "plan.gpkg", "web", "plan.html":
        result.write(tmp_path / name)
    assert (
        CliRunner().invoke(app, ["inspect", str(path), "-o", f"{tmp_path}/p.gpkg"]).exit_code == 0
    )
