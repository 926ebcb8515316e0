"""A plan together with whom it serves."""

from typing import NamedTuple

from geoloc.arrays import Ints, Mask
from geoloc.model.plan import Plan, score
from geoloc.model.problem import Problem

_DIGITS = 10  # Figures that agree in so many differ only by rounding.


class Outcome(NamedTuple):
    problem: Problem  # with no demand but what is served
    plan: Plan
    rank: tuple[float, ...]  # Less is better.


def outcome_of(asked: Problem, sites: Ints, area: Ints, is_served: Mask) -> Outcome | None:
    """None if it serves nobody or breaks a limit."""
    problem, goal, total = asked.serving(is_served), asked.goal, float(asked.demand.sum())
    if not problem.total_load or (plan := score(problem, sites, area)).excess:
        return None
    is_met = goal.lam or goal.target_met(plan.balance.share, 1.0)
    size = asked.figure_unit * (1.0 if goal.objective.is_bottleneck else total)
    rank = (
        -problem.demand.sum() / total,
        0.0 if is_met else plan.imbalance / asked.total_load,
        goal.cost(plan.figure, plan.imbalance) / size,
        plan.transport / total / asked.costs.span if goal.is_ranked else 0.0,
        plan.moved / total,
    )
    return Outcome(problem, plan, tuple(round(float(each), _DIGITS) for each in rank))
