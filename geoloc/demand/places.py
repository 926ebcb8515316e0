"""Features that have a place: by geometry, brought into the network's CRS, or by node ID."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geoloc.arrays import Floats, Ints, Mask, Objects, batches
from geoloc.cache.packing import packed_property
from geoloc.demand.unnamed import by_values
from geoloc.errors import InputError
from geoloc.messages import count, some, warn
from geoloc.network.drawing import points_at
from geoloc.network.frame import LON_LAT, Frame, check_degrees, parse_crs
from geoloc.network.model import BY_TRIPS, Network
from geoloc.sources.columns import attribute_names, first_named, id_text
from geoloc.sources.dispatch import places_source
from geoloc.sources.hints import Hints
from geoloc.sources.table import ANY_ID, NODE
from geoloc.sources.vector import AREAS
from geoloc.wkb import PackedShapes

_MANY_POLYGONS = 50_000


class Measures(NamedTuple):
    """By feature, in the plane."""

    centres: Floats  # not finite where there is no geometry
    area: Floats  # NaN, like the bounds, for what is no polygon
    bounds: Floats
    is_invalid: Mask
    is_blank: Mask  # whether it has no geometry, or an empty one


@dataclass(frozen=True, eq=False)
class Places:
    name: str
    attributes: pd.DataFrame
    geometry: Objects | PackedShapes  # in the network's CRS
    frame: Frame
    nodes: Ints | None = None  # if keyed by node: its number, or -1 for an unknown ID
    chosen: dict[str, Any] = field(default_factory=dict)  # in reading them
    why_unplaced: str = "no geometry"

    @packed_property
    def measures(self) -> Measures:
        """The polygons in the plane are not kept, since they would double the memory."""
        parts = (_measured(self.geometry[part], self.frame) for part in batches(len(self.geometry)))
        measures = Measures._make(map(np.concatenate, zip(*parts, strict=True)))
        if repaired := int(measures.is_invalid.sum()):
            warn(f"Repaired {count(repaired, 'invalid polygon')} in {self.name}.")
        return measures

    @cached_property
    def plane(self) -> Objects:
        """The polygons, valid and in the plane; None for other features."""
        return self.plane_of(np.arange(len(self.geometry)))

    def plane_of(self, rows: Ints) -> Objects:
        plane = np.full(len(rows), None)
        for part in batches(len(rows)):
            plane[part] = _polygons_in_plane(self.geometry[rows[part]], self.frame)
        return _repaired(plane, self.measures.is_invalid[rows])

    def take(self, rows: Ints) -> "Places":
        other = replace(self, attributes=self.attributes.iloc[rows], geometry=self.geometry[rows])
        return other._measured_as(Measures._make(column[rows] for column in self.measures))

    def compact(self) -> "Places":
        """Very many polygons are packed, since they are seldom needed once they are measured."""
        if isinstance(self.geometry, PackedShapes):
            return self
        if (shapely.get_dimensions(self.geometry) == 2).sum() < _MANY_POLYGONS:
            return self
        return replace(self, geometry=PackedShapes.of(self.geometry))._measured_as(self.measures)

    def _measured_as(self, measures: Measures) -> "Places":
        vars(self)["measures"] = measures  # Measuring them again would warn again.
        return self

    @property
    def centres(self) -> Floats:
        return self.measures.centres

    @property
    def is_placed(self) -> Mask:
        return np.asarray(np.isfinite(self.centres).all(axis=1))


def _measured(geometry: Objects, frame: Frame) -> Measures:
    plane = _polygons_in_plane(geometry, frame)
    is_invalid = ~shapely.is_valid(plane) & ~shapely.is_missing(plane)
    plane = _repaired(plane, is_invalid)
    area, centres = shapely.area(plane), np.empty((len(plane), 2))
    # A centroid in the plane is also right for a polygon that spans the 180th meridian.
    has_area = area > 0
    centres[has_area] = centres_of(plane[has_area])
    centres[~has_area] = frame.to_plane(centres_of(geometry[~has_area]))
    is_blank = shapely.is_missing(geometry) | shapely.is_empty(geometry)
    return Measures(centres, area, shapely.bounds(plane), is_invalid, is_blank)


def _polygons_in_plane(geometry: Objects, frame: Frame) -> Objects:
    is_area, plane = shapely.get_dimensions(geometry) == 2, np.full(len(geometry), None)
    areas = geometry[is_area]
    if frame.centre is not None or frame.metres != 1 or shapely.has_z(areas).any():
        areas = shapely.transform(areas, frame.to_plane)
    areas[~np.isfinite(shapely.length(areas))] = None
    plane[is_area] = areas
    return plane


def _repaired(polygons: Objects, is_invalid: Mask) -> Objects:
    if is_invalid.any():
        polygons[is_invalid] = shapely.make_valid(polygons[is_invalid], method="structure")
    return polygons


def centres_of(geometry: Objects) -> Floats:
    centres = np.full((len(geometry), 2), np.nan)
    for part in batches(len(geometry)):
        points = geometry[part].copy()
        other = shapely.get_type_id(points) != shapely.GeometryType.POINT
        points[other] = shapely.centroid(points[other])
        xy, row = shapely.get_coordinates(points, return_index=True)
        centres[part][row] = xy
    return centres


def at_nodes(network: Network, nodes: Ints, attributes: pd.DataFrame, name: str) -> Places:
    xy = np.where(nodes[:, None] >= 0, network.mesh.node_xy[nodes], np.nan)
    return Places(name, attributes, points_at(xy), network.frame, nodes)


def find_nodes(network: Network, ids: pd.Series, name: str) -> Ints:
    """By ID, compared as text and then without case or a float's ending; -1 where there is none."""
    if network.nodes is None:
        raise InputError(
            f"{name} names nodes, but {network.name} has no node IDs. Give places instead: "
            "a point layer, a GeoDataFrame, or columns lon and lat, x and y, or WKT."
        )
    # A barrier is a node for each of its sides, of which the first stands for all.
    rows, named = np.unique(network.mesh.node_row, return_index=True)
    named = named[rows >= 0]
    known = id_text(pd.Series(network.node_ids(network.mesh, named), dtype=object))
    wanted = id_text(ids)
    loosely = wanted.str.casefold().str.replace(r"^(\d+)\.0$", r"\1", regex=True)
    return clear_matches(named, (known, wanted), (known.str.casefold(), loosely))


