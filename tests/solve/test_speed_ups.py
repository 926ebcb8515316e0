"""Shortcuts for speed give what the plain ways give."""

import inspect

import networkx as nx
import numba
import numpy as np
import pytest

from geoloc.kernels import jit
from geoloc.kernels.vectors import lower_row, lower_row_in_python
from geoloc.paths import batches, distances, graph
from geoloc.solve.budget import Budget
from geoloc.solve.pair import tuning
from geoloc.solve.pair.bounds import PairBounds
from geoloc.solve.pair.two_sites import TwoSites
from geoloc.solve.run import Effort, Run
from geoloc.solve.search.bound.blocks import Blocks
from geoloc.solve.search.bound.chains import Chains
from geoloc.solve.search.sites.clustering import Clustering
from geoloc.solve.search.table.cells import cells_of
from geoloc.solve.search.table.shape import Shape
from geoloc.solve.search.table.table import CostEvaluator, Table
from geoloc.solve.tree import rooted, two_median
from tests.solve.helpers import problem_of, solved, street_grid


def one_way_grid(side):
    streets = nx.DiGraph(street_grid(side))
    streets.remove_edges_from((k, k + 1) for k in range(side, side * (side - 1), 3))
    return streets


@pytest.mark.parametrize("streets", [street_grid(30), one_way_grid(30)], ids=["plain", "one-way"])
def test_batched_distances_equal_networkx(streets):
    hierarchy = problem_of(streets, 2).prepared().distances.hierarchy
    sources = list(np.random.default_rng(0).integers(len(streets), size=(batches.LANES, 3)))
    found = batches.from_each(hierarchy, sources)[hierarchy.rank]
    for lane, own in enumerate(sources):
        true = nx.multi_source_dijkstra_path_length(streets, set(own.tolist()), weight="length")
        assert found[list(true), lane] == pytest.approx(list(true.values()), rel=1e-6)


