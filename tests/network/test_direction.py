"""Direction from the source to the layers, and what `inspect` says of it."""

import networkx as nx
import numpy as np
import osmnx as ox
import pandas as pd
import pyogrio
import pytest
from typer.testing import CliRunner

from geoloc import GeolocError, GeolocWarning, locate, read_network
from geoloc.cli.commands import app
from geoloc.network.diagnosis import diagnose
from tests import oracle, samples
from tests.samples import lines, local_x, points

BLOCK = "0 0, 100 0", "100 0, 100 100, 0 100, 0 0"


def from_home(network, **options):
    """From the east end of the block's first line to its west end."""
    plan = locate(network, points("100 0"), existing=points("0 0"), p=1, **options)
    return plan.summary["transport"]


@pytest.mark.parametrize(
    ("marks", "trips"),
    [
        (["yes", "no"], [300, 100]), ([-1, 0], [100, 300]), ([True, False], [300, 100]),
        (["F", "B"], [300, 100]), (["T", "B"], [100, 300]), (["FT", None], [300, 100]),
        (["tf ", ""], [100, 300]), ([1.0, np.nan], [300, 100]), (["Y", "N"], [300, 100]),
        (["FT", "N"], [300, 100]),
    ],
)  # fmt: skip
def test_a_column_of_any_layer(marks, trips):
    network = read_network(lines(*BLOCK, Dir=marks), oneway="dir")
    assert [from_home(network), from_home(network, direction="from")] == pytest.approx(trips)
    assert from_home(network, direction="ignore") == pytest.approx(100)


def test_marks_that_are_unclear_are_refused_or_told():
    with pytest.raises(GeolocError, match="'dir'.*is not yes, no.*'east'"):
        read_network(lines(*BLOCK, dir=["east", "no"]), oneway="dir")
    with pytest.warns(GeolocWarning, match="not understood in 1 row.*two-way"):
        read_network(lines(*BLOCK, oneway=["east", "no"]))
    with pytest.warns(GeolocWarning, match="only F and T"):
        read_network(lines(*BLOCK, dir=["F", "T"]), oneway="dir")
    with pytest.warns(GeolocWarning, match="1 line .*closed both ways"):
        read_network(lines(*BLOCK, "0 0, 9 9", dir=["FT", None, "N"]), oneway="dir")
    with pytest.raises(GeolocError, match="undirected.*directed graph"):
        read_network(oracle.random_graph(0), oneway="all")
    with pytest.warns(GeolocWarning, match="no one-way lines.*--oneway all"):
        locate(lines(*BLOCK), direction="to")
    with pytest.raises(GeolocError, match="direction must be one of to, from, ignore"):
        locate(lines(*BLOCK), direction="down")


def test_the_default_follows_the_mode_and_much_one_way_is_warned_of():
    block = lines(*BLOCK, oneway=["yes", "no"], highway="residential")
    modes = "drive", "bike", "walk"
    trips = [from_home(read_network(block, network_type=mode)) for mode in modes]
    assert trips == pytest.approx([300, 300, 100])
    with pytest.warns(GeolocWarning, match="25% of .* is one-way.*--direction to"):
        assert from_home(block) == pytest.approx(100)
    assert not locate(block, direction="ignore", lam=1).summary["warnings"]
    result = locate(read_network(block, network_type="drive"), lam=1)
    assert repr(result).startswith("<Result: 2 facilities close to the demand, driving.")
    assert [result.summary[key] for key in ("travel_mode", "direction")] == ["drive", "to"]
    first = result.service_lines[result.service_lines["oneway"] == "yes"]
    assert first["cost_forward"].sum() == pytest.approx(100)
    assert first["cost_backward"].isna().all()


