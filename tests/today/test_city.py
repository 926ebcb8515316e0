"""The school catchments of Las Palmas, against SciPy's Dijkstra."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import geoloc
from tests.corpus import SCHOOLS

pytestmark = [
    pytest.mark.corpus,
    pytest.mark.skipif(not SCHOOLS.is_dir(), reason="the corpus is absent; see GEOLOC_CORPUS"),
    pytest.mark.filterwarnings("ignore::geoloc.GeolocWarning"),
]


@pytest.fixture(scope="module")
def ask():
    network = geoloc.read_network(SCHOOLS / "las_palmas.osm.pbf", network_type="walk")
    given = {"existing": SCHOOLS / "schools.csv", "current": "Codigo"}
    return lambda function, **more: function(network, SCHOOLS / "homes.csv", **given | more)


@pytest.fixture(scope="module")
def walks(ask):
    """By school and home; and each home's school."""
    today = ask(geoloc.assess)
    joined = today._view.joined
    mesh, homes = joined.mesh, today.demand
    edges = pd.DataFrame({"u": mesh.u, "v": mesh.v, "length": mesh.length + 1e-9})
    edges = edges.groupby(["u", "v"], as_index=False).min()
    graph = sparse.csr_array((edges["length"], (edges["u"], edges["v"])), (mesh.n, mesh.n))
    vertex = pd.Series(joined.shares.node, joined.shares.feature)[homes["demand_id"]]
    node = joined.nodes_of(vertex)
    distance = dijkstra(graph, directed=False, indices=joined.existing.node)[:, node]
    return distance, pd.Index(today.facilities["Codigo"]).get_indexer(homes["Codigo"])


def test_today_agrees_with_dijkstra(ask, walks):
    distance, school = walks
    mean = distance[school, np.arange(len(school))].mean()
    assert mean == pytest.approx(1017, abs=0.5)
    for current in "Codigo", SCHOOLS / "catchments.geojson":
        assert ask(geoloc.assess, current=current).summary["mean_cost"] == pytest.approx(mean)


@pytest.mark.parametrize(("connected", "margin"), [(False, 1.002), (True, 1.01)])
@pytest.mark.parametrize("share", [0.05, 0.1])
def test_few_moves_come_near_the_floor(ask, walks, share, connected, margin):
    distance, school = walks
    today = distance[school, np.arange(len(school))]
    gains = np.sort(today - distance.min(axis=0))[::-1]
    floor = (today.sum() - gains[: int(share * len(school)) + 1].sum()) / len(school)
    summary = ask(geoloc.locate, max_moved=share, connected=connected).summary
    assert summary["moved_share"] <= share
    assert floor <= summary["bound"] / len(school) <= summary["mean_cost"] <= margin * floor


def test_the_best_three_close(ask, walks):
    distance, schools = walks[0], np.arange(len(walks[0]))
    triples = [[a, b, c] for a in schools for b in schools[:a] for c in schools[:b]]
    best = min(np.delete(distance, closed, 0).min(axis=0).mean() for closed in triples)
    summary = ask(geoloc.locate, close=3).summary
    assert (summary["mean_cost"], summary["proven_optimal"]) == (pytest.approx(best), True)


def test_capacities_that_need_more_moves_are_refused(ask, walks):
    surplus = (np.bincount(walks[1]) - 2000).clip(0).sum() / len(walks[1])
    assert surplus == pytest.approx(0.15, abs=0.005)
    with pytest.raises(geoloc.GeolocError, match=r"There is no plan.* At least 1[45].*% must move"):
        ask(geoloc.locate, capacity=2000, max_moved=0.1)
