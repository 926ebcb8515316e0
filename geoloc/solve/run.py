"""How hard to look for a plan, and a search that is under way."""

import math
from dataclasses import dataclass, replace

from geoloc.arrays import Ints
from geoloc.model.plan import score
from geoloc.model.problem import Problem
from geoloc.solve.budget import Budget
from geoloc.solve.pool import Pool
from geoloc.solve.solution import Floors, Solution

SEARCHING = "Searching for the best plan"


@dataclass(frozen=True)
class Effort:
    gap: float
    time_limit: float | None = None
    tree: str = "auto"  # or the kind of spanning tree to keep to
    share: float = 1.0  # of the usual work
    front_work: float | None = None  # for the other trade-offs on a tree, if not the usual
    has_front: bool = True  # whether the search for many sites looks for them too,
    prices_balance: bool = True  # or at least for the best plan without balance
    bounds_counts: bool = False  # whether floors for other numbers of facilities are wanted
    may_branch: bool = True  # whether its bound branches on regions
    to_beat: float = math.inf  # A plan with a higher signed figure needs no last polish.

    def with_time(self, share: float) -> "Effort":
        """For a step that has this share of any time limit."""
        if self.time_limit is None:
            return self
        return replace(self, time_limit=max(share, 0.0) * self.time_limit)

    def budget(self, work: float) -> Budget:
        return Budget(work * self.share, self.time_limit, SEARCHING)


class Run:
    """Its steps share the plans that were found, and the work that is left."""

    def __init__(
        self, problem: Problem, effort: Effort, work: float, *, many_queries: bool = True
    ) -> None:
        self.problem = replace(
            problem, costs=problem.costs.for_many_queries() if many_queries else problem.costs
        )
        self.effort, self.budget, self.pool = effort, effort.budget(work), Pool(problem)

    def offer(self, sites: Ints, assignment: Ints | None = None) -> None:
        self.pool.add(score(self.problem, sites, assignment))

    def solution(self, floors: Floors) -> Solution:
        return Solution.of_plans(self.problem, self.pool.front(), self.pool.best(), floors)
