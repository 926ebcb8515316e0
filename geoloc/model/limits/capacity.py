"""The most load that a facility can take."""

from dataclasses import dataclass, replace

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.errors import NoPlanError
from geoloc.messages import rounded, rounded_up
from geoloc.model.limits.limit import Fault, Limit
from geoloc.model.plan import Plan
from geoloc.model.problem import Problem


@dataclass(eq=False)
class Capacity(Limit):
    most_load: Floats

    def among(self, vertices: Mask, *, has_today: bool) -> Limit:
        return Capacity(self.most_load[vertices])

    def check(self, problem: Problem) -> None:
        sites = problem.usable_sites
        if (is_too_large := problem.undivided_load > problem.load_range[1][sites].max()).any():
            place = "unit" if problem.units else "place"
            raise NoPlanError(
                f"No facility can hold {problem.named(is_too_large)}: a {place}'s demand is never "
                f"divided, and the largest capacity is {self.most_load[sites].max():g}. It takes "
                f"{rounded_up(problem.undivided_load.max())}, or finer demand."
            )

    def narrowed(self, problem: Problem) -> Problem:
        total, p, most = problem.total_load, problem.p, problem.load_range[1]
        held = np.cumsum(most[by_capacity(problem)])
        if held[p - 1] >= total:
            needed_alone = total if p == 1 else 0.0
            return replace(problem, allowed=problem.allowed & (most >= needed_alone))
        needed = fewest_holding(problem)
        remedy = f"It takes at least {needed} facilities (-p {needed})"
        if needed > len(held):
            remedy = f"Even all {len(held):,} sites hold only {rounded(held[-1])}. Add candidates"
        raise NoPlanError(
            f"Capacity is {rounded(total - held[p - 1])} short: the load is {rounded(total)}, and "
            f"p = {p} holds at most {rounded(held[p - 1])}. {remedy}, or "
            f"{rounded_up((total - held[p - 1]) / p)} more capacity at each."
        )

    def as_imbalance(self, problem: Problem) -> float | None:
        sites = problem.existing if len(problem.existing) == problem.p else problem.usable_sites
        most = problem.load_range[1][sites]
        return None if np.ptp(most) else max(problem.p * float(most[0]) / problem.total_load - 1, 0)

    def excess(self, problem: Problem, plan: Plan) -> float:
        return float((plan.loads - problem.load_range[1][plan.sites]).max())

    def fault(self, problem: Problem, plan: Plan) -> Fault:
        capacities = self.most_load[plan.sites]
        worst = int((plan.loads - capacities).argmax())
        load, capacity = plan.loads[worst], capacities[worst]
        remedy = f"--capacity {rounded_up(load)}"
        if np.ptp(capacities):
            remedy = f"{rounded_up(load - capacity)} more at each site"
        found = f"a load of {rounded(load)} where the capacity is {rounded(capacity)}"
        return Fault(found, remedy, "More facilities")


def by_capacity(problem: Problem) -> Ints:
    """The existing sites, and then the allowed ones from the largest down."""
    free = np.flatnonzero(problem.allowed)
    order = np.argsort(-problem.load_range[1][free], kind="stable")
    return np.concatenate([problem.existing, free[order]])


def fewest_holding(problem: Problem) -> int:
    """How many sites it takes to hold all load; one more than there are, if all of them do not."""
    held = np.cumsum(problem.load_range[1][by_capacity(problem)])
    return int(np.searchsorted(held, problem.total_load)) + 1
