"""A second question. The oracle is the same question with the cache switched off."""

import datetime
import errno
import gc
import json
import os
import shutil
import subprocess
import sys
import warnings
import weakref
import zlib
from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from geoloc import assess, locate, pipeline, read_network
from geoloc.cache import folder, keys, reuse
from geoloc.cache.packing import Packer, UnpackableError, Unpacker
from geoloc.demand.reuse import FOR_THE_SOLVER
from geoloc.network import read
from geoloc.question.question import Question
from tests.samples import EPANET, ORIGIN, box, layer, lines, osm_xml, points, snapshot, town

LAYERS = "facilities", "service_areas", "service_lines", "demand", "unserved", "units"
BOW_TIE = "POLYGON((10 10, 40 40, 40 10, 10 40, 10 10))"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOLOC_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(reuse, "WORTH_STORING", 0)
    monkeypatch.chdir(tmp_path)
    streets, homes = town(4)
    homes = pd.concat([homes, layer(BOW_TIE, "POINT(9000 0)", people=[2, 1])], ignore_index=True)
    streets.to_file("streets.shp")
    homes.to_file("homes.gpkg")
    points("0 0", "300 300", "0 300", room=[500, 600, 700]).to_file("sites.gpkg")
    layer(*(box(x, -50, x + 100.2, 350) for x in range(-50, 350, 100))).to_file("blocks.gpkg")
    return tmp_path / "cache"


@pytest.fixture
def work(monkeypatch):
    """The steps that were really done."""
    done = []

    def noting(step, function):
        return lambda *given, **named: done.append(step) or function(*given, **named)

    monkeypatch.setattr(read, "_network", noting("read", read._network))
    monkeypatch.setattr(pipeline.Pipeline, "_join", noting("join", pipeline.Pipeline._join))
    return done


def answer(*inputs, ask=locate, **options):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        result = ask(*inputs, **options)
        tables = [getattr(result, name) for name in LAYERS]
    tables = [
        (t.to_wkt(rounding_precision=-1).to_csv(), str(t.dtypes)) for t in tables if t is not None
    ]
    return result.summary, tables, [str(each.message) for each in said]


