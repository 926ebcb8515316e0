"""What methods and refusals may ask of a limit."""

import math
from typing import NamedTuple

from geoloc.arrays import Floats, Ints, Mask
from geoloc.errors import NoPlanError, PlanNotFoundError
from geoloc.model.plan import Plan
from geoloc.model.problem import Problem
from geoloc.model.units import Units


class Fault(NamedTuple):
    found: str  # follows "The nearest has"
    remedy: str  # the option that would allow it
    alternative: str = ""  # another that may


class Limit:
    """A rule that no plan may break. Each overrides only what bears on it."""

    most_load: Floats | None = None  # by vertex, for a facility there
    least_share = 0.0  # of an even load
    connects_areas = False
    holds_to_today = False
    most_moved = math.inf  # as a share of the demand
    max_trip = math.inf
    locked: Ints | None = None  # by vertex, the site that must serve it, or -1
    units: Units | None = None

    @property
    def bounds_load(self) -> bool:
        return self.most_load is not None or self.least_share > 0

    def most_new(self, problem: Problem) -> int:
        """How many of the p sites may be where there is none today."""
        return problem.p

    def among(self, vertices: Mask, *, has_today: bool) -> "Limit | None":
        """For some parts of the network, if it bears on them."""
        return self

    def check(self, problem: Problem) -> None:
        """Refuses demand that no number of facilities can serve."""

    def screened(self, problem: Problem) -> Problem:
        """For p or more facilities: bars sites, and refuses what the user's own data rule out."""
        return problem

    def narrowed(self, problem: Problem) -> Problem:
        """Likewise, for just p."""
        return problem

    def as_imbalance(self, problem: Problem) -> float | None:
        """The balance target that says the same, if there is one."""
        return None

    def excess(self, problem: Problem, plan: Plan) -> float:
        """By how much the plan breaks it, if that is above 0. Such a plan is never returned."""
        return 0.0

    def fault(self, problem: Problem, plan: Plan) -> Fault:
        """For a plan with an excess."""
        raise NotImplementedError


def no_plan(problem: Problem, nearest: Plan, *, is_proven: bool) -> NoPlanError:
    """For a search whose `nearest` plan still breaks the limits."""
    broken = [limit for limit in problem.limits if limit.excess(problem, nearest) > 0]
    faults = [limit.fault(problem, nearest) for limit in broken]
    found, remedies, alternatives = zip(*faults, strict=True)
    why = "a place's demand is never divided"
    others = list(alternatives) if all(alternatives) else []
    if problem.connected:
        why, others = f"service areas are connected and {why}", [*others, "--no-connected"]
    if not is_proven:
        others.append("a longer --time-limit")
    kind = " on load" if all(limit.bounds_load for limit in broken) else ""
    message = (
        f"within the limits{kind}, as {why}. The nearest has {' and '.join(found)}, so "
        f"{' with '.join(remedies)} would do."
    )
    if ways := " or ".join(others):
        message += f" {ways[0].upper()}{ways[1:]} may do as well."
    if is_proven:
        return NoPlanError(f"There is no plan {message}")
    return PlanNotFoundError(f"No plan was found {message}")
