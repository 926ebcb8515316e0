"""Nodes and edges as arrays, and the ways in which they are split, merged and selected."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geoloc.arrays import Floats, Ints, Mask, run_starts
from geoloc.network.drawing import Drawing


def components(n: int, u: Ints, v: Ints, *, directed: bool = False) -> Ints:
    """A number from 0 for each node, shared by those that can all reach each other."""
    ones = np.ones(len(u), np.float32)
    graph = coo_array((ones, (u.astype(np.int32), v.astype(np.int32))), shape=(n, n))
    return np.asarray(connected_components(graph, directed, connection="strong")[1], dtype=np.int64)


class Stops(NamedTuple):
    """The nodes along each edge before a split, in order, its two ends included."""

    node: Ints
    fraction: Floats
    of_spot: Ints  # the stop at each spot that was asked for


@dataclass(frozen=True, eq=False)
class Mesh:
    u: Ints
    v: Ints
    ways: Floats  # the cost from u to v and back, in two columns; infinite where closed
    length: Floats
    entry: Ints  # where it can be entered; see `entry.py`
    row: Ints  # of each edge in the source's table
    node_xy: Floats
    node_row: Ints  # of each node in the source's nodes; -1 if it has none
    is_line_end: Mask  # by node: whether a gap there may be closed
    drawing: Drawing

    @classmethod
    def of_nodes(cls, xy: Floats, corners: Floats | None) -> "Mesh":
        """With no edges. `corners` are those of its map."""
        none, empty = np.empty(0, np.int64), np.empty((0, 2))
        drawing = Drawing(empty, empty, np.zeros(1, np.int64), corners)
        rows, is_end = np.full(len(xy), -1), np.zeros(len(xy), bool)
        return cls(none, none, empty, empty[:, 0], none, none, xy, rows, is_end, drawing)

    @property
    def n(self) -> int:
        return len(self.node_xy)

    @cached_property
    def cost(self) -> Floats:
        """Where direction does not count: that of the cheaper way."""
        return np.minimum(self.ways[:, 0], self.ways[:, 1])

    @cached_property
    def is_one_way(self) -> Mask:
        return np.asarray(np.maximum(self.ways[:, 0], self.ways[:, 1]) == np.inf)

    @property
    def degree(self) -> Ints:
        return np.bincount(np.append(self.u, self.v), minlength=self.n)

    @cached_property
    def part(self) -> Ints:
        return components(self.n, self.u, self.v)

    @property
    def parts(self) -> int:
        return int(self.part.max(initial=-1)) + 1

    def spots_at(self, nodes: Ints, preferred: Mask) -> tuple[Ints, Floats]:
        """Nodes as spots, on `preferred` edges if possible; the edge is -1 if there is none."""
        edge, fraction = np.full(self.n, -1), np.zeros(self.n)
        for edges in np.flatnonzero(~preferred), np.flatnonzero(preferred):
            for end, ends in enumerate((self.u[edges], self.v[edges])):
                edge[ends], fraction[ends] = edges, end
        return edge[nodes], fraction[nodes]

    def node_at(self, edge: Ints, fraction: Floats, reach: float) -> Ints:
        """The node within reach of each spot, or -1."""
        to_end = np.minimum(fraction, 1 - fraction) * self.drawing.lengths[edge]
        return np.where(to_end <= reach, np.where(fraction < 0.5, self.u[edge], self.v[edge]), -1)

    def touching(self, edges: Ints | Mask) -> Mask:
        """The nodes at either end of these edges."""
        touched = np.zeros(self.n, bool)
        touched[self.u[edges]] = touched[self.v[edges]] = True
        return touched

    def split(self, edge: Ints, fraction: Floats) -> tuple["Mesh", Stops]:
        """Put a node at each spot. The pieces of an edge share its cost and length."""
        every = np.arange(len(self.u))
        size = self.drawing.lengths
        grain = self.drawing.resolution / np.where(size > 0, size, 1.0)
        fraction = np.where(fraction <= grain[edge], 0.0, fraction)
        fraction = np.where(fraction >= 1 - grain[edge], np.ceil(fraction), fraction)
        edges = np.concatenate([edge, every, every])
        fractions = np.concatenate([fraction, np.zeros(len(every)), np.ones(len(every))])
        order = np.lexsort((fractions, edges))
        edges, fractions = edges[order], fractions[order]
        distinct = run_starts(edges) | (np.diff(fractions, prepend=0) > grain[edges])
        distinct |= run_starts(fractions) & (fractions == 1)
        stop_of = np.empty(len(order), np.int64)
        stop_of[order] = np.cumsum(distinct) - 1
        edges, fractions = edges[distinct], fractions[distinct]

        node = np.where(fractions == 0, self.u[edges], self.v[edges])
        inner = (fractions > 0) & (fractions < 1)
        node[inner] = self.n + np.arange(inner.sum())
        stops = Stops(node, fractions, stop_of[: len(edge)])
        if not inner.any():
            return self, stops
        piece = np.flatnonzero(fractions < 1)
        whole, start, end = edges[piece], fractions[piece], fractions[piece + 1]
        return Mesh(
            node[piece],
            node[piece + 1],
            self.ways[whole] * (end - start)[:, None],
            self.length[whole] * (end - start),
            self.entry[whole],
            self.row[whole],
            np.concatenate([self.node_xy, self.drawing.points(edges[inner], fractions[inner])[0]]),
            np.append(self.node_row, np.full(inner.sum(), -1)),
            np.append(self.is_line_end, np.zeros(inner.sum(), bool)),
            self.drawing.cut(whole, start, end),
        ), stops

    def merged(self, one: Ints, other: Ints) -> "Mesh":
        """Make one node of each given pair. The lines stay as they were drawn."""
        group = components(self.n, one, other)
        _, first = np.unique(group, return_index=True)
        is_line_end = np.bincount(group, self.is_line_end) > 0
        return replace(self._with_nodes(first, group), is_line_end=is_line_end)

    def with_edges(self, edges: Ints) -> "Mesh":
        """Only these edges, and all of the nodes."""
        return replace(
            self,
            u=self.u[edges],
            v=self.v[edges],
            ways=self.ways[edges],
            length=self.length[edges],
            entry=self.entry[edges],
            row=self.row[edges],
            drawing=self.drawing.take(edges),
        )

    def take(self, edges: Ints) -> "Mesh":
        """Only these edges, and their nodes."""
        used = self.touching(edges)
        return self.with_edges(edges)._with_nodes(np.flatnonzero(used), np.cumsum(used) - 1)

    def among(self, nodes: Mask) -> "Mesh":
        """Only these nodes, and the edges between them."""
        inner = self.with_edges(np.flatnonzero(nodes[self.u] & nodes[self.v]))
        return inner._with_nodes(np.flatnonzero(nodes), np.cumsum(nodes) - 1)

    def _with_nodes(self, kept: Ints, new_number: Ints) -> "Mesh":
        return replace(
            self,
            u=new_number[self.u],
            v=new_number[self.v],
            node_xy=self.node_xy[kept],
            node_row=self.node_row[kept],
            is_line_end=self.is_line_end[kept],
        )
