"""The edges of a network, and the graphs that they make."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.paths.graph import Digraph, Graph, build_digraph, build_graph, dijkstra


@dataclass(frozen=True, eq=False)
class Edges:
    """Where direction counts, `ways` has each edge's cost from u to v and from v to u, infinite
    where it is closed, and `length` is the lesser.
    """

    n: int  # vertices
    u: Ints
    v: Ints
    length: Floats
    ways: Floats | None = None
    part: Ints | None = None  # by vertex, from 0, where the network is in several parts
    helpers: int = 0  # So many of the last edges are no lines, and only tie copies to their nodes.

    @classmethod
    def none(cls, n: int) -> "Edges":
        return cls(n, np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))

    def only(self, kept: Ints | Mask) -> "Edges":
        ways = None if self.ways is None else self.ways[kept]
        helpers = int(np.count_nonzero(np.arange(len(self.u))[kept] >= self.lines))
        return Edges(self.n, self.u[kept], self.v[kept], self.length[kept], ways, None, helpers)

    @property
    def lines(self) -> int:
        return len(self.u) - self.helpers

    def cut_by(self, area: Ints) -> int:
        """How many lines join two areas."""
        return int(np.count_nonzero(area[self.u[: self.lines]] != area[self.v[: self.lines]]))

    def among(self, vertices: Mask) -> "Edges":
        """These vertices, numbered anew, and the edges between them."""
        inner, number = self.only(vertices[self.u] & vertices[self.v]), np.cumsum(vertices) - 1
        edges = replace(inner, n=int(vertices.sum()), u=number[inner.u], v=number[inner.v])
        return replace(edges, part=in_parts(edges.pieces(np.zeros(edges.n, np.int64))))

    def with_links(self, u: Ints, v: Ints, ways: Floats) -> "Edges":
        """More edges, inside the parts that there are."""
        helpers = self.helpers + len(u)
        u, v, length = np.append(self.u, u), np.append(self.v, v), ways.min(axis=1)
        both = None if self.ways is None else np.vstack([self.ways, ways])
        return Edges(self.n, u, v, np.append(self.length, length), both, self.part, helpers)

    def parts_of(self, vertices: Ints) -> Ints | None:
        return None if self.part is None else self.part[vertices]

    @cached_property
    def roots(self) -> Ints:
        """A vertex of each part."""
        return np.zeros(1, np.int64) if self.part is None else np.unique(self.part, True)[1]

    def pieces(self, area: Ints) -> Ints:
        """By vertex, a number from 0 for each connected piece of an area."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        inner = area[self.u] == area[self.v]
        ends = self.u[inner].astype(np.int32), self.v[inner].astype(np.int32)
        links = coo_array((np.ones(len(ends[0])), ends), shape=(self.n, self.n))
        return np.asarray(connected_components(links, directed=False)[1], np.int64)

    @cached_property
    def graph(self) -> Graph:
        """With no regard to direction."""
        return build_graph(self.n, self.u, self.v, self.length)

    @cached_property
    def digraph(self) -> Digraph:
        if self.ways is None:
            return Digraph(self.graph, self.graph)
        return build_digraph(self.n, self.u, self.v, *self.ways.T.copy())

    @cached_property
    def outward(self) -> Graph:
        """Shortest paths in it reach every vertex, but take a closed way only where they must."""
        out = self.digraph.out
        return out._replace(length=passable(out.length)) if self.is_flow else out

    @cached_property
    def is_flow(self) -> bool:
        """Whether some vertex cannot reach another of its part, as in a sewer."""
        if self.ways is None:
            return False
        return any(_farthest(graph, self.roots) == np.inf for graph in self.digraph)

    @property
    def is_tree(self) -> bool:
        """Parallel edges and self-loops aside, since no shortest path needs them."""
        return len(self.graph.head) == 2 * (self.n - len(self.roots))


def in_parts(part: Ints) -> Ints | None:
    """Numbered from 0; None if there is only one."""
    return None if part.min() == part.max() else np.unique(part, return_inverse=True)[1]


def passable(ways: Floats) -> Floats:
    """With a closed way dearer than all open ones together."""
    return np.asarray(np.minimum(ways, 2 * ways[ways < np.inf].sum() or 1.0))


def _farthest(graph: Graph, roots: Ints) -> float:
    distance, none = np.full(len(graph.start) - 1, np.inf), np.empty(0, np.int32)
    distance[roots] = 0.0
    dijkstra(graph, distance, none, none)
    return float(distance.max())
