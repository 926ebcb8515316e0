"""Reading large tables and rasters, and reading an extract a second time."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks.measure import call, row, run
from tests.benchmarks.region import write_region
from tests.corpus import LIECHTENSTEIN

ORIGIN = np.array([465_000, 5_500_000])
SIDE = 10_000  # metres, of the town


def write_streets(folder):
    import geopandas as gpd
    import shapely

    grid = ORIGIN + np.stack(np.mgrid[:101, :101], axis=-1) * SIDE / 100
    lines = shapely.linestrings([*grid, *grid.transpose(1, 0, 2)])
    gpd.GeoSeries(lines, crs=25832).to_file(f"{folder}/streets.gpkg")
    return f"{folder}/streets.gpkg"


def homes(rows, notes=0):
    rng = np.random.default_rng(0)
    x, y = (ORIGIN + rng.uniform(0, SIDE, (rows, 2))).round(2).T
    names = "Home " + pd.Series(np.arange(rows)).astype(str)
    table = pd.DataFrame({"name": names, "x": x, "y": y, "people": rng.integers(1, 9, rows)})
    return table.assign(**{f"note_{k}": names + " is a house" for k in range(notes)})


def write_raster(path, side, populated):
    import rasterio

    band = np.zeros(side * side, "uint8")
    band[np.linspace(0, len(band) - 1, populated).astype(int)] = 3
    grid = rasterio.Affine(SIDE / side, 0, ORIGIN[0], 0, -SIDE / side, ORIGIN[1] + SIDE)
    shape = side, side, 1, "EPSG:25832", grid, "uint8"
    with rasterio.open(path, "w", "GTiff", *shape, compress="deflate") as file:
        file.write(band.reshape(side, side), 1)


def write_inputs(folder):
    """In a process of its own, since a child's peak memory starts at its parent's."""
    homes(900_000).to_csv(f"{folder}/homes.csv", index=False)
    write_raster(f"{folder}/people.tif", 1000, 10**6)
    return lambda: (write_streets(folder), f"{folder}/homes.csv")


def by_geoloc(path):
    """Up to the points, which pandas does not make."""
    from geoloc.sources.dispatch import rows_source
    from geoloc.sources.hints import Hints

    return lambda: int(rows_source(path, Hints("demand"), ())[0]["people"].sum())


def by_pandas(path):
    return lambda: int(pd.read_csv(path)["people"].sum())


def planning(folder, *inputs):
    options = ["--tree", "shortest-path", "-o", f"{tempfile.mkdtemp(dir=folder)}/plan.gpkg"]
    return [sys.executable, "-m", "geoloc", "locate", *inputs, *options]


def tables(folder):
    streets, path = call(write_inputs, folder, repeats=1).answer
    ours, peer = (call(side, path) for side in (by_geoloc, by_pandas))
    assert ours.answer == peer.answer
    row(f"Reading a CSV file of {Path(path).stat().st_size / 1e6:.0f} MB", ours, "pandas", peer)
    whole = run(planning(folder, streets, "--demand", path, "--weight", "people"))
    print(f"| The same, file to GeoPackage | {whole} |", flush=True)
    whole = run(planning(folder, streets, "--demand", f"{folder}/people.tif"))
    print(f"| A raster of a million cells, file to GeoPackage | {whole} |")


def joining(path, cache):
    """Each call is as a new run's, with the libraries loaded."""
    from geoloc.pipeline import Pipeline

    os.environ["GEOLOC_CACHE"] = cache
    Pipeline.of(path, {})
    return lambda: Pipeline.of(path, {}) and None


def again(folder):
    write_region(ten := f"{folder}/ten.osm.pbf", 10)
    for name, path in ("Liechtenstein", str(LIECHTENSTEIN)), ("Ten Liechtensteins", ten):
        kept, anew = (call(joining, path, cache, repeats=3) for cache in (f"{folder}/kept", "off"))
        row(f"{name}, read and joined before", kept, "with no cache", anew)
