"""Sewers and rivers: each facility reaches all that it serves."""

import itertools

import networkx as nx
import numpy as np
import pytest

from geoloc import GeolocError
from geoloc.solve.flow.idle import with_idle_along_flow
from geoloc.solve.tree.labels import tuning
from tests import oracle
from tests.solve.helpers import assert_is_a_real_plan, compare, solved


def compared(seeds, objective, p, loops, sizes=(5, 9), **options):
    found = (compare(s, objective, p, loops, sizes, oracle.with_flow, **options) for s in seeds)
    return np.array([each for each in found if each is not None])


@pytest.mark.parametrize("p", [1, 2, 3, 5])
def test_trees_are_solved_exactly(p):
    outcomes = compared(range(70), "median", p, (0, 0), (7, 12))
    assert len(outcomes) > 10
    assert outcomes.all()


@pytest.mark.parametrize("objective", ["median", "maxian"])
def test_one_site_is_proven_with_loops_too(objective):
    outcomes = compared(range(70), objective, 1, (0, 4))
    assert len(outcomes) > 10
    assert outcomes.all()


@pytest.mark.parametrize("p", [2, 3])
def test_loops_against_brute_force(p):
    assert compared(range(35), "median", p, (1, 3)).all()


@pytest.mark.parametrize("direct", [oracle.with_flow, oracle.with_one_ways])
def test_skeletons_bound_what_the_exact_method_finds(monkeypatch, direct):
    gaps = []
    for seed in range(30):
        graph = direct(oracle.random_graph(seed, (120, 120), (0, 0)), seed)
        if direct is oracle.with_flow:
            graph = thin_river(seed)
        exact = solved(graph, p=4, max_imbalance=0.3, front_work=0)
        with monkeypatch.context() as patch:
            for name, value in {"EXACT_SHARE": 0, "PIECES_PER_AREA": 1 + seed % 4}.items():
                patch.setattr(tuning, name, value)
            patch.setattr(tuning, "MOST_ROUNDS", 30 if seed % 2 else 1 + seed % 3)
            near = solved(graph, p=4, max_imbalance=0.3, front_work=0)
        assert exact.certificate.proven
        assert_is_a_real_plan(graph, near.best)
        assert near.certificate.bound <= exact.transport[exact.chosen]
        gaps += [near.certificate.gap] * (seed % 2)
    assert max(gaps) <= 0.01


def thin_river(seed):
    rng, graph = np.random.default_rng(seed), nx.DiGraph()
    for node in range(1, 150):
        graph.add_edge(max(node - int(rng.geometric(0.6)), 0), node, length=rng.integers(6))
    for _, data in graph.nodes(data=True):
        data.update(w=float(rng.integers(4)), t=1.0)
    return graph


@pytest.mark.parametrize("seed", range(12))
def test_too_few_facilities_are_refused_with_the_number_that_it_takes(seed):
    graph = oracle.with_flow(oracle.random_graph(seed, (12, 12), (2, 6)), seed).reverse()
    nx.set_node_attributes(graph, {node: 0.0 for node in graph if not graph.in_degree(node)}, "w")
    needy = {node for node, demand in graph.nodes(data="w") if demand}
    reach = [nx.descendants(graph, node) | {node} for node in graph]
    fewest = next(
        p
        for p in itertools.count(1)
        if any(needy <= set().union(*some) for some in itertools.combinations(reach, p))
    )
    for tree in "auto", "mst":
        solution = solved(graph, p=fewest, lam=1, tree=tree)
        assert_is_a_real_plan(graph, solution.best)
    if fewest > 1:
        with pytest.raises(GeolocError, match=f"takes {fewest} facilities.*-p {fewest} or more"):
            solved(graph, p=fewest - 1)


def test_the_maxian_is_refused_past_one_site():
    with pytest.raises(GeolocError, match="maxian.*-p 1, or --direction ignore"):
        solved(thin_river(0), "maxian")


def test_vertices_with_no_demand_go_to_a_facility_that_reaches_them():
    graph = nx.path_graph(6, nx.DiGraph)
    nx.set_edge_attributes(graph, 1.0, "length")
    for node, demand in enumerate([0, 1, 0, 0, 1, 0]):
        graph.nodes[node].update(w=demand, t=1)
    problem = solved(graph).problem
    sites, assignment = np.array([1, 4]), np.array([0, 0, 1, 1, 1, 1])
    assert with_idle_along_flow(problem, sites, assignment).tolist() == [0, 0, 0, 0, 1, 1]
