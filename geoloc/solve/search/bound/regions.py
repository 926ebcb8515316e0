"""Branching on how many facilities a region has.

The relaxation may give one town 5.2 facilities and the next 1.8, which no plan can. But every plan
has at most 5 in the first or at least 6, so the lower of those two bounds holds for all plans.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.model.problem import Problem
from geoloc.paths.graph import shortest_forest
from geoloc.solve.search.bound import tuning


class Quotas(NamedTuple):
    """Each region has at `most` so many new sites.

    A quota has a price, not negative, which is charged to each site in its region. A bound stays
    true if that is taken off the site's profit, and `most` x the price is taken off the bound.
    """

    regions: Mask  # by region and vertex; in branch and price, by region and site
    most: Floats

    @classmethod
    def none(cls, n: int) -> "Quotas":
        return cls(np.zeros((0, n), bool), np.zeros(0))

    def charges(self, quota_prices: Floats, sites: Ints) -> Floats:
        return np.asarray((self.regions[:, sites] * quota_prices[:, None]).sum(axis=0))

    def plus(self, region: Mask, most: int) -> "Quotas":
        return Quotas(np.vstack([self.regions, region]), np.append(self.most, most))

    def split(self, problem: Problem, region: Mask, most: int) -> list["Quotas"]:
        """At most so many in the region; or more, and so fewer outside it."""
        rest = problem.p - len(problem.existing) - most - 1
        return [
            self.plus(region & problem.allowed, most),
            self.plus(~region & problem.allowed, rest),
        ]


def clusters(apart: Floats) -> Iterator[tuple[list[int], float]]:
    """Of sites that are so far apart, by average linkage; each with how far it is from the next."""
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import squareform

    groups = [[k] for k in range(len(apart))]
    for one, other, height, _ in linkage(squareform(apart, checks=False), "average"):
        pair = groups[int(one)], groups[int(other)]
        groups.append(pair[0] + pair[1])
        # The last two are each other's outside.
        for group in pair[: 1 if len(groups[-1]) == len(apart) else 2]:
            yield group, height


def uneven_regions(problem: Problem, sites: Ints, opened: Floats) -> list[tuple[Mask, int]]:
    """Regions that lie apart and have no whole number of facilities, with that rounded down."""
    rows = np.argsort(-opened, kind="stable")[: tuning.REGION_SITES]
    rows = rows[opened[rows] > tuning.NOTABLE_OPENING / 10]
    if len(rows) < 2:
        return []
    sites, nearness = sites[rows], problem.costs.nearness
    apart = np.array([nearness.from_site(site)[sites] for site in sites.tolist()])
    scored = []
    for group, height in clusters(apart):
        count = float(opened[rows[group]].sum())
        if (unevenness := abs(count - round(count))) > tuning.LEAST_UNEVENNESS:
            scored.append((unevenness * height, int(count), group))
    nearest = shortest_forest(problem.neighbours.graph, sites)[1]
    best = sorted(scored, key=lambda each: -each[0])[: tuning.REGIONS_TRIED]
    return [(np.isin(nearest, group), most) for _, most, group in best]
