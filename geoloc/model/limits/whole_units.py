"""Each unit goes whole to one facility, and areas are connected through neighbouring units."""

from dataclasses import dataclass, replace

import numpy as np

from geoloc.arrays import Mask
from geoloc.errors import NoPlanError
from geoloc.messages import count
from geoloc.model.limits.connected import Connected
from geoloc.model.limits.limit import Fault, Limit
from geoloc.model.plan import Plan
from geoloc.model.problem import Problem
from geoloc.model.units import Units


@dataclass(eq=False)
class WholeUnits(Limit):
    units: Units

    def among(self, vertices: Mask, *, has_today: bool) -> Limit:
        return WholeUnits(self.units.among(vertices))

    def screened(self, problem: Problem) -> Problem:
        """A facility holds the unit that it stands in, so no other can stand there."""
        today = problem.today if problem.starts_from_today else None
        taken = problem.existing if today is None else today.sites
        allowed = problem.allowed & ~self.units.holding(taken)
        allowed[taken] = problem.allowed[taken]
        return replace(problem, allowed=allowed)

    def narrowed(self, problem: Problem) -> Problem:
        problem = self.screened(problem)
        if (room := len(self.units.one_in_each(problem.usable_sites))) < problem.p:
            raise NoPlanError(
                f"Each facility needs a unit of its own, and only {count(room, 'unit')} can have "
                f"one. Use -p {room} or less, finer units, or more candidates."
            )
        return problem

    def excess(self, problem: Problem, plan: Plan) -> float:
        is_stranded = plan.longest >= problem.costs.far
        lost = problem.costs.trips(plan.sites, plan.assignment) if is_stranded else np.zeros(0)
        stranded = np.count_nonzero(problem.demand[: len(lost)][lost >= problem.costs.far])
        return float((stranded + problem.n * self._flaws(problem, plan)) * problem.total_load)

    def fault(self, problem: Problem, plan: Plan) -> Fault:
        if self._flaws(problem, plan):
            return Fault("an area that is not made of whole units", "finer units")
        return Fault("demand with no trip to its site", "a cost for more of the trips")

    def _flaws(self, problem: Problem, plan: Plan) -> int:
        units, area = self.units, plan.assignment[self.units.member]
        flaws = np.count_nonzero(area[units.of_vertex] != plan.assignment)
        if not problem.goal.objective.repels:
            flaws += np.count_nonzero(plan.assignment[plan.sites] != np.arange(problem.p))
        if any(isinstance(limit, Connected) for limit in problem.limits):
            flaws += abs(int(units.edges.pieces(area).max()) + 1 - problem.p)
        return int(flaws)
