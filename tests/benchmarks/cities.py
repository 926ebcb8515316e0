"""The whole command on two cities, beside release 0.2.0."""

from functools import partial

from tests.benchmarks.measure import in_turns, row
from tests.benchmarks.release import unpacked
from tests.benchmarks.speed import located, quality
from tests.corpus import LIECHTENSTEIN, SCHOOLS
from tests.samples import DEMO

CITIES = {
    "Liechtenstein": [LIECHTENSTEIN],
    "Las Palmas": [SCHOOLS / "las_palmas.osm.pbf", "--demand", SCHOOLS / "homes.csv"],
}


def beside_release(folder, questions):
    sides = {}, unpacked(folder, "0.2.0")
    for side in sides:  # Compiles.
        located(DEMO, "--demand-layer", "buildings", "-p", 5, **side)
    for work, arguments in questions.items():
        ours, theirs = in_turns(*(partial(located, *arguments, **s) for s in sides), repeats=1)
        loads = " against ".join(f"{r.answer['imbalance_share']:.1%}" for r in (ours, theirs))
        row(work, ours, "0.2.0", theirs, f"{quality(ours, theirs)}, imbalance {loads}")


def cities(folder):
    counts = 12, 50
    beside_release(folder, {f"{n}, p = {p}": [*CITIES[n], "-p", p] for n in CITIES for p in counts})


def wide_gaps(folder):
    questions = {
        "Liechtenstein, the center, p = 10": [LIECHTENSTEIN, "-p", 10, "--objective", "center"],
        "Liechtenstein, p = 500": [LIECHTENSTEIN, "-p", 500],
    }
    beside_release(folder, questions)
