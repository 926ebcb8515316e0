"""Three or more facilities on a network with loops, and the maxian."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from geoloc import GeolocWarning, locate, threads
from geoloc.model.limits.capacity import Capacity
from geoloc.model.limits.min_share import MinShare
from geoloc.solve.budget import Budget
from geoloc.solve.methods import solve
from geoloc.solve.run import Effort
from geoloc.solve.search import tuning
from geoloc.solve.search.bound import tuning as bound_tuning
from geoloc.solve.search.bound.pricing import Pricing
from geoloc.solve.search.sites.transportation import Flows, transport
from geoloc.solve.search.table import tuning as table_tuning
from geoloc.solve.search.table.shape import Shape
from geoloc.solve.search.table.table import CostEvaluator
from tests.oracle import with_one_ways
from tests.samples import town
from tests.solve.helpers import assert_is_a_real_plan, compare, problem_of, solved, street_grid

pytestmark = pytest.mark.usefixtures("search_alone")


@pytest.mark.parametrize(("objective", "loops"), [("median", (1, 5)), ("maxian", (0, 4))])
def test_small_networks_against_brute_force(objective, loops):
    optimal = [compare(seed, objective, 3 + seed % 3, loops, (6, 9))[0] for seed in range(35)]
    assert np.mean(optimal) >= 0.97


@pytest.mark.parametrize("objective", ["median", "maxian"])
def test_bounds_hold_when_tables_leave_out_sites_and_lump_clients(monkeypatch, objective):
    coarse = {"LEAST_CELLS": 6, "CELLS_A_FACILITY": 1, "WHOLE_NETWORK": 1, "MOST_FINE_CELLS": 8}
    for module, numbers in (
        (table_tuning, coarse | {"FAR_SITES": 6, "VIEWPOINTS": 1}),
        (bound_tuning, {"LOCAL_FACILITIES": 4}),
        (tuning, {"TINY_VERTICES": 0, "LEAST_BRANCHED_VERTICES": 0}),
    ):
        for name, value in numbers.items():
            monkeypatch.setattr(module, name, value)
    for seed in range(21):
        compare(seed, objective, 3 + seed % 2, (1, 3), (9, 10))


def costs_and_loads(graph):
    demand, times = (np.array([graph.nodes[i][key] for i in range(len(graph))]) for key in "wt")
    return nx.floyd_warshall_numpy(graph, range(len(graph)), "length") * demand, demand * times


def by_highs(cost, load, p, cap, *, whole=False):
    """The optimum if areas could be in pieces, and unless `whole`, clients and sites too."""
    sites, clients = cost.shape
    each_site = sparse.eye(sites)
    rows = [
        LinearConstraint(
            sparse.hstack(
                [sparse.kron(np.ones(sites), sparse.eye(clients)), np.zeros((clients, sites))]
            ),
            1,
            1,
        ),
        LinearConstraint(sparse.hstack([sparse.kron(each_site, load), -cap * each_site]), ub=0),
        LinearConstraint(
            sparse.hstack([sparse.eye(cost.size), -sparse.kron(each_site, np.ones((clients, 1)))]),
            ub=0,
        ),
        LinearConstraint(np.r_[np.zeros(cost.size), np.ones(sites)], p, p),
    ]
    objective = np.r_[cost.ravel(), np.zeros(sites)]
    return milp(objective, constraints=rows, bounds=Bounds(0, 1), integrality=whole).fun


def crowded_grid(side):
    graph = street_grid(side)
    for node, data in graph.nodes(data=True):
        data["w"] *= 5.5 if node < 2 * side else 1
        data["t"] = 2.0 if node % 3 == 0 else 1.0
    return graph


def test_the_bound_accounts_for_balance_as_the_linear_programme_does(monkeypatch):
    monkeypatch.setattr(tuning, "BRANCH_SHARE", 0)
    graph = crowded_grid(8)
    cost, load = costs_and_loads(graph)
    balanced, free = (by_highs(cost, load, 4, share * load.sum() / 4) for share in (1.05, 4))
    bound = solved(graph, p=4, max_imbalance=0.05, gap=0).certificate.bound
    assert free * 1.01 < balanced * 0.998 <= bound <= balanced


def two_towns():
    """The first needs 2.6 facilities, and the second is far away."""
    graph = nx.disjoint_union(street_grid(6), street_grid(2))
    graph.add_edge(35, 36, length=3000.0)
    nx.set_node_attributes(graph, 1.0, "w")
    return graph


def test_branching_closes_what_half_open_sites_leave():
    graph = two_towns()
    cost, load = costs_and_loads(graph)
    half_open, whole = (by_highs(cost, load, 3, 14, whole=each) for each in (0, 1))
    bound = solved(graph, p=3).certificate.bound
    assert half_open * 1.05 < 0.98 * whole < bound <= whole * (1 + 1e-4)


def test_connected_areas_get_no_weaker_bound_than_those_in_pieces():
    """Dead ends make connected areas dear, so that no branching comes near their cost."""
    graph = two_towns()
    for node in 0, 5, 30:
        nx.add_path(graph, [node, *range(len(graph), len(graph) + 3)], length=200.0)
    nx.set_node_attributes(graph, 1.0, "w")
    nx.set_node_attributes(graph, 1.0, "t")
    problem = problem_of(graph, 4)
    whole, apart = (solve(each, Effort(0.01)) for each in (problem, problem.unlimited()))
    assert whole.certificate.bound >= apart.certificate.bound * (1 - 1e-6)


def test_with_all_sites_given_the_bound_counts_clients_whole():
    graph, sites = crowded_grid(6), [0, 9, 20, 35]
    cost, load = costs_and_loads(graph)
    divisible, whole = (
        by_highs(cost[sites], load, 4, 1.05 * load.sum() / 4, whole=each) for each in (0, 1)
    )
    bound = solved(graph, p=4, existing=sites, max_imbalance=0.05).certificate.bound
    assert divisible + (whole - divisible) / 2 < bound <= whole * (1 + 1e-4)


@pytest.mark.parametrize(("sign", "local_from"), [(1, 99), (1, 1), (-1, 99)])
@pytest.mark.parametrize(("cap", "least"), [(1.1, 0), (3, 0), (1.2, 0.9)])
@pytest.mark.parametrize("one_ways", [False, True])
def test_limits_on_unsearched_sites_never_understate(
    monkeypatch, sign, local_from, cap, least, one_ways
):
    monkeypatch.setattr(bound_tuning, "LOCAL_FACILITIES", local_from)
    graph = with_one_ways(crowded_grid(12), 0) if one_ways else crowded_grid(12)
    problem = problem_of(graph, 3, existing=[7]).prepared()
    capacity = np.where(np.arange(problem.n) % 3, 3, 0.95 if least else 3)
    even = problem.total_load / 3
    problem = replace(problem, limits=(Capacity(capacity * even), MinShare(least)))
    evaluator = CostEvaluator(problem, Shape(sign / problem.costs.span), Budget(1.0, None, ""))
    cost, load = costs_and_loads(graph)
    cost, load = (
        sign * cost[:, evaluator.clients] / evaluator.as_figure(1),
        3 * load[evaluator.clients] / load.sum(),
    )
    multipliers = np.random.default_rng(0).uniform(0.1, 0.5, len(load)) - 0.7 * (sign < 0)
    gains = multipliers * evaluator.demand - cost
    limits = [[min(cap, own), -evaluator.least] for own in evaluator.capacity]
    profit = np.array(
        [
            -linprog(-row, [load, -load], own, bounds=(0, 1)).fun
            for row, own in zip(gains, limits, strict=True)
        ]
    )
    true = (
        (multipliers * evaluator.demand).sum()
        - profit[7]
        - np.sort(np.delete(profit, 7))[-2:].sum()
    )
    pricing = Pricing(evaluator, np.arange(problem.n), multipliers, np.zeros(problem.n), cap, 0.2)
    for slack in 0.1, 0.02, 0.0:
        pricing.tighten(np.array([0, 70]), slack, np.inf)
        assert true - 2 * slack - 1e-7 <= pricing.floor <= true + 1e-7
        assert np.isinf(pricing.profit).any() or not slack


@pytest.mark.parametrize("seed", range(8))
def test_transportation_equals_highs_from_any_prices(seed):
    rng = np.random.default_rng(seed)
    cost, load = rng.integers(0, 9, (5, 40)).astype(np.float32), rng.integers(0, 4, 40) / 12.0
    caps, least = rng.uniform(1.02, 1.05 + seed % 3, 5) * load.sum() / 5, seed % 2 * load.sum() / 6
    flows, area = Flows.blank(40, 5), np.empty(40, np.int64)
    each_site = sparse.kron(sparse.eye(5), load)
    rows = [
        LinearConstraint(sparse.kron(np.ones(5), sparse.eye(40)), 1, 1),
        LinearConstraint(each_site, least, caps),
    ]
    for prices in np.zeros(5), rng.uniform(-50, 50, 5):
        found, _ = transport(cost, np.arange(5), load, least, caps, prices, flows, area)
        assert found == pytest.approx(milp(cost.ravel(), constraints=rows).fun, abs=1e-4)


def test_the_result_does_not_depend_on_the_cores(monkeypatch):
    graph, fronts = crowded_grid(15), []
    for module in "table.table", "bound.pricing", "bound.relaxation":
        monkeypatch.setattr(f"geoloc.solve.search.{module}.THREAD_WORK", 0)
    for cores in 1, 3:
        monkeypatch.setattr(threads, "_CORES", cores)
        solution = solved(graph, p=4)
        fronts.append((solution.transport.tolist(), solution.certificate))
    assert fronts[0] == fronts[1]


def test_on_cells_the_front_runs_smoothly_through_the_target(monkeypatch):
    monkeypatch.setattr(table_tuning, "LEAST_CELLS", 300)
    graph = crowded_grid(30)
    solution = solved(graph, p=4)
    share = solution.imbalance / solution.problem.total_load
    assert_is_a_real_plan(graph, solution.best)
    assert share[0] < 0.05 < share[solution.chosen] <= 0.1 < share[-1]
    assert solution.certificate.gap <= 0.01
    assert solution.transport[share <= 0.13].min() >= 0.99 * solution.transport[solution.chosen]


def test_a_missed_target_says_whether_it_is_impossible():
    streets, homes = town()
    homes.loc[0, "people"] = homes["people"].sum()
    with pytest.warns(GeolocWarning, match="No plan has an imbalance of at most 10%"):
        summary = locate(streets, homes, weight="people", p=4).summary
    largest = homes["people"].max() / homes["people"].sum()
    assert summary["imbalance_floor"] == pytest.approx(4 * largest - 1)
    # A hub on a loop: its six leaves can be served only through it, but no bound shows that.
    hub = nx.Graph([(0, 7), (7, 8), (8, 0), *((0, leaf) for leaf in range(1, 7))])
    nx.set_edge_attributes(hub, 1, "length")
    nx.set_node_attributes(hub, 1, "people")
    for limit, spent in (None, "the search"), (0, "the time limit of 0 s"):
        with pytest.warns(GeolocWarning, match=f"before {spent} ran out, though one may exist"):
            locate(hub, weight="people", p=3, time_limit=limit)


def test_progress_shows():
    steps = []
    locate(*town(), p=4, progress=lambda step, done: steps.append((step, done)))
    done = [done for step, done in steps if step.startswith("Searching") and done]
    assert len(set(done)) > 5
    assert done == sorted(done)


def test_the_maxians_layers_hold_a_spanning_tree(tmp_path):
    result = locate(*town(), weight="people", p=4, objective="maxian")
    lines = result.service_lines[result.service_lines["in_tree"]]
    ends = (np.round([line.coords[0], line.coords[-1]], 4).tolist() for line in lines.geometry)
    assert nx.is_tree(nx.Graph((tuple(start), tuple(end)) for start, end in ends))
    assert result.summary["transport"] <= result.summary["bound"]
    assert "served by a facility outside it" in repr(result)
    for name in "plan.html", "plan.png", "plan.gpkg":
        result.write(tmp_path / name)


@pytest.mark.parametrize("existing", [(), (0, 200, 399)])
def test_neighbourhoods_even_out_many_small_areas(monkeypatch, existing):
    """The coarse cells are too large to meet the target."""
    for module, name, value in (
        (table_tuning, "LEAST_CELLS", 90),
        (table_tuning, "CELLS_A_FACILITY", 1),
        (tuning, "MANY_FACILITIES", 30),
        (tuning, "NEIGHBOURHOOD_SHARE", 0.05),
    ):
        monkeypatch.setattr(module, name, value)
    graph = crowded_grid(20)
    solution = solved(graph, p=30, existing=existing, max_imbalance=0.2, has_front=False)
    assert_is_a_real_plan(graph, solution.best, existing=existing)
    assert solution.best.balance.share <= 0.2
    assert solution.certificate.gap < 0.1
