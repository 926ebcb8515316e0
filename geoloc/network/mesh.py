"""Nodes and edges as arrays, and the ways in which they are split, merged and selected."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geoloc.arrays import Floats, Ints, Mask, run_starts
from geoloc.network.drawing import Drawing


def components(n: int, u: Ints, v: Ints) -> Ints:
    """A number from 0 for each node's connected part."""
    ones = np.ones(len(u), np.float32)
    graph = coo_array((ones, (u.astype(np.int32), v.astype(np.int32))), shape=(n, n))
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)


class Stops(NamedTuple):
    """The nodes along each edge before a split, in order, its two ends included."""

    node: Ints
    fraction: Floats
    of_spot: Ints  # the stop at each spot that was asked for


@dataclass(frozen=True, eq=False)
class Mesh:
    u: Ints
    v: Ints
    cost: Floats
    length: Floats
    row: Ints  # of each edge in the source's table
    node_xy: Floats
    node_row: Ints  # of each node in the source's nodes; -1 if it has none
    is_line_end: Mask  # by node: whether a gap there may be closed
    drawing: Drawing

    @property
    def n(self) -> int:
        return len(self.node_xy)

    @cached_property
    def part(self) -> Ints:
        return components(self.n, self.u, self.v)

    @property
    def parts(self) -> int:
        return int(self.part.max()) + 1

    def spots_at(self, nodes: Ints) -> tuple[Ints, Floats]:
        """Nodes as spots; the edge is -1 for a node with no edge."""
        edge, fraction = np.full(self.n, -1), np.zeros(self.n)
        for end, ends in enumerate((self.u, self.v)):
            edge[ends], fraction[ends] = np.arange(len(ends)), end
        return edge[nodes], fraction[nodes]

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
            self.cost[whole] * (end - start),
            self.length[whole] * (end - start),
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
            cost=self.cost[edges],
            length=self.length[edges],
            row=self.row[edges],
            drawing=self.drawing.take(edges),
        )

    def take(self, edges: Ints) -> "Mesh":
        """Only these edges, and their nodes."""
        used = np.zeros(self.n, bool)
        used[self.u[edges]] = used[self.v[edges]] = True
        return self.with_edges(edges)._with_nodes(np.flatnonzero(used), np.cumsum(used) - 1)

    def _with_nodes(self, kept: Ints, new_number: Ints) -> "Mesh":
        return replace(
            self,
            u=new_number[self.u],
            v=new_number[self.v],
            node_xy=self.node_xy[kept],
            node_row=self.node_row[kept],
            is_line_end=self.is_line_end[kept],
        )
