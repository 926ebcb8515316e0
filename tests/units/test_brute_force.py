"""Whole units from every source of costs, with the options drawn in random combination."""

import math
import warnings

import numpy as np
import pytest

from geoloc import GeolocError, locate, solve_matrix
from geoloc.solve.exact import assignment
from tests.units import maps
from tests.units.oracle import Judge, Rules


def case(seed):
    rng = np.random.default_rng(seed)
    plot = maps.drawn(rng, maps.SOURCES[seed % 4])

    def at_times(odds, value, otherwise):
        return value if rng.random() < odds else otherwise

    is_matrix, places = plot.source == "matrix", len(plot.unit)
    objectives = ["median"] * 3 + ["coverage", "center"] + ["maxian"] * (not is_matrix)
    objectives += ["borders"] * 2 * (plot.source == "network")
    objective = str(rng.choice(objectives))
    existing = rng.permutation(6)[: rng.choice([0, 0, 1, 2, 3])].tolist()
    free = [place for place in range(places) if plot.unit[place] not in existing]
    candidates = sorted(rng.permutation(free)[: rng.integers(2, 6)].tolist())
    is_from_today = existing and objective in ("median", "coverage") and rng.random() < 0.6
    today, reach = {}, plot.cost[:, existing].max(initial=0)
    if is_from_today and reach < np.inf:
        today = {unit: unit if unit in existing else int(rng.choice(existing)) for unit in range(6)}
    close = at_times(0.3, 1, 0) if today else 0
    others = [unit for unit in today if unit not in existing]
    locked = at_times(0.3 * (not is_matrix), {unit: today[unit] for unit in others[:1]}, {})
    p = int(
        np.clip(len(existing) + rng.integers(-close, 2), 1, 4) if existing else rng.integers(1, 4)
    )
    has_opening = objective == "median" and rng.random() < 0.6
    opening = at_times(0.7, rng.integers(0, 900, places), np.full(places, 300)) * float(has_opening)
    is_free = has_opening and not today and rng.random() < 0.5
    max_trip = at_times(0.3, float(rng.integers(90, 260)), math.inf)
    partial = (
        not (has_opening or today or objective == "borders")
        and max_trip < math.inf
        and rng.random() < 0.6
    )
    capacity = plot.load.sum() / p * rng.uniform(0.8, 2, places)
    rules = Rules(
        objective,
        list(range(max(len(existing), 1), 7)) if is_free else [p],
        existing,
        candidates,
        capacity=at_times(0.35 * (not partial), capacity, np.full(places, np.inf)),
        opening=opening,
        min_share=at_times(0.15 * (not partial), 0.5, 0),
        max_trip=max_trip,
        partial=bool(partial),
        connected=at_times(0.8, True, False),
        within=float(rng.integers(60, 200)) + 0.5,
        target=at_times(0.3 * (not partial), 0.3, math.inf),
        today=today,
        locked=locked,
        close=close,
        max_moved=float(rng.choice([1, 0, 0.2, 0.4])) if today else 1,
    )
    if objective == "coverage" and is_matrix:  # There a missing trip would only be a long one.
        plot = plot._replace(cost=plot.cost.clip(0, 999))
    return plot, rules


def common_arguments(rules):
    return {
        "p": rules.counts[0] if len(rules.counts) == 1 else "auto",
        "objective": rules.objective, "within": rules.within, "partial": rules.partial,
        "min_share": rules.min_share or None, "close": rules.close or None,
        "max_trip": rules.max_trip if rules.max_trip < math.inf else None,
        "max_moved": rules.max_moved if rules.max_moved < 1 else None,
    }  # fmt: skip


def by_matrix(plot, rules):
    """The sites, a site by unit, and the figures."""
    sites = np.array(rules.existing + rules.candidates)
    found = solve_matrix(
        plot.cost[:, sites], plot.demand, **common_arguments(rules),
        service_time=plot.load / plot.demand.clip(1), existing=range(len(rules.existing)),
        capacity=rules.capacity[sites] if rules.capacity.max() < math.inf else None,
        opening_cost=rules.opening[sites] if rules.opening.any() else None,
        max_imbalance=rules.target if rules.target < math.inf else None, site_rows=sites,
        neighbours=list(plot.neighbours.edges) if rules.connected else None,
        current=[rules.existing.index(site) for site in rules.today.values()] or None,
    )  # fmt: skip
    opened = sites[list(found.facilities)]
    served = plot.demand[found.assignment >= 0].sum()
    goes = None if found.assignment.min() < 0 else opened[found.assignment]
    return opened.tolist(), goes, vars(found) | {"demand_served": served}


