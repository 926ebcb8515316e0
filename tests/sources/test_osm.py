import bz2
import gzip

import geopandas as gpd
import osmium
import pytest

from geoloc import GeolocError, GeolocWarning, locate, read_network
from geoloc.memory import SizeLimit
from tests.samples import EAST, NORTH, osm_xml, shape_of

STREET, HOUSE = {"highway": "residential"}, {"building": "yes"}
NODES = {k: (k, 0) for k in (1, 2, 3, 5, 6)} | {7: (2, 1)}
for corner, x in (10, 1), (20, 2), (30, 3):
    NODES |= {corner: (x, 0.1), corner + 1: (x + 0.1, 0.1), corner + 2: (x, 0.2)}
WAYS = [
    ([1, 2, 3, 4, 5, 6], STREET | {"name": "Rue d'A, B=100% é", "oneway": "yes"}),
    ([2, 7], {"highway": "footway"}),
    ([3, 7], {"highway": "proposed"}),
    ([10, 11, 12, 10], HOUSE),
    ([20, 21, 20], HOUSE),
    ([30, 31], {}),
    ([31, 32, 30], {}),
    ([10, 20, 12, 10], {"building": "no"}),
]
BLOCK = (
    '<relation id="1"><member type="way" ref="6" role="outer"/>'
    '<member type="way" ref="7" role="outer"/><member type="way" ref="99" role="inner"/>'
    '<tag k="type" v="multipolygon"/><tag k="building" v="school"/></relation>'
)
XML = osm_xml(NODES, WAYS, BLOCK).encode()


@pytest.fixture
def extract(tmp_path):
    (tmp_path / "town.osm").write_bytes(XML)
    return tmp_path / "town.osm"


@pytest.mark.parametrize("name", ["town.osm", "town.osm.gz", "town.osm.bz2", "town.pbf"])
def test_a_way_is_never_bridged_across_missing_nodes(extract, name):
    path = extract.with_name(name)
    if name.endswith("pbf"):
        with osmium.SimpleWriter(str(path)) as writer:
            osmium.apply(str(extract), writer)
    else:
        path.write_bytes({".gz": gzip.compress, ".bz2": bz2.compress}.get(path.suffix, bytes)(XML))
    with pytest.warns(GeolocWarning, match="1 street.*not bridged"):
        network = read_network(path)
    assert shape_of(network) == (6, 4, 2, 0)
    assert network.summary["length"] == pytest.approx(3 * EAST + NORTH, abs=0.01)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(GeolocError, match="truncated"):
        read_network(path)


def test_buildings_are_the_demand_and_nodes_keep_their_ids(extract):
    result = locate(extract, candidates=[2, 3, 7], p=1)
    assert result.demand["building"].tolist() == ["yes", "yes", "school"]
    assert result.demand.geom_type.tolist() == ["Polygon", "Point", "Polygon"]
    assert result.facilities["node"].tolist() == [2]
    assert result.summary["one_way"] == 1
    assert "Rue d'A, B=100% é" in set(result.service_lines["name"])


def test_network_types_and_clip(extract):
    assert read_network(extract, network_type="drive").summary["edges"] == 2
    clipped = read_network(extract, clip=(9.0005, 49.9, 9.0025, 50.1))
    assert locate(clipped).summary["demand_total"] == 2


def test_an_editors_file_with_negative_ids_and_no_buildings(extract):
    extract.write_text(osm_xml({-1: (0, 0), -2: (1, 0)}, [([-1, -2], STREET)]))
    assert locate(extract).summary["demand_source"] == "the length of the lines"
    extract.write_text(osm_xml({1: (0, 0)}, []))
    with pytest.raises(GeolocError, match="no streets"):
        read_network(extract)


def length_of(path, **options):
    return read_network(path, **options).summary["length"]


@pytest.mark.parametrize("name", ["net.xml", "net.osm.xml.gz", "map", "export.txt", "data.bin"])
def test_it_is_known_by_its_content(extract, name):
    path = extract.with_name(name)
    path.write_bytes(gzip.compress(XML) if name.endswith("gz") else b"\xef\xbb\xbf" + XML)
    if name == "data.bin":
        with osmium.SimpleWriter(osmium.io.File(str(path), "pbf"), overwrite=True) as writer:
            osmium.apply(str(extract), writer)
    assert read_network(path, "lines").summary == read_network(extract).summary


def test_ways_join_by_node_and_never_by_position(extract):
    nodes = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (1, -1), 5: (1, 0), 6: (1, 1), 7: (1, 0)}
    ways = [([1, 2, 3], STREET), ([4, 5, 6], STREET), ([7, 4], STREET)]
    extract.write_text(osm_xml(nodes, ways))
    assert read_network(extract).summary["components"] == 2
    assert read_network(extract, tolerance=0.05).summary["components"] == 1
    # A lift joins two nodes at one place.
    extract.write_text(osm_xml(nodes, [*ways, ([2, 5], {"highway": "elevator", "oneway": "yes"})]))
    assert shape_of(read_network(extract)) == (7, 6, 1, 0)