def uncached(*inputs, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GEOLOC_CACHE", "off")
        return answer(*inputs, **options)


def write_others(tmp_path):
    nodes = {k: (k, k % 2) for k in range(1, 9)}
    ways = [([1, 2, 3, 4, 99], {"highway": "path"}), ([2, 5, 6, 2], {"building": "yes"})]
    (tmp_path / "town.osm").write_text(osm_xml(nodes, [*ways, ([1, 3], {"building": "hut"})]))
    (tmp_path / "pipes.inp").write_text(EPANET)
    points("0 150").buffer(30).to_file("flood.geojson")


@pytest.mark.parametrize(
    ("inputs", "options"),
    [
        (("streets.shp", "homes.gpkg"), {"weight": "people"}),
        (("streets.shp",), {}),
        (("streets.shp", "homes.gpkg"), {"candidates": "sites.gpkg", "capacity": "room"}),
        (("streets.shp", "homes.gpkg"), {"units": "blocks.gpkg", "outline": "blocks.gpkg"}),
        (("streets.shp", "homes.gpkg"), {"existing": "sites.gpkg", "close": 2}),
        ((None, "homes.gpkg"), {"units": "blocks.gpkg"}),
        (("town.osm",), {}),
        (("pipes.inp",), {}),
    ],
)
def test_the_second_question_gets_the_same_answer_with_no_work(tmp_path, work, inputs, options):
    if inputs[0] == "pipes.inp":
        pytest.importorskip("wntr")
    write_others(tmp_path)
    locate(*inputs, p=1, **options)
    work.clear()
    again = answer(*inputs, p=2, **options)
    assert work == []
    assert again == uncached(*inputs, p=2, **options)


@pytest.mark.parametrize(
    ("source", "options"),
    [("town.osm", {"clip": (8.9, 49, 9.0035, 51)}), ("streets.shp", {"barriers": "flood.geojson"})],
)
def test_a_stored_network_takes_new_demand(tmp_path, work, source, options):
    write_others(tmp_path)
    read_network(source, **options)
    again = answer(read_network(source, **options), p=1)
    assert work == ["read", "join"]
    assert again == uncached(read_network(source, **options), p=1)


def test_any_change_to_a_file_counts_and_its_time_does_not(tmp_path, work):
    def steps():
        work.clear()
        found, done = answer("streets.shp", "homes.gpkg"), list(work)
        assert found == uncached("streets.shp", "homes.gpkg")
        return done

    assert steps() == ["read", "join"]
    os.utime("streets.shp", (0, 0))
    locate("streets.shp", "homes.gpkg").write("streets.gpkg")
    assert steps() == []
    moved = bytearray((shapes := tmp_path / "streets.shp").read_bytes())
    moved[-3] ^= 1  # in the last coordinate
    shapes.write_bytes(moved)
    os.utime(shapes, (0, 0))
    assert steps() == ["read", "join"]
    (tmp_path / "streets.prj").unlink()
    assert steps() == ["read", "join"]
    gpd.read_file("homes.gpkg")[1:].to_file("homes.gpkg")
    assert steps() == ["join"]


def test_other_options_and_software_count(work, monkeypatch):
    read_network("streets.shp")
    read_network("streets.shp", tolerance=1)
    monkeypatch.setenv("SHAPE_ENCODING", "CP1250")
    read_network("streets.shp")
    monkeypatch.setattr(keys, "_software", lambda: "upgraded")
    read_network("streets.shp")
    assert work == ["read"] * 4


OTHER_VALUES = {
    "p": 3, "objective": "maxian", "within": 100, "cover": 0.5, "max_imbalance": 0.3, "lam": 1,
    "capacity": "room", "opening_cost": "room", "min_share": 0.1, "connected": False,
    "max_trip": 9000, "partial": True, "tree": "mst", "gap": 0.5, "time_limit": 9,
    "max_moved": 0.5, "close": 1, "keep_open": "room", "group_by": "people",
}  # fmt: skip


@pytest.mark.parametrize(
    "base",
    [
        {},
        {"keep_away": 5},
        {"parts": "all", "p": 1},
        {"existing": "sites.gpkg", "current": "school"},
    ],
)
def test_no_option_that_is_left_out_of_the_key_changes_the_join(monkeypatch, base):
    assert OTHER_VALUES.keys() == FOR_THE_SOLVER
    streets, homes = town(4)
    streets = pd.concat([streets, lines("900 0, 900 300", "2000 0, 2000 300")], ignore_index=True)
    homes = pd.concat([homes, points("900 9", "2000 9", people=[9, 5])], ignore_index=True)
    homes["school"] = np.arange(len(homes)) % 3
    plots = points("0 5", "0 9", "300 300", "900 0", "2000 0", room=[500, 900, 700, 600, 600])
    sites = gpd.read_file("sites.gpkg").assign(school=range(3))
    base = base | {"demand": homes, "candidates": None if "keep_away" in base else plots}
    base |= {"existing": sites} if "existing" in base else {}
    network, needs = read_network(streets), {"cover": {"p": "auto", "within": 100}}
    needs["keep_open"] = {"close": 1}
    joins = []

    class JoinedError(Exception):
        pass

    def stop(joined, *_):
        joins.append(keys.key_of({}, {"joined": joined}).digest)
        raise JoinedError

    monkeypatch.setattr(pipeline, "report_unserved", stop)
    for name, value in OTHER_VALUES.items():
        other, joins[:] = base | needs.get(name, {}) | {name: value}, []
        other |= {"existing": sites} if Question.of(other).refers_to_today else {}
        for options, setting in (base, "cache"), (other, "cache"), (other, "off"):
            monkeypatch.setenv("GEOLOC_CACHE", setting)
            with pytest.raises(JoinedError):
                locate(network, **options)
        assert joins[1] == joins[2], name


def test_a_network_remembers_tables_by_their_content_and_stores_none(cache, work):
    streets, homes = town(4)
    network = read_network(streets)
    first = locate(network, homes, weight="people")
    first.demand.loc[:, "people"] = 0
    assert answer(network, homes.copy(), weight="people", p=3) == uncached(
        network, homes, weight="people", p=3
    )
    assert work == ["read", "join", "join"]
    total = homes["people"].sum()
    homes.loc[0, "people"] += 1
    assert locate(network, homes, weight="people").summary["demand_total"] == total + 1
    assess(network, homes, existing="sites.gpkg")
    assert not cache.exists()
    locate("streets.shp", homes)
    assert len(list(cache.iterdir())) == 1  # the network's


def test_a_network_that_remembers_is_freed_at_once():
    network = read_network("streets.shp")
    pipeline.Pipeline.of(network, {"demand": "homes.gpkg"})
    assert network.memo.last_join is not None
    gc.disable()
    try:
        alive = weakref.ref(network)
        del network
        assert alive() is None
    finally:
        gc.enable()


def test_what_is_not_stored(tmp_path, cache, monkeypatch):
    virtual = '<OGRVRTLayer name="streets"><SrcDataSource>streets.shp</SrcDataSource></OGRVRTLayer>'
    for name in "streets.vrt", "disguised.gpkg":
        (tmp_path / name).write_text(f"<OGRVRTDataSource>{virtual}</OGRVRTDataSource>")
        assert keys.key_of({"source": name}, {}) is None
    with reuse.in_memory_only():
        read_network("streets.shp")
    with monkeypatch.context() as patch:
        patch.setattr(reuse, "WORTH_STORING", np.inf)
        read_network("streets.shp")
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda _: type("Usage", (), {"free": 1000}))
        read_network("streets.shp")
    build = read._network

    def while_it_is_saved(asked):
        (tmp_path / "streets.cpg").write_text("UTF-8\n")
        return build(asked)

    monkeypatch.setattr(read, "_network", while_it_is_saved)
    locate("streets.shp", "homes.gpkg")
    assert not list(cache.iterdir())


