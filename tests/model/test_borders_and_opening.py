"""The fewest borders and opening costs on plain networks, against brute force."""

import itertools
import math
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from geoloc import GeolocError, locate, solve_matrix
from tests import oracle
from tests.counting import assert_all_are_counted
from tests.everyone import towns

DIRECTIONS = [None, None, oracle.with_one_ways, oracle.outwards]


def plans(graph, p, existing, target, rent):
    """For each within the target: the lines that it cuts, and its least travel and rent."""
    plain, distance = (
        nx.Graph(graph),
        dict(nx.all_pairs_dijkstra_path_length(graph, weight="length")),
    )
    demand = dict(graph.nodes(data="w"))
    for label in itertools.product(range(p), repeat=len(graph) - 1):
        areas = [[i for i, k in enumerate((0, *label)) if k == own] for own in range(p)]
        if not all(area and nx.is_connected(plain.subgraph(area)) for area in areas):
            continue
        fairest = (1 + target) * sum(demand.values()) / p + 1e-9
        sources = [set(area) & set(existing) for area in areas]
        if (
            max(sum(demand[i] for i in area) for area in areas) > fairest
            or max(map(len, sources)) > 1
        ):
            continue
        cost = sum(
            min(
                rent[site] * (not own)
                + sum(demand[i] * distance[site].get(i, math.inf) for i in area if demand[i])
                for site in own or area
            )
            for area, own in zip(areas, sources, strict=True)
        )
        if cost < math.inf:
            yield sum((0, *label)[u] != (0, *label)[v] for u, v in plain.edges), cost


def case(seed):
    rng = np.random.default_rng(seed)
    graph, direct = oracle.random_graph(seed, (5, 7), (0, 4)), DIRECTIONS[seed % 4]
    existing, target = rng.permutation(len(graph))[: rng.integers(3)].tolist(), rng.choice([0.3, 9])
    options = {"weight": "w", "direction": direct and "from", "existing": existing}
    return direct(graph, seed) if direct else graph, options | {"max_imbalance": float(target)}


def summary_of(graph, **options):
    with warnings.catch_warnings(action="ignore"):
        result = locate(graph, **options)
    assert_all_are_counted(result, graph)
    return result.summary


def has_fewest_borders(seed):
    graph, options = case(2 * seed + 1)  # A two-way street of a directed graph can be two lines.
    p, free = 2 + seed % 3 % 2, np.zeros(len(graph))
    best = min(plans(graph, p, options["existing"], options["max_imbalance"], free), default=None)
    if best is None:
        return True
    summary = summary_of(graph, objective="borders", p=p, **options)
    assert not summary["target_met"] or summary["bound"] <= best[0] <= summary["borders"], seed
    return (summary["borders"], summary["transport"]) == pytest.approx(best)


def test_the_fewest_borders_and_then_the_least_travel():
    assert np.mean(list(map(has_fewest_borders, range(40)))) >= 0.95


def is_cheapest(seed):
    graph, options = case(seed)
    rent = np.random.default_rng(seed).integers(20, 90, len(graph))
    counts = range(max(len(options["existing"]), 1), 4)
    p = "auto" if seed % 3 else 3
    found = (
        plans(graph, k, options["existing"], options["max_imbalance"], rent)
        for k in (counts if p == "auto" else [3])
    )
    if (best := min((cost for each in found for _, cost in each), default=None)) is None:
        return True
    sites = pd.DataFrame({"node": list(graph), "rent": rent[list(graph)]})
    summary = summary_of(graph, p=p, candidates=sites, opening_cost="rent", **options)
    assert summary["total_cost"] == pytest.approx(summary["transport"] + summary["opening_cost"])
    assert not summary["target_met"] or summary["bound"] <= best + 1e-6, seed
    # The oracle stops at three facilities.
    return summary["total_cost"] == pytest.approx(best) or (
        len(summary["facilities"]) > 3 and summary["total_cost"] < best
    )


def test_the_least_travel_and_opening_cost():
    assert np.mean(list(map(is_cheapest, range(40)))) >= 0.95


@pytest.mark.parametrize(("cost", "p"), [(10**6, 2), (50_000, 3), (1, 6)])
def test_each_part_gets_what_pays(cost, p):
    summary = towns.planned(p="auto", parts="all", opening_cost=cost).summary
    assert (len(summary["facilities"]), summary["opening_cost"]) == (p, p * cost)
    assert summary["proven_optimal"]


def test_borders_in_parts():
    summary = towns.planned(p=3, parts="all", objective="borders", max_imbalance="off").summary
    assert (summary["borders"], summary["bound"]) == (1, 1)


def test_a_matrix_takes_labels_for_today_and_neighbours():
    cost = pd.DataFrame({"X": [0, 1, 9, 2], "Y": [9, 5, 1, 0]}, index=[*"abcd"])
    asked = {"site_rows": pd.Series({"Y": "d", "X": "a"}), "neighbours": ["ab", "bc", "cd"]}
    asked["neighbours"] = list(map(tuple, asked["neighbours"]))
    today = pd.Series({"d": "Y", "c": "X", "b": "X", "a": None})
    for share, assignment in (0, [0, 0, 0, 1]), (0.25, [0, 0, 1, 1]):
        found = solve_matrix(cost, [1] * 4, 2, current=today, max_moved=share, **asked)
        assert (found.assignment.tolist(), found.moved_share) == (assignment, share)


def test_each_island_of_a_matrix_needs_a_facility():
    asked = {"cost": np.ones((4, 4)) - np.eye(4), "demand": [9, 9, 1, 0], "site_rows": range(4)}
    found = solve_matrix(p=2, neighbours=[(0, 1), (2, 3)], **asked)
    assert found.assignment.tolist() == [0, 0, 1, 1]
    with pytest.raises(GeolocError, match="p=2 would do"):
        solve_matrix(p=1, neighbours=[(0, 1), (2, 3)], **asked)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"opening_cost": 5, "objective": "center"}, "only the objective median"),
        ({"opening_cost": 5, "partial": True}, "at any cost"),
        ({"opening_cost": 5, "tree": "mst"}, "--tree auto"),
        ({"opening_cost": "rent"}, "must be a column"),
        ({"objective": "borders", "partial": True}, "no --partial"),
        (
            {"objective": "borders", "existing": towns.clinics(), "max_moved": 0.1},
            "median and coverage",
        ),
    ],
)
def test_what_does_not_combine_is_refused_by_name(options, message):
    with pytest.raises(GeolocError, match=message):
        towns.planned(**options)
