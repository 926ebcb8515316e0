"""The search for many sites, and then for a small matrix an exact model."""

import math

from geoloc.arrays import Ints
from geoloc.errors import NoPlanError, PlanNotFoundError
from geoloc.solve.budget import Budget
from geoloc.solve.goal import Goal
from geoloc.solve.limits import unreached, with_usable_sites
from geoloc.solve.many import tuning
from geoloc.solve.many.cells import spread
from geoloc.solve.matrix.exact import is_small, settle
from geoloc.solve.pool import Pool
from geoloc.solve.problem import Problem
from geoloc.solve.radius import Covers
from geoloc.solve.solution import Solution
from geoloc.solve.solver import SEARCHING, Method, search_any


def search_matrix(problem: Problem, goal: Goal, method: Method) -> Solution:
    problem = with_usable_sites(problem) if problem.has_limits else problem
    budget = Budget(tuning.WORK, method.time_limit, SEARCHING)
    pool, seeds = Pool(goal, problem.total_load), None
    if problem.is_flow:
        seeds = _reaching_all(problem, budget)
        pool.add(problem.nearest_plan(spread(problem, problem.allowed, problem.p, seeds)))
    floors = search_any(problem, goal, method, pool, budget, seeds)
    if is_small(problem):
        floors = settle(problem, goal, pool, budget, method.gap, floors)
    if pool.best().excess:
        raise unreached(problem, pool.best(), is_proven=floors.cost == math.inf)
    return Solution.of_plans(problem, goal, pool.front(), pool.best(), floors)


def _reaching_all(problem: Problem, budget: Budget) -> Ints:
    radius, p = problem.varied(within=math.inf).standard, problem.p
    covers = Covers(problem, Budget(budget.work, None, SEARCHING), budget.work)
    if covers.least_radius > radius:
        raise NoPlanError("Some clients reach only sites that are too small. Lower --min-share.")
    if (sites := covers.within(radius, p)[0]) is not None:
        return sites
    sites, floor = covers.within(radius, problem.n)
    if sites is not None and len(sites) <= p:
        return sites
    remedy = f"It takes at least {floor}" if sites is None else f"-p {len(sites)} would do"
    raise (NoPlanError if floor > p else PlanNotFoundError)(
        f"With p = {p}, {'every' if floor > p else 'each known'} choice of sites leaves some "
        f"client with only infinite costs. {remedy}, or a finite cost for the longer trips."
    )
