"""Whole units with no network: very many beside a network, and counties beside spopt's regions."""

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely

import geoloc
from tests.benchmarks.measure import call, in_turns, row

COUNT, DISTRICTS = 30_000, 50


def _cells():
    """Voronoi cells, denser in some towns, of which a tenth are empty."""
    rng = np.random.default_rng(0)
    towns = rng.uniform(0, 50_000, (40, 2))[rng.integers(0, 40, COUNT)]
    xy = np.where(
        rng.random((COUNT, 1)) < 0.5, rng.normal(towns, 1500), rng.uniform(0, 50_000, (COUNT, 2))
    )
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(xy % 50_000)))
    cells = shapely.intersection(cells, shapely.box(0, 0, 50_000, 50_000))
    people = rng.integers(1, 200, COUNT) * (rng.random(COUNT) > 0.1)
    layer = gpd.GeoDataFrame({"people": people}, geometry=cells, crs="EPSG:25832")
    return layer.set_geometry(layer.translate(475_000, 5_500_000))


def _outcome(result):
    assert result.summary["target_met"]
    assert not result.service_areas.is_empty.any()
    return result.summary["gap"]


def of_polygons():
    cells = _cells()
    return lambda: _outcome(geoloc.locate(None, cells, weight="people", p=DISTRICTS))


def of_nodes():
    """The same places, with a street across each border."""
    cells = _cells()
    xy = cells.centroid.get_coordinates().to_numpy()
    graph = nx.Graph(crs=cells.crs)
    graph.add_nodes_from(
        (k, {"x": x, "y": y, "people": cells["people"][k]}) for k, (x, y) in enumerate(xy)
    )
    graph.add_edges_from(
        (u, v) for u, v in cells.sindex.query(cells.geometry, "touches").T if u < v
    )
    return lambda: _outcome(geoloc.locate(graph, weight="people", p=DISTRICTS))


def many_units(_):
    sides = (lambda side=side: call(side, repeats=1) for side in (of_polygons, of_nodes))
    call(of_polygons, repeats=1)  # Compiles.
    ours, network = in_turns(*sides, repeats=1)
    quality = f"gap {ours.answer:.1%} against {network.answer:.1%}"
    row(f"{COUNT:,} units, p = {DISTRICTS}", ours, "as many nodes", network, quality)


def districting(method, p):
    """The busiest district above an even share, and the mean travel in km to each one's median."""
    import libpysal
    from spopt import region

    counties = gpd.read_file(libpysal.examples.get_path("sids2.shp")).set_crs(4267).to_crs(32119)
    xy, births = counties.centroid.get_coordinates().to_numpy(), counties["BIR74"].to_numpy()
    counties[["x", "y"]], apart = xy / 1000, np.linalg.norm(xy[:, None] - xy, axis=2) / 1000

    def labels():
        if method == "geoloc":
            return geoloc.locate(None, counties, weight="BIR74", p=p).units["facility"]
        given = (
            counties,
            libpysal.weights.Rook.from_dataframe(counties, use_index=False),
            ["x", "y"],
        )
        np.random.seed(0)  # noqa: NPY002
        if method == "max-p":  # The only one that knows of loads: each has at least this.
            model = region.MaxPHeuristic(*given, "BIR74", 0.9 * births.sum() / p)
        else:
            model = {"AZP": region.AZP, "SKATER": region.Skater}[method](*given, n_clusters=p)
        model.solve()
        return model.labels_

    def work():
        label = np.unique(labels(), return_inverse=True)[1]
        loads = np.bincount(label, births)
        travel = sum((births * (label == k) @ apart).min() for k in range(len(loads)))
        return len(loads), loads.max() / loads.mean() - 1, travel / births.sum()

    return work


def counties(_):
    told = "{} districts, {:.1%} above even, {:.1f} km".format
    for p in 5, 10:
        ours = call(districting, "geoloc", p, repeats=3)
        for method in "max-p", "AZP", "SKATER":
            theirs = call(districting, method, p, repeats=3)
            quality = f"{told(*ours.answer)}; against {told(*theirs.answer)}"
            row(f"North Carolina, p = {p}", ours, f"spopt's {method}", theirs, quality)
