"""A plan, and the one scorer that gives its figures, whether it was found or given."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geoloc.arrays import Floats, Ints, dot, sums
from geoloc.model.balance import Balance
from geoloc.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Plan:
    sites: Ints
    assignment: Ints  # by vertex, the index into `sites` of the facility that serves it
    figure: float  # the objective's, with any cost of opening its sites
    transport: float  # infinite if some demand is out of reach
    covered: float  # the demand whose trip is within the standard
    longest: float  # trip of any demand
    loads: Floats
    balance: Balance
    moved: float  # the demand that changes facility though its own stays open
    excess: float = 0.0  # the most by which it breaks a limit

    @property
    def imbalance(self) -> float:
        return self.balance.imbalance


def score(problem: Problem, sites: Ints, assignment: Ints | None = None) -> Plan:
    """Without an `assignment`, everyone goes to the nearest site."""
    assignment = problem.nearest(sites) if assignment is None else assignment
    demand, objective = problem.demand, problem.goal.objective
    trips, loads = problem.costs.trips(sites, assignment), sums(assignment, problem.load, problem.p)
    longest = float(trips.max(where=demand > 0, initial=0.0))
    # Among units, demand that is out of reach breaks their limit instead.
    transport = dot(demand, trips) if longest < problem.costs.far or problem.units else math.inf
    figure = transport + problem.opening_of(sites)
    if objective.counts_borders:
        figure = problem.edges.cut_by(assignment)
    elif not objective.is_transport:
        figure = objective.figure(demand, trips, problem.standard)
    plan = Plan(
        sites.astype(np.int64),
        assignment.astype(np.int16),
        figure,
        transport,
        covered=dot(demand, problem.is_covered(trips).astype(float)),
        longest=longest,
        loads=loads,
        balance=Balance.of(loads, problem.total_load, problem.edges.parts_of(sites)),
        moved=problem.today.moved(demand, sites, assignment) if problem.today else 0.0,
    )
    return replace(
        plan, excess=max([0.0, *(each.excess(problem, plan) for each in problem.limits)])
    )
