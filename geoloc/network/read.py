"""`read_network`: from any source to a `Network`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoloc import checks
from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.messages import collecting_warnings, report_progress, warn
from geoloc.network import joins
from geoloc.network.clip import as_box, centres_inside, clip_area, clipped, fits_degrees
from geoloc.network.costs import Costing
from geoloc.network.frame import Frame, parse_crs
from geoloc.network.links import mesh_of_links
from geoloc.network.model import Network
from geoloc.network.noding import line_vertices, node_lines
from geoloc.question import question_of
from geoloc.sources.columns import as_text, attribute_names, first_named
from geoloc.sources.dispatch import network_source
from geoloc.sources.model import Lines, Links
from geoloc.sources.osm.download import download
from geoloc.sources.osm.read import NETWORK_TYPES

DEFAULT_TOLERANCE = 0.05


def read_network(
    source: Any = None,
    layer: str | None = None,
    crs: Any = None,
    cost: str = "length",
    tolerance: float | None = None,
    *,
    speed: str | None = None,
    join_crossings: bool = False,
    swap_xy: bool = False,
    network_type: str = "all",
    clip: Any = None,
    clip_layer: str | None = None,
    place: str | None = None,
    bbox: Any = None,
) -> Network:
    """Read a network, measure it in ground metres and join its lines.

    Parameters
    ----------
    source : a path, a GeoDataFrame of lines, an edge table, or an OSMnx or NetworkX graph.
    layer : the layer or sheet, where a file has several that could be meant.
    crs : the CRS that the coordinates are in. It replaces what the source says.
    cost : "length", "time" (seconds) or a column; "column:length" for a column of that name.
    tolerance : a line's end joins another line within this many metres; 0.05 by default.
    speed : the column of km/h for cost="time".
    join_crossings : also join lines that cross, unless their bridge, tunnel or layer tags differ.
    swap_xy : the source has its x and y, or longitude and latitude, the wrong way round.
    network_type : which OpenStreetMap ways count: "all", "drive", "walk" or "bike".
    clip, clip_layer : keep only what is inside a box (west, south, east, north) or polygons.
    place, bbox : instead of `source`, download this named area or box from OpenStreetMap.
    """
    arguments = dict(locals())
    checks.choice("network_type", network_type, NETWORK_TYPES)
    if tolerance is not None:
        tolerance = checks.number("tolerance", tolerance, 0, 1e9)
    if speed is not None and cost != "time":
        raise InputError("speed (--speed) applies only with cost='time' (--cost time).")
    costing = Costing(str(cost), speed, network_type)
    with collecting_warnings() as notices:
        report_progress("Reading the network")
        found = _open(source, layer, place, bbox, costing)
        report_progress("Joining lines")
        if isinstance(found, Lines):
            network = _from_lines(found, parse_crs(crs, "--crs"), swap_xy, costing, tolerance)
            if join_crossings:
                mesh = joins.join_crossings(
                    network.mesh, network.attributes, network.tolerance or 0
                )
                network = replace(network, mesh=mesh)
        else:
            if tolerance is not None or join_crossings:
                warn(f"{found.name} says itself what is joined, so its lines are left as they are.")
            network = _from_links(found, parse_crs(crs, "--crs"), swap_xy, costing)
        if clip is not None:
            network = _clipped(network, clip_area(clip, clip_layer, network.frame))
    return replace(network, warnings=tuple(notices), question=question_of(arguments))


def _open(
    source: Any, layer: str | None, place: str | None, bbox: Any, costing: Costing
) -> Lines | Links:
    if sum(given is not None for given in (source, place, bbox)) != 1:
        raise InputError("Give one network: a file, or a place (--place), or a box (--bbox).")
    if source is not None:
        return network_source(source, layer, costing.network_type, costing.cost)
    if place is not None:
        return download(place, None, costing.network_type)
    box = as_box(bbox, "--bbox")
    if box is None or not fits_degrees(box):
        raise InputError(f"--bbox takes west,south,east,north in degrees; got {bbox}.")
    return download(None, shapely.box(*box), costing.network_type)


def _from_lines(
    lines: Lines, crs: Any, swap_xy: bool, costing: Costing, tolerance: float | None
) -> Network:
    vertices = line_vertices(lines.table.geometry.to_numpy())
    if swap_xy:
        vertices = vertices._replace(xy=vertices.xy[:, ::-1])
    frame = Frame.around(vertices.xy, crs or parse_crs(lines.table.crs, "--crs"), lines.name)
    mesh = node_lines(lines, vertices, frame, costing)
    if frame.crs is None:
        _warn_of_no_crs(lines.name, vertices.xy, "lengths are in its own units")
    if tolerance is None:
        # With no CRS the units could be degrees, in which 0.05 is a whole town.
        tolerance = min(DEFAULT_TOLERANCE, np.inf if frame.crs else 5e-5 * mesh.drawing.extent)
    attributes = pd.DataFrame(lines.table[attribute_names(lines.table)])
    length_unit = "units" if frame.crs is None else "m"
    return Network(
        lines.name,
        joins.join_ends(mesh, frame, max(tolerance, mesh.drawing.resolution)),
        frame,
        attributes,
        None if lines.vertex_ids is None else pd.DataFrame(index=lines.vertex_ids[0]),
        costing.unit(attributes, lines.name, length_unit),
        length_unit,
        _one_way_rows(attributes),
        tolerance,
        buildings=lines.buildings,
    )


def _from_links(links: Links, crs: Any, swap_xy: bool, costing: Costing) -> Network:
    if swap_xy:
        geometry = shapely.transform(links.geometry, lambda xy: xy[:, ::-1])
        links = replace(links, node_xy=links.node_xy[:, ::-1], geometry=geometry)
    frame = Frame.around(links.node_xy, crs or parse_crs(links.crs, "--crs"), links.name)
    mesh = mesh_of_links(links, frame, costing)
    if frame.crs is None and mesh.drawing.is_drawn.any():
        _warn_of_no_crs(links.name, links.node_xy, "the layers cannot be placed on a map")
    length_unit = links.length_unit if frame.crs is None else "m"
    return Network(
        links.name,
        mesh,
        frame,
        links.table,
        links.nodes,
        costing.unit(links.table, links.name, length_unit),
        length_unit,
        _one_way_rows(links.table),
        demand_column=links.demand_column,
        demand_name=links.demand_name,
        buildings=links.buildings,
    )


def _clipped(network: Network, area: shapely.Geometry) -> Network:
    mesh, buildings = clipped(network.mesh, area, network.name), network.buildings
    if buildings is not None:
        inside = centres_inside(buildings.geometry.to_numpy(), network.frame, area)
        buildings = buildings[inside].reset_index(drop=True)
    one_way = _one_way_rows(network.attributes.iloc[np.unique(mesh.row)])
    return replace(network, mesh=mesh, buildings=buildings, one_way=one_way)


def _warn_of_no_crs(name: str, xy: Floats, consequence: str) -> None:
    could_be_degrees = (np.nanmax(np.abs(xy), axis=0) <= (180, 90)).all()
    hint = ", which is EPSG:4326 for longitude and latitude" if could_be_degrees else ""
    warn(f"{name} has no CRS, so {consequence}. If you know it, give it with --crs{hint}.")


def _one_way_rows(attributes: pd.DataFrame) -> int:
    column = first_named(attributes.columns, ["oneway"])
    if column is None:
        return 0
    one_way = ["yes", "true", "1", "1.0", "-1", "-1.0", "reverse", "f", "t", "ft", "tf"]
    return int(as_text(attributes[column]).str.lower().isin(one_way).sum())
