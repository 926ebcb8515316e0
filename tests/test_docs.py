"""The examples in the docs run, and the references are complete."""

import json
import re
import shlex
import shutil
from pathlib import Path

import geopandas as gpd
import numpy as np
import osmium
import pytest
import rasterio
from typer.testing import CliRunner

import geoloc
from geoloc.cli.commands import app
from tests import samples
from tests.units import maps

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(language):
    for page in PAGES:
        for block in re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S):
            yield page.name, block


@pytest.fixture
def users_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "data", "data")
    streets, homes = samples.town()
    streets.to_file("roads.gpkg")
    homes.rename(columns={"people": "residents"}).to_file("homes.gpkg")
    homes.iloc[:1].to_file("depot.gpkg")
    homes.iloc[1:9].to_file("plots.gpkg")
    schools = samples.points("50 50", "250 80", "120 300", code=[*"abc"], listed=[1, 0, 0])
    schools.to_file("schools.gpkg")
    zones = (-50, -50, 100, 200), (100, -50, 450, 200), (-50, 200, 450, 450)
    samples.layer(*(samples.box(*each) for each in zones), code=[*"abc"]).to_file("zones.gpkg")
    samples.layer(samples.box(280, 280, 450, 450)).to_file("flood.gpkg")
    cells = [(x - 0.5, y - 0.5) for x in range(4) for y in range(4)]
    maps.squares(cells, block=range(16)).to_file("blocks.gpkg")
    degrees = gpd.GeoSeries(homes.geometry).to_crs(4326)
    homes[["people"]].assign(lon=degrees.x, lat=degrees.y).to_csv("people.csv", index=False)
    grid = rasterio.Affine(100, 0, samples.ORIGIN[0], 0, -100, samples.ORIGIN[1] + 400)
    with rasterio.open("population.tif", "w", "GTiff", 4, 4, 1, samples.UTM, grid, "uint8") as file:
        file.write(np.full((4, 4), 9, "uint8"), 1)
    nodes = {1: (0, 0), 2: (3, 0), 3: (1, 0.1), 4: (1.1, 0.1), 5: (1, 0.2)}
    ways = [([1, 2], {"highway": "residential"}), ([3, 4, 5, 3], {"building": "yes"})]
    Path("town.osm").write_text(samples.osm_xml(nodes, ways))
    with osmium.SimpleWriter("town.osm.pbf") as writer:
        osmium.apply("town.osm", writer)
    Path("water.inp").write_text(samples.EPANET, encoding="utf-8")
    Path("sewer.inp").write_text(samples.SWMM)
    Path("junctions.csv").write_text("node,litres\nJ2,5\nJ4,5\n")


@pytest.mark.parametrize("code", [pytest.param(code, id=page) for page, code in examples("python")])
def test_python_examples(users_files, code):
    exec(code, {})


@pytest.mark.parametrize(
    "line", [line for _, block in examples("sh") for line in re.findall("^geoloc .*", block, re.M)]
)
def test_command_examples(users_files, line):
    ended = CliRunner().invoke(app, shlex.split(line, comments=True)[1:])
    assert ended.exit_code == 0, ended.output


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")
        ):
            assert (page.parent / target).exists(), (page.name, target)
            if anchor:
                heading = "# " + anchor.replace("-", " ")
                assert heading in (page.parent / target).read_text("utf-8").lower()


def test_the_reference_names_every_public_name():
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert [name for name in geoloc.__all__ if f"`{name}" not in reference] == []


def test_the_outputs_page_names_every_key_of_the_summary():
    page = (ROOT / "docs" / "outputs.md").read_text("utf-8")
    asked = {"network": samples.road(), "capacity": 900, "within": 100}
    summaries = geoloc.locate(**asked).summary, geoloc.compare(p=[2], **asked).summary
    keys = set(re.findall(r'"(\w+)":', json.dumps(summaries)))
    assert {key for key in keys if f"`{key}`" not in page} == set()


@pytest.mark.parametrize("command", ["", "locate", "inspect"])
def test_help_opens_with_examples_that_run(users_files, command):
    shown = CliRunner().invoke(app, [*command.split(), "--help"]).output
    lines = re.findall("^ +geoloc (.*)", shown.partition("\n  --")[0], re.M)
    assert lines
    for line in set(lines) - {"demo"}:
        ended = CliRunner().invoke(app, line.replace("-p 5", "-p 1").split())
        assert ended.exit_code == 0, ended.output


def test_help_groups_the_flags():
    shown = CliRunner().invoke(app, ["locate", "--help"]).output
    sections = dict(re.findall(r"^(\w+):\n((?:  .*\n)+)", shown, re.M))
    assert "--capacity" in sections["Load"]
    assert "--direction" in sections["Travel"]
    assert max(section.count("\n  -") for section in sections.values()) < 15