def clear_matches(numbers: Ints, *spellings: tuple[pd.Series, pd.Series]) -> Ints:
    """Each spelling is the keys of `numbers` and those wanted. The first to be unambiguous gives
    a wanted key its number; -1 if none does.
    """
    found = np.full(len(spellings[0][1]), -1)
    for known, wanted in spellings:
        clear = ~known.duplicated(keep=False).to_numpy()
        match = np.append(numbers[clear], -1)[pd.Index(known[clear]).get_indexer(wanted)]
        found = np.where(found < 0, match, found)
    return found


def placed(
    table: pd.DataFrame,
    name: str,
    network: Network,
    hints: Hints,
    crs: Any = None,
    swap_xy: bool = False,
) -> Places:
    """A column of node IDs comes first, unless the user has named other columns."""
    names, is_drawn = attribute_names(table), network.has_map
    if network.travel == BY_TRIPS and not (is_drawn and isinstance(table, gpd.GeoDataFrame)):
        nowhere = points_at(np.full((len(table), 2), np.nan))
        return Places(name, pd.DataFrame(table[names]), nowhere, network.frame, chosen=hints.chosen)
    key = hints.named("node", names, name)
    if key is None and not hints.columns:
        key = first_named(names, NODE)
    is_bare = not isinstance(table, gpd.GeoDataFrame) and network.has_lines
    if is_bare and (key is None or network.nodes is None):
        found = by_values(table, name, network, hints)
        table = table if found is None else found
    attributes = pd.DataFrame(table[names])
    attributes.attrs = table.attrs
    has_geometry = isinstance(table, gpd.GeoDataFrame)
    can_join = has_geometry and is_drawn and "node" not in hints.columns
    key = first_named(names, ANY_ID) if key is None and not can_join else key
    if key is not None and (network.nodes is not None or "node" in hints.columns):
        nodes = find_nodes(network, attributes[key], name)
        if (nodes >= 0).all() or (not can_join and (nodes >= 0).any()):
            _warn_of_row_numbers(attributes, key, name, hints)
            hints.chosen["columns"] = {"node": str(key)}
            hints.check_used(name)
            return replace(at_nodes(network, nodes, attributes, name), chosen=hints.chosen)
        if not can_join:
            raise InputError(
                f"No value in column {key!r} of {name} ({some(attributes[key], 3)}) is a node of "
                f"{network.name}. {_how_to_place(names, hints)}"
            )
    if not has_geometry:
        lacks_ids = network.has_lines and network.nodes is None and key is not None
        why = f" {network.name} has no node IDs." if lacks_ids else ""
        raise InputError(
            f"{name} does not say where its rows are.{why} {_how_to_place(names, hints)}"
        )
    if not can_join:
        raise InputError(
            f"{network.name} has no coordinates, so {name} cannot be joined to it by place. "
            "Give a table with a node column."
        )
    hints.check_used(name)
    geometry = _in_network_crs(table.geometry, name, network, hints, crs, swap_xy)
    return Places(name, attributes, geometry, network.frame, chosen=hints.chosen)