@pytest.mark.parametrize("objective", ["median", "maxian"])
@pytest.mark.parametrize("seed", range(4))
def test_a_directed_graph_equals_brute_force_and_is_undirected_unasked(seed, objective):
    graph = oracle.with_one_ways(oracle.random_graph(seed, (7, 8)), seed)
    undirected = nx.Graph(graph)
    for a, b, data in undirected.edges(data=True):
        data["length"] = min(graph[x][y]["length"] for x, y in ((a, b), (b, a)) if y in graph[x])
    for direction, as_seen in ("from", graph), ("to", graph.reverse()), (None, undirected):
        best = oracle.best_plan(oracle.all_plans(as_seen, objective), objective, 0, lam=0.5)
        result = locate(graph, weight="w", objective=objective, lam=0.5, direction=direction)
        assert (result.summary["transport"], result.summary["imbalance"]) == pytest.approx(best)


def test_streets_that_are_stored_once_each_way_keep_both_costs():
    layer = lines("0 0, 50 0, 100 0", "100 0, 50 0", minutes=[2, 5])
    assert read_network(layer, cost="minutes", oneway="all").mesh.ways == pytest.approx(
        np.array([[1, np.inf], [1, 5]])
    )
    table = pd.DataFrame({"from": [1, 2], "to": [2, 1], "length": 9, "minutes": [2, 5]})
    assert read_network(table, cost="minutes", oneway="all").mesh.ways.tolist() == [[2, 5]]


def test_an_osmnx_graph_as_tables_or_made_undirected(tmp_path):
    nodes = {1: (0, 0), 2: (1, 0), 3: (1, 1)}
    ways = [([1, 2], {"highway": "primary", "oneway": "-1"}), ([2, 3, 1], {"highway": "primary"})]
    (tmp_path / "net.osm").write_text(samples.osm_xml(nodes, ways))
    graph = ox.graph_from_xml(tmp_path / "net.osm", simplify=False)
    for source in graph, ox.graph_to_gdfs(graph, nodes=False), ox.convert.to_undirected(graph):
        home, site = samples.osm_place(0, 0), samples.osm_place(1, 0)
        plan = locate(source, home, existing=site, p=1, direction="to")
        true = nx.shortest_path_length(graph, 1, 2, "length")
        assert plan.summary["transport"] == pytest.approx(true, rel=0.005)


def with_stubs():
    """One-way lines lead out of the block to the east, and into it from the west."""
    return lines(*BLOCK, "100 0, 400 0", "-200 0, 0 0", oneway=["no", "no", "yes", "yes"])


def test_one_way_stubs_strand_nobody():
    network, homes = read_network(with_stubs(), oneway="oneway"), points("300 5", "-90 0", "0 50")
    for direction in "to", "from":
        with pytest.warns(GeolocWarning) as told:
            result = locate(network, homes, existing=points("-10 0"), p=1, direction=direction)
        assert ["no way there and back" in str(each.message) for each in told] == [True, True]
        assert result.demand["network_cost"].tolist() == pytest.approx([105, 0, 50])
        assert result.demand["access_distance"].tolist() == pytest.approx([200, 90, 0])
    far = locate(network, homes, max_snap=100)
    assert far.unserved["reason"].tolist() == ["on one-way lines with no way there and back"]
    assert locate(network).summary["demand_served"] == pytest.approx(900)


def test_a_node_on_a_stub_moves_only_if_it_has_a_place():
    graph = nx.DiGraph([(2, 3), (0, 1), (1, 2), (2, 0)], crs=samples.UTM)
    nx.set_edge_attributes(graph, 10, "length")
    nx.set_node_attributes(graph, 1, "people")
    assert locate(graph, weight="people", direction="to").unserved["demand_id"].tolist() == [3]
    for node, (x, y) in enumerate([(0, 0), (0, 10), (10, 0), (20, 0)]):
        graph.nodes[node].update(x=samples.ORIGIN[0] + x, y=samples.ORIGIN[1] + y)
    with pytest.warns(GeolocWarning, match="25% of the demand is nearest to one-way"):
        result = locate(graph, weight="people", direction="to")
    assert result.demand["access_distance"].tolist() == pytest.approx([0, 10, 0, 0])


def test_inspect_shows_traps():
    found = diagnose(read_network(with_stubs(), oneway="oneway"))
    assert found.layers["traps"][["row", "lacks"]].to_numpy().tolist() == [
        [2, "a way out"],
        [3, "a way in"],
    ]


