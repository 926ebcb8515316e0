import json
import sqlite3
import subprocess
import sys
from contextlib import closing

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from geoloc import GeolocError, locate
from geoloc.network.drawing import Drawing
from geoloc.output.store import drafts
from tests.samples import DEMO, homes, road, snapshot, town

LAYERS = ["facilities", "service_areas", "service_lines", "demand", "unserved"]


@pytest.fixture(scope="module")
def result():
    awkward = {
        "fid": ["a"] * 4, "facility": list("wxyz"), "demand": [9] * 4, "Name": ["A"] * 4,
        "name": ["</script>"] * 4, "tags": [[1, 2], "plain", None, {"k": 1}], "geom": [1] * 4,
        "fill": [0] * 4, "marker-color": ["mine"] * 4, "when": pd.to_timedelta([1, 2, 3, 4], "D"),
        "hash": np.full(4, 2**63, np.uint64), "half": np.ones(4, np.float16),
    }  # fmt: skip
    return locate(road(), homes().assign(**awkward), weight="people")


def test_a_geopackage_keeps_every_row_and_column(result, tmp_path):
    path = tmp_path / "new folder" / "plan.gpkg"
    result.write(path)
    assert sorted(pyogrio.list_layers(path)[:, 0]) == sorted(
        [*LAYERS, "front", "borders", "alternatives"]
    )
    demand = pyogrio.read_dataframe(path, layer="demand")
    assert demand.crs == road().crs
    assert demand["facility"].tolist() == [1, 1, 2, 2]
    assert demand["facility_input"].tolist() == list("wxyz")
    assert demand["tags"].dropna().tolist() == ["[1, 2]", "plain", '{"k": 1}']
    assert {"fid_input", "demand_input", "Name", "name_input", "geom_input", "when"} <= set(demand)
    assert (demand["hash"][0], demand["half"][0]) == (str(2**63), 1)
    stored = pyogrio.read_info(path, layer="front")["dataset_metadata"]["GEOLOC_SUMMARY"]
    assert json.loads(stored) == result.summary
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10200,)


def test_a_folder_holds_styled_rfc_7946_geojson(result, tmp_path):
    result.write(tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text()) == result.summary
    assert pd.read_csv(tmp_path / "front.csv")["transport"].tolist() == pytest.approx(
        result.front["transport"].tolist()
    )
    layers = {name: json.loads((tmp_path / f"{name}.geojson").read_text()) for name in LAYERS}
    assert not any("crs" in layer for layer in layers.values())
    area, site, home = (
        layers[name]["features"][0] for name in ("service_areas", "facilities", "demand")
    )
    assert shapely.LinearRing(area["geometry"]["coordinates"][0][0]).is_ccw
    assert site["geometry"]["coordinates"] == pytest.approx([9, 49.6525], abs=1e-4)
    assert area["properties"]["fill"] == site["properties"]["marker-color"] == "#0072B2"
    assert home["properties"]["marker-color_input"] == "mine"


def test_node_ids_cannot_become_formulas(tmp_path):
    locate(nx.Graph([("=1+1", "@x", {"length": 1})])).write(tmp_path)
    front = pd.read_csv(tmp_path / "front.csv")
    assert [front["node_1"][0], front["node_2"][0]] == ["'=1+1", "'@x"]


def test_geojson_needs_a_crs(tmp_path):
    with pytest.raises(GeolocError, match="no CRS.*--crs"):
        locate(road().set_crs(None, allow_override=True)).write(tmp_path / "web")


@pytest.mark.parametrize("name", ["plan.gpkg", "web", "plan.html", "plan.svg"])
def test_outputs_are_replaced_only_on_request(result, tmp_path, name):
    locate(road()).write(tmp_path / name)
    notes = (tmp_path / name if name == "web" else tmp_path) / "notes.txt"
    notes.write_text("mine")
    before = snapshot(tmp_path)
    with pytest.raises(GeolocError, match="exists already.*--overwrite"):
        result.write(tmp_path / name)
    assert snapshot(tmp_path) == before
    result.write(tmp_path / name, overwrite=True)
    assert snapshot(tmp_path).keys() == before.keys()
    assert snapshot(tmp_path) != before
    assert notes.read_text() == "mine"


