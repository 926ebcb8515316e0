"""A `Network` from what a reader gave: lines to be joined, or links that say what they join."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyproj
import shapely

from geoloc.arrays import Floats
from geoloc.messages import warn
from geoloc.network import joins
from geoloc.network.costs import Costing
from geoloc.network.frame import Frame
from geoloc.network.links import mesh_of_links
from geoloc.network.model import Network
from geoloc.network.noding import node_lines
from geoloc.network.topology import DEFAULT_TOLERANCE, junctions_of, read_topology
from geoloc.network.vertices import line_vertices
from geoloc.question.reading import Reading
from geoloc.sources.columns import attribute_names
from geoloc.sources.hints import Hints
from geoloc.sources.model import Lines, Links


def network_of_lines(
    lines: Lines, crs: pyproj.CRS | None, asked: Reading, costing: Costing, hints: Hints
) -> Network:
    vertices = line_vertices(lines, crs, asked.swap_xy)
    frame, tolerance = vertices.frame, asked.tolerance
    topology = read_topology(lines, costing.travel.tags, vertices, hints)
    mesh = node_lines(lines, vertices, junctions_of(lines, vertices, topology), costing)
    ids = None if lines.vertex_ids is None else pd.Index(pd.unique(lines.vertex_ids))
    if topology.node_ids is not None:
        ids = topology.node_ids.ids
        if topology.node_ids.is_stated and tolerance is None:
            mesh = replace(mesh, is_line_end=mesh.is_line_end & (mesh.node_row < 0))
    if frame.crs is None:
        warn_of_no_crs(lines.name, vertices.xy, "lengths are in its own units")
    if tolerance is None and lines.vertex_ids is not None:
        tolerance = 0.0
    elif tolerance is None:
        # With no CRS the units could be degrees, in which 0.05 is a whole town.
        tolerance = min(DEFAULT_TOLERANCE, np.inf if frame.crs else 5e-5 * mesh.drawing.extent)
    if tolerance or lines.vertex_ids is None:
        mesh = joins.join_ends(mesh, frame, max(tolerance, mesh.drawing.resolution), topology)
    attributes = pd.DataFrame(lines.table[attribute_names(lines.table)])
    length_unit = "units" if frame.crs is None else "m"
    network = Network(
        lines.name,
        mesh,
        frame,
        attributes,
        None if ids is None else pd.DataFrame(index=ids),
        costing.unit(attributes, lines.name, length_unit),
        length_unit,
        costing.travel.rules,
        has_road_tags=costing.travel.tags is not None,
        tolerance=tolerance,
        topology=topology,
        buildings=lines.buildings,
    )
    return replace(network, mesh=joins.join_crossings(network)) if asked.join_crossings else network


def network_of_links(
    links: Links, crs: pyproj.CRS | None, asked: Reading, costing: Costing
) -> Network:
    if asked.tolerance is not None or asked.join_crossings:
        warn(f"{links.name} says itself what is joined, so its lines are left as they are.")
    if asked.swap_xy:
        geometry = shapely.transform(links.geometry, np.fliplr)
        links = replace(links, node_xy=links.node_xy[:, ::-1], geometry=geometry)
    frame = Frame.around(links.node_xy, crs, links.name)
    mesh = mesh_of_links(links, frame, costing)
    if frame.crs is None and mesh.drawing.is_drawn.any():
        warn_of_no_crs(links.name, links.node_xy, "the layers cannot be placed on a map")
    length_unit = links.length_unit if frame.crs is None else "m"
    if costing.cost == "time" and length_unit != "m":
        warn(
            f"The lengths of {links.name} are taken to be metres. Else put their unit in the "
            'name of their column, as in "length (km)".'
        )
    return Network(
        links.name,
        mesh,
        frame,
        links.table,
        links.nodes,
        costing.unit(links.table, links.name, length_unit),
        length_unit,
        costing.travel.rules,
        has_road_tags=costing.travel.tags is not None,
        is_sewer=links.sense == "flow",
        demand_column=links.demand_column,
        demand_name=links.demand_name,
    )


def warn_of_no_crs(name: str, xy: Floats, consequence: str, flag: str = "--crs") -> None:
    could_be_degrees = (np.nanmax(np.abs(xy), axis=0) <= (180, 90)).all()
    hint = ", which is EPSG:4326 for longitude and latitude" if could_be_degrees else ""
    warn(f"{name} has no CRS, so {consequence}. If you know it, give it with {flag}{hint}.")
