"""In the QGIS desktop: how soon the totals follow a stroke on a city, beside a what-if."""

import statistics
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

import geoloc
from qgis_plugin.package import package
from tests.corpus import SCHOOLS
from tests.qgis_plugin import launch

STREETS = SCHOOLS / "las_palmas.osm.pbf"


def painting(folder):
    folder = Path(folder)
    for name in "homes", "schools":
        table = pd.read_csv(SCHOOLS / f"{name}.csv")
        points = gpd.points_from_xy(table.pop("lon"), table.pop("lat"), crs="EPSG:4326")
        gpd.GeoDataFrame(table, geometry=points).to_file(
            folder / "city.gpkg", layer=name, VERSION="1.2"
        )
    seen = launch.findings(folder, package(folder), "city", DRIVE_STREETS=str(STREETS.resolve()))
    assessed = geoloc.assess(
        geoloc.read_network(STREETS, network_type="walk"),
        gpd.read_file(folder / "city.gpkg", layer="homes"),
        current=folder / "painted.gpkg",
    ).summary
    loads = [each["load"] for each in assessed["facilities"]]
    live = seen["totals"]
    errors = np.divide([live["transport"], *live["loads"]], [assessed["transport"], *loads]) - 1
    stroke, what_if = (statistics.median(seen[key]) for key in ("strokes", "what_ifs"))
    slowest = max(seen["strokes"])
    print(
        f"| Las Palmas, totals after a stroke | {stroke:.2g} s, at most {slowest:.2g} s "
        f"| a what-if: {what_if:.2g} s | {stroke / what_if:.2g}× "
        f"| {live['moved_share']:.1%} moved; within {abs(errors).max():.0e} of `assess` |"
    )
