"""Real OSMnx against a stand-in for Nominatim and Overpass on loopback."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote_plus

import osmnx as ox
import pytest
import shapely

from geoloc import GeolocError, locate, read_network
from tests.samples import EAST, NORTH, osm_place, osm_xml

BOX = (8.999, 49.999, 9.005, 50.003)
PLACE = {
    "place_id": 1, "osm_type": "relation", "osm_id": 1, "lat": "50", "lon": "9", "importance": 1,
    "display_name": "Testdorf", "boundingbox": ["49.999", "50.003", "8.999", "9.005"],
    "geojson": shapely.box(*BOX).__geo_interface__,
}  # fmt: skip


def node(number, x, y):
    return {"type": "node", "id": number, "lon": 9 + x / 1000, "lat": 50 + y / 1000}


def way(number, nodes, **tags):
    return {"type": "way", "id": number, "nodes": nodes, "tags": tags}


STREETS = [node(1, 0, 0), node(2, 2, 0), node(3, 4, 0), node(4, 2, 2)]
STREETS += [way(1, [1, 2, 3], highway="residential"), way(2, [2, 4], highway="residential")]
BUILDINGS = [node(10 * k + c, k + c % 2 / 10, 0.1 + c // 2 / 10) for k in (1, 3) for c in range(3)]
BUILDINGS += [way(k, [k, k + 1, k + 2, k], building="house") for k in (10, 30)]


class StandIn(BaseHTTPRequestHandler):
    def do_GET(self):
        if "status" in self.path:
            self.answer(200, "a\nb\nc\nd\n2 slots available now.\n")
        else:
            self.answer(200, json.dumps([PLACE] if "Testdorf" in self.path else []))

    def do_POST(self):
        query = unquote_plus(self.rfile.read(int(self.headers["Content-Length"])).decode())
        elements = BUILDINGS if "building" in query else STREETS
        self.answer(self.server.status, json.dumps({"elements": elements} | self.server.override))

    def answer(self, status, text):
        self.server.requests += 1
        self.send_response(status)
        self.end_headers()
        self.wfile.write(text.encode())

    def log_message(self, *_):
        """Quiet."""


@pytest.fixture
def server(monkeypatch, tmp_path):
    with HTTPServer(("127.0.0.1", 0), StandIn) as stand_in:
        stand_in.status, stand_in.override, stand_in.requests = 200, {}, 0
        threading.Thread(target=stand_in.serve_forever, args=(0.01,), daemon=True).start()
        for setting in "overpass_url", "nominatim_url":
            monkeypatch.setattr(ox.settings, setting, f"http://127.0.0.1:{stand_in.server_port}")
        monkeypatch.setattr(socket, "getaddrinfo", socket.getaddrinfo)  # OSMnx replaces it.
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield stand_in
        stand_in.shutdown()


@pytest.mark.parametrize("where", [{"place": "Testdorf"}, {"bbox": BOX}])
def test_a_download_gives_a_plan_and_is_cached(server, tmp_path, where):
    summary = locate(read_network(**where)).summary
    assert (summary["network"]["edges"], summary["demand_total"]) == (3, 2)
    assert summary["network"]["length"] == pytest.approx(4 * EAST + 2 * NORTH, abs=0.01)
    server.requests = 0
    assert read_network(**where).summary == summary["network"]
    assert server.requests == 0
    assert list((tmp_path / "geoloc" / "osmnx").iterdir())
    assert (ox.settings.cache_folder, ox.settings.requests_kwargs) == ("./cache", {})


def test_a_download_follows_the_rules_of_a_file(server, tmp_path):
    nodes = {1: (0, 0), 2: (1, 0), 3: (4, 0), 4: (2, 1), 5: (2, -0.5), 6: (2, 2)}
    ways = [
        ([1, 2], {"highway": "residential", "maxspeed": "10"}),
        ([2, 3], {"highway": "primary"}),
        ([3, 4, 1], {"highway": "motorway"}),
        ([1, 5, 3], {"highway": "trunk"}),
        ([1, 6, 3], {"route": "ferry", "duration": "0:30"}),
    ]
    bollard = {"barrier": "bollard"}
    (tmp_path / "same.osm").write_text(osm_xml(nodes, ways, node_tags={5: bollard}))
    elements = [
        node(k, *xy) | {"tags": bollard} if k == 5 else node(k, *xy) for k, xy in nodes.items()
    ]
    elements += [way(k, refs, **tags) for k, (refs, tags) in enumerate(ways, start=1)]
    server.override = {"elements": elements}
    plans = [
        locate(
            read_network(**source, network_type="drive", cost="time"),
            osm_place(0, 0),
            existing=osm_place(4, 0),
            p=1,
        )
        for source in ({"bbox": BOX}, {"source": tmp_path / "same.osm"})
    ]
    assert plans[0].summary["transport"] == pytest.approx(3.6 * EAST * (1 / 10 + 3 / 70), abs=0.01)
    assert plans[0].service_lines.equals(plans[1].service_lines)


def test_no_result(server):
    with pytest.raises(GeolocError, match="no area named 'Nowhere'"):
        read_network(place="Nowhere")
    server.override = {"elements": []}
    with pytest.raises(GeolocError, match="no streets"):
        read_network(bbox=BOX)


@pytest.mark.parametrize(
    ("status", "override"), [(429, {}), (504, {}), (200, {"remark": "runtime error: timed out"})]
)
def test_a_busy_server_is_not_retried_for_ever(server, status, override):
    server.status, server.override = status, override
    with pytest.raises(GeolocError, match="rate limit.*Try again"):
        read_network(bbox=BOX)
    assert server.requests == 2


def test_offline(server):
    server.shutdown()
    server.server_close()
    for where in {"bbox": BOX}, {"place": "Testdorf"}:
        with pytest.raises(GeolocError, match="offline.*osm.pbf"):
            read_network(**where)


def test_a_continent_is_refused_before_asking(server):
    with pytest.raises(GeolocError, match="download limit"):
        read_network(bbox="0,40,20,60")
    assert server.requests == 0