def read_polygons(source: Any, what: str, network: Network) -> Places:
    hints = Hints(what, decimal=network.decimal)
    if isinstance(source, shapely.Geometry):
        source = gpd.GeoSeries([source], crs=network.crs)
    table, name = places_source(source, hints, AREAS)
    if (
        not isinstance(table, gpd.GeoDataFrame)
        or not (shapely.get_dimensions(table.geometry) == 2).any()
    ):
        raise InputError(f"{name} has no polygons, which --{what} needs.")
    if not network.has_map:
        raise InputError(f"{network.name} has no coordinates, so --{what} cannot be laid on it.")
    # Without attributes, which could be taken to place it by node.
    places = placed(table[[table.geometry.name]], name, network, hints)
    return replace(places, attributes=pd.DataFrame(table[attribute_names(table)]))


def _how_to_place(names: list[Any], hints: Hints) -> str:
    remedy = hints.remedy("column", "x=NAME,y=NAME or node=NAME", "rename them")
    zones = " A census table needs --demand-zones." if hints.what == "demand" else ""
    return (
        f"It needs columns lon and lat, x and y, WKT or node, and has: {some(names, 40)}. If they "
        f"are among those, {remedy}.{zones}"
    )


def _warn_of_row_numbers(table: pd.DataFrame, key: Any, name: str, hints: Hints) -> None:
    is_clear = "node" in hints.columns or first_named([key], NODE) is not None
    if is_clear or table[key].dtype.kind not in "iu":
        return
    if table[key].iloc[0] in (0, 1) and (np.diff(table[key]) == 1).all():
        remedy = hints.remedy("column", f"node={key}", "name it node")
        warn(
            f"Column {key!r} of {name} is taken for node IDs, but it may only number the rows. "
            f"If they are nodes, {remedy}; else add their coordinates."
        )


def _in_network_crs(
    shapes: gpd.GeoSeries, name: str, network: Network, hints: Hints, crs: Any, swap_xy: bool
) -> Objects:
    frame, geometry, what = network.frame, shapes.to_numpy(), hints.what
    own_crs = parse_crs(shapes.crs if crs is None else crs, f"--{what}-crs")
    if swap_xy:
        geometry = shapely.transform(geometry, np.fliplr)
    sample = centres_of(geometry[:: len(geometry) // 2000 + 1])
    sample = sample[np.isfinite(sample).all(axis=1)]
    if not frame.is_on_earth:
        if own_crs is not None and own_crs != frame.crs:
            warn(f"{network.name} has no CRS, so {name} is taken to share its coordinates (--crs).")
        own_crs = frame.crs
    elif own_crs is None:
        fits = _is_near(sample, frame.crs, network) or not _is_near(sample, LON_LAT, network)
        own_crs = pyproj.CRS(frame.crs if fits else LON_LAT)
        warn(f"{name} has no CRS and is taken to be in {own_crs.name}. Else give --{what}-crs.")
    is_astray = len(sample) and not _is_near(sample, own_crs, network)
    if is_astray and _is_near(sample[:, ::-1], own_crs, network):
        flag = ", or use --demand-swap-xy" if what == "demand" else ""
        raise InputError(
            f"{name} is nowhere near the network, but would be with x and y exchanged: latitude "
            f"and longitude look swapped. Mend the file{flag}."
        )
    check_degrees(sample, own_crs, name, f"--{what}-")
    hints.chosen["crs"] = own_crs and ":".join(own_crs.to_authority() or [own_crs.name])
    if own_crs == frame.crs:
        return np.array(geometry)
    try:
        return np.array(gpd.GeoSeries(geometry, crs=own_crs).to_crs(frame.crs).to_numpy())
    except RuntimeError:
        raise InputError(
            f"{name} has a CRS that is not tied to the Earth. Give --{what}-crs."
        ) from None


def _is_near(xy: Floats, crs: Any, network: Network) -> bool:
    """Whether any of the points, read in `crs`, is within the network's own size of it."""
    if crs != network.crs:
        try:
            xy = centres_of(
                gpd.GeoSeries(shapely.points(xy), crs=crs).to_crs(network.crs).to_numpy()
            )
        except RuntimeError:
            return False
    drawing, plane = network.mesh.drawing, network.frame.to_plane(xy)
    low, high = drawing.bounds
    margin = max(drawing.extent, 1000.0 if network.crs else 0.0)
    return bool(((plane >= low - margin) & (plane <= high + margin)).all(axis=1).any())
