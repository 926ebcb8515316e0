"""One-way cities beside the same streets undirected, and flow on large trees."""

import numpy as np

from tests.benchmarks.measure import call
from tests.corpus import CORPUS

CITIES = {
    "São Paulo": ("road_sao_paulo/spo_osm.pbf", "road_sao_paulo/spo_hexgrid.csv", "population"),
    "Helsinki": ("road_helsinki/Helsinki.osm.pbf", None, None),
    "Monaco": ("road_small/monaco.osm.gz", None, None),
}


def plan_city(city, p, direction):
    import geoloc

    streets, demand, weight = CITIES[city]

    def timed():
        network = geoloc.read_network(CORPUS / streets, network_type="drive")
        options = {"weight": weight, "p": p, "direction": direction}
        summary = geoloc.locate(network, demand and CORPUS / demand, **options).summary
        return summary["mean_cost"], summary["gap"]

    geoloc.locate(CORPUS / "sewer_swmmio/Example1.inp")  # Loads the libraries.
    return timed


def directed(folder):
    for p in 2, 3:  # Compiles.
        call(plan_city, "Monaco", p, "to", repeats=1)
    print("\n| City | p | Undirected: travel | Gap | Time | To | Gap | Time | From | Gap | Time |")
    print("|---" * 11 + "|")
    for city, p in ((city, p) for city in CITIES for p in (2, 8, 20)):
        plain, *others = (call(plan_city, city, p, d, repeats=3) for d in ("ignore", "to", "from"))
        times = [f"{plain.seconds:.3g} s", *(f"{r.seconds / plain.seconds:.2f}×" for r in others)]
        runs = zip((plain, *others), times, strict=True)
        cells = (f"{run.answer[0]:,.0f} | {run.answer[1]:.2%} | {time}" for run, time in runs)
        print(f"| {city} | {p} | {' | '.join(cells)} |", flush=True)


def plan_river(n, branching, p):
    """Each reach drains into one of the last few, about 1 / `branching` of them."""
    import pandas as pd

    import geoloc

    rng, upper = np.random.default_rng(1), np.arange(1, n)
    lower = np.maximum(upper - rng.geometric(branching, n - 1), 0)
    reaches = pd.DataFrame({"from": upper, "to": lower, "length": rng.uniform(1, 10, n - 1)})
    geoloc.locate(geoloc.read_network(reaches[:20], oneway="all"), p=3)  # Compiles.
    return lambda: geoloc.locate(geoloc.read_network(reaches, oneway="all"), p=p).summary["gap"]


def rivers(folder):
    print("\n| River | Gap, p = 2 | Time | p = 5 | Time | p = 20 | Time |\n" + "|---" * 7 + "|")
    for name, branching in ("bushy", 0.01), ("thin", 0.5):
        for n in 3000, 100_000:
            runs = (call(plan_river, n, branching, p, repeats=1) for p in (2, 5, 20))
            cells = (
                f"{f'{r.answer:.2%}' if r.answer else 'proven'} | {r.seconds:.2g} s" for r in runs
            )
            print(f"| {name}, {n:,} nodes | {' | '.join(cells)} |", flush=True)
