"""The fewest facilities for a share of the demand, against an integer program."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial.distance import cdist

import geoloc
from geoloc.solve import trials

WITHIN = 0.13


def town(seed):
    rng = np.random.default_rng(seed)
    return cdist(rng.random((150, 2)), rng.random((260, 2))).T, rng.integers(1, 30, 260) * 1.0


def fewest_by_highs(cost, demand, cover):
    """Its variables say which sites are open, and which clients are covered."""
    clients, sites = cost.shape
    rules = [
        LinearConstraint(np.hstack([cost <= WITHIN, -np.eye(clients)]), lb=0),
        LinearConstraint(np.append(np.zeros(sites), demand), lb=cover * demand.sum()),
    ]
    is_site = np.append(np.ones(sites), np.zeros(clients))
    return round(milp(is_site, constraints=rules, integrality=is_site, bounds=Bounds(0, 1)).fun)


@pytest.fixture
def whole_searches(monkeypatch):
    counts, solve = [], trials.solve_as_asked

    def counted(problem, effort):
        counts.extend([problem.p] if effort.share == 1 else [])
        return solve(problem, effort)

    monkeypatch.setattr(trials, "solve_as_asked", counted)
    return counts


@pytest.mark.parametrize(("seed", "cover"), [(0, 0.5), (1, 0.8), (2, 0.93)])
def test_the_fewest_take_at_most_two_whole_searches(whole_searches, seed, cover):
    cost, demand = town(seed)
    found = geoloc.solve_matrix(cost, demand, p="auto", within=WITHIN, cover=cover)
    assert found.p_floor <= fewest_by_highs(cost, demand, cover) == len(found.facilities)
    assert demand[cost[:, found.facilities].min(axis=1) <= WITHIN].sum() >= cover * demand.sum()
    assert len(whole_searches) <= 2


@pytest.mark.parametrize("guess", [2, 40])
def test_a_bad_guess_costs_only_time(monkeypatch, guess):
    monkeypatch.setattr(trials.Trials, "_sketched_count", lambda _: guess)
    cost, demand = town(3)
    found = geoloc.solve_matrix(cost, demand, p="auto", within=WITHIN, cover=0.6)
    assert found.p_floor <= fewest_by_highs(cost, demand, 0.6) == len(found.facilities)
