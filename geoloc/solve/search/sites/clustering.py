"""Whole sites from those that the relaxation opens in part, by clustering (Lin and Vitter, 1992).

The site with a whole facility's worth of openings closest around it is taken, and uses those up.
"""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solve.search.sites import tuning
from geoloc.solve.search.table.table import Table


class Clustering:
    """Each site must stand in a cell of its own, as on a network."""

    def __init__(self, table: Table, opened: Floats) -> None:
        """`opened` is by row of the table."""
        fixed = self._fixed = len(table.problem.existing)
        homes = table.siting.home
        rows = np.flatnonzero(opened > tuning.LEAST_CLUSTERED)
        self._rows = rows = rows[~np.isin(homes[rows], homes[:fixed])]
        self._homes, self._count = homes[rows], table.problem.p - fixed
        self._opened = opened[rows] * (self._count / (opened[rows].sum() or 1.0))
        apart = table.cost[np.ix_(rows, self._homes)] / table.cells.mass[self._homes]
        self._near = np.argsort(apart, axis=1, kind="stable")[:, : tuning.CLUSTER_SITES]
        self._apart = np.take_along_axis(apart, self._near, axis=1)

    @property
    def work(self) -> float:
        """Of one call of `rows`."""
        return self._count * (tuning.CLUSTER_WORK * self._near.size + tuning.CLUSTERING_CALL_WORK)

    def rows(self, rng: np.random.Generator) -> Ints:
        """Up to p, the existing ones first."""
        left, is_free, taken = self._opened.copy(), np.ones(len(self._rows), bool), list[int]()
        while len(taken) < self._count and is_free.any():
            reached = np.minimum(np.cumsum(left[self._near], axis=1), 1.0)
            used = np.diff(reached, prepend=0.0, axis=1)
            # What the nearest sites lack is taken to lie twice as far off as they do.
            spread = (used * self._apart).sum(axis=1) + 2 * (1 - reached[:, -1]) * self._apart[
                :, -1
            ]
            spread *= 1 + rng.uniform(-1, 1, len(spread)) * tuning.CLUSTER_NOISE
            taken.append(best := int(np.where(is_free, spread, np.inf).argmin()))
            left[self._near[best]] -= used[best]
            is_free &= self._homes != self._homes[best]
        return np.append(np.arange(self._fixed), self._rows[taken])
