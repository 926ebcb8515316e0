"""An objective's cost for one trip, in a form that kernels can use."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats
from geoloc.kernels.jit import bare_kernel
from geoloc.model.problem import Problem
from geoloc.solve.search.table import tuning
from geoloc.solve.search.tuning import is_tiny


class Shape(NamedTuple):
    """It is scaled so that the longest trip costs about 1, which float32 can hold in any units."""

    rate: float  # for a unit of demand and of distance; negative for the maxian
    radius: float = np.inf
    jump: float = 0.0  # for a unit of demand beyond the radius
    limit: float = np.inf
    penalty: float = 0.0  # for each client beyond that, whatever its demand; it grows with distance
    # In place of the rate: the costs at even steps up to the radius, with none higher beyond it.
    curve: Floats = np.empty(0)

    @classmethod
    def of(cls, problem: Problem) -> "Shape":
        shape = cls._of_objective(problem)
        if problem.max_trip == np.inf:
            return shape
        is_lines = problem.goal.objective.counts_borders
        penalty = tuning.LINES_A_LONG_TRIP if is_lines else float(problem.p)
        return shape._replace(limit=problem.max_trip, penalty=penalty)

    @classmethod
    def within(cls, problem: Problem, radius: float) -> "Shape":
        """For the center: transport, with each trip past the radius made dear."""
        limit = min(radius, problem.max_trip)
        return cls(1 / problem.costs.span, limit=limit, penalty=float(problem.p))

    @classmethod
    def _of_objective(cls, problem: Problem) -> "Shape":
        objective, span = problem.goal.objective, problem.costs.span
        if objective.is_transport:
            return cls(objective.sign / span)
        if objective.counts_borders:  # All travel together counts for less than one line.
            return cls(tuning.BORDERS_TRAVEL_WEIGHT / problem.p / span)
        if objective.counts_covered:
            is_fine = is_tiny(problem) or not problem.costs.sites_are_clients
            rate = tuning.SMALL_TRAVEL_WEIGHT if is_fine else tuning.TRAVEL_WEIGHT
            return cls(rate / span, problem.standard, jump=1.0)
        # Each step has the cost of the one before, so that the curve is nowhere too high.
        trips = np.linspace(0, tuning.CURVE_SPANS * span, tuning.CURVE_STEPS + 1)
        curve = problem.per_trip(np.append(0.0, trips[:-1])) / problem.figure_unit
        assert objective.sign > 0 and (np.diff(curve, prepend=0) >= 0).all(), "See `per_trip`."
        return cls(1 / span, float(trips[-1]), curve=curve)

    def for_bounds(self, dearest: float) -> "Shape":
        """No higher, and with a rate that no cost outruns. Costs past `dearest` play no part."""
        if len(self.curve):
            curve = np.minimum(self.curve, dearest)
            steepest = float(np.diff(curve).max()) * (len(curve) - 1) / self.radius
            return self._replace(rate=steepest, curve=curve)
        # Without the trace of transport that breaks ties in coverage.
        return self._replace(rate=0.0) if self.jump else self


@bare_kernel
def along_curve(shape: Shape, trip: float) -> float:
    curve, steps = shape.curve, len(shape.curve) - 1
    at = min(trip / shape.radius, 1.0) * steps
    step = min(int(at), steps - 1)
    return float(curve[step] + (at - step) * (curve[step + 1] - curve[step]))
