import json
import os
import signal
import subprocess
import sys
import time
import zipfile
from functools import partial
from pathlib import Path

import pyogrio
import pytest
from typer.testing import CliRunner

import geoloc
from geoloc.cli import commands
from tests.samples import DEMO, homes, lines, road


@pytest.fixture
def geoloc_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    road().to_file("town.gpkg", layer="road")
    homes().to_file("town.gpkg", layer="homes")

    def run(line):
        ended = subprocess.run(
            [sys.executable, "-m", "geoloc", *line.split()], capture_output=True, text=True
        )
        assert "Traceback" not in ended.stderr
        return ended

    return run


def test_the_table_is_on_stdout_and_progress_on_stderr(geoloc_command):
    ended = geoloc_command("locate town.gpkg --demand-layer homes --weight people -o plan.gpkg")
    assert ended.returncode == 0
    assert "500000, 5500000" in ended.stdout
    assert "Mean travel is 37.5 m" in ended.stdout
    assert "proven" in ended.stdout
    assert "Joining demand" in ended.stderr
    assert pyogrio.read_info("plan.gpkg", layer="demand")["features"] == 4


def test_json_is_the_librarys_summary(geoloc_command):
    ended = geoloc_command(
        "locate town.gpkg --demand town.gpkg --objective maxian --max-imbalance 50% --json"
    )
    expected = geoloc.locate("town.gpkg", "town.gpkg", objective="maxian", max_imbalance=0.5)
    assert json.loads(ended.stdout) == expected.summary


def test_inspect(geoloc_command):
    lines("0 0, 100 0", "102 0, 200 0", km=[1, 2], name=["a", "b"]).to_file("broken.gpkg")
    ended = geoloc_command("inspect broken.gpkg -o problems.gpkg")
    for text in "2 parts", "--cost: km\n", "--tolerance 2.1 would leave 1 part":
        assert text in ended.stdout
    assert sorted(pyogrio.list_layers("problems.gpkg")[:, 0]) == ["crossings", "gaps", "islands"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("locate", "Give one network"),
        ("locate missing.gpkg", "missing.gpkg does not exist"),
        ("locate town.gpkg --lambda 1 --max-imbalance 0.1", "not both"),
        ("locate town.gpkg --max-imbalance lots", "0.1 or 10%"),
        ("locate town.gpkg --max-imbalance 10", "10%"),
        ("locate town.gpkg -o plan.shp", "several layers"),
        ("locate town.gpkg --plot plan.gif", ".png or .svg or .pdf"),
        ("inspect town.gpkg -o town.gpkg/problems.gpkg", "Cannot write"),
    ],
)
def test_bad_input_exits_with_2(geoloc_command, line, message):
    ended = CliRunner().invoke(commands.app, line.split())
    assert ended.exit_code == 2
    assert message in ended.output
    assert [path.name for path in Path().iterdir()] == ["town.gpkg"]


def test_ctrl_c_during_the_search_exits_quietly(tmp_path):
    command = [sys.executable, "-m", "geoloc", "locate", DEMO, "-p", "60", "-o", "plan.gpkg"]
    as_in_a_terminal = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=as_in_a_terminal
    ) as child:
        next(line for line in child.stderr if "Searching" in line)
        time.sleep(1)  # Not a measurement: it lets the signal fall among the compiled loops.
        child.send_signal(signal.SIGINT)
        said = child.stderr.read()
    assert (child.returncode, said.splitlines()[-1]) == (
        130,
        "Interrupted. Nothing is left half-written.",
    )
    assert not list(tmp_path.iterdir())


def test_help_loads_no_heavy_library():
    ended = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "geoloc", "--help"],
        capture_output=True,
        text=True,
    )
    assert "locate" in ended.stdout
    assert "numpy" not in ended.stderr


def test_the_demo_runs_from_a_wheel_that_cannot_hold_its_own_cache(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=Path(__file__).parents[1], check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    # Unlike permissions, a file in the cache folder's place also stops root.
    (site / "geoloc" / "solve" / "__pycache__").touch()
    environment = os.environ | {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    first, second = (
        subprocess.run(
            [sys.executable, "-m", "geoloc", "demo"],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        for _ in range(2)
    )
    assert (first.returncode, second.returncode) == (0, 0), first.stderr + second.stderr
    assert "Compiling" in first.stderr
    assert "Compiling" not in second.stderr
    assert first.stdout == second.stdout
    assert {path.name for path in (tmp_path / "geoloc-demo").glob("plan.*")} == {
        "plan.gpkg",
        "plan.html",
        "plan.png",
    }


@pytest.mark.parametrize("command", ["locate", "assess"])
def test_the_short_help_fits_a_small_terminal_and_names_the_long_one(command):
    short, long = (
        CliRunner().invoke(commands.app, [command, flag], terminal_width=80).output.splitlines()
        for flag in ("-h", "--help")
    )
    assert len(short) <= 24 < len(long)
    assert max(map(len, short)) <= 80
    assert short[-1].split() == ["--help", "Show", "all", "flags."]
    assert any("--max-snap" in line for line in long)
