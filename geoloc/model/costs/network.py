"""Costs that are the shortest ways along the edges of a network."""

import math
from functools import cached_property

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.model.costs.source import CostSource
from geoloc.paths.distances import Distances
from geoloc.paths.edges import Edges
from geoloc.paths.graph import Digraph, shortest_forest

# With flow or in parts, what cannot be reached is put this many times as far as all edges together.
_FAR_FACTORS = (2.0, 1000.0)


class NetworkCosts(CostSource):
    is_metric = sites_are_clients = True

    def __init__(self, edges: Edges, demand: Floats, *, many_queries: bool = False) -> None:
        self._edges, self._demand, self._many_queries = edges, demand, many_queries
        lengths = edges.length if edges.ways is None else edges.ways
        self.is_whole, self.far = bool((lengths == np.round(lengths)).all()), math.inf
        if edges.is_flow or edges.part is not None:
            arcs, clients = edges.digraph.out.length, demand[demand > 0].astype(float)
            factor = np.clip(clients.sum() / clients.min(initial=np.inf), *_FAR_FACTORS)
            self.far = float(factor * (arcs[arcs < np.inf].sum() or 1.0))

    @cached_property
    def distances(self) -> Distances:
        return Distances(self._edges.digraph, self.far, many_queries=self._many_queries)

    @cached_property
    def nearness(self) -> Distances:
        """Flow would put most vertices `far` apart."""
        if not self._edges.is_flow:
            return self.distances
        both_ways = Digraph(self._edges.graph, self._edges.graph)
        far = math.inf if self._edges.part is None else self.far
        return Distances(both_ways, far, many_queries=self._many_queries)

    @cached_property
    def span(self) -> float:
        return float(self.nearness.from_nearest(self._edges.roots).max()) or 1.0

    def trips(self, sites: Ints, assignment: Ints) -> Floats:
        trips = np.empty(self._edges.n)
        for facility, site in enumerate(sites.tolist()):
            np.copyto(trips, self.distances.from_site(site), where=assignment == facility)
        return trips

    def nearest(self, sites: Ints) -> Ints:
        """These areas are connected."""
        return shortest_forest(self._edges.outward, sites)[1]

    def for_many_queries(self) -> CostSource:
        if self._many_queries:
            return self
        return NetworkCosts(self._edges, self._demand, many_queries=True)
