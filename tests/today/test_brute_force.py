"""Plans from today, with the options drawn in random combination."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from geoloc import GeolocError, locate
from geoloc.solve.exact import assignment
from geoloc.solve.today import tuning
from tests import oracle
from tests.counting import assert_all_are_counted
from tests.today.oracle import Judge, Rules

DIRECTIONS = [None, None, None, oracle.with_one_ways, oracle.with_flow]


def case(seed):
    """A graph, the oracle's rules, and the same as arguments."""
    rng = np.random.default_rng(seed)
    graph = oracle.random_graph(seed, (6, 8), (0, 3), times=seed % 4 == 0)
    direct = DIRECTIONS[rng.integers(5)]
    graph = direct(graph, seed) if direct else graph
    nodes = rng.permutation(len(graph)).tolist()
    if direct is oracle.with_flow:
        if nx.reciprocity(graph):  # Those may be taken for streets, and be solved in part.
            return None
        nodes.insert(0, nodes.pop(nodes.index(0)))  # Node 0 mostly reaches all.
    existing = nodes[: rng.integers(2, 4)]
    distance = {site: nx.shortest_path_length(graph, site, weight="length") for site in existing}
    today = {site: site for site in existing}
    for node in set(graph) - set(existing):
        if not (reaching := [site for site in existing if node in distance[site]]):
            return None
        nearest = min(reaching, key=lambda site: distance[site][node])
        today[node] = nearest if rng.random() < 0.5 else int(rng.choice(reaching))
    others = nodes[len(existing) :]
    locked = {
        node: int(rng.choice([today[node], existing[0]]))
        for node in others[:2]
        if rng.random() < 0.2
    }
    close, kept = int(rng.choice([0, 0, 1, 2])), [site for site in existing if rng.random() < 0.25]
    p = int(np.clip(len(existing) + rng.integers(-close, 2), 1, 3))
    even, kind = oracle.total_load(graph) / p, rng.integers(5)
    sizes = rng.uniform(0.9, 2, len(graph)) if kind == 1 else np.full(len(graph), 1.4)
    rules = Rules(
        p,
        existing,
        today,
        candidates=others[1:] if rng.random() < 0.5 else others,
        closable=[site for site in existing if site not in [*kept, *locked.values()]],
        close=close,
        locked=locked,
        max_moved=float(rng.choice([np.inf, np.inf, 0, 0.15, 0.3, 0.5])),
        capacity=dict(enumerate(even * sizes)) if kind < 2 else {},
        min_share=0.5 if rng.random() < 0.15 else 0,
        connected=bool(rng.random() < 0.7),
        within=float(rng.integers(3, 12)) if rng.random() < 0.3 else None,
    )
    for node, data in graph.nodes(data=True):
        data.update(school=today[node], lock=locked.get(node, ""))

    def sites(listed):
        room = [rules.capacity.get(site, 0) for site in listed]
        return pd.DataFrame({"node": listed, "room": room, "keep": np.isin(listed, kept)})

    arguments = {
        "weight": "w", "service_time": "t", "direction": direct and "from", "p": p,
        "existing": sites(existing), "candidates": sites(rules.candidates), "current": "school",
        "locked": "lock" if locked else None, "close": close or None,
        "keep_open": "keep" if close else None, "connected": rules.connected,
        "max_moved": rules.max_moved if rules.max_moved < np.inf else None,
        "capacity": "room" if rules.capacity else None, "min_share": rules.min_share or None,
        "objective": "coverage" if rules.within else "median", "within": rules.within,
        "max_imbalance": 0.3 if rng.random() < 0.3 else None,
    }  # fmt: skip
    return graph, rules, arguments


def compare(seed):
    """Whether the plan is optimal, or there is rightly none; None if there is no such case."""
    if not (drawn := case(seed)):
        return None
    graph, rules, arguments = drawn
    judge = Judge(graph, rules)
    plans = list(judge.plans())
    try:
        with warnings.catch_warnings(action="ignore"):
            result = locate(graph, **arguments)
    except GeolocError as refusal:
        assert not plans or "No plan was found" in str(refusal), seed
        return not plans
    assert_all_are_counted(result, graph)
    allowance = (arguments["max_imbalance"] or rules.p) * oracle.total_load(graph)

    def rank(plan):
        return tuple(np.round([max(plan.imbalance, allowance), *plan[1:]], 7))

    def judged(result, judge):
        sites, view = result.facilities["node"].tolist(), result._view
        ids = view.joined.node_ids(np.arange(len(graph)))
        goes = {node: sites[k] for node, k in zip(ids, view.plan.assignment, strict=True)}
        assert judge.allows(sites), seed
        return judge.plan(sites, goes)

    summary, plan, best = result.summary, judged(result, judge), min(map(rank, plans))
    assert plan is not None, seed
    assert summary["transport"] == pytest.approx(plan.transport)
    assert summary["moved_share"] * summary["demand_served"] == pytest.approx(plan.moved)
    as_balanced = [each.figure for each in plans if rank(each)[0] <= rank(plan)[0]]
    if summary["bound"] is not None:
        assert (-1 if rules.within else 1) * summary["bound"] <= min(as_balanced) + 1e-7, seed
    floor = summary["imbalance_floor"] * oracle.total_load(graph)
    assert floor <= min(each.imbalance for each in plans) + 1e-6, seed
    assert rank(plan)[:2] == best[:2] or not summary["proven_optimal"], seed
    unlimited = Judge(graph, rules._replace(max_moved=np.inf))
    assert all(judged(result.choose(row), unlimited) for row in range(len(result.front))), seed
    return rank(plan) == best


def share_optimal(seeds):
    return np.mean([found for found in map(compare, seeds) if found is not None])


def test_plans_are_optimal_and_move_the_fewest():
    assert share_optimal(range(120)) >= 0.98


@pytest.mark.parametrize("seed", [405, 432])
def test_models_that_presolve_gets_wrong(seed):
    assert compare(seed)


@pytest.mark.parametrize("sets", ["all", "swapped"])
def test_the_search_alone_breaks_no_limit_and_has_true_bounds(monkeypatch, sets):
    monkeypatch.setattr(assignment, "FREE_PAIRS", 0)
    monkeypatch.setattr(tuning, "WHOLE_VERTICES", 300 if sets == "all" else 0)
    monkeypatch.setattr(tuning, "MOST_SET_WORK", 4e9 if sets == "all" else 0)
    assert share_optimal(range(200, 260)) >= (0.85 if sets == "all" else 0.7)
