"""Shapes and layers from the places of the nodes of ways."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Ints, Mask, Objects, run_starts


def layer_of(ids: Ints, tags: pd.DataFrame, geometry: Objects) -> gpd.GeoDataFrame:
    table = tags.reset_index(drop=True)
    table = pd.concat([pd.Series(ids, name="osm_id"), table], axis=1)
    return gpd.GeoDataFrame(table, geometry=gpd.array.from_shapely(geometry), crs="EPSG:4326")


def known_stretches(xy: Floats, way: Ints, ways: int) -> tuple[Objects, Mask]:
    """For each way a multi-line of its runs of known nodes, or None; and the nodes in those."""
    absent = np.isnan(xy[:, 0])
    run = np.cumsum(run_starts(way, absent))
    keep = ~absent & (np.bincount(run)[run] > 1)
    geometry = np.full(ways, None)
    if keep.any():
        starts = run_starts(run[keep])
        lines = shapely.linestrings(xy[keep], indices=np.cumsum(starts) - 1)
        shapely.multilinestrings(lines, indices=way[keep][starts], out=geometry)
    return geometry, keep
