import bz2
import gzip

import osmium
import pytest

from geoloc import GeolocError, GeolocWarning, locate, read_network
from tests.samples import osm_xml, shape_of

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
    # At 50° north a thousandth of a degree is 71.696 m east and 111.229 m north.
    assert network.summary["length"] == pytest.approx(3 * 71.696 + 111.229, abs=0.01)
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
