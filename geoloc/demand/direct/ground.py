"""What stands in for a network: the CRS and the extent of the units, or of the demand."""

import warnings
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.messages import collecting_warnings
from geoloc.network.build import warn_of_no_crs
from geoloc.network.frame import Frame, check_degrees, parse_crs
from geoloc.network.mesh import Mesh
from geoloc.network.model import BY_TRIPS, STRAIGHT, Network
from geoloc.network.travel import Rules
from geoloc.question.parts import DemandInput
from geoloc.question.question import Question
from geoloc.sources import raster
from geoloc.sources.address import address_of
from geoloc.sources.dispatch import places_source
from geoloc.sources.hints import Hints
from geoloc.sources.vector import AREAS


@dataclass(frozen=True)
class NoNetwork:
    """The options of reading that mean something without one."""

    cost: str | None = None  # the column of the trips
    decimal: str | None = None


def ground_for(question: Question, asked: NoNetwork) -> Network:
    demand, travel = question.demand, STRAIGHT if question.ground.trips is None else BY_TRIPS
    if demand.demand is None:
        raise InputError(
            "Give one network: a file, or a place (--place), or a box (--bbox). Or give --demand "
            "alone, for travel in a straight line."
        )
    if asked.cost is not None and travel == STRAIGHT:
        raise InputError("cost (--cost) needs a network, or names a column of --trips.")
    table, name, is_demand = _outermost(question, asked.decimal)
    frame, corners = Frame(None), None
    if isinstance(table, gpd.GeoDataFrame):
        frame, corners = _extent(table, name, demand, is_demand=is_demand)
    if corners is not None and frame.crs is None:
        lost = "lengths are in its own units" if travel == STRAIGHT else "it is on no map"
        warn_of_no_crs(name, corners, lost, "--demand-crs")
    if corners is None and travel == STRAIGHT:
        raise InputError(
            f"{name} does not say where its rows are, and there is no network. It needs shapes, or "
            "columns lon and lat, x and y, or WKT. Or give the costs with --trips."
        )
    mesh, unit = Mesh.of_nodes(np.empty((0, 2)), corners), "m" if frame.crs else "units"
    return Network(
        name, mesh, frame, pd.DataFrame(), None, unit, unit, Rules("all", None, None),
        has_road_tags=False, decimal=asked.decimal, travel=travel,
    )  # fmt: skip


def _extent(
    table: gpd.GeoDataFrame, name: str, demand: DemandInput, *, is_demand: bool
) -> tuple[Frame, Floats | None]:
    """And two corners in the plane, if any row has a place."""
    xy = shapely.bounds(table.geometry.to_numpy()).reshape(-1, 2)
    xy = xy[np.isfinite(xy).all(axis=1)]
    xy = np.fliplr(xy) if is_demand and demand.demand_swap_xy else xy
    is_stated = demand.demand_crs is not None and (is_demand or table.crs is None)
    crs = parse_crs(demand.demand_crs if is_stated else table.crs, "--demand-crs")
    check_degrees(xy, crs, name, "--demand-")
    frame = Frame.around(xy, crs, name)
    plane = frame.to_plane(xy)
    return frame, np.array([plane.min(axis=0), plane.max(axis=0)]) if len(xy) else None


def _outermost(question: Question, decimal: str | None) -> tuple[pd.DataFrame, str, bool]:
    """The layer that gives the CRS, its name, and whether it is the demand itself."""
    demand, polygons = question.demand, question.ground.units
    hints = Hints("units", decimal=decimal)
    if polygons is None and demand.demand_zones is not None:
        polygons, hints = demand.demand_zones, Hints("demand-zones", demand.demand_zones_layer)
    # It is read again later, and warns then.
    with collecting_warnings(), warnings.catch_warnings(action="ignore"):
        if polygons is not None:
            return *places_source(polygons, hints, AREAS), False
        file = address_of(demand.demand).path.name if isinstance(demand.demand, str | Path) else ""
        if file.lower().endswith(raster.SUFFIXES):
            raise InputError("A raster needs a network or --units, to say which part of it counts.")
        hints = Hints.checked(
            "demand", demand.demand_layer, demand.demand_columns, demand.demand_encoding, decimal
        )
        return *places_source(demand.demand, hints), True
