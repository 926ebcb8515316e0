"""A GeoPackage is a container: writing a plan into one loses nothing that is there."""

import json
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
from geopandas.testing import assert_geodataframe_equal
from typer.testing import CliRunner

from geoloc import GeolocError, locate
from geoloc.cli.commands import app
from geoloc.sources import geopackage
from tests.samples import RELEASES, UTM, homes, road, town

PLAN = {"facilities", "service_areas", "service_lines", "demand", "unserved", "front"}
PLAN |= {"borders", "alternatives"}


def sql(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return [database.execute(statement).fetchall() for statement in statements][-1]


def content(path):
    """Every definition and every row, each with its table's name."""
    tables = sql(path, "SELECT name FROM sqlite_master WHERE type = 'table'")
    return {
        (table, row)
        for (table,) in [*tables, ("sqlite_master",)]
        for row in sql(path, f'SELECT * FROM "{table}"')
    }


def stored(path, item="GEOLOC_SUMMARY"):
    return json.loads(pyogrio.read_info(path, layer=0)["dataset_metadata"][item])


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def add_raster(path):
    grid, options = rasterio.Affine(100, 0, 5e5, 0, -100, 55e5), {"RASTER_TABLE": "ground"}
    with rasterio.open(path, "w", "GPKG", 4, 4, 1, UTM, grid, "uint8", **options) as raster:
        raster.write(np.full((4, 4), 9, "uint8"), 1)


@pytest.fixture
def project(tmp_path):
    path = tmp_path / "project.gpkg"
    add_raster(path)
    road().to_file(path, layer="road", dataset_metadata={"OWNER": "Water & Roads"})
    homes().to_file(path, layer="homes", layer_metadata={"SURVEYED": "May"})
    style = pd.DataFrame({"f_table_name": ["road"], "styleQML": ["<qgis/>"]})
    pyogrio.write_dataframe(style, path, layer="layer_styles")
    sql(
        path,
        "CREATE TABLE qgis_projects (name TEXT PRIMARY KEY, metadata BLOB, content BLOB)",
        "INSERT INTO qgis_projects VALUES ('town', '{}', x'504b0304')",
    )
    return path


@pytest.fixture(scope="module")
def two():
    return locate(road(), homes(), weight="people")


@pytest.fixture(scope="module")
def one():
    return locate(road(), homes(), p=1)


def assert_holds_plan(path, result):
    assert sql(path, "PRAGMA integrity_check") == [("ok",)]
    assert sql(path, "PRAGMA foreign_key_check") == []
    assert stored(path) == result.summary
    for name in PLAN:
        assert pyogrio.read_info(path, layer=name)["features"] == len(getattr(result, name))
    # By a box, which goes through the spatial index.
    box = tuple(result.service_areas.total_bounds)
    found = pyogrio.read_dataframe(path, layer="service_areas", bbox=box)
    assert_geodataframe_equal(found, result.service_areas, check_dtype=False, check_like=True)


@pytest.mark.parametrize("overwrite", [False, True])
def test_a_plan_is_added_and_all_else_stays(project, two, overwrite):
    before = content(project)
    two.write(project, overwrite=overwrite)
    assert list(project.parent.iterdir()) == [project]
    assert before <= content(project)
    assert_holds_plan(project, two)
    assert pyogrio.read_info(project, layer="road")["dataset_metadata"]["OWNER"] == "Water & Roads"
    with rasterio.open(project) as raster:
        assert raster.read(1).sum() == 9 * 16


def test_an_earlier_plan_is_replaced_only_on_request(project, one, two):
    mine = content(project)
    two.write(project)
    assert_holds_plan(project, two)
    with_plan = content(project)
    with pytest.raises(GeolocError, match="earlier run of geoloc.*--overwrite"):
        one.write(project)
    assert content(project) == with_plan
    one.write(project, overwrite=True)
    assert mine <= content(project)
    assert_holds_plan(project, one)
    assert len(sql(project, "SELECT * FROM gpkg_metadata")) == 2 + 1 + len(PLAN)


def test_the_file_that_was_read_takes_its_plan_and_reads_the_same_again(project):
    before, first = content(project), locate(project, project, weight="people")
    first.write(project, overwrite=True)
    ask = "locate", project, "--demand", project, "--weight", "people", "--json"
    assert json.loads(command(*ask, "-o", project, "--overwrite").stdout) == first.summary
    assert command("inspect", project, "-o", project).exit_code == 0
    assert before <= content(project)


def test_the_command_keeps_an_earlier_plan_that_it_reads(project, two):
    two.write(project)
    ended = command(
        "locate", project, "--existing-layer", "facilities", "-o", project, "--overwrite"
    )
    assert "would replace an input" in ended.output


@pytest.mark.parametrize("name", ["demand", "Facilities"])
@pytest.mark.parametrize("earlier", [None, "today", *RELEASES])
def test_a_users_layer_of_the_same_name_is_refused(project, two, name, earlier):
    if earlier == "today":
        two.write(project)
    elif earlier:
        shutil.copy(RELEASES[earlier] / "plan.gpkg", project)
    homes().to_file(project, layer=name, OVERWRITE="YES")
    before = project.read_bytes()
    for overwrite in False, True:
        with pytest.raises(GeolocError, match=f"did not write.*: {name}\\. Rename"):
            two.write(project, overwrite=overwrite)
    assert project.read_bytes() == before


def test_a_users_copy_of_a_plans_layer_and_a_view_are_the_users(project, two):
    two.facilities.to_file(project, layer="facilities")
    sql(project, "CREATE VIEW front AS SELECT 1")
    with pytest.raises(GeolocError, match="did not write.*facilities, front"):
        two.write(project, overwrite=True)


def test_a_layer_that_was_renamed_to_keep_it_stays(project, one, two):
    two.write(project)
    renaming = [
        f"UPDATE {register} SET table_name = 'kept' WHERE table_name = 'front'"
        for register in ("gpkg_contents", "gpkg_ogr_contents", "gpkg_metadata_reference")
    ]
    triggers = [f"DROP TRIGGER trigger_{on}_feature_count_front" for on in ("insert", "delete")]
    sql(project, *triggers, "ALTER TABLE front RENAME TO kept", *renaming)
    one.write(project, overwrite=True)
    assert_holds_plan(project, one)
    assert "node_2" in pyogrio.read_dataframe(project, layer="kept")


@pytest.mark.parametrize("release", RELEASES)
def test_files_of_a_release_are_known_as_geolocs(tmp_path, project, one, release):
    for name in "plan.gpkg", "problems.gpkg":
        path = shutil.copy(RELEASES[release] / name, tmp_path)
        homes().to_file(path, layer="mine")
        one.write(path, overwrite=True)
        assert command("inspect", project, "-o", path, "--overwrite").exit_code == 0
        assert_holds_plan(path, one)
        assert pyogrio.read_info(path, layer="mine")["features"] == 4
    one.write(shutil.copytree(RELEASES[release] / "plan", tmp_path / "plan"), overwrite=True)
    assert json.loads((tmp_path / "plan" / "summary.json").read_text()) == one.summary


def test_a_plan_and_an_inspection_keep_their_own_summaries(project, two):
    inspection = json.loads(command("inspect", project, "-o", project, "--json").stdout)
    assert stored(project) == inspection
    two.write(project)
    assert "--overwrite" in command("inspect", project, "-o", project).output
    # GDAL now gathers every item in the user's document.
    homes().to_file(project, layer="more", dataset_metadata={"CHECKED": "yes"})
    assert command("inspect", project, "-o", project, "--overwrite").exit_code == 0
    assert (stored(project), stored(project, "GEOLOC_INSPECTION")) == (two.summary, inspection)
    assert pyogrio.read_info(project, layer="road")["dataset_metadata"]["OWNER"] == "Water & Roads"


@pytest.mark.parametrize(
    "crs",
    [
        "+proj=tmerc +lon_0=7.7 +ellps=GRS80 +units=m",
        "EPSG:8857",
        "EPSG:3067",
        None,
    ],
)
def test_each_layer_keeps_its_own_crs(tmp_path, crs):
    path = tmp_path / "project.gpkg"
    mine = homes().set_crs("+proj=tmerc +lon_0=-100 +ellps=GRS80", allow_override=True)
    mine.to_file(path, layer="mine")
    result = locate(road().set_crs(crs, allow_override=True))
    for _ in range(2):
        result.write(path, overwrite=True)
    assert pyogrio.read_dataframe(path, layer="mine").crs == mine.crs
    assert pyogrio.read_dataframe(path, layer="facilities").crs == result.facilities.crs
    [(number,)] = sql(path, "SELECT srs_id FROM gpkg_contents WHERE table_name = 'facilities'")
    for (geometry,) in sql(path, "SELECT geom FROM facilities"):
        assert int.from_bytes(geometry[4:8], "little", signed=True) == number
    assert len(sql(path, "SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id > 0")) <= 3


def test_a_geopackage_with_only_a_raster(tmp_path, two):
    path = tmp_path / "ground.gpkg"
    add_raster(path)
    optional = "ogr_contents", "geometry_columns", "extensions", "metadata_reference", "metadata"
    sql(path, *(f"DROP TABLE IF EXISTS gpkg_{table}" for table in optional))
    two.write(path)
    assert_holds_plan(path, two)


def test_added_layers_can_be_edited(project, two):
    two.write(project)
    moved = two.service_areas.set_geometry(two.service_areas.translate(5000))
    moved.to_file(project, layer="service_areas", mode="a")
    found = pyogrio.read_dataframe(project, layer="service_areas", bbox=tuple(moved.total_bounds))
    assert (len(found), pyogrio.read_info(project, layer="service_areas")["features"]) == (2, 4)


def test_what_is_no_geopackage_is_left_alone(tmp_path, two):
    text, database, empty = (tmp_path / f"{name}.gpkg" for name in ("text", "database", "empty"))
    text.write_text("my notes")
    sql(database, "CREATE TABLE mine (a)")
    for path in text, database:
        before = path.read_bytes()
        with pytest.raises(GeolocError, match="not a GeoPackage"):
            two.write(path, overwrite=True)
        assert path.read_bytes() == before
    empty.touch()
    two.write(empty, overwrite=True)
    assert_holds_plan(empty, two)


def test_a_deleted_files_log_is_not_replayed_into_the_plan(tmp_path, two):
    (tmp_path / "plan.gpkg-wal").write_bytes(b"pages of another file")
    with pytest.raises(GeolocError, match="plan.gpkg-wal is left from an earlier file"):
        two.write(tmp_path / "plan.gpkg")


def test_a_program_that_has_the_file_open_goes_on_using_it(project):
    with closing(sqlite3.connect(project, isolation_level=None)) as other:
        other.execute("PRAGMA journal_mode = WAL")
        other.execute("INSERT INTO qgis_projects VALUES ('before', '', '')")
        subprocess.run(
            [sys.executable, "-m", "geoloc", "locate", project, "-o", project], check=True
        )
        other.execute("INSERT INTO qgis_projects VALUES ('after', '', '')")
        assert other.execute("SELECT count(*) FROM facilities").fetchone() == (2,)
    assert sql(project, "SELECT count(*) FROM qgis_projects") == [(3,)]
    assert sql(project, "PRAGMA integrity_check") == [("ok",)]


def test_a_file_that_stays_locked_is_refused(project, two, monkeypatch):
    monkeypatch.setattr(geopackage, "LOCK_WAIT_SECONDS", 0.01)
    before = content(project)
    with closing(sqlite3.connect(project, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(GeolocError, match="locked.*no other program"):
            two.write(project)
    assert content(project) == before


_KILLED = """
import os, resource, signal, sys, geoloc
from geoloc.output.store import container
path, moment = sys.argv[1:]
store = container.metadata.store_summaries

def last_step(*arguments):
    store(*arguments)
    if moment == "before the commit":
        os.kill(os.getpid(), signal.SIGKILL)
    # The system kills it as the commit grows the file, when old pages are overwritten already.
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (os.path.getsize(path) + 8192,) * 2)

container.metadata.store_summaries = last_step
geoloc.locate(sys.argv[1], p=1).write(path, overwrite=True)
"""


@pytest.mark.parametrize(
    ("moment", "killer"), [("before the commit", signal.SIGKILL), ("during it", signal.SIGXFSZ)]
)
def test_a_killed_write_leaves_the_project_intact(project, moment, killer):
    before = content(project)
    assert subprocess.run([sys.executable, "-c", _KILLED, project, moment]).returncode == -killer
    assert locate(project).summary["network"]["edges"] == 1
    assert content(project) == before
    assert sql(project, "PRAGMA integrity_check") == [("ok",)]


def test_a_layer_that_is_added_has_a_sound_index(tmp_path):
    path = tmp_path / "project.gpkg"
    streets, people = town(9)
    streets.to_file(path, layer="streets")
    result = locate(streets, people)
    for _ in range(2):
        result.write(path, overwrite=True)
    with closing(sqlite3.connect(path)) as database:
        found = database.execute("SELECT rtreecheck('rtree_service_lines_geom')").fetchall()
    assert found == [("ok",)]
    west, south, east, north = streets.total_bounds
    box = west, south, (west + east) / 2, (south + north) / 2
    inside = result.service_lines.intersects(shapely.box(*box)).sum()
    assert 60 < inside == len(pyogrio.read_dataframe(path, layer="service_lines", bbox=box))
