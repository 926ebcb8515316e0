"""Print the tables of docs/performance.md: python -m tests.benchmarks [NAME ...]"""

import json
import math
import os
import sys
import tempfile

from tests.benchmarks import direction, limits, many, matrix, quality, questions, reading, workloads
from tests.benchmarks.measure import call, processes, run
from tests.corpus import LIECHTENSTEIN

GEOLOC = [sys.executable, "-m", "geoloc"]


def row(work, ours, peer_name, peer, *, at_most=None, faster=None, megabytes=math.inf):
    ratio = ours.seconds / peer.seconds
    met = ratio <= (at_most or 1 / faster) and ours.megabytes < megabytes
    result = f"{1 / ratio:,.0f}× faster" if faster else f"{ratio:.2f}×"
    target = f"{faster}× faster" if faster else f"{at_most}×"
    target += f", {megabytes / 1000:g} GB" if megabytes < math.inf else ""
    verdict = "met" if met else "**missed**"
    print(
        f"| {work} | {ours} | {peer_name} | {peer} | {result} | {target}: {verdict} |", flush=True
    )


def agree(one, other):
    assert math.isclose(one, other, rel_tol=1e-8), (one, other)


def trees(folder):
    for shape in "path", "random", "star", "caterpillar":
        peer = call(workloads.one_dijkstra, shape, 10**6)
        for objective in "median", "maxian":
            ours = call(workloads.solve_tree, shape, 10**6, objective, repeats=9)
            agree(ours.answer, call(workloads.value_by_dijkstra, shape, 10**6, objective).answer)
            row(f"{objective}, {shape}, 1M", ours, "CSR and one Dijkstra", peer, at_most=1)
            large = call(workloads.solve_tree, shape, 10**7, objective, repeats=3)
            row(
                f"{objective}, {shape}, 10M",
                large,
                "itself at 1M",
                ours,
                at_most=15,
                megabytes=2500,
            )


def paper(folder):
    ours = call(workloads.solve_tree, "random", 2000, "median", repeats=25)
    peer = call(workloads.paper_method, 2000, repeats=3)
    agree(ours.answer, peer.answer)
    row("median, 2,000 vertices", ours, "the paper's O(n²) method", peer, faster=100)


def spopt(folder):
    ours = call(workloads.locate_on_grid, 20, 25, {"lam": 1, "gap": 0}, repeats=15)
    peer = call(workloads.spopt_on_grid, 20, 25, repeats=1)
    agree(ours.answer["transport"], peer.answer)
    assert ours.answer["proven_optimal"]
    row("500-node grid, λ = 1, proven", ours, "spopt `PMedian`, HiGHS", peer, faster=500)


def grids(folder):
    ours = call(workloads.locate_on_grid, 100, 100, {"lam": 1, "gap": 0}, repeats=3)
    assert ours.answer["proven_optimal"]
    peer = call(workloads.distance_matrix, 100, 100, repeats=1)
    row("10,000-node grid, λ = 1, proven", ours, "SciPy's distance matrix", peer, at_most=1)
    for name, options in ("λ = 1", {"lam": 1}), ("10% target", {}):
        large = call(workloads.locate_on_grid, 316, 317, options, repeats=1)
        gap = large.answer["gap"]
        verdict = "met" if gap <= 0.03 and large.megabytes < 2000 else "**missed**"
        print(f"| 100,000-node grid, {name} | {large} | | | gap {gap:.1%} | 3%, 2 GB: {verdict} |")


def country(folder):
    if not LIECHTENSTEIN.exists():
        print("| Liechtenstein | not run: see GEOLOC_CORPUS in docs/development.md | | | | |")
        return
    plan = [*GEOLOC, "locate", LIECHTENSTEIN, "-o", f"{folder}/p.gpkg", "--overwrite", "--json"]
    copy = [sys.executable, "-c", workloads.COPY_OSM, LIECHTENSTEIN, f"{folder}/copy.gpkg"]
    two, peer, *more = processes(plan, copy, [*plan, "-p", 5], [*plan, "-p", 10], repeats=3)
    agree(json.loads(two.answer)["demand_total"], int(peer.answer))
    row("Liechtenstein, PBF to GeoPackage", two, "pyogrio copying it", peer, at_most=5)
    for p, ours in zip((5, 10), more, strict=True):
        assert json.loads(ours.answer)["target_met"]
        row(f"Liechtenstein, p = {p}", ours, "itself at p = 2", two, at_most=p)


def city(folder):
    measured = {}
    for size in 10**5, 10**6:
        people = call(workloads.city_files, folder, size, repeats=1).answer
        inputs = [
            f"{folder}/streets.gpkg",
            "--demand",
            f"{folder}/homes.gpkg",
            "--weight",
            "people",
        ]
        options = ["--tree", "shortest-path", "-o", f"{folder}/plan.gpkg", "--overwrite", "--json"]
        [measured[size]] = processes([*GEOLOC, "locate", *inputs, *options], repeats=3)
        summary = json.loads(measured[size].answer)
        agree(summary["demand_served"], people)
    peer = call(workloads.same_reads_and_writes, folder, repeats=3)
    agree(summary["transport"], peer.answer)
    work, ours = "1M lines and 1M points, file to file", measured[10**6]
    row(work, ours, "pyogrio's reads and writes", peer, at_most=4, megabytes=6000)
    row(work, ours, "itself at a tenth", measured[10**5], at_most=13)


def start(folder):
    demo, imports = (
        [*GEOLOC, "demo", "-o", f"{folder}/demo"],
        [sys.executable, "-c", "import geopandas"],
    )
    cold = run(demo, env=os.environ | {"NUMBA_CACHE_DIR": f"{folder}/empty"})
    run(demo)
    helps, warm, peer = processes([*GEOLOC, "--help"], demo, imports, repeats=9)
    row("`geoloc --help`", helps, "`import geopandas`", peer, at_most=0.5)
    row("warm `geoloc demo`", warm, "`import geopandas`", peer, at_most=5)
    print(f"| first `geoloc demo`, compiling | {cold} | | | | |")


BENCHMARKS = {f.__name__: f for f in (trees, paper, spopt, grids, country, city, start)}
BENCHMARKS |= {f.__name__: f for f in (many.networks, many.given, many.shapes)}
BENCHMARKS |= {f.__name__: f for f in (direction.directed, direction.rivers)}
BENCHMARKS |= {f.__name__: f for f in (matrix.matrices, matrix.beside_spopt)}
BENCHMARKS |= {f.__name__: f for f in (questions.questions, questions.comparison, reading.tables)}
BENCHMARKS |= {f.__name__: f for f in (quality.quality, quality.directed_quality, limits.limits)}

print("| Work | geoloc | Against | Its cost | Result | Target |\n|---|---|---|---|---|---|")
for name in sys.argv[1:] or BENCHMARKS:
    with tempfile.TemporaryDirectory() as scratch:
        BENCHMARKS[name](scratch)
