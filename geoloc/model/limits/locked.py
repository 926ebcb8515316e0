"""Some demand must be served by the existing site that is named for it."""

from dataclasses import dataclass, replace

import numpy as np

from geoloc.arrays import Ints, Mask, renumbered, sums
from geoloc.errors import NoPlanError
from geoloc.messages import rounded
from geoloc.model.limits.limit import Fault, Limit
from geoloc.model.plan import Plan
from geoloc.model.problem import Problem
from geoloc.model.today import positions


@dataclass(eq=False)
class Locked(Limit):
    locked: Ints
    holds_to_today = True

    def among(self, vertices: Mask, *, has_today: bool) -> Limit | None:
        locked = renumbered(self.locked[vertices], vertices)
        return Locked(locked) if (locked >= 0).any() else None

    def screened(self, problem: Problem) -> Problem:
        sites, is_locked = problem.existing, self.locked >= 0
        trips = problem.costs.trips(sites, positions(self.locked, sites).clip(0))
        if (is_lost := is_locked & (trips >= problem.costs.far) & (problem.demand > 0)).any():
            is_flow = problem.edges.is_flow
            raise NoPlanError(
                f"{'Along the flow' if is_flow else 'On this network'}, {problem.named(is_lost)} "
                "cannot reach the site that --locked names. Leave that column blank for them, or "
                f"check {'--direction' if is_flow else 'the lines'}."
            )
        # A new site would have to serve the place where it stands.
        return replace(problem, allowed=problem.allowed & ~is_locked)

    def check(self, problem: Problem) -> None:
        is_locked = self.locked >= 0
        held = sums(self.locked[is_locked], problem.load[is_locked], problem.n)
        if (over := held - problem.load_range[1]).max() > 0:
            site = int(over.argmax())
            raise NoPlanError(
                f"--locked gives one site {problem.named(self.locked == site)}, which is "
                f"{rounded(over[site])} more load than its capacity. Lock fewer, or raise that."
            )

    def excess(self, problem: Problem, plan: Plan) -> float:
        is_astray = (self.locked >= 0) & (plan.sites[plan.assignment] != self.locked)
        return float(np.count_nonzero(is_astray) * problem.total_load)

    def fault(self, problem: Problem, plan: Plan) -> Fault:
        return Fault("locked demand at another site", "leaving out --locked")
