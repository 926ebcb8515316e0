"""The integer program for small problems: each aim in turn, with those before it held."""

import math
from typing import Any, NamedTuple

from geoloc.arrays import Floats
from geoloc.model.problem import Problem
from geoloc.solve.budget import Budget
from geoloc.solve.exact.program import Program, at_most
from geoloc.solve.partial.outcome import Outcome, outcome_of

_SLACK = 1e-9


class Proof(NamedTuple):
    outcomes: list[Outcome]
    unserved: float  # Floors: under this, which is infinite if there is no plan at all;
    cost: float  # and under the goal's cost, for plans that serve as much and are as balanced.


def exact_outcomes(problem: Problem, budget: Budget) -> Proof:
    program = Program(problem, budget, may_leave_out=True)
    goal, total = problem.goal, float(problem.demand.sum())
    rules: list[Any] = [program.under_busiest, program.under_longest]
    outcomes, is_exact = [], True

    def least(cost: Floats, enough: float = -math.inf) -> float:
        nonlocal is_exact
        values, floor, is_proven = program.least(cost, *rules)
        is_exact &= is_proven
        if values is not None:
            outcomes.append(outcome_of(problem, *program.read(values)))
            rules.append(at_most(cost, max(float(cost @ values), enough) + _SLACK))
        return floor

    unserved = total * (1 + least(-program.served))
    if not outcomes:
        return Proof([], unserved, -math.inf)
    imbalance = program.busiest - program.load / problem.p  # as a share of all load
    if not goal.lam:
        least(imbalance - goal.allowance(1.0) * program.load / problem.p, enough=0.0)
    cost, unit, is_held = program.longest, problem.figure_unit, is_exact
    if not goal.objective.is_bottleneck:
        unit *= total
        cost = program.figure + goal.imbalance_price * problem.total_load / unit * imbalance
    floor = least(cost) * unit
    if goal.is_ranked:
        least(program.transport)
    if problem.today is not None:
        least(program.moved)
    is_held &= floor < math.inf
    return Proof(list(filter(None, outcomes)), unserved, floor if is_held else -math.inf)
