"""No new site is near to any demand, as the crow flies."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geoloc.arrays import Floats, Mask
from geoloc.errors import NoPlanError
from geoloc.messages import count
from geoloc.model.limits.limit import Limit
from geoloc.model.problem import Problem


@dataclass(eq=False)
class KeepAway(Limit):
    distance: float
    unit: str
    clearance: Floats  # by vertex, from the nearest demand

    def among(self, vertices: Mask, *, has_today: bool) -> Limit:
        return replace(self, clearance=self.clearance[vertices])

    def screened(self, problem: Problem) -> Problem:
        """Once the near sites are barred, nothing is left of this limit."""
        allowed = problem.allowed & (self.clearance >= self.distance)
        if allowed.sum() >= (wanted := problem.p - len(problem.existing)):
            others = tuple(limit for limit in problem.limits if limit is not self)
            return replace(problem, allowed=allowed, limits=others)
        widest = float(np.sort(self.clearance[problem.allowed])[-wanted])
        step = 10.0 ** (math.floor(math.log10(max(widest, 1e-9))) - 2)
        raise NoPlanError(
            f"It takes {count(wanted, 'new site')}, and {allowed.sum()} can be {self.distance:g} "
            f"{self.unit} from all demand. --keep-away {widest // step * step:g} would do."
        )
