"""Networks too large to enumerate, against an integer program of the test's own."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from geoloc import locate
from tests import oracle
from tests.counting import assert_all_are_counted

pytestmark = pytest.mark.filterwarnings("ignore::geoloc.GeolocWarning")
EXISTING = 4  # the first nodes


def least_transport(distance, demand, today, p, close, max_moved, capacity):
    """With areas in pieces. Site j is open if its own node goes to it."""
    n = len(demand)
    goes = sparse.eye_array(n * n, format="csr")
    opens = goes[np.arange(n) * (n + 1)]
    own = (np.arange(n)[:, None] == today) * demand
    moved = own.sum(axis=1) @ opens - own.ravel()
    rules = [
        (sparse.kron(np.ones((1, n)), sparse.eye_array(n)), 1, 1),
        (goes - opens[np.repeat(np.arange(n), n)], -np.inf, 0),
        (sparse.kron(sparse.eye_array(n), [demand]), 0, capacity),
        (opens.sum(axis=0), p, p),
        (opens[:EXISTING].sum(axis=0), EXISTING - close, EXISTING),
        (moved, -np.inf, max_moved * demand.sum()),
    ]
    constraints = [LinearConstraint(*rule) for rule in rules]
    cost, exact = (distance * demand).ravel(), {"mip_rel_gap": 0}
    return milp(
        cost, constraints=constraints, integrality=1, bounds=Bounds(0, 1), options=exact
    ).fun


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_lies_between_the_bound_and_the_plan(seed):
    graph, rng = oracle.random_graph(seed, (30, 40), (5, 12)), np.random.default_rng(seed)
    n, (p, close) = len(graph), [(4, 0), (5, 0), (3, 1), (4, 2)][seed % 4]
    distance = np.array([[oracle.distances_from(graph, j)[i] for i in range(n)] for j in range(n)])
    demand = np.array([graph.nodes[i]["w"] for i in range(n)], float)
    today = (distance[:EXISTING] * rng.uniform(0.4, 1, (EXISTING, n))).argmin(axis=0)
    today[:EXISTING] = range(EXISTING)
    for node, site in enumerate(today):
        graph.nodes[node]["school"] = site
    capacity, share = (1.5 * demand.sum() / p, 0.45) if seed % 3 == 0 else (demand.sum(), 0.15)
    best = least_transport(distance, demand, today, p, close, share, capacity)
    result = locate(
        graph, weight="w", existing=pd.DataFrame({"node": range(EXISTING)}), current="school", p=p,
        close=close or None, max_moved=share, capacity=capacity, connected=False, gap=0.001,
    )  # fmt: skip
    assert_all_are_counted(result, graph)
    summary = result.summary
    assert summary["bound"] - 1e-6 <= best <= summary["transport"] + 1e-6
    assert summary["transport"] <= 1.05 * best