TWO_WAYS = osm_xml({1: (0, 0), 2: (1, 0), 3: (1, 1)}, [([1, 2], STREET), ([2, 3], STREET)], "@")
SECOND = '<way id="2"{}><nd ref="2"/><nd ref="3"/>{}</way>'


@pytest.mark.parametrize(
    ("again", "length"),
    [
        (SECOND.format("", ""), EAST + NORTH),
        ('<way id="2"/>', EAST + NORTH),
        (SECOND.format(' version="2"', '<tag k="highway" v="proposed"/>'), EAST),
        ('<way id="2" version="2" visible="false"/>', EAST),
        ('<node id="3" version="2" visible="false"/>', EAST),
    ],
)
def test_an_object_that_is_printed_again(extract, again, length):
    extract.write_text(TWO_WAYS.replace("@", again))
    assert length_of(extract) == pytest.approx(length, abs=0.01)


@pytest.mark.parametrize("mark", ["action='delete' visible='true'", 'visible="false"'])
@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
def test_what_an_editor_has_deleted_is_gone(extract, mark, encoding):
    text = XML.decode().replace("UTF-8", encoding).replace('<way id="2"', f'<way {mark} id="2"')
    text = text.replace('<way id="4"', f'<way id="4" {mark}')
    extract.write_text(text.replace('<relation id="1"', f'<relation id="1" {mark}'), encoding)
    network = read_network(extract)
    assert (len(network.attributes), len(network.buildings())) == (1, 1)


def test_ways_that_hold_their_own_positions(extract):
    nodes = '<nd ref="1" lat="50" lon="9"/><nd ref="2" lat="50.001" lon="9"/>'
    extract.write_text(
        f'<osm version="0.6"><way id="1">{nodes}<tag k="highway" v="path"/></way></osm>'
    )
    packed = osmium.io.File(str(extract.with_suffix(".pbf")), "pbf,locations_on_ways=true")
    with osmium.SimpleWriter(packed) as writer:
        osmium.apply(str(extract), writer)
    for path in extract, extract.with_suffix(".pbf"):
        assert length_of(path) == pytest.approx(NORTH, abs=0.01)


def test_an_answer_that_overpass_cut_off_is_refused(extract):
    extract.write_text(TWO_WAYS.replace("@", "<remark> runtime error: Query timed out </remark>"))
    with pytest.raises(GeolocError, match="Overpass ran out"):
        read_network(extract)


def test_a_condition_can_name_any_tag(extract):
    ways = [([1, 2], STREET | {"surface": "sand"}), ([2, 7], STREET), ([2, 3], {"route": "ferry"})]
    extract.write_text(osm_xml(NODES, ways))
    for source in extract, gpd.read_file(extract, layer="lines"):
        assert length_of(source, where="surface = 'sand'") == pytest.approx(EAST, abs=0.01)
        with pytest.raises(GeolocError, match="no such column: surfcae"):
            read_network(source, where="surfcae = 'sand'")
    # The ferry leads to no street.
    assert length_of(extract) == pytest.approx(EAST + NORTH, abs=0.01)


def test_ways_far_from_the_clip_area_are_neither_read_nor_counted(extract, monkeypatch):
    far = {100 + k: (500 + k, 0) for k in range(40)}
    crossing = {200: (1.5, -30), 201: (1.5, 900)}  # with no node in the area
    ways = [([1, 2, 3], STREET), (list(far), STREET), (list(crossing), STREET)]
    extract.write_text(osm_xml(NODES | far | crossing, ways))
    box = 9.0005, 49.999, 9.0025, 50.001
    everything = read_network(extract, clip=box, crs="EPSG:4326")
    monkeypatch.setattr("geoloc.sources.osm.extract.MAX_WAY_NODES", SizeLimit(39))
    assert read_network(extract, clip=box).summary == pytest.approx(everything.summary, rel=1e-4)
    assert everything.summary["components"] == 2
    with pytest.raises(GeolocError, match="over 39 nodes.*Add --clip"):
        read_network(extract)
    with pytest.raises(GeolocError, match="smaller --clip"):
        read_network(extract, clip=(8, 49, 10, 51))
    with pytest.raises(GeolocError, match="No line .* inside the --clip area"):
        read_network(extract, clip=(50, 9, 51, 10))


def test_a_large_extract_needs_a_clip(extract, monkeypatch):
    path = extract.with_name("town.pbf")
    with osmium.SimpleWriter(str(path)) as writer:
        osmium.apply(str(extract), writer)
    monkeypatch.setattr("geoloc.sources.osm.extract.MAX_PBF_BYTES", SizeLimit(100))
    with pytest.raises(GeolocError, match="too much to plan whole. Add --clip"):
        read_network(path)
    assert read_network(path, clip=(8, 49, 10, 51)).summary["edges"] == 4
    monkeypatch.setattr("geoloc.sources.osm.extract.MAX_CLIPPED_PBF_BYTES", SizeLimit(100))
    with pytest.raises(GeolocError, match="smaller extract"):
        read_network(path, clip=(8, 49, 10, 51))
