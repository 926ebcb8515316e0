"""Rows that are left out, and lines that carry travel but take no demand or site."""

import networkx as nx
import pandas as pd
import pytest

from geoloc import GeolocError, GeolocWarning, locate, read_network
from tests import samples
from tests.samples import box, layer, lines, local_x, points


def under_the_street(**tags):
    """The second line turns back from the street's end, and passes 40 m north of it."""
    columns = {key: [None, value] for key, value in tags.items()}
    columns["highway"] = ["residential", tags.get("highway", "primary")]
    return lines("0 0, 1000 0", "1000 0, 1000 40, -2000 40", **columns)


@pytest.mark.parametrize(
    "tags",
    [{"tunnel": "yes"}, {"bridge": "viaduct"}, {"highway": "motorway_link"}, {"route": "ferry"}],
)
def test_nothing_attaches_to_what_cannot_be_entered(tags):
    streets, site = under_the_street(**tags), points("0 30")
    for home in points("100 25"), layer(box(50, 20, 150, 60)):
        assert locate(streets, home, existing=site, p=1).summary["transport"] == pytest.approx(100)
    assert local_x(locate(streets, points("0 0"), p=1, objective="maxian")) == [1000]
    assert locate(streets).summary["demand_total"] == pytest.approx(1000)
    zone = layer(box(500, -10, 600, 50))
    assert (
        locate(streets, points("0 0"), p=1, candidates=zone).facilities["y"][0] == samples.ORIGIN[1]
    )
    anywhere = read_network(streets, no_stops="none")
    assert local_x(locate(anywhere, points("0 0"), p=1, objective="maxian")) == [-2000]


def test_a_pier_is_entered_at_its_end():
    pier = locate(under_the_street(bridge="yes"), points("-2000 50"), existing=points("0 0"), p=1)
    assert pier.summary["transport"] == pytest.approx(4040)
    with pytest.raises(GeolocError, match="nowhere near"):
        locate(under_the_street(tunnel="yes"), points("-2000 50"))


def test_a_condition_replaces_the_default_and_travel_passes_through():
    pipes = lines("0 0, 100 0", "100 0, 900 0", "900 0, 1000 0", kind=["local", "main", "local"])
    network = read_network(pipes, no_stops="kind = 'main'")
    result = locate(network, points("300 5"), existing=points("1000 0"), p=1)
    assert result.demand[["network_cost", "access_distance"]].round().iloc[0].tolist() == [900, 200]
    with pytest.raises(GeolocError, match="every line"):
        read_network(pipes, no_stops="1")
    with pytest.warns(GeolocWarning, match="matches no line.*local, main"):
        read_network(pipes, no_stops="kind = 'Main'")
    with pytest.warns(GeolocWarning, match="only motorways"):
        assert locate(pipes.assign(highway="motorway")).summary["demand_total"] == 1000


def test_demand_that_is_tied_to_a_node_stays_there():
    graph = nx.path_graph(4)
    for a, _, data in graph.edges(data=True):
        data.update(length=10, highway="primary", tunnel="yes" if a else "no")
    graph.nodes[3]["people"] = 1
    result = locate(graph, weight="people", p=1)
    assert (result.facilities["node"][0], result.summary["transport"]) == (1, 20)


def test_where_keeps_rows_under_their_own_numbers():
    drawing = lines("-900 -900, 900 -900", "0 0, 100 0", "0 50, 9 50", Layer=["FRAME", "A", "A"])
    result = locate(read_network(drawing, where="Layer <> 'FRAME'"), p=1)
    assert (local_x(result), result.demand["demand_id"].tolist()) == (
        [pytest.approx(50, abs=1)],
        [1],
    )
    assert result.summary["question"]["where"] == "Layer <> 'FRAME'"
    with pytest.raises(GeolocError, match="No row .*Column 'Layer' has: FRAME, A"):
        read_network(drawing, where="Layer = 'B'")
    with pytest.raises(GeolocError, match="where must be text"):
        read_network(drawing, where=True)


def test_where_on_tables_and_models(tmp_path):
    table = pd.DataFrame({"from": [1, 2], "to": [2, 3], "length": ["5", "unknown"], "ok": [1, 0]})
    assert read_network(table, where="ok").summary["nodes"] == 2
    (tmp_path / "water.inp").write_text(samples.EPANET, encoding="utf-8")
    result = locate(read_network(tmp_path / "water.inp", where="kind <> 'valve'"))
    assert result.unserved["demand_id"].tolist() == ["J4"]
