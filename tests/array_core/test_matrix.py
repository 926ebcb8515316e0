"""`solve_matrix` against every choice of sites and every assignment."""

import re
import subprocess
import sys
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from geoloc import GeolocError, GeolocWarning, solve_matrix
from geoloc.solve.exact import assignment

COST, DEMAND = [[1, 4, 9], [2, 3, 8], [9, 5, 1]], [10, 10, 5]


def random_question(seed):
    rng = np.random.default_rng(seed)
    clients, sites = rng.integers(1, 8), rng.integers(1, 7)
    p = int(rng.integers(1, min(sites, 3) + 1))
    cost = rng.integers(0, 20, (clients, sites)) + rng.random() * (seed % 2)
    cost[rng.random(cost.shape) < rng.choice([0, 0, 0.25])] = np.inf
    demand = rng.integers(0, 6, clients) + np.eye(clients)[0]
    time = rng.integers(1, 4, clients) if rng.random() < 0.3 else np.ones(clients)
    question = {
        "cost": cost * rng.choice([1, 1e-6, 1e6]),
        "demand": demand,
        "p": p,
        "service_time": time,
        "objective": ("median", "coverage", "center")[seed % 3],
        "existing": rng.permutation(sites)[: rng.integers(p + 1) * (rng.random() < 0.3)],
    }
    question["within"] = float(np.nan_to_num(rng.choice(question["cost"].ravel()), posinf=5))
    even = (demand * time).sum() / p
    if rng.random() < 0.5:
        question["capacity"] = np.ceil(even * rng.uniform(0.8, 2, sites if seed % 5 else None))
    if rng.random() < 0.3:
        question["min_share"] = rng.uniform(0.1, 0.8)
    if rng.random() < 0.3:
        question["max_imbalance"] = rng.uniform(0, 0.5)
    return question


def judged(question, sites, assignments):
    """Of the assignments that keep the limits: how far past the target, the figure, transport."""
    cost, demand, p = question["cost"], question["demand"], len(sites)
    trips = np.where(demand > 0, cost[np.arange(len(cost)), np.array(sites)[assignments]], 0)
    load = demand * question["service_time"]
    loads = np.stack([(load * (assignments == k)).sum(axis=1) for k in range(p)], axis=1)
    capacity = np.broadcast_to(question.get("capacity", np.inf), cost.shape[1])[list(sites)]
    is_sound = np.isfinite(trips).all(axis=1) | (question["objective"] == "coverage")
    is_sound &= (loads <= capacity).all(axis=1)
    is_sound &= loads.min(axis=1) >= question.get("min_share", 0) * load.sum() / p
    trips, loads = trips[is_sound], loads[is_sound]
    past = np.maximum(loads.max(axis=1) * p / load.sum() - 1, question.get("max_imbalance", p))
    figure = {
        "median": trips @ demand,
        "coverage": -((trips <= question["within"]) @ demand),
        "center": trips.max(axis=1),
    }[question["objective"]]
    return list(zip(past.round(9), figure, trips @ demand, strict=True))


def brute_force(question):
    (clients, sites), p = question["cost"].shape, question["p"]
    assignments = np.array(list(product(range(p), repeat=clients)))
    choices = (c for c in combinations(range(sites), p) if set(question["existing"]) <= set(c))
    return min((plan for c in choices for plan in judged(question, c, assignments)), default=None)


def check(question, best, *, is_exact):
    found = solve_matrix(**question)
    assert set(question["existing"]) <= set(found.facilities)
    assert len(set(found.facilities)) == question["p"]
    [own] = judged(question, found.facilities, found.assignment[None])
    sign, name = {"coverage": (-1, "covered"), "center": (1, "max_cost")}.get(
        question["objective"], (1, "transport")
    )
    assert (sign * getattr(found, name), found.transport) == pytest.approx(own[1:], rel=1e-9)
    assert sign * found.bound <= best[1] or own[0] > best[0]
    if is_exact:
        assert found.proven_optimal
        assert own == pytest.approx(best, rel=1e-9)
    is_best = own[:2] == pytest.approx(best[:2], rel=1e-9)
    assert is_best or not found.proven_optimal
    return is_best


@pytest.mark.parametrize("seeds", [range(start, start + 50) for start in (0, 50, 100)])
def test_small_matrices_are_solved_and_proven_or_refused_rightly(seeds):
    for question in map(random_question, seeds):
        if best := brute_force(question):
            check(question, best, is_exact=True)
            continue
        with pytest.raises(GeolocError) as refusal:
            solve_matrix(**question)
        assert "--" not in str(refusal.value)
        assert "was found" not in str(refusal.value)


