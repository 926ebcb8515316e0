"""The least load that a facility must have, as a share of an even one."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geoloc.errors import NoPlanError
from geoloc.messages import rounded
from geoloc.model.limits.capacity import by_capacity
from geoloc.model.limits.limit import Fault, Limit
from geoloc.model.plan import Plan
from geoloc.model.problem import Problem


@dataclass(eq=False)
class MinShare(Limit):
    least_share: float

    def narrowed(self, problem: Problem) -> Problem:
        (least, most), p = problem.load_range, problem.p
        # The k largest loads are at k facilities at most, and the others share the rest.
        largest = np.append(0.0, np.cumsum(-np.sort(-problem.blocks.total(problem.load))[: p - 1]))
        fairest = float(((problem.total_load - largest) / (p - np.arange(p))).min())
        fairest = math.floor(fairest + 1e-9) if problem.whole_loads else fairest
        if fairest < least:
            asked, share = _as_share(problem, problem.least_load), _as_share(problem, fairest)
            raise NoPlanError(
                f"No plan gives each facility {asked} of an even load: a place's demand is never "
                f"divided, so the idlest has {share} at most. Use --min-share {share} or less, "
                "fewer facilities, or finer demand."
            )
        if (smallest := float(most[by_capacity(problem)[:p]].min())) < least:
            raise NoPlanError(
                f"min_share asks each facility for a load of {rounded(problem.least_load)}, which "
                f"is more than some can hold. Use --min-share {_as_share(problem, smallest)} or "
                "less, or larger capacities."
            )
        return replace(problem, allowed=problem.allowed & (most >= least))

    def excess(self, problem: Problem, plan: Plan) -> float:
        return problem.load_range[0] - float(plan.loads.min())

    def fault(self, problem: Problem, plan: Plan) -> Fault:
        share = _as_share(problem, float(plan.loads.min()))
        return Fault(f"a facility with {share} of an even load", f"--min-share {share}")


def _as_share(problem: Problem, load: float) -> str:
    """Rounded down, so that it can be asked for."""
    return f"{math.floor(1000 * load * problem.p / problem.total_load + 1e-6) / 1000:g}"
