"""The most demand that may change facility. Those whose facility closes are not counted."""

import math
from dataclasses import dataclass

from geoloc.arrays import Mask
from geoloc.model.goal import TIE
from geoloc.model.limits.limit import Fault, Limit
from geoloc.model.plan import Plan
from geoloc.model.problem import Problem


@dataclass(eq=False)
class MaxMoved(Limit):
    most_moved: float
    holds_to_today = True

    def among(self, vertices: Mask, *, has_today: bool) -> Limit | None:
        return self if has_today else None

    def excess(self, problem: Problem, plan: Plan) -> float:
        share = plan.moved / problem.demand.sum()
        return float((share - self.most_moved - TIE) * problem.total_load)

    def fault(self, problem: Problem, plan: Plan) -> Fault:
        share = as_percent(plan.moved / problem.demand.sum())
        return Fault(f"{share} of the demand moved", f"--max-moved {share}")


def as_percent(share: float) -> str:
    """Rounded up, so that it can be asked for."""
    return f"{math.ceil(1000 * share - 1e-9) / 10:g}%"
