"""Whole commands and large networks, beside release 0.1.0 and peers."""

import json
import math
import os
import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

from tests.benchmarks import workloads
from tests.benchmarks.measure import Measured, call, in_turns, row, run
from tests.benchmarks.region import write_region
from tests.benchmarks.release import unpacked
from tests.corpus import LIECHTENSTEIN

GEOLOC, RELEASE = [sys.executable, "-m", "geoloc"], "0.1.0"


def agree(one, other):
    assert math.isclose(one, other, rel_tol=1e-8), (one, other)


def located(*arguments, **options):
    """To a new GeoPackage."""
    with tempfile.TemporaryDirectory() as folder:
        whole = run([*GEOLOC, "locate", *arguments, "-o", f"{folder}/p.gpkg", "--json"], **options)
    return whole._replace(answer=json.loads(whole.answer))


def quality(ours, theirs):
    gaps = [
        f"{r.answer['gap']:.1%}" if r.answer["gap"] is not None else "none" for r in (ours, theirs)
    ]
    travel = ours.answer["mean_cost"] / theirs.answer["mean_cost"] - 1
    return f"gap {gaps[0]} against {gaps[1]}, travel {travel:+.1%}"


def country(folder):
    sides = {}, unpacked(folder)
    for p in 2, 12:
        runs = [partial(located, LIECHTENSTEIN, "-p", p, **side) for side in sides]
        in_turns(*runs, repeats=1)  # Compiles.
        ours, theirs = in_turns(*runs, repeats=5 if p == 2 else 3)
        row(f"Liechtenstein, p = {p}", ours, RELEASE, theirs, quality(ours, theirs))


def parts(folder):
    """The main part alone gets as many facilities as it has among all parts."""
    for mode, p in ("all", 2), ("all", 12), ("drive", 12):
        asked = partial(located, LIECHTENSTEIN, "--network-type", mode, "-p")
        whole = partial(asked, p, "--parts", "all")
        own = max(Counter(each.get("part") for each in whole().answer["facilities"]).values())
        every, main = in_turns(whole, partial(asked, own), repeats=3)
        served = " against ".join(f"{each.answer['demand_served']:,.0f}" for each in (every, main))
        work = f"Liechtenstein ({mode}), p = {p}, all parts"
        row(work, every, f"its main part, p = {own}", main, f"serves {served}")


def region(folder):
    write_region(ten := f"{folder}/ten.osm.pbf", 10)
    for p in 2, 20:
        runs = [partial(located, file, "-p", p) for file in (ten, LIECHTENSTEIN)]
        runs[1]()  # Compiles.
        ours, one = in_turns(*runs, repeats=1)
        row(f"Ten Liechtensteins, p = {p}", ours, "one", one, f"gap {ours.answer['gap']:.1%}")


def first_run(folder):
    def with_no_cache(arguments, side):
        cache = {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
        return run([*GEOLOC, *arguments], **side | {"env": side.get("env", os.environ) | cache})

    five = "locate", Path("data/demo.gpkg").resolve(), "--demand-layer", "buildings", "-p", 5
    for name, arguments, release in (
        ("`geoloc demo`", ("demo", "-o", f"{folder}/demo"), RELEASE),
        ("plan with five facilities", five, "0.2.0"),
    ):
        sides = {}, unpacked(tempfile.mkdtemp(dir=folder), release)
        ours, theirs = in_turns(*(partial(with_no_cache, arguments, s) for s in sides), repeats=3)
        row(f"The first {name}, compiling", ours, release, theirs)


def grid(folder):
    sides = {}, unpacked(folder)
    ours, theirs = (call(workloads.locate_on_grid, 316, 317, {}, repeats=1, **s) for s in sides)
    row("100,000-node grid, p = 2", ours, RELEASE, theirs, quality(ours, theirs))


def spopt(folder):
    ours = call(workloads.locate_on_grid, 20, 25, {"lam": 1, "gap": 0}, repeats=15)
    peer = call(workloads.spopt_on_grid, 20, 25, repeats=1)
    agree(ours.answer["transport"], peer.answer)
    assert ours.answer["proven_optimal"]
    row("500-node grid, p = 2, no balance", ours, "spopt", peer, "both proven")


def trees(folder):
    for shape in "path", "random", "star", "caterpillar":
        peer = call(workloads.one_dijkstra, shape, 10**6)
        for objective in "median", "maxian":
            ours = call(workloads.solve_tree, shape, 10**6, objective, repeats=9)
            agree(ours.answer, call(workloads.value_by_dijkstra, shape, 10**6, objective).answer)
            row(f"Tree of a million ({shape}), {objective}", ours, "one Dijkstra", peer, "proven")
    ours = call(workloads.solve_tree, "random", 2000, "median", repeats=25)
    peer = call(workloads.paper_method, 2000, repeats=3)
    agree(ours.answer, peer.answer)
    row("Tree of 2,000", ours, "the paper's method", peer, "both proven")


def city(folder):
    people = call(workloads.city_files, folder, 10**6, repeats=1).answer
    files = f"{folder}/streets.gpkg", "--demand", f"{folder}/homes.gpkg", "--weight", "people"
    options = "--tree", "shortest-path", "-o", f"{folder}/plan.gpkg", "--json"
    ours = run([*GEOLOC, "locate", *files, *options])
    peer = call(workloads.same_reads_and_writes, folder, repeats=1)
    agree(json.loads(ours.answer)["demand_served"], people)
    agree(json.loads(ours.answer)["transport"], peer.answer)
    row("A million lines and points, on one tree", ours, "pyogrio's reads and writes", peer)


def set_up(folder):
    """Needs QGIS and PyPI. The plugin of the release is set up, and then upgraded."""
    from qgis_plugin.package import package
    from tests.qgis_plugin import launch

    folder, side = Path(folder), unpacked(folder)
    old = run([sys.executable, "qgis_plugin/package.py", folder / "old"], **side).answer.split()[-1]
    seen = launch.findings(
        folder, package(folder), "setting_up.upgrade_for_real", online=True, DRIVE_RELEASE=old
    )
    assert seen["offer"] == "Update geoloc"
    ours, theirs = (
        Measured(seen[k]["seconds"], seen[k]["megabytes"]) for k in ("set_up", "release")
    )
    stills = (f"{seen[k]['still']:.0f} s" for k in ("set_up", "release"))
    row(
        "Setting up the plugin (disk)",
        ours,
        RELEASE,
        theirs,
        "still for " + " against ".join(stills),
    )
