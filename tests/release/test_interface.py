"""What each release made public still holds. Each folder here was written by that release."""

import dataclasses
import inspect
import json
from operator import attrgetter
from pathlib import Path

import pandas as pd
import pyogrio
import pytest
import typer

import geoloc
from geoloc.cli.commands import app
from tests.release import questions
from tests.samples import RELEASES, road

INTERFACE = json.loads((RELEASES["0.2.0"] / "interface.json").read_text())
WRITERS = {"0.1.0": questions.write_0_1_0, "0.2.0": questions.write_0_2_0}
# Those of 0.1.0.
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


def public(name):
    return attrgetter(name)(geoloc)


@pytest.mark.parametrize("name", INTERFACE)
def test_released_names_keep_their_parameters_fields_and_bases(name):
    then = INTERFACE[name]
    if isinstance(then, str):
        assert_binds(public(name), eval(f"lambda {then[1:-1]}: ..."))
    else:
        now = questions.interface()[name]
        assert now == then or now[: len(then)] == then


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_first_releases_calls_still_bind(name):
    assert_binds(public(name), SIGNATURES[name])


def assert_binds(function, released):
    now = dict(inspect.signature(function).parameters)
    order = list(now)
    for position, then in enumerate(inspect.signature(released).parameters.values()):
        kept = now.pop(then.name)
        assert kept.kind == then.kind, then.name
        assert then.default is then.empty or kept.default == then.default, then.name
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


@pytest.mark.parametrize("release", RELEASES)
def test_released_flags_keep_their_defaults(release):
    commands = typer.main.get_command(app).commands
    for command, flags in json.loads((RELEASES[release] / "flags.json").read_text()).items():
        declared = commands[command].params
        now = {flag: each.default for each in declared for flag in each.opts + each.secondary_opts}
        then = {flag: default for names, default in flags.items() for flag in names.split()}
        assert {flag: now.get(flag, "gone") for flag in then} == then
        assert not any(each.required for each in declared)


@pytest.fixture(scope="module", params=RELEASES)
def folders(request, tmp_path_factory):
    """Today's answers, and the release's own to the same questions."""
    today = tmp_path_factory.mktemp("today")
    WRITERS[request.param](today)
    return today, RELEASES[request.param]


def assert_holds(now, then):
    """Keys may be added, at any depth."""
    if isinstance(then, dict):
        for key in then.keys() - {"version"}:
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
    if {"p", "reason"} <= set(then):  # A refusal may be worded anew.
        shared, then = (each.assign(reason=each["reason"].isna()) for each in (shared, then))
    pd.testing.assert_frame_equal(shared, then, atol=1e-6)


def test_a_geopackage_keeps_its_layers_fields_and_summary(folders):
    names = [path.name for path in folders[1].glob("*.gpkg")]
    assert {"plan.gpkg", "problems.gpkg"} <= set(names)
    for name in names:
        paths = [folder / name for folder in folders]
        for layer, _ in pyogrio.list_layers(paths[1]):
            assert_same_layer(*(pyogrio.read_dataframe(path, layer=layer) for path in paths))
        now, then = (pyogrio.read_info(path, layer=0)["dataset_metadata"] or {} for path in paths)
        assert then or name == "comparison.gpkg"
        for item in then:
            assert_holds(json.loads(now[item]), json.loads(then[item]))


def test_a_folder_keeps_its_files_fields_and_summary(folders):
    assert_holds(*(json.loads((each / "plan" / "summary.json").read_text()) for each in folders))
    for name in {path.name for path in (folders[1] / "plan").iterdir()} - {"summary.json"}:
        read = pd.read_csv if Path(name).suffix == ".csv" else pyogrio.read_dataframe
        assert_same_layer(*(read(folder / "plan" / name) for folder in folders))


# In the second, two homes are 200 m from their sites.
@pytest.mark.parametrize(("release", "transport"), [("0.1.0", 100 + 200), ("0.2.0", 200 + 200)])
def test_a_stored_plan_can_be_asked_about_again(release, transport):
    stored, folder = RELEASES[release] / "plan.gpkg", RELEASES[release] / "plan"
    network = geoloc.read_network(stored, "service_lines")
    layers = {"demand_layer": "demand", "existing_layer": "facilities"}
    from_file = geoloc.locate(network, stored, existing=stored, weight="demand", **layers)
    from_folder = geoloc.locate(
        network, folder / "demand.geojson", existing=folder / "facilities.geojson", weight="demand"
    )
    for result in from_file, from_folder:
        assert result.summary["transport"] == pytest.approx(transport, abs=0.1)
