"""Plans for flow with loops: choose one way on at each fork, and solve that tree exactly."""

from dataclasses import replace

import numpy as np

from geoloc.arrays import Ints
from geoloc.model.objectives.median import Median
from geoloc.model.problem import Problem
from geoloc.paths.graph import kruskal, shortest_forest
from geoloc.paths.spanning import passable_graph
from geoloc.solve.flow.reach import covering_sites
from geoloc.solve.pool import MOST_PLANS
from geoloc.solve.run import Run
from geoloc.solve.tree.labels.search import search_tree

MOST_TREES, TREES_WORK, TREES_DEADLINE = 24, 6e9, 0.4  # or this share of a time limit
FRONT_WORK = 5e8  # for the other trade-offs of the first tree
TREE_WORK = 2000.0  # a vertex, for drawing a tree and scoring its plan


def flow_tree(problem: Problem, sites: Ints, seed: int = 0) -> Ints:
    """The edges of a spanning tree in which all demand has its shortest way to one of `sites`.

    A `seed` shuffles the lengths.
    """
    edges, rng = problem.edges, np.random.default_rng(seed)
    assert edges.ways is not None
    u, v, ways = edges.u, edges.v, edges.ways
    if seed:
        ways = (ways + edges.length.mean()) * rng.lognormal(size=(len(u), 1))
    forest, _ = shortest_forest(passable_graph(replace(edges, ways=ways)), sites)
    # With its own way on in the tree, a site can move along it or close.
    is_site, is_open = np.isin(np.arange(edges.n), sites), ways < np.inf
    leads_on = (is_site[v] & is_open[:, 0]) | (is_site[u] & is_open[:, 1])
    joins = np.lexsort((rng.random(len(u)), ~leads_on))
    return kruskal(edges.n, u, v, np.concatenate([forest, joins]))


def search_trees(run: Run) -> None:
    """The median of trees that lead in turn to sites that reach all, and to the best plan's."""
    problem, pool, budget, gap = run.problem, run.pool, run.budget, run.effort.gap
    median = replace(problem, goal=replace(problem.goal, objective=Median()), opening=None)
    covering, stop, tried = covering_sites(problem), budget.spent + TREES_WORK, set()
    budget.work += TREES_WORK
    with budget.until(TREES_DEADLINE):
        for seed in range(MOST_TREES):
            edges = flow_tree(problem, pool.best().sites if seed % 2 else covering, seed)
            if (key := np.sort(edges).tobytes()) not in tried:
                tried.add(key)
                tree = median.along(problem.edges.only(edges))
                found = search_tree(tree, budget, gap, 0.0 if seed else FRONT_WORK)
                budget.spent += TREE_WORK * problem.n
                for plan in found.rescored(problem, 0 if seed else MOST_PLANS // 2):
                    pool.add(plan)
            if budget.spent > stop or budget.out_of_time:
                return
