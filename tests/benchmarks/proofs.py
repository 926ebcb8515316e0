"""How tight the proofs are on small networks, and on pipes and rivers, beside release 0.2.0."""

import statistics
from functools import partial

from tests.benchmarks.measure import call
from tests.benchmarks.release import unpacked
from tests.corpus import CORPUS

SMALL = "water_models/Net2.inp", "water_models/Net3.inp", "road_small/West-Oakland.osm.bz2"
PIPES = (
    *(f"water_models/{name}.inp" for name in ("Net2", "Net3", "Balerma", "L-TOWN", "ky4")),
    *("river_nhdplus/new_hope.gpkg", "heat_topotherm/roads.gpkg"),
)


def planning(name, counts, options):
    """Each answer has its own time."""
    import time

    import geoloc

    locate = partial(geoloc.locate, geoloc.read_network(CORPUS / name), **options)
    geoloc.locate(CORPUS / SMALL[1], p=3)  # Loads the kernels.

    def answer(p):
        started, summary = time.perf_counter(), locate(p=p).summary
        figures = {key: summary[key] for key in ("gap", "bound", "proven_optimal")}
        return figures | {"seconds": time.perf_counter() - started}

    return lambda: [answer(p) for p in counts]


def answers(name, counts, options=None, **side):
    return call(planning, name, list(counts), options or {}, repeats=1, **side).answer


def small(folder):
    release, counts = unpacked(folder, "0.2.0"), range(3, 11)
    print("\n| Network, p = 3 to 10 | Proven | By 0.2.0 | Its widest gap | Time | Most, of its |")
    print("|---" * 6 + "|")
    for name in SMALL:
        ours, theirs = (answers(name, counts, **side) for side in ({}, release))
        proven = (sum(each["proven_optimal"] for each in side) for side in (ours, theirs))
        times = [each["seconds"] for each in ours]
        ratio = max(own / other["seconds"] for own, other in zip(times, theirs, strict=True))
        print(
            f"| {name} | {' | '.join(map(str, proven))} | {max(e['gap'] for e in theirs):.0%} "
            f"| {min(times):.1f} to {max(times):.1f} s | {ratio:.1f}× |",
            flush=True,
        )


def pipes(folder):
    counts, gaps = (3, 7, 12, 18, 25), []
    print(f"\n| Network | p = {' | '.join(map(str, counts))} |\n" + "|---" * 6 + "|")
    for name in PIPES:
        found = answers(name, counts)
        gaps += [each["gap"] for each in found]
        cells = (f"{each['gap']:.2%}, {each['seconds']:.0f} s" for each in found)
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    print(f"\nThe median gap is {statistics.median(gaps):.2%}, and the widest {max(gaps):.2%}.")


def pieces(folder):
    counts = 7, 18
    print("\n| Network | The bound, over that for areas in pieces: p = 7 | 18 |\n|---|---|---|")
    for name in PIPES:
        whole, apart = (answers(name, counts, {"connected": each}) for each in (True, False))
        rises = (one["bound"] / other["bound"] - 1 for one, other in zip(whole, apart, strict=True))
        print(f"| {name} | {' | '.join(f'{rise:+.2%}' for rise in rises)} |", flush=True)