@pytest.mark.parametrize("streets", [street_grid(30), one_way_grid(30)], ids=["plain", "one-way"])
@pytest.mark.parametrize("sites", [[5], [7, 7, 899], list(range(0, 900, 120))])
def test_exact_batches_equal_networkx(streets, sites):
    hierarchy = problem_of(streets, 2).prepared().distances.hierarchy
    rows = batches.ExactBatch(900, spare=5).from_sites(hierarchy, np.array(sites))
    for row, site in zip(rows, sites, strict=True):
        true = nx.single_source_dijkstra_path_length(streets, site, weight="length")
        assert row[hierarchy.rank[list(true)]] == pytest.approx(list(true.values()), rel=1e-12)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_a_row_is_lowered_alike_in_python_and_in_vectors(kind):
    rows = np.random.default_rng(0).random((3, 64 // kind().itemsize)).astype(kind)
    compiled, twin = (
        numba.njit(lambda rows, x, y, length: lower_row(rows, x, y, length)),
        rows.copy(),
    )
    for step in (0, 1, 0.1), (0, 1, 0.1), (2, 0, 5.0), (1, 2, 0.0):
        assert compiled(twin, *step) == lower_row_in_python(rows, *step)
        assert (twin == rows).all()


def lanes_and_dead_ends(seed):
    """A grid whose streets have homes along them, and side lanes."""
    rng, streets = np.random.default_rng(seed), street_grid(7, seed)
    for one, other in list(streets.edges):
        between = range(len(streets), len(streets) + rng.integers(4))
        streets.remove_edge(one, other)
        nx.add_path(streets, [one, *between, other])
    for _ in range(60):
        streets.add_edge(int(rng.integers(len(streets))), len(streets))
    nx.set_edge_attributes(streets, {e: rng.integers(40) * 1.0 for e in streets.edges}, "length")
    nx.set_node_attributes(streets, {x: rng.integers(5) ** 2 * 1.0 for x in streets}, "w")
    nx.set_node_attributes(streets, 1.0, "t")
    return streets


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("cap", [0.5, 9.0])
def test_junctions_limit_the_profits_between_them(seed, cap):
    streets = lanes_and_dead_ends(seed)
    problem = problem_of(streets, 4).prepared()
    evaluator = CostEvaluator(problem, Shape.of(problem), Budget(1.0, None, ""))
    trips = nx.floyd_warshall_numpy(streets, range(problem.n), "length")[:, evaluator.clients]
    pays = np.random.default_rng(seed).uniform(0.1, 0.5, len(evaluator.clients))
    margins = (pays - trips * evaluator.shape.rate).clip(0)
    best_first = np.argsort(-margins, axis=1)
    served = np.diff(evaluator.demand[best_first].cumsum(axis=1).clip(0, cap), prepend=0)
    profit = (np.take_along_axis(margins, best_first, axis=1) * served).sum(axis=1)

    sites = np.arange(problem.n)
    chains = Chains(evaluator, evaluator.shape, np.full(problem.n, cap))
    limit = np.where(chains.is_junction(sites), profit, np.inf)
    assert np.isinf(limit).mean() > 0.6
    chains.lower(sites, limit)
    assert (limit >= profit - 1e-12).all()
    assert np.median(limit - profit) < profit.mean() / 2


def test_blocks_keep_the_costs_that_are_under_a_ceiling():
    rng = np.random.default_rng(0)
    rows, cells = rng.random((5, 100), np.float32), rng.permutation(100)[:70]
    demand, ceiling = rng.uniform(1, 2, 96).astype(np.float32), np.array([9.0, 0.015, 0.1])
    parts = [Blocks.of(part, cells, demand, ceiling) for part in (rows[:2], rows[2:])]
    blocks = Blocks.none().plus(parts)
    assert 5 < len(blocks.block) < 15
    for site, row in enumerate(rows):
        true = np.split(row[cells] / demand[:70], [32, 64])
        own = slice(*blocks.start[site : site + 2])
        assert blocks.block[own].tolist() == [k for k in range(3) if true[k].min() < ceiling[k]]
        for block, cost in zip(blocks.block[own], blocks.cost[own], strict=True):
            assert cost[: len(true[block])] == pytest.approx(true[block])


def test_clustering_takes_one_site_for_each_whole_opening():
    """Along a street, three groups of partly open sites; the last is worth two facilities."""
    street = nx.path_graph(60)
    nx.set_edge_attributes(street, 1.0, "length")
    for key in "wt":
        nx.set_node_attributes(street, 1.0, key)
    problem = problem_of(street, 5, existing=[59]).prepared()
    evaluator = CostEvaluator(problem, Shape.of(problem), Budget(1.0, None, ""))
    table = Table(evaluator, cells_of(problem, np.arange(60)), np.roll(np.arange(60), 1))
    opened = np.zeros(60)
    opened[table.rows_of(np.array([59, 2, 3, 20, 21, 22, 23, 40, 41, 42, 43]))] = (
        [1.0] + [0.5] * 2 + [0.25] * 4 + [0.5] * 4
    )
    for seed in range(10):
        sites = table.sites[Clustering(table, opened).rows(np.random.default_rng(seed))]
        assert sites[0] == 59
        assert sorted(sites[1:] // 20) == [0, 1, 2, 2]


@pytest.mark.parametrize("objective", ["median", "maxian"])
@pytest.mark.parametrize("control", [{"lam": 1}, {"max_imbalance": 0.02}, {"lam": 0.01}])
@pytest.mark.parametrize("streets", [street_grid(20), one_way_grid(20)], ids=["plain", "one-way"])
def test_a_bound_on_groups_of_clients_holds(streets, objective, control, monkeypatch):
    monkeypatch.setattr(tuning, "GROUPS_TIMES_GAP", 0.4)
    run = Run(problem_of(streets, 2, objective=objective, **control), Effort(0.01), 1e9)
    problem, goal = run.problem, run.problem.goal
    bounds, terms = PairBounds(problem, goal.sign, run.budget, 0.01), TwoSites(run).terms(goal)
    assert bounds.clusters.group.max() == 39
    pairs, rng = bounds.roots(1), np.random.default_rng(0)
    while not (done := bounds.are_sites(pairs)).all():
        pairs = np.concatenate([pairs[done], bounds.refine(pairs[~done], [terms])])
        pairs = pairs[rng.permutation(len(pairs))[:60]]
    exact = []
    for pair in pairs[:6]:
        sites = bounds.sites(pair).tolist()
        lengths = (nx.shortest_path_length(streets, site, weight="length") for site in sites)
        first, second = (goal.sign * np.array([each[i] for i in range(400)]) for each in lengths)
        # Every multiplier gives a bound with divisible demand, and the best is at some client's.
        mu = np.append(second - first, 0).clip(-terms.penalty, terms.penalty)
        paid = np.minimum(first + mu[:, None], second) @ problem.demand
        exact.append((paid - mu * terms.half - np.abs(mu) * terms.slack).max())
    assert (pairs["bound"][:6] <= exact).all()
    assert pairs["bound"][:6] == pytest.approx(exact, rel=0.15)


def test_light_kernels_give_the_same_plan_interpreted_and_compiled(monkeypatch):
    def planned():
        solution = solved(street_grid(9))
        return solution.transport.tolist(), solution.sites.tolist(), solution.certificate

    monkeypatch.setattr(jit, "INTERPRETED_ITEMS", 0)
    compiled = planned()
    for module in graph, distances, rooted, two_median:
        for name, function in vars(module).copy().items():
            if inspect.isfunction(function) and hasattr(function, "__wrapped__"):
                monkeypatch.setattr(module, name, function.__wrapped__)
    assert planned() == compiled
