"""The center's bound under a limit on load, against every set of sites."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from geoloc.solve.budget import Budget
from geoloc.solve.exact.load_covers import LoadCovers
from tests import oracle
from tests.solve.helpers import problem_of, restrictions, solved, street_grid


def can_hold(trips, load, most, radius):
    """By Hall's rule for every set of sites. `trips` is by site and client."""
    reaches = trips <= radius
    sets = (
        each for size in range(len(trips) + 1) for each in combinations(range(len(trips)), size)
    )
    return all(
        load[~np.delete(reaches, each, axis=0).any(axis=0)].sum() <= len(each) * most
        for each in sets
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_floor_is_the_least_radius_for_divisible_load(seed):
    graph, p = oracle.random_graph(seed, (9, 12), (0, 3), times=seed % 4 == 0), 2 + seed % 2
    graph = oracle.with_one_ways(graph, seed) if seed % 3 == 0 else graph
    problem = problem_of(graph, p, **restrictions(seed, graph, p))
    trips = nx.floyd_warshall_numpy(graph, range(len(graph)), "length")[:, problem.demand > 0]
    load, most = problem.load[problem.demand > 0], 1.05 * problem.total_load / p
    new = combinations(np.flatnonzero(problem.allowed), p - len(problem.existing))
    choices = [[*problem.existing, *each] for each in new]
    least = next(
        radius
        for radius in np.unique(trips)
        if any(can_hold(trips[sites], load, most, radius) for sites in choices)
    )
    covers = LoadCovers(problem, most, Budget(1e12, None, ""), 1e12)
    floor = covers.shortest_radius(0.0, trips.max() + 1, 1e-6)[1]
    assert floor <= least * (1 + 1e-9)
    # It lets several facilities share a site.
    assert floor == pytest.approx(least) or len(set(covers.within(floor).sites)) < p


@pytest.mark.usefixtures("search_alone")
def test_the_centers_bound_rises_with_balance():
    graph = street_grid(9)
    for node, data in graph.nodes(data=True):
        data["w"] = 30.0 if node < 18 else 1.0
    free, even = (solved(graph, "center", 4, **each) for each in ({"lam": 1}, {}))
    assert 1.1 * free.best.longest < even.certificate.bound <= even.best.longest
