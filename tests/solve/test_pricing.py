"""The kernels of branch and price, against enumeration and SciPy."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import nnls

from geoloc.paths.graph import build_graph
from geoloc.solve.columns.cases import Desk, Market
from geoloc.solve.columns.pricing import Offers, price_sites
from geoloc.solve.columns.quadratic import minimise
from tests import oracle


def market_of(seed, grain):
    """In turn: whole loads, a least load, areas in pieces, and sites that stand anywhere."""
    graph, rng = oracle.random_graph(seed, (4, 10), (0, 6)), np.random.default_rng(seed)
    n, is_connected = len(graph), seed % 5 > 0
    u, v = np.array(graph.edges if is_connected else np.empty((0, 2), int)).T.copy()
    load, most = 3 * rng.random(n) * (rng.random(n) < 0.7), rng.uniform(2, 12, n)
    least = rng.uniform(0, 6) * (seed % 3 == 0)
    if seed % 2:
        load, most, least = load.round(), most.round(), float(round(least))
    roots = np.column_stack([np.arange(n), np.arange(n) + 1])
    if seed % 7 == 0:
        roots = np.tile((0, n) if is_connected else (-1, 0), (n, 1))
    cost, may_serve, pays = 4 * rng.random((n, n)), rng.random((n, n)) < 0.9, 5 * rng.random(n)
    arcs = build_graph(n, u, v, np.ones(len(u)))
    return graph, Market(
        arcs, is_connected, cost, may_serve, load, pays, roots, least, most, 1e-12, grain
    )


def every_area(graph, market):
    sets = [each for size in range(len(graph) + 1) for each in combinations(graph, size)]
    if market.is_connected:
        sets = [each for each in sets if each and nx.is_connected(graph.subgraph(each))]
    return np.array([np.isin(range(len(graph)), each) for each in sets])


@pytest.mark.parametrize(("splits", "grain"), [(2000, 1e-13), (0, 1e-13), (2, 1.0)])
def test_no_area_earns_more_than_its_sites_limit(splits, grain):
    loose = 0
    for seed in range(120):
        graph, market = market_of(seed, grain)
        n, areas = len(graph), every_area(graph, market)
        levels = np.random.default_rng(seed).normal(0, 3, n) if seed % 4 else np.full(n, -np.inf)
        offers, loads = Offers.blank(n, n), areas @ market.load
        price_sites(market, np.arange(n), levels, offers, Desk.blank(n, splits))
        for site, (first, last) in enumerate(market.roots):
            is_open = areas[:, first:last].any(axis=1) | (first < 0)
            is_open &= ~(areas & ~market.may_serve[site]).any(axis=1)
            is_open &= (market.least <= loads) & (loads <= market.most[site])
            gains = market.pays - market.cost[site]
            best = (areas[is_open] @ gains).max(initial=-np.inf)
            assert offers.limit[site] >= best - 1e-9
            if offers.profit[site] > -np.inf:
                assert offers.area[site] @ gains == pytest.approx(offers.profit[site])
                is_real = (areas[is_open] == offers.area[site]).all(axis=1).any()
                assert is_real != offers.is_loose[site]
            if splits == 2000:
                assert offers.limit[site] <= max(best, levels[site]) + 1e-9
                assert best <= max(levels[site], offers.profit[site]) + 1e-9
        loose += offers.is_loose.sum()
    assert (loose > 0) == (splits < 2000)


@pytest.mark.parametrize("seed", range(20))
def test_the_quadratic_program_agrees_with_least_squares(seed):
    """There are more columns than rows, and it starts from some shares."""
    rng = np.random.default_rng(seed)
    entries, wanted = rng.integers(0, 2, (12, 30)) * 1.0, rng.uniform(0, 3, 12)
    entries[0], share = 1.0, rng.random(30) * (np.arange(30) < seed % 5)
    active, factor, room = np.empty(14, np.int64), np.empty((14, 14)), np.empty((3, 30))
    minimise(entries.T @ entries, -wanted @ entries, share, active, factor, 0, 1e-11, room)
    assert share.min() >= 0
    assert entries @ share == pytest.approx(entries @ nnls(entries, wanted)[0], abs=1e-8)