def test_a_damaged_file_is_replaced(cache, work):
    wanted = read_network("streets.shp").summary
    (entry,) = cache.iterdir()
    whole = entry.read_bytes()
    flipped = [
        whole[:at] + bytes([whole[at] ^ 64]) + whole[at + 1 :] for at in (6, 99, len(whole) - 9)
    ]
    for damaged in b"", whole[:5], whole[:-1], *flipped:
        entry.write_bytes(damaged)
        work.clear()
        assert read_network("streets.shp").summary == read_network("streets.shp").summary == wanted
        assert work == ["read"]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no modes")
def test_only_the_users_own_files_are_read(cache, work, monkeypatch):
    read_network("streets.shp")
    (entry,) = cache.iterdir()
    assert (cache.stat().st_mode & 0o777, entry.stat().st_mode & 0o777) == (0o700, 0o600)
    entry.chmod(0o660)
    read_network("streets.shp")
    monkeypatch.setattr(os, "geteuid", lambda: entry.stat().st_uid + 1)
    read_network("streets.shp")
    assert work == ["read"] * 3


@pytest.mark.parametrize(
    ("module", "name"),
    [("os", "system"), ("geoloc.cache.folder", "Path"), ("geoloc.api", "locate")],
)
def test_a_file_can_name_no_code(cache, module, name):
    cache.mkdir()
    header = json.dumps(["k", [], ["own", module, name, ["dict", ["list"], ["list"]]]]).encode()
    prefix = folder._PREFIX.pack(len(header), zlib.crc32(header))
    (cache / "k.geoloc").write_bytes(prefix + header)
    assert folder.load("k") is None


