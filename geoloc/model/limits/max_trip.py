"""No trip of any demand is longer than this."""

from dataclasses import dataclass

import numpy as np

from geoloc.arrays import Ints
from geoloc.errors import NoPlanError
from geoloc.messages import rounded, rounded_up
from geoloc.model.limits.limit import Fault, Limit
from geoloc.model.plan import Plan
from geoloc.model.problem import Problem
from geoloc.model.today import positions


@dataclass(eq=False)
class MaxTrip(Limit):
    max_trip: float
    unit: str = ""

    def check(self, problem: Problem) -> None:
        self._check_sites(problem, problem.usable_sites, "allowed")

    def narrowed(self, problem: Problem) -> Problem:
        if len(problem.existing) == problem.p:
            self._check_sites(problem, problem.existing, "existing")
        return problem

    def excess(self, problem: Problem, plan: Plan) -> float:
        return (plan.longest - problem.max_trip) / problem.costs.span * problem.total_load

    def fault(self, problem: Problem, plan: Plan) -> Fault:
        longest = rounded_up(plan.longest)
        return Fault(
            f"a trip of {self.shown(plan.longest)}", f"--max-trip {longest}", "More facilities"
        )

    def shown(self, trip: float) -> str:
        return f"{rounded_up(trip)} {self.unit}".strip()

    def _check_sites(self, problem: Problem, sites: Ints, kind: str) -> None:
        trips = problem.distances.from_nearest(sites)
        if (is_locked := problem.locked >= 0).any():
            own = problem.costs.trips(
                problem.existing, positions(problem.locked, problem.existing).clip(0)
            )
            trips = np.where(is_locked, own, trips)
        if not (is_out := (trips > problem.max_trip) & (problem.demand > 0)).any():
            return
        longest = float(trips[is_out].max())
        remedy = f"--max-trip {rounded_up(longest)} would do, or sites near them."
        raise NoPlanError(
            f"No {kind} site is within {self.shown(self.max_trip)} of {problem.named(is_out)}, "
            f"with a demand of {rounded(problem.demand[is_out].sum())}. "
            + (remedy if longest < problem.costs.far else "Add sites near them.")
        )
