"""Direction on real streets, sewers and rivers, against OSMnx and NetworkX."""

import geopandas as gpd
import networkx as nx
import osmium
import osmnx as ox
import pandas as pd
import pytest
import shapely

from geoloc import locate, read_network
from tests import test_corpus
from tests.corpus import CORPUS

pytestmark = test_corpus.pytestmark


def osmnx_graph(path, way_ids, folder):
    """Of these ways, broken at absent nodes. OSMnx knows no barriers, or access by direction."""
    nodes = {n.id: (n.lon, n.lat) for n in osmium.FileProcessor(path, osmium.osm.NODE)}
    with osmium.SimpleWriter(str(folder / "same.osm")) as writer:
        for number, place in nodes.items():
            writer.add_node(osmium.osm.mutable.Node(id=number, location=place))
        ways = (way for way in osmium.FileProcessor(path, osmium.osm.WAY) if way.id in way_ids)
        pieces = [
            ((a.ref, b.ref), {k: v for k, v in way.tags if not k.endswith(("forward", "backward"))})
            for way in ways
            for a, b in zip(list(way.nodes), list(way.nodes)[1:], strict=False)
            if a.ref in nodes and b.ref in nodes
        ]
        for number, (refs, tags) in enumerate(pieces, start=1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=refs, tags=tags))
    return ox.graph_from_xml(folder / "same.osm", simplify=False)


@pytest.mark.parametrize("direction", ["to", "from"])
@pytest.mark.parametrize("name", ["road_sao_paulo/spo_osm.pbf", test_corpus.HELSINKI])
def test_each_trip_equals_networkx(tmp_path, name, direction):
    streets = read_network(CORPUS / name, network_type="drive").attributes
    graph = osmnx_graph(CORPUS / name, set(streets["osm_id"]), tmp_path)
    graph = ox.truncate.largest_component(graph, strongly=True)
    # OSMnx measures on a sphere.
    ends = gpd.GeoSeries(ox.graph_to_gdfs(graph, nodes=False).geometry)
    for edge, line in ends.items():
        graph.edges[edge]["length"] = ends.crs.get_geod().geometry_length(line)
    nodes = ox.graph_to_gdfs(graph, edges=False).geometry
    homes = nodes[~nodes.duplicated(keep=False)].sample(300, random_state=0)
    from_file = read_network(tmp_path / "same.osm", network_type="drive", no_stops="none")
    for network in from_file, read_network(graph, no_stops="none"):
        sites = homes.iloc[:40].reset_index(drop=True)
        result = locate(
            network, homes.reset_index(drop=True), candidates=sites, direction=direction
        )
        searched = graph.reverse() if direction == "to" else graph
        for facility, place in enumerate(result.facilities.geometry, start=1):
            site = homes.index[shapely.distance(homes.to_numpy(), place).argmin()]
            true = pd.Series(nx.single_source_dijkstra_path_length(searched, site, weight="length"))
            own = result.demand[result.demand["facility"] == facility]
            expected = true[homes.index[own["demand_id"]]].to_numpy()
            assert own["network_cost"].to_numpy() == pytest.approx(expected, abs=0.001)
        assert len(result.demand) == 300


@pytest.mark.parametrize("mode", ["all", "drive"])
def test_nothing_in_monaco_is_in_a_tunnel(mode):
    path = CORPUS / "road_small/monaco.osm.gz"
    for no_stops, is_clear in (None, True), ("none", False):
        result = locate(read_network(path, network_type=mode, no_stops=no_stops), p=3)
        mesh, joined = result._view.joined.mesh, result._view.joined
        tunnel = joined.network.attributes["tunnel"].iloc[mesh.row].fillna("no").to_numpy() != "no"
        above_ground = {*mesh.u[~tunnel], *mesh.v[~tunnel]}
        assert ({*result._view.plan.sites, *joined.shares.node} <= above_ground) == is_clear


def test_bellinges_plants_are_downstream_of_their_manholes():
    network = read_network(CORPUS / "sewer_bellinge/bellinge_small.inp")
    conduits = nx.from_pandas_edgelist(network.attributes, "from", "to", "length", nx.DiGraph)
    for p in 1, 2, 3, 5:
        result = locate(network, p=p, direction="to")
        plants = result.facilities.set_index("facility")["node"]
        for row in result.demand.itertuples():
            true = nx.shortest_path_length(conduits, row.demand_id, plants[row.facility], "length")
            assert row.network_cost == pytest.approx(true)
        assert result.summary["proven_optimal"]


@pytest.mark.parametrize(("name", "gap"), [("walker", 0), ("new_hope", 0.05)])
def test_a_rivers_reaches_drain_to_their_facilities(name, gap):
    reaches = gpd.read_file(CORPUS / f"river_nhdplus/{name}.gpkg")
    result = locate(read_network(reaches, oneway="all"), p=6, max_imbalance=0.25)
    assert result.summary["gap"] <= gap
    pieces = result.service_lines
    start, end = (
        map(tuple, shapely.get_coordinates(shapely.get_point(pieces.geometry, k)).round(7))
        for k in (0, -1)
    )
    pieces = pieces.assign(start=list(start), end=list(end))
    river = nx.from_pandas_edgelist(pieces, "start", "end", create_using=nx.DiGraph)
    for facility, place in enumerate(
        shapely.get_coordinates(result.facilities.geometry).round(7), 1
    ):
        upstream = nx.ancestors(river, tuple(place)) | {tuple(place)}
        assert set(pieces["end"][pieces["facility"] == facility]) <= upstream