def test_a_folder_that_cannot_be_written_costs_only_time(tmp_path, cache, monkeypatch):
    wanted = uncached("streets.shp", "homes.gpkg")

    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(type(cache), "replace", full)
        assert answer("streets.shp", "homes.gpkg") == wanted
    assert not list(cache.iterdir())
    monkeypatch.setenv("GEOLOC_CACHE", str(tmp_path / "streets.shp" / "cache"))
    assert answer("streets.shp", "homes.gpkg") == wanted


def test_it_stays_within_its_size_and_leaves_other_files(cache, monkeypatch):
    monkeypatch.setattr(folder, "MOST_BYTES", 35_000)
    a, b, c, d, e = (letter * 64 for letter in "abcde")
    for key in a, b, c:
        folder.store(key, np.zeros(10_000, np.uint8))
    for age, key in enumerate((c, b, a), start=1):
        then = cache.stat().st_mtime - 100 * age
        os.utime(cache / f"{key}.geoloc", (then, then))
    for name in "notes.geoloc", f"{e}.geoloc", f"{e}.01234567.draft":
        (cache / name).touch()
        os.utime(cache / name, (0, 0))
    assert folder.load(a) is not None
    folder.store(d, np.zeros(10_000, np.uint8))
    folder.store(e, np.zeros(30_000, np.uint8))
    assert sorted(path.stem for path in cache.iterdir()) == [a, c, d, "notes"]


def test_runs_at_once_see_a_whole_file_or_none():
    def run(number):
        folder.store("a" * 64, np.full(200_000, number))
        return folder.load("a" * 64)

    with ThreadPoolExecutor(4) as pool:
        found = [each for each in pool.map(run, range(24)) if each is not None]
    assert found and all(len(each) == 200_000 and np.ptp(each) == 0 for each in found)


def test_the_command_uses_the_users_cache_folder(tmp_path, request):
    code = "from geoloc.cache import reuse; reuse.WORTH_STORING = 0; import geoloc.__main__"
    variables = {"GEOLOC_CACHE": "", "XDG_CACHE_HOME": str(tmp_path / "home")}
    variables["PYTHONPATH"] = str(request.config.rootpath)

    def said():
        command = [sys.executable, "-c", code, "inspect", "streets.shp"]
        ended = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)
        return ended.returncode, reuse.REUSING in ended.stderr

    assert (said(), said()) == ((0, False), (0, True))
    assert len(snapshot(tmp_path / "home/geoloc/work")) == 1


def test_packing_is_exact_or_refused():
    table = pd.DataFrame(
        {
            "text": ["a\0b", None, "a\0c"],
            "objects": pd.Series(["\ud800", None, ""], dtype=object),
            "mixed": pd.Series([1, True, [1.0, (2**70,)]], dtype=object),
            "nullable": pd.array([2**62 + 1, None, 0], "Int64"),
            "truth": pd.array([True, None, False], "boolean"),
            "string": pd.array([None, None, None], "string"),
            "day": [datetime.date(2020, 2, 29), None, None],
            "time": pd.to_datetime(["2020-01-01 12:00", None, None]),
            "utc": pd.to_datetime(["2020-01-01 12:00", None, None], utc=True),
            7: np.array([np.nan, -0.0, np.inf], np.float32),
        }
    ).set_axis(pd.Index(["x", "x", "y"], name="id"))
    shapes = np.array([shapely.Point(*ORIGIN, 1 / 3), None, shapely.Polygon()])
    packer = Packer()
    packed = json.loads(json.dumps(packer.pack([table, table[:0], table[[]], shapes, table])))
    *tables, found, same = Unpacker(packer.arrays).unpack(packed)
    for one, other in zip(tables, (table, table[:0], table[[]]), strict=True):
        pd.testing.assert_frame_equal(one, other, check_exact=True)
    assert list(map(type, same["mixed"])) == [int, bool, list] and same is tables[0]
    assert found.tolist() == shapes.tolist()
    for value in table.astype({"truth": "category"}), print, {1}, np.array(["text"]):
        with pytest.raises(UnpackableError):
            Packer().pack(value)
