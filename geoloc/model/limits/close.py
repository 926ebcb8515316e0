"""At most so many of the existing sites may close. The problem allows those that may."""

from dataclasses import dataclass, replace

import numpy as np

from geoloc.arrays import Ints, Mask, renumbered
from geoloc.errors import InputError, NoPlanError
from geoloc.model.limits.limit import Fault, Limit
from geoloc.model.plan import Plan
from geoloc.model.problem import Problem


@dataclass(eq=False)
class Close(Limit):
    closable: Ints
    most: int
    holds_to_today = True

    def among(self, vertices: Mask, *, has_today: bool) -> Limit | None:
        closable = renumbered(self.closable[vertices[self.closable]], vertices)
        return Close(closable, self.most) if len(closable) else None

    def most_new(self, problem: Problem) -> int:
        return problem.p - len(problem.existing) - len(self.closable) + self.most

    def screened(self, problem: Problem) -> Problem:
        """With no new site, or with no choice of how many close, it only bars sites."""
        most_new, others = self.most_new(problem), tuple(x for x in problem.limits if x is not self)
        if most_new < 0:
            raise NoPlanError(
                f"With {self.most} closed there are still {problem.p - most_new} existing "
                f"facilities, and p is {problem.p}. Use -p {problem.p - most_new}, or close more."
            )
        if most_new == 0:
            is_closable = np.isin(np.arange(problem.n), self.closable)
            return replace(problem, allowed=problem.allowed & is_closable, limits=others)
        if self.most >= len(self.closable):
            return replace(problem, limits=others)
        if not problem.starts_from_today:
            raise InputError(
                "close (--close) with new sites takes the objectives median and coverage, with "
                f"--tree auto and no --lambda but 1. To close only, use -p {problem.p - most_new}."
            )
        return problem

    def excess(self, problem: Problem, plan: Plan) -> float:
        return (len(np.setdiff1d(self.closable, plan.sites)) - self.most) * problem.total_load

    def fault(self, problem: Problem, plan: Plan) -> Fault:
        closed = len(np.setdiff1d(self.closable, plan.sites))
        return Fault(f"{closed} facilities closed", f"--close {closed}")
