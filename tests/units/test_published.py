import networkx as nx
import numpy as np
import pytest

from geoloc import locate, solve_matrix
from tests.corpus import CORPUS
from tests.units import kong

pytestmark = [
    pytest.mark.corpus,
    pytest.mark.skipif(not CORPUS.is_dir(), reason="the corpus is absent"),
    pytest.mark.filterwarnings("ignore::geoloc.GeolocWarning"),
]


@pytest.mark.parametrize(("name", "p"), [("zya1", 15), ("zya1", 18), ("gya1", 22)])
def test_kongs_districts(name, p):
    given, best = kong.instance(name), kong.BEST[name][p]
    found, graph = solve_matrix(p=p, **given), nx.Graph(given["neighbours"].tolist())
    sites = np.array(found.facilities)
    trips = given["cost"][np.arange(len(graph)), sites[found.assignment]]
    assert found.figure == pytest.approx(
        given["demand"] @ trips + given["opening_cost"][sites].sum()
    )
    assert found.bound <= best
    assert found.figure <= 1.003 * best
    assert (np.bincount(found.assignment, given["demand"]) <= given["capacity"][sites]).all()
    assert found.assignment[given["site_rows"][sites]].tolist() == list(range(p))
    assert all(
        nx.is_connected(graph.subgraph(np.flatnonzero(found.assignment == k))) for k in range(p)
    )


@pytest.mark.parametrize(("name", "p", "by_peers"), [("L-TOWN", 6, 16), ("ky4", 5, 14)])
def test_no_more_pipes_are_cut_than_by_kahip(name, p, by_peers):
    result = locate(CORPUS / "water_models" / f"{name}.inp", objective="borders", p=p)
    assert result.summary["target_met"]
    assert p - 1 < result.summary["bound"] <= len(result.borders) <= by_peers
    assert result.borders["id"].is_unique