@pytest.mark.parametrize("stand_in", [1e9, 1e20])
def test_a_huge_cost_for_no_way_spoils_no_plan_or_proof(stand_in):
    for question in map(random_question, range(150, 190)):
        if np.isinf(question["cost"]).any() and (best := brute_force(question)):
            longest = question["cost"].max(where=np.isfinite(question["cost"]), initial=1e-9)
            cost = np.minimum(question["cost"], stand_in * longest)
            if "max_imbalance" not in question and question["objective"] != "coverage":
                check(question | {"cost": cost}, best, is_exact=True)
    rng = np.random.default_rng(0)
    cost = cdist(rng.random((300, 2)), rng.random((80, 2)))
    plain, far = (
        solve_matrix(np.where(cost > 0.35, each, cost), np.ones(300), 12, capacity=28)
        for each in (np.inf, stand_in)
    )
    assert far.bound <= far.transport == pytest.approx(plain.transport, rel=0.002)
    assert far.gap < 0.02


@pytest.mark.usefixtures("search_alone")
def test_the_search_alone_has_true_bounds_and_mostly_the_optimum(monkeypatch):
    monkeypatch.setattr(assignment, "MOST_PAIRS", 0)
    questions = [(question, brute_force(question)) for question in map(random_question, range(90))]
    assert np.mean([check(*pair, is_exact=False) for pair in questions if pair[1]]) >= 0.95


@pytest.mark.parametrize("objective", ["median", "coverage", "center"])
@pytest.mark.parametrize(("clients", "sites"), [(400, 14), (150, 45)])
def test_larger_matrices_against_every_choice_of_sites(objective, clients, sites):
    rng = np.random.default_rng(sites)
    cost = cdist(rng.random((clients, 2)), rng.random((sites, 2))) * rng.uniform(1, 2, sites)
    cost[cost > (1.2 if sites < 20 else 9)] = np.inf
    demand = rng.uniform(1, 9, clients)
    trips = np.array([cost[:, [5, *c]].min(axis=1) for c in combinations(range(sites), 3)])
    found = solve_matrix(cost, demand, 4, objective=objective, within=0.3, existing=[5], gap=0)
    own, best = {
        "median": (found.transport, (trips @ demand).min()),
        "coverage": (found.covered, ((trips <= 0.3) @ demand).max()),
        "center": (found.max_cost, trips.max(axis=1).min()),
    }[objective]
    assert own == pytest.approx(best)
    assert found.bound >= best if objective == "coverage" else found.bound <= best
    assert (found.assignment == cost[:, found.facilities].argmin(axis=1)).all()


@pytest.mark.parametrize(
    ("options", "facilities"),
    [
        ({"within": 2}, (0, 2)), ({"within": 5}, (1,)), ({"within": 2, "cover": 0.8}, (0,)),
        ({"capacity": 10}, (0, 1, 2)), ({"capacity": [5, 20, 5]}, (1, 2)),
        ({"within": 5, "existing": [2], "objective": "center"}, (0, 2)),
    ],
)  # fmt: skip
def test_the_fewest_facilities(options, facilities):
    found = solve_matrix(COST, DEMAND, "auto", **options)
    assert (found.facilities, found.p_floor) == (facilities, len(facilities))


def test_a_missed_target_is_reported_and_the_inputs_are_left_alone():
    cost = np.array(COST, float).T.copy().T
    cost.flags.writeable = False
    with pytest.warns(GeolocWarning, match="most balanced, at 20%. A place's .*max_imbalance or"):
        found = solve_matrix(cost, DEMAND, 2, max_imbalance=0.1)
    assert (found.target_met, sorted(found.loads), found.covered) == (False, [10, 15], None)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": [1, 2, 3]}, "Pivot"), ({"cost": [[1, np.nan]] * 3}, r"cost\[0, 1\] is nan"),
        ({"cost": [[1, -1]] * 3}, "is -1"), ({"cost": [["a", "b"]] * 3}, "must hold numbers"),
        ({"demand": [1, 2]}, "each row of cost"), ({"demand": [0, 0, 0]}, "Every load is zero"),
        ({"capacity": [1, 2]}, "each column"), ({"existing": [0, 1, 1]}, "not a 0 or 1"),
        ({"existing": [3]}, "column numbers from 0 to 2"), ({"p": 4}, "from 1 to 3"),
        ({"objective": "maxian"}, "median, coverage, center"), ({"cover": 0.5}, "with p=auto"),
        ({"objective": "coverage"}, "such as within=800"),
        ({"capacity": 10}, r"Capacity is 5 short.*\(p=3\)"),
        ({"capacity": 14}, "There is no plan.* capacity=15 would do"),
        ({"capacity": 9}, r"hold 2 clients \(row 0, 1\)"),
        ({"cost": [[1, 1], [np.inf] * 2, [1, 1]]}, r"finite cost for 1 client \(row 1\)"),
        ({"cost": np.where(np.eye(3), 1, np.inf)}, "every choice.*p=3 would do"),
        ({"p": "auto", "within": 1}, r"\(row 1\). within=2 would do, or cover=0.6"),
    ],
)  # fmt: skip
def test_a_refusal_names_the_cause_in_the_functions_own_words(change, message):
    with pytest.raises(GeolocError, match=message):
        solve_matrix(**{"cost": COST, "demand": DEMAND, "p": 2} | change)


