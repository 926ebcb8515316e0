"""Costs that are given as a matrix, with no network behind them."""

import math
from functools import cached_property

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.model.costs.source import CostSource
from geoloc.paths.distances import GivenDistances

_MOST_FAR_FACTOR = 1e6
# A cost of so many times a client's shortest trip is a stand-in for no way, and sets no scale.
_OUTLIER, _SAMPLED_CLIENTS = 1e4, 200


def far_beyond(longest: float, demand: Floats) -> float:
    """Mostly so far that no plan would save anything by leaving a client out of reach."""
    return float(2 * (longest or 1.0) * min(demand.sum() / demand.min(), _MOST_FAR_FACTOR))


class MatrixCosts(CostSource):
    """Site i and client i share only their number."""

    is_metric = sites_are_clients = False

    def __init__(self, cost: Floats, demand: Floats) -> None:
        """`cost` is by site and client, and infinite where there is no way."""
        self._cost, self.far = cost, math.inf
        self._padding = 0, max(cost.shape) - len(demand)  # for vertices that are only sites
        if cost.max() == np.inf:
            self.far = far_beyond(cost.max(where=cost < np.inf, initial=0.0), demand)
        self.is_whole = all((row == np.round(row)).all() for row in cost)

    @cached_property
    def distances(self) -> GivenDistances:
        return GivenDistances(self._cost, self.far)

    @cached_property
    def span(self) -> float:
        sample = self._cost[:, :: self._cost.shape[1] // _SAMPLED_CLIENTS + 1]
        is_trip = (sample > 0) & (sample < np.inf)
        if not is_trip.any():
            return 1.0
        shortest = sample.min(axis=0, where=is_trip, initial=np.inf)[is_trip.any(axis=0)]
        return float(
            sample.max(where=is_trip & (sample <= _OUTLIER * np.median(shortest)), initial=0)
        )

    def trips(self, sites: Ints, assignment: Ints) -> Floats:
        clients = np.arange(self._cost.shape[1])
        trips = np.minimum(self._cost[sites[assignment[clients]], clients], self.far)
        return np.pad(trips, self._padding)

    def nearest(self, sites: Ints) -> Ints:
        return np.pad(self._cost[sites].argmin(axis=0), self._padding)

    def places_of(self, sites: Ints) -> Ints:
        return self._nearest_clients[sites]

    @cached_property
    def _nearest_clients(self) -> Ints:
        return np.asarray(self._cost.argmin(axis=1))


class SitedMatrixCosts(MatrixCosts):
    """Each site is a vertex in its own right, and so lies in an area, as on a network.

    The clients come first. A site is one of them, or a further vertex with no demand.
    """

    sites_are_clients = True

    def __init__(self, cost: Floats, demand: Floats, sites: Ints) -> None:
        """`sites` has the vertex for each row of `cost`, and `demand` is by vertex."""
        super().__init__(cost, demand[demand > 0])
        self._padding, self._row = (0, len(demand) - cost.shape[1]), np.full(len(demand), -1)
        self._row[sites] = np.arange(len(sites))

    @cached_property
    def distances(self) -> GivenDistances:
        return GivenDistances(self._cost, self.far, self._row)

    def trips(self, sites: Ints, assignment: Ints) -> Floats:
        return super().trips(self._row[sites], assignment)

    def nearest(self, sites: Ints) -> Ints:
        area = super().nearest(self._row[sites])
        area[sites] = np.arange(len(sites))
        return area

    def places_of(self, sites: Ints) -> Ints:
        return sites
