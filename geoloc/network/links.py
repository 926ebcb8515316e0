"""Links with their own topology become a mesh. Their drawing is only for the map and the join."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Mask, offsets_of, ranges, sums
from geoloc.errors import InputError
from geoloc.messages import count, some, warn
from geoloc.network.costs import Costing
from geoloc.network.drawing import Drawing
from geoloc.network.frame import Frame
from geoloc.network.mesh import Mesh
from geoloc.sources.model import Links


def mesh_of_links(links: Links, frame: Frame, costing: Costing) -> Mesh:
    node_xy = frame.unwrapped(links.node_xy)
    drawing = _draw(links, node_xy, frame)
    each_way = links.length
    if (unknown := np.isnan(each_way[:, 0])).any():
        segments = drawing.segments
        steps = frame.distances(drawing.xy[segments], drawing.xy[segments + 1])
        measured = sums(drawing.edge_of(segments), steps, len(unknown))
        each_way = np.where(unknown[:, None], measured[:, None], each_way)
        if costing.column(links.table, links.name) is None:
            _check_measured(links, unknown, drawing, frame)
    ways = costing.of_rows(links.table, each_way, np.ones(len(unknown), bool), links.name)
    rows, node_rows = np.arange(len(ways)), np.arange(len(node_xy))
    mesh = Mesh(
        links.u,
        links.v,
        ways,
        each_way.min(axis=1),
        costing.travel.entry,
        rows,
        node_xy,
        node_rows,
        np.zeros(len(node_xy), bool),
        drawing,
    )
    return _once_each(mesh) if links.two_way_twice else mesh


def _check_measured(links: Links, measured: Mask, drawing: Drawing, frame: Frame) -> None:
    """With no CRS, a drawn length cannot be set beside stated ones."""
    comparable = frame.crs is not None or measured.all()
    lost = measured & ~(drawing.is_drawn & comparable)
    if lost.any():
        ids = links.nodes.index
        ends = some(zip(ids[links.u[lost]], ids[links.v[lost]], strict=True), 3)
        raise InputError(
            f"{count(int(lost.sum()), 'edge')} of {links.name} have no length and cannot be "
            f"measured: {ends}. Give each a length, or name another attribute with --cost (in "
            "Python, read_network(cost=...))."
        )
    if not measured.all():
        warn(
            f"{count(int(measured.sum()), 'edge')} of {links.name} had no length and were measured."
        )


def _draw(links: Links, node_xy: Floats, frame: Frame) -> Drawing:
    """Each link from u to v, whichever way its geometry was stored."""
    m = len(links.u)
    tail, head = node_xy[links.u], node_xy[links.v]
    placed = np.isfinite(tail + head).all(axis=1)
    geometry = np.full(m, None) if links.geometry is None else links.geometry
    curved = placed & (shapely.get_num_coordinates(geometry) >= 2)
    sizes = np.where(curved, shapely.get_num_coordinates(geometry), 2)
    offsets = offsets_of(sizes)
    first, last = offsets[:-1], offsets[1:] - 1
    rows, edge = ranges(first, sizes)
    xy = np.full((len(rows), 2), np.nan)
    xy[first[placed]], xy[last[placed]] = tail[placed], head[placed]
    xy[curved[edge]] = frame.unwrapped(shapely.get_coordinates(geometry[curved]))

    def misfit(start: Floats, end: Floats) -> Floats:
        return np.asarray(np.hypot(*(xy[first] - start).T) + np.hypot(*(xy[last] - end).T))

    backwards = misfit(head, tail) < misfit(tail, head)
    xy = xy[np.where(backwards[edge], (first + last)[edge] - rows, rows)]
    return Drawing(xy, frame.to_plane(xy), offsets)


def _once_each(mesh: Mesh) -> Mesh:
    """A street that is stored once each way becomes its cheaper twin, with the ways of both."""
    every = np.arange(len(mesh.u))
    x, y = np.nan_to_num(mesh.drawing.points(every, np.full(len(every), 0.5))[1]).T
    low, high = np.minimum(mesh.u, mesh.v), np.maximum(mesh.u, mesh.v)
    edges = pd.DataFrame(
        {"ends": low * mesh.n + high, "x": x, "y": y, "length": mesh.length, "edge": every}
    )
    # A loop runs neither way, so its copies take turns.
    turn = edges.sort_values("length", kind="stable").groupby("ends").cumcount().sort_index() % 2
    forward = np.where(low == high, turn == 0, mesh.u < mesh.v)
    pairs = edges[forward].merge(edges[~forward], on="ends", suffixes=("", "_back"))
    slack = 0.01 * pairs["length"]
    alike = (pairs["length"] - pairs["length_back"]).abs() <= slack
    alike &= np.hypot(pairs["x"] - pairs["x_back"], pairs["y"] - pairs["y_back"]) <= slack + 1e-6
    twins = pairs[alike].drop_duplicates("edge").drop_duplicates("edge_back")
    there, back = twins["edge"].to_numpy(), twins["edge_back"].to_numpy()
    ways, entry = mesh.ways.copy(), mesh.entry.copy()
    ways[there] = np.minimum(ways[there], ways[back, ::-1])
    ways[back] = ways[there, ::-1]
    entry[there] = entry[back] = np.maximum(entry[there], entry[back])
    dearer = np.where(mesh.cost[back] < mesh.cost[there], there, back)
    return replace(mesh, ways=ways, entry=entry).with_edges(np.delete(every, dearer))