@pytest.mark.parametrize("name", ["plan.gpkg", "web"])
def test_an_interrupt_leaves_earlier_files_intact(result, tmp_path, monkeypatch, name):
    result.write(tmp_path / name)
    before, write = snapshot(tmp_path), drafts._write

    def interrupted(table, path, layer, *rest):
        if layer == "demand":
            raise KeyboardInterrupt
        write(table, path, layer, *rest)

    monkeypatch.setattr(drafts, "_write", interrupted)
    with pytest.raises(KeyboardInterrupt):
        result.write(tmp_path / name, overwrite=True)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("name", ["plan.gpkg", "web", "plan.html", "plan.pdf"])
def test_a_full_disk_leaves_earlier_files_intact(result, tmp_path, name):
    result.write(tmp_path / name)
    before = snapshot(tmp_path)
    code = (
        "import geoloc, resource, sys; result = geoloc.locate(sys.argv[1], sys.argv[1]);"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000));"
        "result.write(sys.argv[2], overwrite=True)"
    )
    ended = subprocess.run(
        [sys.executable, "-c", code, DEMO, tmp_path / name], capture_output=True, text=True
    )
    assert "OutputError: Cannot write" in ended.stderr
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "magic"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_pictures(result, tmp_path, name, magic):
    result.write(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(magic)


def test_the_figure_marks_the_plan_and_the_unserved():
    from matplotlib import pyplot

    people = homes()
    people.loc[1, "geometry"] = shapely.Point(500_000, 5_500_600)
    result = locate(road(), people, weight="people")
    figure = result.plot()
    legend = [text.get_text() for text in figure.legends[0].get_texts()]
    assert "Not served, 12.5% of the demand: too far from the network" in legend
    assert [text.get_text() for text in figure.axes[0].texts] == ["1", "2", "200 m"]
    pyplot.close(figure)
    result = locate(*town(7))
    figure = result.plot()
    [star] = (line for line in figure.axes[3].lines if line.get_label() == "This plan")
    assert star.get_xydata()[0] == pytest.approx(
        [result.summary[k] for k in ("imbalance_share", "mean_cost")]
    )
    pyplot.close(figure)


def test_notebook_views_keep_text_as_text():
    from geoloc import read_network

    unit = "<i>`${x}`{{7*7}}"
    result = locate(read_network(road().assign(**{unit: 5}), cost=unit), homes())
    page = result.explore().get_root().render()
    assert "#D55E00" in page
    assert not any(text in page for text in ("<i>", "${x}", "`49"))
    assert "&lt;i&gt;" in result._repr_html_()


@pytest.mark.parametrize("has_point", [False, True])
def test_layers_that_are_packed_and_written_in_parts_are_the_same(tmp_path, monkeypatch, has_point):
    pytest.importorskip("pyarrow")
    streets, buildings = (
        gpd.read_file(DEMO, layer=name)[["geometry"]][:300] for name in ("streets", "buildings")
    )
    for table in streets, buildings:
        table["name"] = pd.Series(table.index.map(str), dtype="string[pyarrow]").shift()
    buildings.loc[5, "geometry"] = None
    if has_point:
        buildings.loc[299, "geometry"] = buildings.geometry[299].centroid
    locate(streets, buildings).write(tmp_path / "whole.gpkg")
    for name in "arrays._BATCH", "output.store.drafts._MOST_WHOLE", "demand.places._MANY_POLYGONS":
        monkeypatch.setattr(f"geoloc.{name}", 28)
    locate(streets, buildings).write(tmp_path / "parts.gpkg")
    for name in LAYERS:
        files = tmp_path / "parts.gpkg", tmp_path / "whole.gpkg"
        parts, whole = (gpd.read_file(file, layer=name) for file in files)
        assert parts.equals(whole) and parts.crs == whole.crs
        assert len({pyogrio.read_info(file, layer=name)["geometry_type"] for file in files}) == 1

    def interrupted(drawing):
        calls.append(drawing)
        if len(calls) > 5:
            raise KeyboardInterrupt
        return lines(drawing)

    result, calls, lines = locate(streets, buildings), [], Drawing.lines
    assert result.alternatives is not None
    monkeypatch.setattr(Drawing, "lines", interrupted)
    with pytest.raises(KeyboardInterrupt):
        result.write(tmp_path / "never.gpkg")
    assert not (tmp_path / "never.gpkg").exists()
