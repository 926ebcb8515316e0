"""Who needs serving, and how much: from a file, or from the network's own source."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Ints, Objects, sums
from geoloc.demand.places import Places, at_nodes, placed
from geoloc.demand.repeats import warn_of_long_table
from geoloc.demand.zones import NO_ZONE, in_zones
from geoloc.errors import InputError
from geoloc.messages import count, warn
from geoloc.network.entry import ANYWHERE
from geoloc.network.frame import parse_crs
from geoloc.network.model import Network
from geoloc.question.parts import DemandInput
from geoloc.sources import raster
from geoloc.sources.columns import amounts, matching
from geoloc.sources.dispatch import places_source, rows_source
from geoloc.sources.hints import Hints
from geoloc.sources.opening import opened
from geoloc.sources.vector import TABLES


@dataclass(frozen=True, eq=False)
class Demand:
    """One row a feature."""

    places: Places
    ids: Objects
    amount: Floats
    load: Floats
    description: str
    of_edge: Ints | None = None  # where the lines are the demand: each edge's feature, or -1
    is_grid: bool = False  # whether the features are the cells of a raster

    def compact(self) -> "Demand":
        return replace(self, places=self.places.compact())

    def divided(self, rows: Ints, share: Floats) -> "Demand":
        """Each of these features gives this share to a second row, which goes last."""
        if not len(rows):
            return self

        def in_two(amounts: Floats) -> Floats:
            first, second = amounts.copy(), amounts[rows] * share
            first[rows] -= second
            return np.append(first, second)

        every = np.append(np.arange(len(self.ids)), rows)
        places = self.places.take(every).compact()
        amount, load = in_two(self.amount), in_two(self.load)
        return replace(self, places=places, ids=self.ids[every], amount=amount, load=load)


def read_demand(network: Network, options: DemandInput) -> Demand:
    source, zones, columns = options.demand, options.demand_zones, options.demand_columns
    hints = Hints.checked(
        "demand", options.demand_layer, columns, options.demand_encoding, network.decimal
    )
    if source is None and (zones is not None or hints.columns):
        raise InputError("--demand-zones and --demand-column describe a table. Add --demand FILE.")
    if source is None:
        return _own_demand(network, options)
    weight = options.weight
    with opened(source, hints) as (source, hints):
        is_grid = isinstance(source, Path) and source.name.lower().endswith(raster.SUFFIXES)
        if is_grid:
            table, name = _cells(source, network, options, hints), source.name
            weight = weight or "value"
        elif zones is not None:
            table, name = rows_source(source, hints, TABLES)
        else:
            table, name = places_source(source, hints)
    if zones is not None and not is_grid:
        table = in_zones(table, name, zones, options.demand_zones_layer, hints)
    places = placed(table, name, network, hints, options.demand_crs, options.demand_swap_xy)
    if zones is not None:
        places = replace(places, why_unplaced=NO_ZONE)
    elif weight is not None and not is_grid:
        warn_of_long_table(places)
    demand = _weighed(places, table.index.to_numpy(np.int64), weight, options.service_time)
    return replace(demand, is_grid=is_grid)


def _cells(path: Path, network: Network, options: DemandInput, hints: Hints) -> pd.DataFrame:
    if hints.address and (hints.layer or hints.subset):
        raise InputError(
            f"{path.name} is a raster, which has no layers or rows for {hints.address.ending} to "
            "choose. Give its path alone."
        )
    crs = parse_crs(options.demand_crs, "--demand-crs")
    table = raster.read_raster(path, crs, _outline(network, options.max_snap), network.crs)
    if not len(table):
        raise InputError(
            f"{path.name} has only zero or no data near the network. Check --demand-crs."
        )
    return table


def _outline(network: Network, margin: float) -> Floats:
    """Points around everything within `margin` of the network, in its CRS."""
    drawing = network.mesh.drawing
    if not network.has_map:
        raise InputError(f"{network.name} has no coordinates, so a raster cannot be joined to it.")
    margin = min(margin, 1e6)
    box = shapely.box(*(drawing.bounds[0] - margin), *(drawing.bounds[1] + margin))
    return network.frame.from_plane(
        shapely.get_coordinates(shapely.segmentize(box, box.length / 100))
    )


def _own_demand(network: Network, options: DemandInput) -> Demand:
    weight, service_time = options.weight, options.service_time
    buildings = network.buildings() if network.buildings else None
    if buildings is not None and len(buildings):
        if len(buildings) < network.mesh.length.sum() / 1000:
            warn(
                f"{network.name} has only {count(len(buildings), 'building')}, fewer than "
                "one a kilometre, and they are the demand. Better data can be given with --demand."
            )
        name = f"the buildings of {network.name}"
        places = placed(buildings, name, network, Hints("demand"))
        return _weighed(places, np.arange(len(places.geometry)), weight, service_time)
    nodes, column = network.nodes, network.demand_column
    has_own = nodes is not None and column is not None and nodes[column].any()
    if nodes is not None and len(nodes.columns) and (has_own or weight or service_time):
        named = np.flatnonzero(network.mesh.node_row >= 0)
        attributes = nodes.iloc[network.mesh.node_row[named]]
        places = at_nodes(network, named, attributes, f"the nodes of {network.name}")
        ids = attributes.index.to_numpy()
        if weight is None and has_own:
            return _weighed(places, ids, column, service_time, network.demand_name)
        return _weighed(places, ids, weight, service_time)
    if weight is not None or service_time is not None:
        raise InputError(
            f"{weight or service_time!r} should be a column of the demand, but no demand was given "
            f"and {network.name} has no node attributes. Add --demand FILE."
        )
    return _line_length(network)


def _line_length(network: Network) -> Demand:
    mesh = network.mesh
    edges, of_edge = np.flatnonzero(mesh.entry == ANYWHERE), np.full(len(mesh.u), -1)
    rows, of_edge[edges] = np.unique(mesh.row[edges], return_inverse=True)
    measure, by_edge = ("length", mesh.length) if mesh.length.any() else ("cost", mesh.cost)
    length = sums(of_edge[edges], by_edge[edges], len(rows))
    if not length.any():
        raise InputError(f"All lines of {network.name} have zero length. Give --demand.")
    order = edges[np.argsort(of_edge[edges], kind="stable")]
    lines = shapely.multilinestrings(mesh.drawing.lines()[order], indices=of_edge[order])
    places = Places(network.name, network.attributes.iloc[rows], lines, network.frame)
    name = f"the {measure} of the lines" + " that can be entered" * (len(edges) < len(of_edge))
    return Demand(places, places.attributes.index.to_numpy(np.int64), length, length, name, of_edge)


def _weighed(
    places: Places,
    ids: Objects,
    weight: str | None,
    service_time: str | None,
    description: str = "",
) -> Demand:
    table, name = places.attributes, places.name
    amount: Floats
    if weight is None:
        amount, measure = np.ones(len(ids)), "1 each"
    elif str(weight).lower() == "area" and not matching(table.columns, "area"):
        amount, measure = _areas(places), "by area"
    else:
        amount, measure = amounts(table, weight, name, blank=0.0), f"by {weight}"
    load = amount * (1.0 if service_time is None else amounts(table, service_time, name, blank=1.0))
    if not load.any():
        column = service_time if amount.any() else weight
        raise InputError(f"Column {column!r} of {name} makes all demand zero. Choose another.")
    return Demand(places, ids, amount, load, description or f"{name}, {measure}")


def _areas(places: Places) -> Floats:
    area = np.nan_to_num(places.measures.area)
    if not area.any():
        raise InputError(
            f"{places.name} has no polygons, so it has no area. Choose another --weight."
        )
    if missing := int((area == 0).sum()):
        warn(f"{count(missing, 'feature')} of {places.name} have no area, so their demand is 0.")
    return np.asarray(area)
