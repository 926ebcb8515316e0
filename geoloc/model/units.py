"""Groups of vertices that each go whole to one facility, and which of them are neighbours."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, sums
from geoloc.model.costs.source import CostSource
from geoloc.paths.edges import Edges
from geoloc.paths.graph import shortest_forest

_TRACE = 1e-12  # of the largest demand, for a vertex with none


@dataclass(frozen=True, eq=False)
class Units:
    of_vertex: Ints
    edges: Edges  # between units. Their lengths only tell which units are near each other.

    @property
    def count(self) -> int:
        return self.edges.n

    @cached_property
    def member(self) -> Ints:
        """A vertex of each."""
        return np.unique(self.of_vertex, return_index=True)[1]

    @cached_property
    def links(self) -> Edges:
        """The same neighbours among the vertices. Each hangs from the `member` of its unit."""
        n, hub = len(self.of_vertex), self.member[self.of_vertex]
        others = np.flatnonzero(hub != np.arange(n))
        u, v = self.member[self.edges.u], self.member[self.edges.v]
        length = np.pad(self.edges.length, (0, len(others)))
        return Edges(n, np.append(u, hub[others]), np.append(v, others), length)

    def total(self, by_vertex: Floats) -> Floats:
        return sums(self.of_vertex, by_vertex, self.count)

    def holding(self, vertices: Ints) -> Mask:
        """By vertex, whether its unit has any of these."""
        return np.isin(self.of_vertex, self.of_vertex[vertices])

    def one_in_each(self, vertices: Ints) -> Ints:
        """Without those that come after another of their unit."""
        return vertices[np.sort(np.unique(self.of_vertex[vertices], return_index=True)[1])]

    def among(self, vertices: Mask) -> "Units":
        kept, number = np.unique(self.of_vertex[vertices], return_inverse=True)
        return Units(number, self.edges.among(np.isin(np.arange(self.count), kept)))

    def nearest(
        self, costs: CostSource, demand: Floats, sites: Ints, *, repels: bool = False
    ) -> Ints:
        """By unit, the site with the least travel for it; but a site's own unit is its own.

        Or where facilities repel, that with the most.
        """
        weight = np.maximum(demand, _TRACE * (demand.max() or 1.0))
        area, least = np.zeros(self.count, np.int64), np.full(self.count, np.inf)
        for facility, site in enumerate(sites.tolist()):
            trips = costs.distances.from_site(site)
            travel = self.total(
                weight * (np.where(trips < costs.far, -trips, trips) if repels else trips)
            )
            area[travel < least] = facility
            np.minimum(least, travel, out=least)
        if not repels:
            area[self.of_vertex[sites]] = np.arange(len(sites))
        return area

    def mended(self, area: Ints, sites: Ints) -> Ints:
        """By unit. One that is apart from its site's piece joins the nearest that is not."""
        piece = self.edges.pieces(area)
        sound = np.flatnonzero(piece == piece[self.of_vertex[sites]][area])
        return area[sound[shortest_forest(self.edges.graph, sound)[1]]]
