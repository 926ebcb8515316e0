"""Eight of 300 candidates on a city's streets, with no balance, beside whitebox-workflows."""

import geopandas as gpd
import numpy as np
import shapely

import geoloc
from tests.benchmarks.measure import call, row
from tests.corpus import CORPUS, LIECHTENSTEIN
from tests.samples import DEMO

CITIES = {
    "The demo": DEMO,
    "São Paulo": CORPUS / "road_sao_paulo/spo_osm.pbf",
    "Liechtenstein": LIECHTENSTEIN,
}
CANDIDATES, HOMES, P = 300, 2000, 8


def write_city(source, folder):
    """Connected lines, and points on their junctions, so that both sides read one question."""
    lines = geoloc.locate(source, p=1).service_lines.geometry
    lines = lines.to_crs(lines.estimate_utm_crs())
    ends = np.unique(shapely.get_coordinates(shapely.get_point(lines.values, 0)), axis=0)
    rng = np.random.default_rng(0)
    lines.to_file(f"{folder}/streets.gpkg")
    for name, count in ("homes", HOMES), ("plots", CANDIDATES):
        points = shapely.points(rng.permutation(ends)[:count])
        gpd.GeoSeries(points, crs=lines.crs).to_file(f"{folder}/{name}.gpkg")


def by_geoloc(folder):
    def timed():
        files = (f"{folder}/{name}.gpkg" for name in ("streets", "homes"))
        result = geoloc.locate(*files, candidates=f"{folder}/plots.gpkg", p=P, lam=1)
        result.write(f"{folder}/plan.gpkg", overwrite=True)
        return result.summary["mean_cost"], result.summary["gap"]

    return timed


def by_whitebox(folder):
    from whitebox_workflows import WbEnvironment

    tools = WbEnvironment()

    def timed():
        layers = (tools.read_vector(f"{folder}/{n}.gpkg") for n in ("streets", "homes", "plots"))
        named = dict(zip(("input", "demand_points", "facilities"), layers, strict=True))
        allocate = tools.vector.network_analysis.location_allocation_network
        allocate(**named, facility_count=P, output=f"{folder}/routes.gpkg")

    return timed


def whitebox(folder):
    """The peer's sites are judged by geoloc's own distances."""
    for city, source in CITIES.items():
        write_city(source, folder)
        ours, peer = (call(side, folder, repeats=3) for side in (by_geoloc, by_whitebox))
        routes = gpd.read_file(f"{folder}/routes.gpkg")
        sites = gpd.read_file(f"{folder}/plots.gpkg").iloc[routes["FACILITY_FID"].unique() - 1]
        files = (f"{folder}/{name}.gpkg" for name in ("streets", "homes"))
        travel = geoloc.locate(*files, existing=sites, p=P, lam=1).summary["mean_cost"]
        quality = f"{1 - ours.answer[0] / travel:.1%} less travel, gap {ours.answer[1]:.1%}"
        row(f"{city}, 8 of 300 sites", ours, "Whitebox", peer, quality)
