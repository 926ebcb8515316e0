import networkx as nx
import numpy as np
import pytest

from geoloc.paths.distances import Distances
from geoloc.paths.graph import build_digraph
from geoloc.solve.pair import clusters
from tests import oracle
from tests.solve.helpers import assert_is_a_real_plan, compare, solved, street_grid


@pytest.mark.parametrize("objective", ["median", "maxian"])
@pytest.mark.parametrize("p", [1, 2])
def test_trees_are_exact_with_candidates_and_existing_sites(objective, p):
    assert {compare(seed, objective, p, (0, 0)) for seed in range(140)} == {(True, True)}


@pytest.mark.parametrize("objective", ["median", "maxian"])
@pytest.mark.parametrize("p", [1, 2])
def test_small_looped_networks_are_solved_and_proven(objective, p):
    optimal, proven = np.mean([compare(seed, objective, p, (1, 5)) for seed in range(140)], axis=0)
    assert optimal >= 0.99
    assert proven >= 0.95


def test_distances_equal_networkx_with_parallel_and_zero_edges():
    graph = nx.MultiGraph(street_grid(25))
    rng = np.random.default_rng(1)
    for node in range(625, 1200):
        graph.add_edge(node, int(rng.integers(node)), length=float(rng.integers(3)))
    graph.add_edges_from([(0, 1), (5, 5), (700, 3)], length=0.0)
    u, v, length = (np.array(column) for column in zip(*graph.edges(data="length"), strict=True))
    distances = Distances(
        build_digraph(len(graph), u, v, length, length), np.inf, many_queries=True
    )
    for sources in [0], [1199], [3, 400, 900]:
        expected = nx.multi_source_dijkstra_path_length(graph, sources, weight="length")
        found = distances.from_nearest(np.array(sources))
        assert found == pytest.approx([expected[node] for node in range(len(graph))])


@pytest.fixture(scope="module")
def grid():
    return street_grid(18)


@pytest.mark.parametrize("objective", ["median", "maxian"])
@pytest.mark.parametrize("vector_bytes", [10**9, 1])
def test_proves_the_optimum_of_exhaustive_pair_search(grid, objective, vector_bytes, monkeypatch):
    monkeypatch.setattr(clusters, "_VECTOR_BYTES", vector_bytes)
    cost = nx.floyd_warshall_numpy(grid, weight="length") * [w for _, w in grid.nodes(data="w")]
    either, best = (np.minimum, min) if objective == "median" else (np.maximum, max)
    optimum = best(best(either(row, cost).sum(axis=1)) for row in cost)
    solution = solved(grid, objective, lam=1, gap=0)
    assert solution.transport[solution.chosen] == pytest.approx(optimum, rel=1e-12)
    assert solution.certificate.proven


@pytest.mark.parametrize("objective", ["median", "maxian"])
@pytest.mark.parametrize("control", [{"lam": 0.01}, {"max_imbalance": 0.02}])
def test_auto_is_no_worse_than_the_plain_reductions(grid, objective, control):
    auto = solved(grid, objective, **control)
    for tree in "mst", "shortest-path":
        plain = solved(grid, objective, tree=tree, **control)
        plans = [solution.best for solution in (auto, plain)]
        assert_is_a_real_plan(grid, plans[1], objective)
        assert oracle.best_plan(plans, objective, oracle.total_load(grid), **control) is plans[0]
        assert plain.certificate == (None, None, False)
    assert auto.certificate.gap <= 0.01


def test_the_minimum_spanning_tree_keeps_zero_length_edges(grid):
    graph = grid.copy()
    graph.edges[0, 1]["length"] = 0.0
    solution = solved(graph, tree="mst")
    expected = nx.minimum_spanning_tree(graph, "length").size("length")
    assert solution.problem.edges.length[solution.tree].sum() == pytest.approx(expected)
    assert len(solution.tree) == len(graph) - 1


@pytest.mark.parametrize("p", [2, 5])
def test_runs_repeat_and_fronts_hold_unbeaten_real_plans(p):
    graph = street_grid(14)
    for node in range(40):
        graph.nodes[node]["w"] *= 6
    first, second = solved(graph, p=p), solved(graph, p=p)
    assert first.transport.tolist() == second.transport.tolist()
    assert first.meets_target(first.best.balance.share)
    assert len(first.sites) >= 4
    assert not first.exhaustive
    assert (np.diff(first.transport) < 0).all()
    assert (np.diff(first.imbalance) > 0).all()
    for plan in map(first.plan, range(len(first.sites))):
        assert_is_a_real_plan(graph, plan)


@pytest.mark.parametrize("p", [1, 2, 4])
def test_no_time_still_gives_a_plan(grid, p):
    solution = solved(grid, p=p, time_limit=0)
    assert_is_a_real_plan(grid, solution.best)
    assert not solution.certificate.proven
