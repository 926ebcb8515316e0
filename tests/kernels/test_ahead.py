"""Compiling on several cores, with tiny kernels in processes of their own."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from geoloc.kernels import signatures

ROOT = Path(__file__).parents[2]
KERNELS = """
import os, sys
from typing import NamedTuple
from geoloc.kernels.jit import kernel

if sys.argv[0].endswith("helper.py"):
    with open("helper", "w") as file:
        file.write(str(os.getpid()))
    exec(os.environ["IN_HELPER"])

class Pair(NamedTuple):
    values: object
    factor: float

@kernel
def doubled(value):
    return 2 * value

@kernel
def scaled(pair):
    return pair.factor * doubled(pair.values[0, 1])
"""
# The main script has no guard. Its own job lasts until the helper has taken the other.
MAIN = """
import json, os, sys, time, numpy, kernels
from geoloc.kernels import ahead

print("started")
os.sched_getaffinity = lambda _: {0, 1}
pair = ["kernels:Pair", "int64 2C", "float64"]
jobs = [{"kernels:doubled": ["int64"]}, {"kernels:scaled": [pair]}]
ahead.groups = lambda: {"toy": jobs}
compile_kernel, meanwhile = ahead.compile_kernel, lambda: None

def compile_late(*job):
    while has_helper and not (os.path.exists("helper") and os.path.getsize("helper")):
        time.sleep(0.01)
    meanwhile()
    compile_kernel(*job)

ahead.compile_kernel, has_helper = compile_late, True
FIRST
ahead.compile_ahead(["toy"])
results = [kernels.doubled(4), kernels.scaled(kernels.Pair(numpy.array([[1, 5], [2, 3]]), 0.5))]
print(json.dumps([results, len(kernels.scaled.stats.cache_misses)]))
"""
HELPED, ALONE = [[8, 5.0], 0], [[8, 5.0], 1]
HANG = "import time; time.sleep(600)"
on_posix = pytest.mark.skipif(os.name != "posix", reason="It sends signals.")


def run(folder, first="", in_helper="", **variables):
    if not (folder / "kernels.py").exists():
        (folder / "kernels.py").write_text(KERNELS)
    (folder / "main.py").write_text(MAIN.replace("FIRST", first))
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
    environment |= {"IN_HELPER": in_helper, "PYTHONPATH": str(ROOT), **variables}
    command = [sys.executable, "-B", "main.py"]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def answer(ended):
    assert (ended.returncode, ended.stderr) == (0, "")
    started, last = ended.stdout.splitlines()
    assert started == "started"
    return json.loads(last)


def assert_helper_is_gone(folder):
    with pytest.raises(ProcessLookupError):
        os.kill(int((folder / "helper").read_text()), 0)


def test_a_helper_compiles_once_and_again_after_an_upgrade(tmp_path):
    assert answer(run(tmp_path)) == HELPED
    (tmp_path / "helper").unlink()
    assert answer(run(tmp_path, "ahead._started_helper = None")) == HELPED
    (tmp_path / "kernels.py").write_text(KERNELS + "# A new release.\n")
    assert answer(run(tmp_path)) == HELPED
    assert (tmp_path / "helper").exists()


@on_posix
@pytest.mark.parametrize("fault", ["raise RuntimeError('loud')", "os._exit(1)", HANG])
def test_a_helper_that_fails_costs_only_time(tmp_path, fault):
    assert answer(run(tmp_path, "ahead._LEAST_WAIT = ahead._PATIENCE = 0", fault)) == ALONE
    assert_helper_is_gone(tmp_path)


@pytest.mark.parametrize(
    "first",
    [
        "os.sched_getaffinity = lambda _: {0}",
        "sys.frozen = True",
        "sys.orig_argv = []",
        "sys.executable = '/usr/bin/qgis'",
        "sys.executable = None",
    ],
)
def test_no_helper_is_started_where_none_can_help(tmp_path, first):
    assert answer(run(tmp_path, f"{first}; ahead._started_helper = None")) == ALONE


def test_no_helper_is_started_without_a_cache_folder(tmp_path):
    (closed := tmp_path / "__pycache__").touch()
    ended = run(
        tmp_path, "ahead._started_helper = None", HOME=str(closed), XDG_CACHE_HOME=str(closed)
    )
    assert answer(ended) == ALONE


def test_a_python_that_does_not_start(tmp_path):
    ended = run(tmp_path, "sys.executable, has_helper = 'missing/python', False")
    assert answer(ended) == ALONE


def test_types_that_are_out_of_date(tmp_path):
    ended = run(tmp_path, "jobs[0]['kernels:doubled'] = jobs[1]['kernels:scaled'] = []")
    assert answer(ended) == ALONE


def test_a_head_start_is_joined(tmp_path):
    # The helper has the first job by then, and this process takes the other.
    first = "jobs.reverse(); (early := ahead.head_start('toy')).__enter__()\n"
    first += "compile_late('kernels:doubled', ['int64'])"
    assert answer(run(tmp_path, first)) == HELPED


@on_posix
def test_a_head_start_that_was_not_needed_ends_with_the_run(tmp_path):
    first = "with ahead.head_start('toy'): compile_late('kernels:doubled', ['int64'])\nsys.exit()"
    assert run(tmp_path, first, HANG).returncode == 0
    assert_helper_is_gone(tmp_path)


@on_posix
@pytest.mark.parametrize("where", ["press", "ctypes.CFUNCTYPE(None)(press)"])
def test_ctrl_c_ends_the_helper(tmp_path, where):
    # A job in the background starts with the signal ignored.
    first = "import ctypes, signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
    first += "press = lambda: os.kill(os.getpid(), signal.SIGINT)"
    ended = run(tmp_path, f"{first}; meanwhile = {where}", HANG)
    assert ended.returncode
    assert "KeyboardInterrupt" in ended.stderr
    assert_helper_is_gone(tmp_path)


def test_a_helper_ends_when_its_parent_is_gone():
    command = [sys.executable, "-m", "geoloc.kernels.helper"]
    assert subprocess.run(command, cwd=ROOT, input=b"", capture_output=True).returncode == 0


@pytest.mark.parametrize(
    ("first", "is_told"),
    [
        ("sys.stderr.isatty = lambda: True", True),
        ("sys.modules['ipykernel'] = os", True),
        ("sys.stderr = None", False),
        (
            "sys.modules['ipykernel'] = os; from geoloc.messages import reporting_to; "
            "(followed := reporting_to(lambda *_: None)).__enter__()",
            False,
        ),
    ],
)
def test_a_person_who_follows_no_progress_is_told_once(tmp_path, first, is_told):
    ended = run(tmp_path, first)
    notice = "geoloc: Compiling the solver (first run only)...\n"
    assert (ended.returncode, ended.stderr) == (0, notice if is_told else "")


def test_the_types_are_those_of_real_runs():
    """If not, run `python -m tests.kernels.record`."""
    code = "import json, tests.kernels.record as r; print(json.dumps(r.recorded()))"
    ended = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    assert json.loads(ended.stdout) == signatures.groups()
