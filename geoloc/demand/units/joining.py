"""Putting every vertex, and so all demand and all sites, in a unit."""

from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from geoloc.arrays import Floats, Ints, Mask, numbered
from geoloc.demand.joined import InUnits, Joined
from geoloc.demand.units.layer import UnitLayer, inner_points
from geoloc.demand.unserved import NO_UNIT
from geoloc.errors import InputError
from geoloc.messages import count, warn
from geoloc.network.mesh import Mesh
from geoloc.paths.graph import build_graph, shortest_forest

_LARGER = 1.1  # A polygon with so many times the area of its unit is divided among several.


def in_units(joined: Joined, layer: UnitLayer, max_snap: float) -> Joined:
    """On a network. Demand on a node of another unit than its own gets a copy of that node."""
    row, apart = layer.at(joined.network.frame.to_plane(joined.xy(np.arange(joined.n))))
    if (row < 0).any():
        row, apart = _of_nearest_placed(joined, row), np.where(row < 0, 0.0, apart)
    _put_sites(joined, layer, row)
    wanted, distance = _of_shares(joined, layer, row, apart)
    _tell_of_outside(joined, layer, distance, distance > max_snap)
    wanted, vertex = np.where(distance > max_snap, -1, wanted), joined.shares.node.copy()
    # An existing site may turn out to be no part of the unit that it stands in.
    moved = np.flatnonzero((wanted != row[vertex]) | _is_existing(joined)[vertex])
    copy = numbered(wanted[moved], vertex[moved])
    first = moved[np.unique(copy, return_index=True)[1]]
    copied = np.append(joined.copied, joined.nodes_of(vertex[first]))
    row = np.append(row, wanted[first])
    vertex[moved] = joined.n + copy
    joined = replace(joined, shares=joined.shares._replace(node=vertex), copied=copied)
    joined = joined.leaving_out(row < 0, NO_UNIT)
    row[row < 0] = row[joined.nodes_of(np.flatnonzero(row < 0))]

    # A unit that has no vertex yet gets a copy of the nearest node.
    bare, nodes = _bare(joined, layer, row), joined.network.frame.to_plane(joined.mesh.node_xy)
    placed = np.flatnonzero(np.isfinite(nodes).all(axis=1))
    copied = np.append(copied, placed[KDTree(nodes[placed]).query(layer.inner_points[bare])[1]])
    return replace(joined, copied=copied, units=InUnits(layer, np.append(row, bare)))


def in_units_as_they_lie(joined: Joined, layer: UnitLayer, max_snap: float) -> Joined:
    """With no network, where each place has a vertex to itself."""
    frame, row = joined.network.frame, np.full(joined.n, -1)
    _put_sites(joined, layer, row)
    feature, vertex, _ = joined.shares
    own, distance = layer.at(inner_points(joined.demand.places))
    if joined.demand.places is layer.places:
        own = np.where(layer.has_area, np.arange(len(own)), own)
    row[vertex] = own[feature]
    if (row < 0).any():
        raise InputError(
            f"Each site and all demand need a place, to lie in a unit of {layer.places.name}. Give "
            "the sites as points, with --candidates and --existing."
        )
    is_far = distance[feature] > max_snap
    _tell_of_outside(joined, layer, distance[feature], is_far)
    joined = joined.leaving_out(np.isin(np.arange(joined.n), vertex[is_far]), NO_UNIT)
    bare = _bare(joined, layer, row)
    xy = np.vstack([joined.mesh.node_xy, frame.from_plane(layer.inner_points[bare])])
    mesh = Mesh.of_nodes(xy, joined.mesh.drawing.corners)
    clearance = None if joined.clearance is None else np.pad(joined.clearance, (0, len(bare)))
    units = InUnits(layer, np.append(row, bare))
    return replace(joined, mesh=mesh, clearance=clearance, units=units)


def _put_sites(joined: Joined, layer: UnitLayer, row: Ints) -> None:
    """A site is in the unit where it stands, whichever its spot on a line is in."""
    for sites in filter(None, (joined.candidates, joined.existing)):
        if sites.places is not joined.demand.places:
            own = layer.at(inner_points(sites.places))[0][sites.feature]
            is_known = (own >= 0) & ~sites.is_zone[sites.feature]
            row[sites.node[is_known]] = own[is_known]


def _is_existing(joined: Joined) -> Mask:
    return np.isin(np.arange(joined.n), [] if joined.existing is None else joined.existing.node)


def _bare(joined: Joined, layer: UnitLayer, row: Ints) -> Ints:
    return np.setdiff1d(np.flatnonzero(layer.has_area), row[~_is_existing(joined)])


def _of_nearest_placed(joined: Joined, row: Ints) -> Ints:
    """For the nodes of a model that has coordinates for only some."""
    mesh, roots = joined.mesh, np.flatnonzero(row[: joined.mesh.n] >= 0)
    owner = shortest_forest(build_graph(mesh.n, mesh.u, mesh.v, mesh.cost), roots)[1]
    return row[roots[owner[joined.nodes_of(np.arange(joined.n))]]]


def _of_shares(joined: Joined, layer: UnitLayer, row: Ints, apart: Floats) -> tuple[Ints, Floats]:
    """By share of the demand: its unit, and how far outside that it is."""
    (feature, vertex, _), demand = joined.shares, joined.demand
    if demand.of_edge is not None or demand.places.nodes is not None:
        return row[vertex], apart[vertex]
    own, distance = layer.at(inner_points(demand.places))
    is_divided = demand.places.measures.area > _LARGER * shapely.area(layer.polygons)[own]
    is_divided = is_divided[feature] & (np.bincount(feature)[feature] > 1)
    unit = np.where(is_divided, row[vertex], own[feature])
    return unit, np.where(is_divided, apart[vertex], distance[feature])


def _tell_of_outside(joined: Joined, layer: UnitLayer, distance: Floats, is_far: Mask) -> None:
    feature, _, share = joined.shares
    amount, name = joined.demand.amount[feature] * share, layer.places.name
    if not amount[~is_far].any():
        raise InputError(
            f"No demand lies in or near a unit of {name}. Check its CRS, and that they cover the "
            "same place."
        )
    if (is_near := (distance > 0) & ~is_far & (amount > 0)).any():
        warn(
            f"{count(len(np.unique(feature[is_near])), 'feature')} with "
            f"{100 * amount[is_near].sum() / joined.demand.amount.sum():.3g}% of the demand lie in "
            f"no unit of {name}. Each goes with the nearest."
        )
