"""Joining lines that nearly meet, and lines that cross."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from geoloc.arrays import Floats, Ints, Mask, least_of_each
from geoloc.memory import SizeLimit
from geoloc.network.frame import Frame
from geoloc.network.mesh import Mesh, components
from geoloc.network.model import Network
from geoloc.network.topology import Topology
from geoloc.sources.columns import as_text, first_named

MAX_NEAR_PAIRS = SizeLimit(30_000_000)


class Gaps(NamedTuple):
    """From a node to the nearest spot on an edge."""

    node: Ints
    edge: Ints
    fraction: Floats
    distance: Floats

    def take(self, rows: Ints | Mask) -> "Gaps":
        return Gaps(self.node[rows], self.edge[rows], self.fraction[rows], self.distance[rows])


def near_pairs(mesh: Mesh, points: Floats, reach: float) -> float:
    """An estimate, from a sample, of how many segments `find_gaps` would have to look at."""
    sample = points[:: len(points) // 100 + 1]
    hits, _ = mesh.drawing.index.overlapping(np.hstack([sample - reach, sample + reach]))
    return float(len(hits) * len(points) / max(len(sample), 1))


def find_gaps(mesh: Mesh, frame: Frame, reach: float) -> Gaps:
    """Edges within `reach` of each line's end, but for the stretches that lead from that end."""
    nodes = np.flatnonzero(mesh.is_line_end)
    drawing, points = mesh.drawing, frame.to_plane(mesh.node_xy[nodes])
    MAX_NEAR_PAIRS.check(
        near_pairs(mesh, points, reach),
        f"A tolerance of {reach:g} is too large for this network: it brings",
        "pairs of lines together",
        "Use a smaller --tolerance; geoloc inspect suggests one.",
    )
    point, segment = drawing.index.overlapping(np.hstack([points - reach, points + reach]))
    node = nodes[point]
    along, distance = drawing.project(points[point], segment)
    edge, fraction = drawing.spot(segment, along)
    size = drawing.lengths[edge]
    own = (mesh.u[edge] == node) & (fraction * size <= 2 * reach)
    own |= (mesh.v[edge] == node) & ((1 - fraction) * size <= 2 * reach)
    near = np.flatnonzero((distance <= reach) & ~own)
    near = near[least_of_each(node[near] * len(mesh.u) + edge[near], distance[near])]
    return Gaps(node, edge, fraction, distance).take(near)


def join_ends(mesh: Mesh, frame: Frame, tolerance: float, topology: Topology) -> Mesh:
    """Close gaps from the smallest up, skipping any that short pieces of line already bridge.

    So a line shorter than the tolerance does not collapse, and a junction makes no tiny loop.
    """
    gaps = find_gaps(mesh, frame, tolerance)
    gaps = gaps.take(topology.may_close(mesh, gaps.node, gaps.edge, gaps.fraction, tolerance))
    if not len(gaps.node):
        return mesh
    is_near_end = mesh.node_at(gaps.edge, gaps.fraction, tolerance) >= 0
    fraction = np.where(is_near_end, np.round(gaps.fraction), gaps.fraction)
    trial, stops = mesh.split(gaps.edge, fraction)
    short = trial.drawing.lengths <= 2 * tolerance
    cluster = components(trial.n, trial.u[short], trial.v[short])
    needed = linking(cluster[gaps.node], cluster[stops.node[stops.of_spot]], gaps.distance)
    mesh, stops = mesh.split(gaps.edge[needed], fraction[needed])
    return mesh.merged(gaps.node[needed], stops.node[stops.of_spot])


def linking(one: Ints, other: Ints, distance: Floats) -> Ints:
    """The shortest links, shortest first, that join as much as all of the links do."""
    apart = np.flatnonzero(one != other)
    order: Ints = apart[np.argsort(distance[apart], kind="stable")]
    if not len(order):
        return order
    low, high = np.minimum(one, other)[order], np.maximum(one, other)[order]
    n = int(high.max()) + 1
    _, rank = np.unique(low * n + high, return_index=True)
    ends = low[rank].astype(np.int32), high[rank].astype(np.int32)
    # Ranks from 1 stand in for distances, since SciPy takes 0 for no link.
    tree = minimum_spanning_tree(coo_array((rank + 1.0, ends), shape=(n, n)))
    return order.take(np.sort(np.asarray(tree.data, np.int64)) - 1)


def find_crossings(network: Network) -> tuple[Ints, Floats, Mask]:
    """Where lines cross with no node in common: two spots in columns, and whether on one level."""
    mesh, drawing, topology = network.mesh, network.mesh.drawing, network.topology
    segments = drawing.segments
    ends = drawing.plane[segments], drawing.plane[segments + 1]
    place, met = drawing.index.overlapping(np.hstack([np.minimum(*ends), np.maximum(*ends)]))
    pairs = np.array([segments[place], met])
    one, other = pairs[:, pairs[0] + 1 < pairs[1]]
    first = drawing.plane[one + 1] - drawing.plane[one]
    second = drawing.plane[other + 1] - drawing.plane[other]
    apart = drawing.plane[other] - drawing.plane[one]
    with np.errstate(divide="ignore", invalid="ignore"):
        along = np.column_stack([_cross(apart, second), _cross(apart, first)])
        along /= _cross(first, second)[:, None]
    meet = ((along >= -1e-9) & (along <= 1 + 1e-9)).all(axis=1)
    edge, fraction = drawing.spot(np.column_stack([one, other])[meet], along[meet].clip(0, 1))
    # An end that overshot its junction still crosses the line that it was joined to.
    node = mesh.node_at(edge, fraction, 2 * (network.tolerance or 0) + drawing.resolution)
    # The two sides of a barrier are one node of the source, and must stay apart.
    name = np.where(mesh.node_row[node] >= 0, mesh.node_row[node] + mesh.n, node)
    joined = (name[:, 0] == name[:, 1]) & (node >= 0).all(axis=1)
    edge, fraction = edge[~joined], fraction[~joined]
    _, once = np.unique(np.column_stack([edge, fraction.round(7)]), axis=0, return_index=True)
    edge, fraction = edge[once], fraction[once]
    level = _levels(network.attributes)[mesh.row[edge]]
    same_level = (level[:, 0] == level[:, 1]) & topology.may_cross_on_level(mesh, edge, fraction)
    return edge, fraction, same_level


def join_crossings(network: Network) -> Mesh:
    edge, fraction, same_level = find_crossings(network)
    mesh, stops = network.mesh.split(edge[same_level].ravel(), fraction[same_level].ravel())
    nodes = stops.node[stops.of_spot]
    return mesh.merged(nodes[0::2], nodes[1::2])


def _cross(one: Floats, other: Floats) -> Floats:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


def _levels(attributes: pd.DataFrame) -> Ints:
    """A code that two rows share if their bridge, tunnel and layer tags agree."""
    level = np.zeros(len(attributes), np.int64)
    for bit, tag in enumerate(("bridge", "tunnel", "layer")):
        if (column := first_named(attributes.columns, [tag])) is None:
            continue
        text = as_text(attributes[column]).str.lower()
        if tag == "layer":  # A merged or CAD file has layer names here, which are no levels.
            value = pd.to_numeric(text, errors="coerce").fillna(0).clip(-1e6, 1e6)
        else:
            value = ~text.isin(["", "no", "f", "false", "0", "0.0", "nan"])
        level += value.to_numpy().astype(np.int64) << bit
    return level
