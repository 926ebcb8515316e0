"""What readers return: lines still to be joined, or links that bring their own topology."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pandas as pd

from geoloc.arrays import Floats, Ints, Objects


@dataclass(frozen=True)
class Lines:
    name: str
    table: gpd.GeoDataFrame
    # The source's own IDs for some or all of the vertices, and where those are.
    vertex_ids: tuple[Ints, Floats] | None = None
    buildings: gpd.GeoDataFrame | None = None


@dataclass(frozen=True)
class Links:
    name: str
    nodes: pd.DataFrame  # attributes, indexed by ID
    node_xy: Floats  # NaN where unknown
    u: Ints
    v: Ints
    length: Floats  # NaN where it is to be measured
    table: pd.DataFrame
    geometry: Objects | None = None  # None for a straight link
    crs: Any = None
    length_unit: str = "m"
    two_way_twice: bool = False  # whether a two-way link may be stored once each way
    demand_column: str | None = None
    demand_name: str = ""
    buildings: gpd.GeoDataFrame | None = None
