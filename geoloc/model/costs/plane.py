"""Costs that are straight lines in a plane."""

import math
from functools import cached_property

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.model.costs.source import CostSource
from geoloc.paths.distances import StraightDistances


class PlaneCosts(CostSource):
    is_metric = sites_are_clients = True
    is_whole, far = False, math.inf

    def __init__(self, xy: Floats) -> None:
        """`xy` is by vertex."""
        self._xy = np.ascontiguousarray(xy, np.float64)

    @cached_property
    def distances(self) -> StraightDistances:
        return StraightDistances(self._xy)

    @cached_property
    def span(self) -> float:
        return float(np.hypot(*np.ptp(self._xy, axis=0))) or 1.0

    def trips(self, sites: Ints, assignment: Ints) -> Floats:
        return np.asarray(np.sqrt(np.square(self._xy - self._xy[sites[assignment]]).sum(axis=1)))

    def nearest(self, sites: Ints) -> Ints:
        return self.distances.nearest(sites)[1]
