"""Networks in parts, the longest trip and partial service, with the options drawn at random."""

import functools
import math
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from geoloc import GeolocError, locate
from geoloc.solve.exact import assignment
from tests import oracle
from tests.counting import assert_all_are_counted, demand_of
from tests.everyone.oracle import Judge, Plan, Rules

OBJECTIVES = ["median", "median", "median", "coverage", "center", "maxian"]
SIZES = {1: (5, 6), 2: (3, 5), 3: (2, 4)}


def in_parts(rng, count, direct=None):
    """No two parts have the same demand, so that one is the main one."""
    parts = []
    for _ in range(count):
        seed = int(rng.integers(10**6))
        part = oracle.random_graph(seed, SIZES[count], (0, 2), times=seed % 5 == 0)
        while any(math.isclose(demand_of(part), demand_of(other)) for other in parts):
            part.nodes[0]["w"] += 1
        parts.append(direct(part, seed) if direct else part)
    return nx.disjoint_union_all(parts)


def today_for(rng, graph, existing):
    """Each node at some site that reaches it; None if one has none."""
    today = {}
    for part in nx.connected_components(nx.Graph(graph)):
        for node in sorted(part):
            if not (own := [site for site in sorted(existing) if nx.has_path(graph, site, node)]):
                return None
            today[node] = node if node in own else int(rng.choice(own))
    return today


def case(seed, *, flows=False):
    """A graph, the oracle's rules, a number of facilities, and the same as arguments."""
    rng = np.random.default_rng(seed)
    direct = oracle.with_one_ways if rng.random() < 0.3 else None
    direct = oracle.outwards if flows else direct
    graph = in_parts(rng, int(rng.choice([1, 2, 2, 3])), direct)
    nodes = rng.permutation(len(graph)).tolist()
    objective = str(rng.choice(OBJECTIVES[:-1] if flows else OBJECTIVES))
    existing = nodes[: rng.choice([0, 0, 1, 2, 3])]
    others = nodes[len(existing) :]
    is_from_today = objective in ("median", "coverage") and rng.random() < 0.7
    today = (is_from_today and today_for(rng, graph, existing)) or {}
    close = int(rng.choice([0, 0, 1])) if today else 0
    locked = {node: today[node] for node in others[:1] if today and rng.random() < 0.3}
    p = int(np.clip(len(existing) + rng.integers(-close, 3), 1, 4))
    p = p if existing else int(rng.integers(1, 5))
    even, kind = oracle.total_load(graph) / p, rng.integers(5)
    sizes = rng.uniform(0.5, 2, len(graph)) if kind else np.full(len(graph), rng.uniform(0.6, 1.6))
    rules = Rules(
        objective,
        existing,
        candidates=others[2:] if rng.random() < 0.3 and others[2:] else others,
        parts="all" if rng.random() < 0.7 else "main",
        partial=bool(rng.random() < 0.5),
        max_trip=float(rng.integers(2, 14)) if rng.random() < 0.5 else math.inf,
        capacity=dict(enumerate(even * sizes)) if kind < 2 else {},
        min_share=0.5 if rng.random() < 0.15 else 0,
        connected=bool(rng.random() < 0.7),
        within=float(rng.integers(2, 9)),
        target=0.3 if rng.random() < 0.3 else math.inf,
        today=today,
        locked=locked,
        close=close,
        max_moved=float(rng.choice([1, 1, 0, 0.2, 0.4])) if today else 1,
    )
    for node, data in graph.nodes(data=True):
        data.update(school=today.get(node, ""), lock=locked.get(node, ""))

    def sites(listed):
        rooms = [rules.capacity.get(site, 0) for site in listed]
        return pd.DataFrame({"node": listed, "room": rooms}) if listed else None

    arguments = {
        "weight": "w", "service_time": "t", "direction": direct and "from", "p": p,
        "objective": objective, "within": rules.within, "parts": rules.parts,
        "existing": sites(existing), "candidates": sites(rules.candidates),
        "partial": rules.partial, "max_trip": rules.max_trip if rules.max_trip < math.inf else None,
        "capacity": "room" if rules.capacity else None, "min_share": rules.min_share or None,
        "connected": rules.connected,
        "max_imbalance": rules.target if rules.target < math.inf else "off",
        "current": "school" if today else None, "locked": "lock" if locked else None,
        "close": close or None, "max_moved": rules.max_moved if rules.max_moved < 1 else None,
    }  # fmt: skip
    return graph, rules, p, arguments