def by_locate(plot, rules):
    def sites(listed):
        columns = {"room": rules.capacity[listed], "rent": rules.opening[listed], "place": listed}
        return (
            maps.points(plot.xy[listed], id=[f"s{k}" for k in listed], **columns)
            if listed
            else None
        )

    def names(by_unit):
        return [f"s{by_unit[unit]}" if unit in by_unit else "" for unit in range(6)]

    people = maps.points(plot.xy, people=plot.demand, time=plot.load / plot.demand.clip(1))
    people["id"] = [f"h{k}" for k in people.index]
    result = locate(
        maps.network_of(plot), people,
        weight="people", service_time="time", **common_arguments(rules),
        units=maps.squares(plot.cells, now=names(rules.today), lock=names(rules.locked)),
        trips=maps.trips_of(plot) if plot.source == "trips" else None,
        existing=sites(rules.existing), candidates=sites(rules.candidates),
        capacity="room" if rules.capacity.max() < math.inf else None,
        opening_cost="rent" if rules.opening.any() else None, connected=rules.connected,
        max_imbalance=rules.target if rules.target < math.inf else "off",
        current="now" if rules.today else None, locked="lock" if rules.locked else None,
    )  # fmt: skip
    summary, opened, homes = result.summary, result.facilities["place"].to_numpy(int), result.demand
    goes = opened[result.units["facility"].to_numpy(int) - 1]
    assert (opened[homes["facility"] - 1] == goes[plot.unit[homes["demand_id"]]]).all()
    assert homes["demand"].sum() + result.unserved["demand"].sum() == pytest.approx(
        plot.demand.sum()
    )
    assert result.service_areas.area.sum() == pytest.approx(6 * maps.SIDE**2)
    name = {"coverage": "covered", "center": "max_cost", "borders": "borders"}.get(
        rules.objective, "transport"
    )
    return opened.tolist(), goes, summary | {"figure": summary["total_cost"] or summary[name]}


def compare(seed):
    """Whether the plan is optimal, or there is rightly none."""
    plot, rules = case(seed)
    if plot.source == "trips":  # Demand with no trip to any site is left out.
        has_trip = plot.cost[:, rules.existing + rules.candidates].min(axis=1) < np.inf
        plot = plot._replace(demand=plot.demand * has_trip, load=plot.load * has_trip)
    judge = Judge(plot, rules)
    best = min(map(judge.rank, judge.plans()), default=None)
    try:
        with warnings.catch_warnings(action="ignore"):
            sites, goes, told = (by_matrix if plot.source == "matrix" else by_locate)(plot, rules)
    except GeolocError as refusal:
        assert best is None or "No plan was found" in str(refusal), (seed, refusal)
        return best is None
    assert best is not None, seed
    rank = -told["demand_served"], int(told["target_met"] is False), judge.sign * told["figure"]
    if goes is not None:
        plan = judge.plan(sites, goes)
        assert plan is not None, seed
        assert len(sites) in rules.counts, seed
        assert len(set(rules.existing) - set(sites)) <= rules.close, seed
        assert judge.rank(plan) == pytest.approx(rank, abs=1e-5), seed
    if told["bound"] is not None and rank[:2] == best[:2] and not best[1]:
        assert judge.sign * told["bound"] <= best[2] + 1e-5, seed
    depth = 2 if best[1] else 3  # Past the target, the nearest to it wins.
    is_best = rank[:depth] == pytest.approx(best[:depth], abs=1e-5)
    assert is_best or not told["proven_optimal"], seed
    return is_best


def test_plans_are_optimal():
    assert np.mean(list(map(compare, range(160)))) >= 0.98


@pytest.mark.usefixtures("search_alone")
def test_the_search_alone_breaks_no_limit_and_has_true_bounds(monkeypatch):
    monkeypatch.setattr(assignment, "FREE_PAIRS", 0)
    monkeypatch.setattr(assignment, "MOST_PAIRS", 0)
    assert np.mean(list(map(compare, range(1000, 1120)))) >= 0.9
