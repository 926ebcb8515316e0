"""The rows of an integer program that keep areas whole, by a flow in each (Shirabe, 2005).

A site's flow must bring a unit to each vertex of its area, and only those pass it on. It springs at
the site, at demand that is locked to it, and at one root in each of today's exclaves. The
maxian's areas lack their sites, and have one root each.
"""

from typing import Any

import numpy as np

from geoloc.arrays import Ints
from geoloc.model.problem import Problem


def area_variables(problem: Problem) -> tuple[int, int]:
    """How many say whether a vertex is a root, and how many are flows, by site and arc."""
    if not problem.connected:
        return 0, 0
    sites = len(problem.usable_sites)
    return problem.n * (sites if stand_outside(problem) else 1), sites * len(
        problem.neighbours.graph.head
    )


def stand_outside(problem: Problem) -> bool:
    return problem.goal.objective.repels and problem.p > 1


def area_rules(problem: Problem, sites: Ints, goes: Any, roots: Any, flows: Any) -> list[Any]:
    """Each of the last three picks its variables out of all. `goes` is by site and vertex."""
    from scipy import sparse

    n, graph, each_site = problem.n, problem.neighbours.graph, sparse.eye_array(len(sites))
    vertex = sparse.eye_array(n, format="csr")
    tail = np.repeat(np.arange(n), np.diff(graph.start))
    leaving = sparse.kron(each_site, vertex[tail].T, format="csr") @ flows
    arriving = sparse.kron(each_site, vertex[graph.head].T, format="csr") @ flows
    if stand_outside(problem):
        rooted, is_spring = roots, np.zeros(len(sites) * n, bool)
        rivals = sparse.kron(each_site, np.ones((1, n)))
    else:
        exclave, may_root = np.full(n, -1), np.zeros((len(sites), n), bool)
        if problem.today is not None and problem.starts_from_today:
            exclave = problem.today.exclaves(problem.neighbours)
            may_root = (exclave >= 0) & (problem.today.site == sites[:, None])
        rooted = sparse.diags_array(may_root.ravel() * 1.0) @ sparse.vstack([roots] * len(sites))
        is_spring = ((np.arange(n) == sites[:, None]) | (problem.locked == sites[:, None])).ravel()
        rivals = sparse.csr_array(exclave == np.unique(exclave)[:, None], dtype=float)
    return [
        (arriving - leaving + n * rooted - goes, np.where(is_spring, -np.inf, 0), np.inf),
        (leaving - goes * (n - problem.p), -np.inf, 0),
        (rivals @ roots, 0, 1),
    ]