def judged(result, judge):
    """The result's plan in the oracle's own figures. It must keep every rule."""
    view, sites = result._view, result.facilities["node"].tolist()
    ids = view.joined.node_ids(np.arange(view.joined.n))
    goes = {node: sites[k] for node, k in zip(ids, view.plan.assignment, strict=True)}
    served, plans = set(result.demand.query("demand > 0")["demand_id"]), []
    assert set(sites) <= {*judge.rules.existing, *judge.rules.candidates}
    for part in judge.parts:
        own = [site for site in sites if site in part]
        has_demand = any(judge.demand[node] for node in part)
        assert not has_demand or judge.has_areas(part, own, goes)
        plans.append(judge.in_part(part, own, goes, part & served))
    assert None not in plans
    plan = functools.reduce(Plan.plus, plans)
    assert plan.sites == len(sites)
    assert plan.closed <= judge.rules.close
    return plan


def quietly(graph, **arguments):
    with warnings.catch_warnings(action="ignore"):
        return locate(graph, **arguments)


def compare(seed, *, flows=False):
    """Whether the plan is optimal, or there is rightly none."""
    graph, rules, p, arguments = case(seed, flows=flows)
    judge = Judge(graph, rules)
    plans = judge.plans(p)
    try:
        result = quietly(graph, **arguments)
    except GeolocError as refusal:
        assert not plans or "No plan was found" in str(refusal), (seed, refusal)
        return not plans
    summary, plan = result.summary, judged(result, judge)
    assert plans, seed
    assert judge.moves_few(plan), seed
    assert_all_are_counted(result, graph)
    for key, own in ("demand_served", plan.served), ("transport", plan.transport):
        assert summary[key] == pytest.approx(own), seed
    assert summary["covered_share_of_all"] == pytest.approx(plan.covered / demand_of(graph)), seed
    assert summary["target_met"] is (plan.is_balanced if rules.target < math.inf else None), seed
    rank, best = judge.rank(plan), min(map(judge.rank, plans))
    if summary["bound"] is not None and rank[:2] == best[:2] and plan.is_balanced:
        sign = -1 if rules.objective in ("coverage", "maxian") else 1
        assert sign * summary["bound"] <= best[2] + 1e-6, seed
    if summary["served_bound"] is not None:
        assert summary["served_bound"] >= -best[0] - 1e-6, seed
    # Past the target, the nearest to it wins, which the oracle does not measure.
    depth = 2 if best[1] else 3
    assert rank[:depth] == best[:depth] or not summary["proven_optimal"], seed
    return rank[:depth] == best[:depth]


def test_plans_serve_the_most_and_are_then_optimal():
    assert np.mean(list(map(compare, range(150)))) >= 0.98


def test_the_search_alone_breaks_no_limit_and_has_true_bounds(monkeypatch):
    monkeypatch.setattr(assignment, "FREE_PAIRS", 0)
    assert np.mean(list(map(compare, range(1000, 1080)))) >= 0.85


def test_flows_in_parts():
    assert np.mean([compare(seed, flows=True) for seed in range(2000, 2060)]) >= 0.95


def compare_fewest(seed):
    graph, rules, _, arguments = case(seed)
    if nx.is_connected(nx.Graph(graph)):
        return True
    rules = rules._replace(objective="coverage", partial=False, target=math.inf)
    rules = rules._replace(today={}, locked={}, close=0, max_moved=1, within=2 * rules.within)
    arguments |= dict.fromkeys(["current", "locked", "close", "max_moved"])
    arguments |= {"objective": "coverage", "partial": False, "max_imbalance": "off"}
    judge, counts = Judge(graph, rules), range(1, len(graph) + 1)
    everyone = max(map(judge.fullest, counts)) - 1e-9
    enough = (p for p in counts if any(plan.covered >= everyone for plan in judge.plans(p)))
    fewest = next(enough, None)
    try:
        result = quietly(graph, **arguments | {"p": "auto", "within": rules.within})
    except GeolocError:
        return fewest is None
    assert judged(result, judge).covered >= everyone, seed
    assert_all_are_counted(result, graph)
    assert result.summary["p_floor"] <= fewest, seed
    return len(result.facilities) == fewest


def test_the_fewest_over_all_parts():
    assert np.mean(list(map(compare_fewest, range(3000, 3060)))) >= 0.98
