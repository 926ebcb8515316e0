"""What release 0.1.0 made public still holds. The folder 0.1.0 was written by that release."""

import dataclasses
import inspect
import json
from pathlib import Path

import pandas as pd
import pyogrio
import pytest
import typer

import geoloc
from geoloc.cli.commands import app
from tests.samples import RELEASED, lines, points, road

SIGNATURES = {
    "locate": lambda network, demand=None, *, weight=None, service_time=None, objective="median",
        lam=None, max_imbalance=None, p=2, candidates=None, existing=None, tree="auto",
        max_snap=500.0, gap=0.01, time_limit=None, progress=None, demand_layer=None,
        demand_crs=None, demand_swap_xy=False, candidates_layer=None, candidates_crs=None,
        existing_layer=None, existing_crs=None: ...,
    "read_network": lambda source=None, layer=None, crs=None, cost="length", tolerance=None, *,
        speed=None, join_crossings=False, swap_xy=False, network_type="all", clip=None,
        clip_layer=None, place=None, bbox=None: ...,
    "solve_tree": lambda u, v, length, demand, *, service_time=None, objective="median", lam=None,
        max_imbalance=None: ...,
    "tree_front": lambda u, v, length, demand, *, service_time=None, objective="median": ...,
    "Result.choose": lambda self, i: ...,
    "Result.write": lambda self, path, *, overwrite=False: ...,
    "Result.plot": lambda self: ...,
    "Result.explore": lambda self: ...,
}  # fmt: skip


@pytest.mark.parametrize("name", SIGNATURES)
def test_released_calls_still_bind(name):
    function = geoloc
    for part in name.split("."):
        function = getattr(function, part)
    now = dict(inspect.signature(function).parameters)
    order = list(now)
    for position, then in enumerate(inspect.signature(SIGNATURES[name]).parameters.values()):
        kept = now.pop(then.name)
        assert (kept.kind, kept.default) == (then.kind, then.default), then.name
        assert then.kind == then.KEYWORD_ONLY or order[position] == then.name
    assert [added.name for added in now.values() if added.default is added.empty] == []


def test_released_classes_keep_their_fields():
    def fields(record):
        return " ".join(field.name for field in dataclasses.fields(record))

    assert fields(geoloc.TreeSolution).startswith(
        "facilities cut assignment transport imbalance value target_met"
    )
    assert fields(geoloc.TreeFront).startswith(
        "cut facilities transport imbalance lambda_from lambda_to"
    )
    network = geoloc.read_network(road())
    assert isinstance(network, geoloc.Network)
    assert (network.summary["edges"], network.crs) == (1, road().crs)
    assert issubclass(geoloc.GeolocError, ValueError)
    assert issubclass(geoloc.GeolocWarning, UserWarning)


def test_released_flags_keep_their_defaults():
    commands = typer.main.get_command(app).commands
    for command, flags in json.loads((RELEASED / "flags.json").read_text()).items():
        now = {flag: each.default for each in commands[command].params for flag in each.opts}
        then = {flag: default for names, default in flags.items() for flag in names.split()}
        assert {flag: now.get(flag, "gone") for flag in then} == then
        assert not any(each.required for each in commands[command].params)


@pytest.fixture(scope="module")
def rewritten(tmp_path_factory):
    """Today's answers to the questions that the stored files answer."""
    folder = tmp_path_factory.mktemp("today")
    people = points("0 10", "100 -10", "800 10", "1000 10", "500 900", people=[3, 1, 1, 3, 2])
    for name in "plan.gpkg", "plan":
        geoloc.locate(road(), people, weight="people").write(folder / name)
    lines("0 0, 100 0", "102 0, 200 0", "50 -10, 50 10").to_file(folder / "broken.gpkg")
    arguments = ["inspect", str(folder / "broken.gpkg"), "-o", str(folder / "problems.gpkg")]
    app(arguments, standalone_mode=False)
    return folder


def assert_holds(now, then):
    """Keys may be added, at any depth."""
    if isinstance(then, dict):
        for key in then:
            assert_holds(now[key], then[key])
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert type(now) is type(then)
        # A message may be worded anew.
        assert " " in str(then) or now == pytest.approx(then, abs=1e-6)


def assert_same_layer(now, then):
    shared = now[then.columns]
    if "geometry" in then:
        assert now.crs == then.crs
        assert now.geom_type.tolist() == then.geom_type.tolist()
        shared, then = (pd.DataFrame(table.drop(columns="geometry")) for table in (shared, then))
    pd.testing.assert_frame_equal(shared, then, atol=1e-6)


@pytest.mark.parametrize("name", ["plan.gpkg", "problems.gpkg"])
def test_a_geopackage_keeps_its_layers_fields_and_summary(rewritten, name):
    paths = rewritten / name, RELEASED / name
    for layer, _ in pyogrio.list_layers(RELEASED / name):
        assert_same_layer(*(pyogrio.read_dataframe(path, layer=layer) for path in paths))
    stored = (pyogrio.read_info(path, layer=0)["dataset_metadata"] for path in paths)
    assert_holds(*(json.loads(items["GEOLOC_SUMMARY"]) for items in stored))


@pytest.mark.parametrize("name", sorted(path.name for path in (RELEASED / "plan").iterdir()))
def test_a_folder_keeps_its_files_fields_and_summary(rewritten, name):
    paths = rewritten / "plan" / name, RELEASED / "plan" / name
    if name == "summary.json":
        assert_holds(*(json.loads(path.read_text()) for path in paths))
    else:
        read = pd.read_csv if Path(name).suffix == ".csv" else pyogrio.read_dataframe
        assert_same_layer(*map(read, paths))


def test_a_stored_plan_can_be_asked_about_again():
    stored, folder = RELEASED / "plan.gpkg", RELEASED / "plan"
    network = geoloc.read_network(stored, "service_lines")
    layers = {"demand_layer": "demand", "existing_layer": "facilities"}
    from_file = geoloc.locate(network, stored, existing=stored, weight="demand", **layers)
    from_folder = geoloc.locate(
        network, folder / "demand.geojson", existing=folder / "facilities.geojson", weight="demand"
    )
    for result in from_file, from_folder:
        assert result.summary["transport"] == pytest.approx(100 + 200, abs=0.1)