def test_it_loads_no_geospatial_library():
    code = f"import geoloc, sys; geoloc.solve_matrix({COST}, {DEMAND}, 2); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"geopandas", "pandas", "pyogrio", "pyproj", "shapely"} & set(loaded.stdout.split())


def test_for_coverage_a_trip_past_a_routers_cut_off_is_only_too_long():
    cost = np.array([[1, 20], [1, 20], [np.inf, 5]])
    with pytest.warns(GeolocWarning, match=r"no finite cost for 1 client \(row 2\)"):
        found = solve_matrix(cost, [100, 100, 1], 1, objective="coverage", within=10)
    assert (found.facilities, found.covered, found.proven_optimal) == ((0,), 200, True)
    assert (found.transport, found.max_cost, cost[2, 0]) == (np.inf,) * 3
    assert solve_matrix(cost, [100, 100, 1], "auto", within=10, cover=0.99).facilities == (0,)


LABELLED = pd.DataFrame({"X": [0, 9], "Y": [9, 0]}, index=["a", "b"])


@pytest.mark.filterwarnings("error::geoloc.GeolocWarning")
def test_pandas_inputs_are_matched_by_their_labels():
    people = pd.Series({"b": 10, "a": 100})
    found = solve_matrix(LABELLED, people, 1)
    assert (found.facilities, found.transport) == ((0,), 90)
    times, room = pd.Series({"b": 1, "a": 2}), pd.Series({"Y": 10, "X": 200})
    assert solve_matrix(LABELLED, people, 2, service_time=times, capacity=room).loads[0] == 200
    assert solve_matrix(LABELLED, people, 1, existing=["Y"]).transport == 900
    as_read = LABELLED.set_axis(["7", "8"]).set_axis([11, 12], axis=1)
    assert solve_matrix(as_read, pd.Series({8: 10, 7: 100}), 1, existing=[12]).transport == 900
    assert solve_matrix(LABELLED, pd.Series([10, 100]), 1).facilities == (1,)


def test_labels_that_do_not_match_are_told():
    with pytest.warns(GeolocWarning, match="1 label that no row has, so it is taken in the order"):
        assert solve_matrix(LABELLED, pd.Series({"B": 10, "a": 100}), 1).facilities == (1,)
    with pytest.warns(GeolocWarning, match="by label, though the labels of one may only count"):
        by_label = solve_matrix(LABELLED.reset_index(drop=True), pd.Series({1: 10, 0: 100}), 1)
    assert by_label.facilities == (0,)
    with pytest.raises(GeolocError, match="It has no row: c"):
        solve_matrix(LABELLED, pd.Series({"a": 1, "b": 1, "c": 1}), 1)
    with pytest.warns(GeolocWarning, match="count the columns of cost from 0, which makes it 2"):
        solve_matrix(LABELLED.set_axis([1, 2], axis=1), [1, 1], 1, existing=[1])


@pytest.mark.parametrize("names", ["from_id to_id travel_time", "OriginID DestinationID Minutes"])
def test_ids_are_not_taken_for_costs_in_silence(names):
    trips = pd.DataFrame([(1, 11, 5), (1, 12, 3), (2, 11, 6), (2, 12, 4)], columns=names.split())
    with pytest.raises(GeolocError, match="list of trips") as refusal:
        solve_matrix(trips, [1] * 4, 1)
    advice = re.search(r"cost\.pivot.*inf\)", str(refusal.value))[0]
    cost = eval(advice, {"cost": trips, "np": np})
    found = solve_matrix(cost, [1, 1], 1)
    assert (cost.columns[found.facilities[0]], found.transport) == (12, 7)
    with pytest.warns(GeolocWarning, match="look like the IDs in a list of trips"):
        solve_matrix(trips.to_numpy(), [1] * 4, 1)
    with pytest.warns(GeolocWarning, match="may hold the clients' IDs"):
        solve_matrix(cost.reset_index(), [1, 1], 1)


@pytest.mark.parametrize("stand_in", [99999, 2147483647, 1e9, np.finfo("float32").max])
def test_a_stand_in_for_no_way_is_told(stand_in):
    with pytest.warns(GeolocWarning, match="1 time, and nothing else above 40000.*np.inf"):
        solve_matrix([[100, stand_in], [40_000, 300]], [1, 1], 1)
