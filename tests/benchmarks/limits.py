"""Each limit of docs/limits.md under a cap on memory: input just below it, and just above it."""

import os
import resource
import shutil
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

from tests.benchmarks import reading
from tests.benchmarks.measure import call, run
from tests.benchmarks.region import write_region
from tests.corpus import LIECHTENSTEIN

CAP = 6 * 2**30  # of address space, which is stricter than of memory in use
BELOW, ABOVE = 0.97, 1.03
PLAN = [sys.executable, "-m", "geoloc", "locate", "-o", "plan.gpkg", "--overwrite"]
HOMES = ["--weight", "people", "--demand-crs", "EPSG:25832", "--demand"]


def csv_file(share):
    """At the limits of bytes, lines and cells at once."""
    from geoloc.sources.delimited import MAX_CSV_BYTES, MAX_CSV_CELLS, MAX_CSV_ROWS

    table, columns = (
        reading.homes(int(share * MAX_CSV_ROWS.in_6_gb)),
        MAX_CSV_CELLS.in_6_gb // MAX_CSV_ROWS.in_6_gb,
    )
    width = (MAX_CSV_BYTES.in_6_gb // MAX_CSV_ROWS.in_6_gb - 35) // (columns - 4) - 1
    notes = {f"note_{k}": table["name"].str.pad(width, fillchar="~") for k in range(columns - 4)}
    table.assign(**notes).to_csv("homes.csv", index=False)
    return [*PLAN, reading.write_streets("."), *HOMES, "homes.csv"]


def workbook(share):
    from geoloc.sources.workbook import MAX_SHEET_CELLS

    table = reading.homes(int(share * MAX_SHEET_CELLS.in_6_gb / 10), notes=6)
    table.head(0).to_excel("empty.xlsx", index=False)
    cells = pd.Series("<row>", table.index)
    for name in table:
        is_text = not pd.api.types.is_numeric_dtype(table[name])
        start, end = ('<c t="str"><v>' if is_text else "<c><v>"), "</v></c>"
        cells += start + table[name].astype(str) + end
    rows = ("</row>".join(cells) + "</row></sheetData>").encode()
    with (
        zipfile.ZipFile("empty.xlsx") as empty,
        zipfile.ZipFile("homes.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as full,
    ):
        for member in empty.namelist():
            full.writestr(member, empty.read(member).replace(b"</sheetData>", rows))
    return [*PLAN, reading.write_streets("."), *HOMES, "homes.xlsx"]


def raster(share):
    from geoloc.sources.raster import MAX_POPULATED_CELLS, MAX_WINDOW_CELLS

    side = int((share * MAX_WINDOW_CELLS.in_6_gb) ** 0.5)
    reading.write_raster("people.tif", side, int(share * MAX_POPULATED_CELLS.in_6_gb))
    return [*PLAN, reading.write_streets("."), "--demand", "people.tif"]


def comb(edges):
    """Node k + 1 hangs on an earlier one. Returns those, and all positions."""
    side = int(edges**0.5)
    node = np.arange(edges + 1)
    xy = reading.ORIGIN + 50 * np.column_stack(np.divmod(node, side))
    return np.where(node % side, node - 1, node - side)[1:].tolist(), xy.tolist()


def pipe_model(share):
    from geoloc.sources.inp import MAX_MODEL_BYTES, MAX_ROWS, MAX_VERTICES

    parents, xy = comb(int(share * MAX_ROWS.in_6_gb))
    with Path("model.inp").open("w") as file:
        file.write("[OPTIONS]\nUNITS LPS\n[JUNCTIONS]\n")
        file.writelines(f"J{k} 10 1.5\n" for k in range(len(xy)))
        file.write("[PIPES]\n")
        file.writelines(f"P{k} J{u} J{k + 1} 50 100 100\n" for k, u in enumerate(parents))
        file.write("[COORDINATES]\n")
        file.writelines(f"J{k} {x} {y}\n" for k, (x, y) in enumerate(xy))
        file.write("[VERTICES]\n")
        for bend in range(MAX_VERTICES.in_6_gb // MAX_ROWS.in_6_gb, 0, -1):
            file.writelines(f"P{k} {x} {y - bend}\n" for k, (x, y) in enumerate(xy[1:]))
        line = "day 1.0 1.1 1.2 1.3 1.2 1.1\n"
        file.write(
            "[PATTERNS]\n" + line * int((share * MAX_MODEL_BYTES.in_6_gb - file.tell()) / len(line))
        )
    return [*PLAN, "model.inp", "--crs", "EPSG:25832"]


def graphml(share):
    """As OSMnx writes it, with each street twice."""
    from geoloc.sources.graph import MAX_GRAPHML_EDGES

    parents, xy = comb(int(share * MAX_GRAPHML_EDGES.in_6_gb / 2))
    keys = {"graph": ["crs"], "node": ["x", "y"], "edge": ["length", "highway", "name", "geometry"]}
    with Path("streets.graphml").open("w") as file:
        file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">')
        for kind, names in keys.items():
            file.writelines(
                f'<key id="{name}" for="{kind}" attr.name="{name}" attr.type="string"/>'
                for name in names
            )
        file.write('<graph edgedefault="directed"><data key="crs">EPSG:25832</data>')
        for k, (x, y) in enumerate(xy):
            file.write(f'<node id="{k}"><data key="x">{x}</data><data key="y">{y}</data></node>\n')
        for k, parent in enumerate(parents, start=1):
            for u, v in (k, parent), (parent, k):
                line = "LINESTRING ({:.3f} {:.3f}, {:.3f} {:.3f})".format(*xy[u], *xy[v])
                values = zip(keys["edge"], (50.0, "residential", f"Street {k}", line), strict=True)
                data = "".join(f'<data key="{key}">{value}</data>' for key, value in values)
                file.write(f'<edge source="{u}" target="{v}" id="0">{data}</edge>\n')
        file.write("</graph></graphml>")
    return [*PLAN, "streets.graphml"]


def _extract_of(size):
    write_region("one.pbf", 1)
    write_region("region.pbf", int(size / Path("one.pbf").stat().st_size) + 1)


def extract(share):
    from geoloc.sources.osm.extract import MAX_PBF_BYTES

    if share > 1:
        os.truncate(
            shutil.copyfile(LIECHTENSTEIN, "region.pbf"), int(share * MAX_PBF_BYTES.in_6_gb)
        )
    else:
        _extract_of((share - 0.02) * MAX_PBF_BYTES.in_6_gb)
    return [*PLAN, "region.pbf"]


def clipped_extract(share):
    """Liechtenstein, followed by the blocks of a far copy over and over."""
    from geoloc.sources.osm.extract import MAX_CLIPPED_PBF_BYTES

    write_region("region.pbf", 1)
    write_region("far.pbf", 1, first=20)
    far = Path("far.pbf").read_bytes()
    blocks = far[far.index(b"\x0a\x07OSMData") - 4 :]
    with Path("region.pbf").open("ab") as file:
        file.writelines([blocks] * int(share * MAX_CLIPPED_PBF_BYTES.in_6_gb / len(blocks)))
    return [*PLAN, "region.pbf", "--clip", "9.4,47,9.7,47.3"]


def near_pairs(share):
    """Clusters of short lines, in which every end is near every line."""
    import geopandas as gpd
    import shapely

    from geoloc.network.joins import MAX_NEAR_PAIRS

    size = 300
    x = 1000.0 * (np.arange(int(share * MAX_NEAR_PAIRS.in_6_gb / (2 * size))) // size)
    start = reading.ORIGIN + np.column_stack([x, np.arange(len(x)) % size / 10])
    lines = shapely.linestrings(np.stack([start, start + np.array([20, 0])], axis=1))
    gpd.GeoSeries(lines, crs=25832).to_file("lines.gpkg")
    return [*PLAN, "lines.gpkg", "--tolerance", 50]


def matrix(share):
    from geoloc.array_core.given_matrix import MOST_COSTS

    code = (
        "import numpy as np, geoloc; from scipy.spatial.distance import cdist\n"
        f"xy = np.random.default_rng(0).random(({int((share * MOST_COSTS.in_6_gb) ** 0.5)}, 2))\n"
        "geoloc.solve_matrix(cdist(xy, xy), np.ones(len(xy)), 20)"
    )
    return [sys.executable, "-c", code]


def candidates(share):
    import geopandas as gpd
    import shapely

    from geoloc.solve.tree.two_median import MAX_CANDIDATE_WORK

    parents, xy = map(np.array, comb(400_000))
    gpd.GeoSeries(shapely.linestrings(np.stack([xy[parents], xy[1:]], 1)), crs=25832).to_file(
        "t.gpkg"
    )
    sites = xy[1::7][: int(share * MAX_CANDIDATE_WORK / len(xy))]
    gpd.GeoSeries(shapely.points(sites), crs=25832).to_file("sites.gpkg")
    return [*PLAN, "t.gpkg", "--candidates", "sites.gpkg"]


def facilities(share):
    from geoloc.question.values import MAX_FACILITIES

    return [*PLAN, LIECHTENSTEIN, "-p", MAX_FACILITIES + (share > 1)]


CASES = csv_file, workbook, raster, pipe_model, graphml, near_pairs, matrix, candidates
CASES += (extract, clipped_extract, facilities) * LIECHTENSTEIN.exists()


def written(name, share, folder):
    os.chdir(folder)
    return lambda: list(map(str, globals()[name](share)))


def _capped():
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))


def limits(folder, cases=CASES):
    print("\n| Input | Just below the limit | Refused just above it |\n|---|---|---|")
    for case in cases:
        runs = []
        for share in BELOW, ABOVE:
            command = call(written, case.__name__, share, folder, repeats=1).answer
            runs.append(run(command, is_refused=share > 1, cwd=folder, preexec_fn=_capped))
        print(f"| {case.__name__} | {runs[0]} | {runs[1].seconds:.2g} s |", flush=True)
