"""What a solver hands back: a front of plans, the chosen one, and what is known of its quality."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.model.goal import TIE, Goal, missed_target
from geoloc.model.plan import Plan, score
from geoloc.model.problem import Problem
from geoloc.paths.spanning import tree_of_areas
from geoloc.solve.front import evenly_spread

Proves = Literal["optimum", "bound", "nothing"]


class Floors(NamedTuple):
    """Lower bounds. `cost` is on the signed figure, plus (1 - lam) / lam x imbalance with lam."""

    cost: float
    imbalance: float
    by_count: tuple[float, ...] = ()  # on the figure with 0, 1, ... facilities, where known


class Certificate(NamedTuple):
    bound: float | None = None
    gap: float | None = None
    proven: bool = False


def certify(problem: Problem, plan: Plan, floors: Floors | None) -> Certificate:
    """`floors` is None after an exact method. The bound is moved by what rounding could hide."""
    goal, total, figure = problem.goal, problem.total_load, plan.figure
    rounding = 1e-10 + 1e-15 * problem.n
    lam = 1.0 if goal.lam is None else goal.lam
    cost = lam * goal.sign * figure + (1 - lam) * plan.imbalance
    margin = rounding * (lam * figure + (1 - lam) * total)
    margin = 0.0 if goal.objective.counts_borders else margin  # A count is not rounded.
    floor, balanced_enough = cost, True
    if floors is not None:
        floor = min(cost, lam * floors.cost if lam else floors.imbalance)
        reachable = max(goal.allowance(total), floors.imbalance + rounding * total)
        balanced_enough = goal.lam is not None or plan.imbalance <= reachable
    if goal.objective.counts_covered:
        floor = max(floor, -float(problem.demand.sum()))
    if not math.isfinite(floor):
        return Certificate()
    if goal.sign > 0:
        floor = max(floor, 0.0)
    closed = cost - floor <= margin
    bound = max(floor - margin, 0.0) if goal.sign > 0 else margin - floor
    gap = 0.0 if closed else (cost - floor + margin) / abs(cost) if cost else None
    return Certificate(bound, gap, closed and balanced_enough)


class Worst(NamedTuple):
    """Imbalance shares of the part in which that is highest."""

    by_row: Floats
    floor: float


@dataclass(frozen=True)
class Solution:
    """Its arrays have a row for each trade-off, by rising imbalance, or under a limit on that, by
    rising demand moved.
    """

    problem: Problem
    figure: Floats
    transport: Floats
    imbalance: Floats
    sites: Ints
    assignment: Callable[[int], Ints]  # of a row; built when asked for, as there can be very many
    chosen: int
    floors: Floors
    exhaustive: bool = False  # whether no trade-off is missing
    tree: Ints | None = None  # where all plans share one
    method: str = ""
    proves: Proves = "bound"
    fewest: int | None = None  # Where p was sought: no fewer facilities will do.
    kept: Mask | None = None  # of the vertices that were asked about, if `problem` lacks some
    worst: Worst | None = None  # where the network is in parts
    least_unserved: float | None = None  # Where limits leave demand out: no plan leaves out less.
    is_settled: bool = True  # whether no plan serves more, or comes nearer to the target in a part

    @classmethod
    def of_plans(
        cls, problem: Problem, plans: list[Plan], best: Plan, floors: Floors
    ) -> "Solution":
        return cls(
            problem,
            figure=np.array([plan.figure for plan in plans]),
            transport=np.array([plan.transport for plan in plans]),
            imbalance=np.array([plan.imbalance for plan in plans]),
            sites=np.array([plan.sites for plan in plans]),
            assignment=lambda row: plans[row].assignment,
            chosen=plans.index(best),
            floors=floors,
        )

    @property
    def goal(self) -> Goal:
        return self.problem.goal

    def plan(self, row: int) -> Plan:
        return score(self.problem, self.sites[row], self.assignment(row))

    @cached_property
    def best(self) -> Plan:
        return self.plan(self.chosen)

    @cached_property
    def certificate(self) -> Certificate:
        if self.proves == "nothing":
            return Certificate()
        found = certify(self.problem, self.best, self.floors if self.proves == "bound" else None)
        return found._replace(proven=found.proven and self.is_settled)

    @property
    def imbalance_shares(self) -> Floats:
        return self.worst.by_row if self.worst else self.imbalance / self.problem.total_load

    @property
    def imbalance_floor(self) -> float:
        """As a share."""
        if self.worst:
            return self.worst.floor
        return float(self.floors.imbalance) / (self.problem.total_load or 1.0)

    @property
    def least_share(self) -> float:
        """An imbalance share that no plan undercuts, as far as that bears on the target."""
        own = self.best.balance.share
        return own if self.proves == "optimum" else min(own, self.imbalance_floor)

    @property
    def cost_floor(self) -> float:
        own = self.goal.cost(self.best.figure, self.best.imbalance)
        return own if self.proves == "optimum" else min(own, self.floors.cost)

    def under(self, share: float) -> "Solution":
        """Without the other trade-offs that are past this imbalance share."""
        if share == math.inf:
            return self
        within = np.searchsorted(self.imbalance, (share + TIE) * self.problem.total_load, "right")
        rows = slice(max(int(within), self.chosen + 1))
        figure, transport, imbalance = self.figure[rows], self.transport[rows], self.imbalance[rows]
        return replace(
            self, figure=figure, transport=transport, imbalance=imbalance, sites=self.sites[rows]
        )

    def with_opening(self, opening: Floats, each_new: float) -> "Solution":
        """For a problem that was solved without it, as all new sites cost the same."""
        problem = replace(self.problem, opening=opening)
        paid = problem.opening_of(problem.existing) + each_new * (problem.p - len(problem.existing))
        floors = Floors(self.floors.cost + paid, self.floors.imbalance)
        return replace(self, problem=problem, figure=self.figure + paid, floors=floors)

    def rescored(self, problem: Problem, others: int) -> list[Plan]:
        """The chosen plan and so many across the front, at their cost in another problem."""
        rows = dict.fromkeys([self.chosen, *evenly_spread(self.imbalance, others).tolist()])
        return [score(problem, self.sites[row], self.assignment(row)) for row in rows]

    def tree_for(self, plan: Plan) -> Ints:
        if self.tree is not None:
            return self.tree
        return tree_of_areas(self.problem.edges, plan.sites, plan.assignment)

    def meets_target(self, imbalance_share: float) -> bool | None:
        return self.goal.target_met(imbalance_share, 1.0)

    def shortfall(self, time_limit: float | None = None) -> str:
        """What to say if the chosen plan misses its target; else empty."""
        share, floor = float(self.imbalance_shares[self.chosen]), self.imbalance_floor
        if self.meets_target(share) is not False:
            return ""
        text = missed_target(self.goal, share, floor, time_limit, self.problem.connected)
        return text + (" A higher --max-moved may do too." if self.problem.most_moved < 1 else "")
