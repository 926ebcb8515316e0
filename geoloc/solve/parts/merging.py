"""One solution for the whole network, from those of its parts."""

from dataclasses import replace

import numpy as np

from geoloc.arrays import Ints, Mask, renumbered
from geoloc.model.plan import Plan, score
from geoloc.model.problem import Problem
from geoloc.model.today import positions
from geoloc.solve.solution import Floors, Solution, Worst

_STEPS = 10  # of the front, on either side of the chosen plan

Planned = tuple[Mask, Solution, int]  # a part's vertices, its solution, and the row that is chosen


def merged(whole: Problem, parts: list[Planned], floors: Floors) -> Solution:
    """Without the parts that have no facility, but for any site that closes there."""
    kept, is_served = np.zeros((2, whole.n), bool)
    for vertices, solution, _ in parts:
        kept[vertices], is_served[vertices] = True, solution.problem.demand > 0
    kept[[] if whole.today is None else whole.today.sites] = True
    p = sum(solution.problem.p for _, solution, _ in parts)
    problem = replace(whole.serving(is_served).among(kept), p=p)
    numbers = [renumbered(np.flatnonzero(vertices), kept) for vertices, _, _ in parts]
    solutions, chosen = [solution for _, solution, _ in parts], [row for _, _, row in parts]
    plans = {rows: _plan(problem, numbers, solutions, rows) for rows in _front(solutions, chosen)}
    found = Solution.of_plans(problem, list(plans.values()), plans[tuple(chosen)], floors)
    shares = np.array([plan.balance.share for plan in plans.values()])
    least = max(each.least_share for each in solutions)
    return replace(
        found,
        tree=_tree(problem, numbers, solutions),
        method=max(solutions, key=lambda each: each.problem.demand.sum()).method,
        kept=kept,
        worst=Worst(shares, least),
    )


def _front(solutions: list[Solution], chosen: list[int]) -> list[tuple[int, ...]]:
    """Each part keeps its facilities, and all go along their own fronts in step."""
    here, last = np.array(chosen), np.array([len(each.sites) - 1 for each in solutions])
    steps = np.linspace(-1, 1, 2 * _STEPS + 1)[:, None]
    rows = here + np.round(steps * np.where(steps < 0, here, last - here)).astype(np.int64)
    return list(dict.fromkeys(map(tuple, rows.tolist())))


def _plan(
    problem: Problem, numbers: list[Ints], solutions: list[Solution], rows: tuple[int, ...]
) -> Plan:
    site_of, own_sites = np.full(problem.n, -1), []
    for vertices, solution, row in zip(numbers, solutions, rows, strict=True):
        own_sites.append(vertices[solution.sites[row]])
        site_of[vertices] = own_sites[-1][solution.assignment(row)]
    sites = np.concatenate(own_sites)
    sites = np.append(problem.existing, sites[~np.isin(sites, problem.existing)])
    return score(replace(problem, limits=()), sites, positions(site_of, sites).clip(0))


def _tree(problem: Problem, numbers: list[Ints], solutions: list[Solution]) -> Ints | None:
    """Where some part was planned on a spanning tree."""
    if all(each.tree is None or each.problem.edges.is_tree for each in solutions):
        return None
    edges = (np.flatnonzero(np.isin(problem.edges.u, vertices)) for vertices in numbers)
    return np.concatenate(
        [own[each.tree_for(each.best)] for own, each in zip(edges, solutions, strict=True)]
    )
