"""The solver's units: the user's own, by part of the network, with their neighbours."""

import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Ints, numbered
from geoloc.demand.joined import InUnits, Joined
from geoloc.demand.units.neighbours import bridges
from geoloc.messages import count, some, warn
from geoloc.model.units import Units
from geoloc.paths.edges import Edges

_GRAZE = 1e-3  # A line passes through a unit if it is in there for this share of its length.


def units_of(joined: Joined, part: Ints | None, *, is_connected: bool) -> Units:
    """`part` is by vertex. With no polygons, each place is a unit."""
    if joined.units is None:
        return _of_places(joined)
    layer, row = joined.units
    part = np.zeros(joined.n, np.int64) if part is None else part
    of_vertex = numbered(row, part)
    member = np.unique(of_vertex, return_index=True)[1]
    rows, part = row[member], part[member]
    _tell_of_divided(joined, joined.units, of_vertex, rows)
    pairs = _in_each_part(layer.borders.pairs, rows, part)
    pairs = np.vstack([pairs, _joined_by_lines(joined, joined.units, of_vertex, rows, pairs)])
    centres = layer.inner_points[rows]
    further = bridges(layer.polygons[rows], centres, pairs, part)
    if len(further) and is_connected:
        _tell_of_islands(joined.units, rows, pairs, further)
    return _with_lodgers(joined, of_vertex, np.vstack([pairs, further]), centres)


def _of_places(joined: Joined) -> Units:
    """Their neighbours only help to gather them into cells."""
    every, pairs = np.arange(joined.n), np.empty((0, 2), np.int64)
    if joined.trips is not None:
        return Units(every, Edges.none(joined.n))
    xy = joined.network.frame.to_plane(joined.xy(every))
    return Units(every, _edges(bridges(shapely.points(xy), xy, pairs, 0 * every), xy))


def _edges(pairs: Ints, centres: Floats) -> Edges:
    u, v = (each.copy() for each in pairs.T.astype(np.int64))
    return Edges(len(centres), u, v, np.hypot(*(centres[u] - centres[v]).T))


def _in_each_part(pairs: Ints, rows: Ints, part: Ints) -> Ints:
    """From pairs of rows to pairs of units."""
    units = pd.DataFrame({"row": rows, "part": part, "unit": np.arange(len(rows))})
    found = pd.DataFrame(pairs, columns=["row", "other"]).merge(units)
    found = found.merge(units.rename(columns={"row": "other", "unit": "neighbour"}))
    return np.asarray(found[["unit", "neighbour"]].to_numpy(np.int64))


def _joined_by_lines(
    joined: Joined, units: InUnits, of_vertex: Ints, rows: Ints, known: Ints
) -> Ints:
    """Further pairs that a line joins with no third unit between them, as a bridge does."""
    mesh, layer = joined.mesh, units.layer
    ends = np.sort(of_vertex[[mesh.u, mesh.v]], axis=0)
    is_known = np.isin(ends[0] * len(rows) + ends[1], np.sort(known) @ [len(rows), 1])
    edges = np.flatnonzero((ends[0] != ends[1]) & ~is_known)
    lines = mesh.drawing.take(edges).lines(in_plane=True)
    line, row = layer.index.query(lines, "intersects")
    is_third = (row != rows[ends[:, edges[line]]]).all(axis=0)
    line, row = line[is_third], row[is_third]
    inside = shapely.length(shapely.intersection(lines[line], layer.polygons[row]))
    crossing = line[inside > _GRAZE * shapely.length(lines[line])]
    return np.unique(ends[:, np.delete(edges, crossing)].T, axis=0)


def _with_lodgers(joined: Joined, of_vertex: Ints, pairs: Ints, centres: Floats) -> Units:
    """An existing site holds its unit; but not one that it shares, or that is another's today.

    It is then a unit by itself, next to that one and to all its neighbours.
    """
    sites = np.empty(0, np.int64) if joined.existing is None else joined.existing.node
    is_lodger = pd.Index(of_vertex[sites]).duplicated(keep=False)
    if (labels := joined.labels) is not None:
        others = np.setdiff1d(np.arange(joined.n), sites)
        for label in labels.today, labels.locked:
            of_unit = np.full(len(centres), -1)
            of_unit[of_vertex[others]] = label[others]
            own = of_unit[of_vertex[sites]]
            is_lodger |= (own >= 0) & (own != np.arange(len(sites)))
    hosts, of_vertex = of_vertex[sites[is_lodger]], of_vertex.copy()
    of_vertex[sites[is_lodger]] = lodgers = len(centres) + np.arange(len(hosts))
    around = np.vstack([pairs, pairs[:, ::-1], np.column_stack([hosts, hosts])])
    around = pd.DataFrame(around, columns=["host", "unit"]).drop_duplicates()
    links = around.merge(pd.DataFrame({"host": hosts, "lodger": lodgers}))[["unit", "lodger"]]
    pairs = np.vstack([pairs, links.to_numpy(np.int64)])
    return Units(of_vertex, _edges(pairs, np.vstack([centres, centres[hosts]])))


def _tell_of_divided(joined: Joined, units: InUnits, of_vertex: Ints, rows: Ints) -> None:
    peopled = rows[np.bincount(of_vertex, joined.on_nodes(joined.demand.amount)) > 0]
    if len(divided := np.flatnonzero(np.bincount(peopled) > 1)):
        places = units.layer.places
        warn(
            f"{count(len(divided), 'unit')} of {places.name} cannot go whole to one facility, with "
            f"demand on parts of the network that no line joins: row "
            f"{some(places.attributes.index[divided])}. Each part of those goes whole."
        )


def _tell_of_islands(units: InUnits, rows: Ints, pairs: Ints, further: Ints) -> None:
    places = units.layer.places
    island = _edges(pairs, np.zeros((len(rows), 2))).pieces(0 * rows)
    smaller = np.bincount(island)[island[further]].argmin(axis=1)
    named = places.attributes.index[np.unique(rows[further[np.arange(len(further)), smaller]])]
    warn(
        f"The units of {places.name} lie in {island.max() + 1:,} groups that share no border, as "
        f"islands do. Each is taken to border the nearest other, at row {some(named)}."
    )
