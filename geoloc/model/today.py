"""The facilities that exist, and whom each serves now."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, renumbered
from geoloc.model.costs.source import CostSource
from geoloc.paths.edges import Edges


@dataclass(frozen=True, eq=False)
class Today:
    sites: Ints
    area: Ints  # by vertex, an index into `sites`; -1 where none of them reaches
    is_start: bool = False  # whether plans grow from it, rather than only being set against it

    @classmethod
    def at_nearest(cls, costs: CostSource, sites: Ints, *, repels: bool = False) -> "Today":
        """Or where facilities repel, at the farthest."""
        area = costs.nearest(sites).astype(np.int64)
        trips = costs.trips(sites, area)
        for facility, site in enumerate(sites.tolist() if repels else []):
            distance = costs.distances.from_site(site)
            is_farther = (trips < distance) & (distance < costs.far)
            area[is_farther], trips[is_farther] = facility, distance[is_farther]
        return cls(sites, np.where(trips < costs.far, area, -1))

    @cached_property
    def site(self) -> Ints:
        """By vertex; -1 for none."""
        return np.append(self.sites, -1)[self.area]

    def among(self, vertices: Mask) -> "Today | None":
        """None if they hold no site."""
        if not (is_kept := vertices[self.sites]).any():
            return None
        sites, area = renumbered(self.sites[is_kept], vertices), renumbered(self.area, is_kept)
        return Today(sites, area[vertices], self.is_start)

    def exclaves(self, edges: Edges) -> Ints:
        """By vertex, the number of its piece of its area if that lacks the site; else -1."""
        piece = edges.pieces(self.area)
        return np.where((self.area >= 0) & (piece != piece[self.site]), piece, -1)

    def facility_in(self, sites: Ints) -> Ints:
        """By vertex, the index of today's site among these; -1 if it is not one of them."""
        return np.append(positions(self.sites, sites), -1)[self.area]

    def moves(self, sites: Ints, assignment: Ints) -> Mask:
        """Those who change facility though theirs stays open."""
        own = self.facility_in(sites)
        return np.asarray((own >= 0) & (own != assignment))

    def moved(self, demand: Floats, sites: Ints, assignment: Ints) -> float:
        return float(demand[self.moves(sites, assignment)].sum())


def positions(wanted: Ints, sites: Ints) -> Ints:
    """Of each wanted vertex among the sites, or -1."""
    order = np.argsort(sites)
    nearest = order[np.searchsorted(sites, wanted, sorter=order).clip(0, len(sites) - 1)]
    return np.where(sites[nearest] == wanted, nearest, -1)
