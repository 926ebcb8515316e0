"""Proofs for three or more facilities, against brute force and against HiGHS."""

import networkx as nx
import numpy as np
import pytest

from geoloc import GeolocError, GeolocWarning, locate, solve_matrix, threads
from geoloc.solve.budget import Budget
from geoloc.solve.columns import search, tuning
from geoloc.solve.exact.program import Program
from geoloc.solve.search.start import first_sites
from geoloc.solve.search.table.cells import filled_up
from geoloc.solve.solution import Floors
from tests import oracle
from tests.model import test_limits
from tests.solve.helpers import compare, problem_of, solved
from tests.solve.test_search import by_highs, crowded_grid


@pytest.fixture
def alone(monkeypatch):
    """The search gives no bound, and only a poor plan."""

    def poor_search(run):
        seeds = first_sites(run)
        run.offer(filled_up(run.problem, run.problem.existing if seeds is None else seeds))
        return Floors(-np.inf, run.problem.least_imbalance)

    monkeypatch.setattr(search, "search", poor_search)


@pytest.mark.usefixtures("alone")
@pytest.mark.parametrize("direct", [None, oracle.with_one_ways, oracle.with_flow])
def test_it_finds_and_proves_every_optimum(direct):
    outcomes = {compare(seed, "median", 3 + seed % 2, (1, 5), (6, 9), direct) for seed in range(35)}
    assert outcomes - {None} == {(True, True)}


def test_it_proves_the_maxian():
    assert {compare(seed, "maxian", 3, (0, 4), (6, 8)) for seed in range(21)} == {(True, True)}


@pytest.mark.usefixtures("alone")
def test_it_keeps_the_limits_or_proves_that_no_plan_can():
    assert all(test_limits.compare(seed, "median") for seed in range(40))


@pytest.mark.usefixtures("alone")
def test_bounds_hold_with_rough_pricing_and_a_wide_gap(monkeypatch):
    monkeypatch.setattr(tuning, "SMALL_BLOCKS", 0)
    monkeypatch.setattr(tuning, "LIKELY_SITES", 1)
    monkeypatch.setattr(tuning, "PRECISIONS", ((0, 0.3), (1, 0.1), (100, 1e-13)))
    outcomes = [compare(seed, "median", 3, (2, 5), (8, 10), gap=0.3) for seed in range(28)]
    assert not all(proven for _, proven in outcomes)


@pytest.mark.parametrize("seed", range(4))
def test_it_agrees_with_a_flow_model_past_the_reach_of_brute_force(monkeypatch, seed):
    monkeypatch.setattr("geoloc.solve.exact.program.BRANCH_NODES", 10**6)
    graph = oracle.random_graph(seed, (18, 18), (3, 3))
    problem = problem_of(graph, 3, max_imbalance=0.2)
    program = Program(problem, Budget(1.0, None, ""))
    optimum = program.least(program.figure, most=1.2 * problem.total_load / 3)
    solution = solved(graph, p=3, max_imbalance=0.2)
    assert optimum.is_proven
    assert solution.certificate.proven
    unit = problem.figure_unit * problem.demand.sum()
    assert solution.best.transport == pytest.approx(optimum.floor * unit, rel=1e-7)


def test_a_matrix_with_tight_capacities_is_proven(monkeypatch):
    monkeypatch.setattr("geoloc.solve.exact.assignment.MOST_PAIRS", 0)
    rng = np.random.default_rng(0)
    cost, load = rng.uniform(1, 9, (24, 12)), rng.uniform(1, 9, 24)
    capacity = 1.03 * load.sum() / 4
    found = solve_matrix(cost, np.ones(24), 4, service_time=load, capacity=capacity)
    assert found.proven_optimal
    assert found.transport == pytest.approx(by_highs(cost.T, load, 4, capacity, whole=True), 1e-4)


def hub():
    """On a loop. Its six leaves can be served only through it, or each by itself."""
    graph = nx.Graph([(0, 7), (7, 8), (8, 0), *((0, leaf) for leaf in range(1, 7))])
    nx.set_edge_attributes(graph, 1, "length")
    nx.set_node_attributes(graph, 1, "people")
    return graph


def test_it_proves_a_target_impossible():
    with pytest.warns(GeolocWarning, match="No plan has an imbalance of at most 10%; this is"):
        summary = locate(hub(), weight="people", p=3).summary
    assert summary["imbalance_floor"] == pytest.approx(6 / 3 - 1)
    assert summary["proven_optimal"]


def test_it_proves_a_capacity_too_small():
    with pytest.raises(GeolocError, match="There is no plan"):
        locate(hub(), weight="people", p=3, capacity=5, min_share=0.1)


@pytest.mark.usefixtures("alone")
def test_it_proves_the_center_under_balance():
    for seed in range(12):
        graph = oracle.random_graph(seed, (7, 9), (1, 3))
        plans = list(oracle.ranked_plans(graph, 3, 1))
        fairest = max(min(plan.imbalance for plan in plans), 0.1 * oracle.total_load(graph))
        best = min(plan.longest for plan in plans if plan.imbalance <= fairest + 1e-9)
        solution = solved(graph, "center", 3, max_imbalance=0.1)
        assert solution.best.longest == pytest.approx(best)
        assert solution.certificate.proven


def test_the_result_does_not_depend_on_the_cores(monkeypatch):
    monkeypatch.setattr("geoloc.solve.columns.generation.THREAD_WORK", 0)
    monkeypatch.setattr(tuning, "WORK", 2e8)
    found = []
    for cores in 1, 3:
        monkeypatch.setattr(threads, "_CORES", cores)
        solution = solved(crowded_grid(9), p=6)
        found.append((solution.best.assignment.tolist(), solution.certificate))
    assert found[0] == found[1]