# Two branches meet at 200 0 and run east.
SEWER = "0 0, 100 0", "100 0, 200 0", "200 100, 200 0", "200 0, 300 0", "300 0, 400 0"


def test_each_facility_is_downstream_of_what_it_serves(tmp_path):
    network = read_network(lines(*SEWER), oneway="all")
    homes = points("0 0", "50 0", "200 100", "250 0", "400 0", people=[9, 9, 1, 1, 0])
    result = locate(network, homes, weight="people", lam=1)
    assert (local_x(result), result.summary["transport"]) == ([50, 250], pytest.approx(450 + 150))
    assert result.summary["proven_optimal"]
    assert "2 facilities downstream of the demand" in repr(result)
    assert result.service_lines.groupby("facility")["cost"].sum()[1] == pytest.approx(50)
    assert result.unserved["reason"].tolist() == ["no demand, and no facility downstream"]
    assert result.demand["network_cost"].tolist() == pytest.approx([50, 0, 150, 0])
    for name in "plan.gpkg", "plan.png", "plan.html", "web":
        result.write(tmp_path / name)
    supply = locate(network, homes, weight="people", direction="from", lam=1)
    assert (local_x(supply), supply.summary["transport"]) == ([0, 200], pytest.approx(450 + 150))
    with pytest.raises(GeolocError, match="takes 2 facilities.*p is 1"):
        locate(network, homes, weight="people", direction="from", p=1)
    with pytest.raises(GeolocError, match="takes 2 facilities.*existing ones included"):
        locate(network, homes, weight="people", existing=points("100 0"), p=1)
    assert locate(network, homes, existing=points("100 0")).summary["existing_transport"] is None
    with pytest.raises(GeolocError, match=r"downstream of 1 feature .*demand_id 3\)"):
        locate(network, homes, weight="people", candidates=points("100 0", "200 0"))


def test_a_sewer_model_flows_when_asked(tmp_path):
    (tmp_path / "sewer.inp").write_text(samples.SWMM.replace('S3 RG "Main tank" 4', "S3 RG M2 1"))
    ignored, followed = (locate(tmp_path / "sewer.inp", p=1, direction=d) for d in (None, "to"))
    assert [plan.facilities["node"][0] for plan in (ignored, followed)] == ["M1", "M2"]
    assert "Direction is ignored on 3 one-way lines" in repr(ignored)


def turned(line):
    return ", ".join(line.split(", ")[::-1])


@pytest.mark.parametrize("is_supply", [False, True])
@pytest.mark.parametrize("wrong", [None, 0, 1, 3])
def test_inspect_finds_the_line_that_is_drawn_against_the_flow(wrong, is_supply):
    pipes = [*SEWER, "400 0, 500 0", "400 100, 400 0", "400 -100, 400 0", "300 100, 300 0"]
    pipes = [
        turned(pipe) if (row == wrong) != is_supply else pipe for row, pipe in enumerate(pipes)
    ]
    found = diagnose(read_network(lines(*pipes), oneway="all"))
    assert found.layers["against_flow"]["row"].tolist() == [wrong] * (wrong is not None)
    if not is_supply:
        sinks = found.layers["sinks"]
        assert (sinks.geometry.x - samples.ORIGIN[0])[sinks["outlet"]].tolist() == [500]
        assert len(sinks) == 1 + (wrong is not None)


def test_an_inspection_leaves_no_layer_of_an_earlier_one(tmp_path):
    lines(*SEWER).to_file(tmp_path / "pipes.gpkg")
    command = ["inspect", str(tmp_path / "pipes.gpkg"), "-o", str(tmp_path / "found.gpkg")]
    assert "1 sink, 0 lines drawn" in CliRunner().invoke(app, [*command, "--oneway", "all"]).output
    assert len(pyogrio.list_layers(tmp_path / "found.gpkg")) == 5
    CliRunner().invoke(app, [*command, "--overwrite"])
    assert len(pyogrio.list_layers(tmp_path / "found.gpkg")) == 3
