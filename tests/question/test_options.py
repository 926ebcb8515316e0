"""The table of options, the functions, the flags and the reference agree."""

import ast
import json
import re
import subprocess
import sys
import warnings
from dataclasses import FrozenInstanceError
from inspect import getsource, signature
from pathlib import Path

import networkx as nx
import numpy as np
import pyproj
import pytest
import shapely
import typer
from typer.testing import CliRunner

import geoloc
from geoloc.cli.commands import app
from geoloc.question import options
from geoloc.question.question import Question
from tests.samples import UTM, homes, layer, road

EVERY = [option for group in options.GROUPS.values() for option in group]
REFERENCE = (Path(__file__).parents[2] / "docs" / "reference.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("function", "declared"),
    [(geoloc.read_network, options.READING), (geoloc.locate, options.DEMAND + options.PLANNING)],
)
def test_the_functions_take_the_tables_options_and_no_others(function, declared):
    taken = {name: each.default for name, each in signature(function).parameters.items()}
    for python_only in "network", "progress":
        taken.pop(python_only, None)
    assert taken == {option.name: option.default for option in declared}


@pytest.mark.parametrize("option", EVERY, ids=lambda option: option.name)
def test_an_option_has_its_flag_its_parameter_and_its_line_in_the_reference(option):
    flags = {flag.name: flag for flag in typer.main.get_command(app).commands["locate"].params}
    assert flags[option.name].default == option.default
    assert option.parameters or option.part_of
    words = (
        ["NETWORK"]
        if option.name == "source"
        else [*flags[option.name].opts, *flags[option.name].secondary_opts]
    )
    words += [option.name, *option.choices] * (option in options.QUESTION)
    rows = re.findall(r"^\|.*", REFERENCE, re.M)
    assert any(all(f"`{word}`" in row for word in words) for row in rows)
    assert all(f"`{each.name}`" in REFERENCE for each in option.parameters if each.name)


def test_the_question_has_names_and_what_differs_from_the_defaults(tmp_path):
    road().to_file(tmp_path / "roads.gpkg")
    homes().to_file(tmp_path / "homes.gpkg")
    network = geoloc.read_network(tmp_path / "roads.gpkg", crs=25832, clip=(8, 49, 10, 50))
    result = geoloc.locate(
        network, tmp_path / "homes.gpkg", weight="people", p=np.int64(3), max_imbalance=0.1, gap=0
    )
    expected = {
        "network": "roads.gpkg", "crs": UTM, "clip": [8, 49, 10, 50], "demand": "homes.gpkg",
        "weight": "people", "p": 3, "gap": 0, "version": geoloc.__version__,
    }  # fmt: skip
    assert result.summary["question"] == result.choose(0).summary["question"] == expected
    line = f"locate {tmp_path}/roads.gpkg --crs epsg:25832 --clip 8,49,10,50 --json -p 3 --gap 0%"
    line += f" --demand {tmp_path}/homes.gpkg --weight people"
    assert json.loads(CliRunner().invoke(app, line.split()).stdout)["question"] == expected
    result.write(tmp_path / "plan.html")
    report = (tmp_path / "plan.html").read_text("utf-8")
    assert '"Network CRS":"EPSG:25832 (ETRS89 / UTM zone 32N)"' in report
    assert str(tmp_path) not in report


def test_inputs_that_have_no_name_are_described_in_strict_json():
    graph = nx.Graph([((0, 0), "b", {"length": 1}), ("b", 7, {"length": 1})])
    on_graph = geoloc.locate(graph, candidates=[(0, 0), np.int64(7)], existing=iter(["b"]))
    site = homes().geometry[0]
    on_map = geoloc.locate(
        road(), homes(), existing=[site], demand_crs=pyproj.CRS(UTM), max_snap=np.inf
    )
    asked = on_graph.summary["question"], on_map.summary["question"]
    assert [[*each.values()][:-1] for each in json.loads(json.dumps(asked, allow_nan=False))] == [
        ["a graph of 3 nodes", ["(0, 0)", 7], "a list"],
        ["a table of 1 row", "a table of 4 rows", UTM, "inf", ["a Point"]],
    ]


def test_every_warning_that_is_raised_is_in_the_summary(tmp_path):
    bow_tie = layer("POLYGON((0 -9, 90 9, 90 -9, 0 9, 0 -9))", shapely.box(900, -9, 990, 9).wkt)
    with warnings.catch_warnings(record=True, action="always") as raised:
        result = geoloc.locate(
            road().set_crs(None, allow_override=True), homes(), max_imbalance=5, candidates=bow_tie
        )
        for name in "plan.gpkg", "plan.html", "plan.png":
            result.write(tmp_path / name)
    texts = [str(each.message) for each in raised if each.category is geoloc.GeolocWarning]
    assert sorted(texts) == sorted(result.summary["warnings"])
    assert all(any(part in text for text in texts) for part in ("no limit", "no CRS", "Repaired"))


def test_a_question_is_checked_once_and_then_frozen():
    with pytest.warns(geoloc.GeolocWarning, match="is taken to be 1500m"):
        question = Question.of({"within": "1.500m", "p": " Auto", "max_snap": "2 km"})
    assert (question.aim.within.size, question.aim.p) == (1500, "auto")
    assert question.demand.max_snap == 2000
    assert question.goal.objective.name == "coverage"
    with warnings.catch_warnings(action="error"):
        assert Question.of(question.options) == question
    with pytest.raises(FrozenInstanceError):
        question.aim.p = 3
    with pytest.raises(TypeError, match="unexpected keyword argument 'wieght'"):
        geoloc.compare(road(), wieght="people")


@pytest.mark.parametrize(
    ("function", "declared"),
    [(geoloc.read_network, options.READING), (geoloc.locate, options.DEMAND + options.PLANNING)],
)
def test_every_argument_is_passed_to_the_field_of_its_name(function, declared):
    calls = ast.walk(ast.parse(getsource(function)))
    passed = {each.arg: ast.unparse(each.value) for each in calls if isinstance(each, ast.keyword)}
    assert [passed.get(option.name) for option in declared] == [option.name for option in declared]


def test_the_options_load_no_other_package():
    code = "import sys, geoloc.question.options; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("name", ["demand", "candidates", "existing"])
def test_a_layer_without_its_file_is_not_ignored_in_silence(name):
    with pytest.warns(geoloc.GeolocWarning, match=f"{name}_layer is not used"):
        Question.of({f"{name}_layer": "buildings"})
