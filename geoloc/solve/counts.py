"""What the limits rule out without a search: too few facilities, and too much served."""

import math

import numpy as np

from geoloc.arrays import Floats
from geoloc.model.goal import TIE
from geoloc.model.limits.capacity import by_capacity, fewest_holding
from geoloc.model.problem import Problem
from geoloc.solve.budget import Budget
from geoloc.solve.exact.set_covers import Covers
from geoloc.solve.flow.reach import fewest_reaching
from geoloc.solve.run import Effort
from geoloc.solve.search import tuning


def least_count(problem: Problem, effort: Effort) -> int:
    """Of facilities that serve all demand within the limits, and within any standard."""
    floor = max(len(problem.existing), fewest_holding(problem))
    if problem.edges.is_flow:
        floor = max(floor, fewest_reaching(problem))
    needs_cover = problem.costs.has_unreachable and not problem.edges.is_flow
    if min(problem.within, problem.max_trip) < math.inf or needs_cover:
        budget = Budget(tuning.WORK, effort.time_limit, "Counting the facilities")
        covers, radius = Covers(problem, budget, tuning.WORK), min(problem.standard, problem.reach)
        floor = max(floor, covers.within(radius, problem.n + len(problem.existing))[1])
    return floor


def servable(problem: Problem) -> Problem:
    """Without the clients that no site can both reach and hold."""
    sites = problem.usable_sites
    is_near = problem.distances.from_nearest(sites) <= problem.reach
    return problem.serving(is_near & (problem.load <= problem.load_range[1][sites].max()))


def least_unserved(problem: Problem) -> float:
    """With the p largest sites filled with the lightest of the clients that can be served."""
    own = servable(problem)
    clients = np.flatnonzero(own.demand)
    clients = clients[np.argsort(own.load[clients] / own.demand[clients], kind="stable")]
    room = rooms_of(problem)[by_capacity(problem)[: problem.p]].sum()
    load, demand = (np.append(0.0, np.cumsum(each[clients])) for each in (own.load, own.demand))
    return max(float(problem.demand.sum() - np.interp(room, load, demand)), 0.0)


def rooms_of(problem: Problem) -> Floats:
    """By vertex, with no allowance for rounding, which would add up."""
    most = problem.load_range[1] - TIE * problem.total_load
    return np.round(most) if problem.whole_loads else most
