"""The search for any number of sites, objective and limits: what it starts from, and goes on to."""

import math

from geoloc.arrays import Ints
from geoloc.errors import NoPlanError, PlanNotFoundError
from geoloc.messages import rounded_up
from geoloc.model.problem import Problem
from geoloc.solve.budget import Budget
from geoloc.solve.exact.areas import stand_outside
from geoloc.solve.exact.set_covers import Covers
from geoloc.solve.flow.trees import search_trees
from geoloc.solve.run import SEARCHING, Effort, Run
from geoloc.solve.search import tuning
from geoloc.solve.search.center import search_radii
from geoloc.solve.search.schedule import Schedule
from geoloc.solve.search.table.cells import filled_up
from geoloc.solve.solution import Floors, Solution


def by_search(problem: Problem, effort: Effort) -> Solution:
    run = Run(problem, effort, tuning.WORK)
    return run.solution(search(run))


def first_sites(run: Run, seeds: Ints | None = None) -> Ints | None:
    """Where most sets of sites leave some demand out of reach, a first plan is sought apart."""
    problem = run.problem
    if problem.edges.is_flow:
        search_trees(run)
        seeds = run.pool.best().sites
    if problem.max_trip < math.inf or (problem.costs.has_unreachable and not problem.edges.is_flow):
        seeds = _reaching_all(problem, run.budget.work)
        if not stand_outside(problem):
            run.offer(filled_up(problem, seeds))
    return seeds


def search(run: Run, seeds: Ints | None = None) -> Floors:
    """`seeds` are up to p sites to start from, the existing ones first."""
    problem, objective, seeds = run.problem, run.problem.goal.objective, first_sites(run, seeds)
    if objective.is_bottleneck:
        return search_radii(run, seeds)
    if objective.counts_covered and (covering := _covering_all(problem, run.budget)) is not None:
        seeds = covering if problem.standard <= problem.max_trip else seeds
    return Schedule(run, seeds).floors()


def _covering_all(problem: Problem, budget: Budget) -> Ints | None:
    """A search by gains is poor at finding the few sets of sites that leave out nobody at all."""
    covers, radius = Covers(problem, budget, budget.work * tuning.COVER_SHARE), problem.standard
    return covers.within(radius, problem.p)[0] if covers.least_radius <= radius else None


def _reaching_all(problem: Problem, work: float) -> Ints:
    radius, p = problem.reach, problem.p
    covers = Covers(problem, Budget(work, None, SEARCHING), work)
    if covers.least_radius > radius:
        raise NoPlanError("Some clients reach only sites that are too small. Lower --min-share.")
    if (sites := covers.within(radius, p)[0]) is not None:
        return sites
    sites, floor = covers.within(radius, problem.n)
    if sites is not None and len(sites) <= p:
        return sites
    remedy = f"It takes at least {floor}" if sites is None else f"-p {len(sites)} would do"
    fault = f"client with only infinite costs. {remedy}, or a finite cost for the longer trips."
    if problem.max_trip < math.inf:
        covers = Covers(problem, Budget(work, None, SEARCHING), work * tuning.COVER_SHARE)
        first = filled_up(problem, problem.existing)
        best = covers.shortest_radius(first, 0.01)[0]
        if (longest := covers.longest(best)) <= radius:
            return best
        if longest < problem.costs.far:
            remedy += f", or --max-trip {rounded_up(longest)}"
        fault = f"trip longer than --max-trip {problem.max_trip:.10g}. {remedy}."
    if floor > p:
        raise NoPlanError(f"With p = {p}, every choice of sites leaves some {fault}")
    raise PlanNotFoundError(f"With p = {p}, each known choice of sites leaves some {fault}")
