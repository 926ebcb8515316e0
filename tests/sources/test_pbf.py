"""The decoder of PBF files, against osmium's own objects."""

import numpy as np
import osmium
import pytest

from geoloc import GeolocError, read_network
from geoloc.sources.osm.extract import OsmFile

KEYS = "highway", "name", "barrier"
# Some hold the bytes that start a string or a way.
WORDS = "path", "", "\n\x02\n\x01", "\x1a\x1a", "é" * 200, "gate"


def write_extract(path, options, nodes):
    rng, objects = np.random.default_rng(0), osmium.osm.mutable
    ids = np.sort(rng.choice(2**45, nodes, replace=False) - 2**40).tolist()

    def tags():
        return {key: WORDS[rng.integers(6)] for key in (*KEYS, "other") if rng.random() < 0.4}

    with osmium.SimpleWriter(osmium.io.File(str(path), f"pbf,{options}")) as writer:
        for node in ids:
            place = rng.uniform(-180, 180), rng.uniform(-90, 90)
            writer.add_node(objects.Node(id=node, location=place, tags=tags()))
        for way in range(nodes):
            refs = [ids[k] for k in rng.integers(0, nodes, rng.integers(0, 6))]
            writer.add_way(objects.Way(id=way * 26, version=way % 3, nodes=refs, tags=tags()))
        for relation in range(nodes // 10):
            members = [("nwr"[rng.integers(3)], int(ref), "") for ref in rng.integers(0, 999, 4)]
            writer.add_relation(objects.Relation(id=relation, members=members, tags=tags()))


def as_dicts(table):
    return [
        {k: v for k, v in row.items() if isinstance(v, str)} for row in table.to_dict("records")
    ]


def as_rows(elements):
    refs = np.split(elements.refs, np.cumsum(elements.counts)[:-1])
    tags = as_dicts(elements.tags.table(np.arange(len(elements.id)), KEYS))
    return list(zip(elements.id.tolist(), map(list, refs), tags, strict=True))


@pytest.mark.parametrize(
    ("options", "nodes", "is_common"),
    [
        ("add_metadata=true", 9000, True),
        ("add_metadata=false,pbf_compression=none", 300, True),
        ("pbf_dense_nodes=false", 300, False),
    ],
)
def test_it_gives_what_osmium_does(tmp_path, options, nodes, is_common):
    write_extract(path := tmp_path / "world.pbf", options, nodes)
    wanted = {"n": [], "w": [], "r": []}
    for each in osmium.FileProcessor(str(path)):
        if each.is_node():
            own = [each.lon, each.lat]
        elif each.is_way():
            own = [node.ref for node in each.nodes]
        else:
            own = [member.ref for member in each.members if member.type == "w"]
        wanted[each.type_str()].append((each.id, own, {k: v for k, v in each.tags if k in KEYS}))

    (scratch := tmp_path / "scratch").mkdir()
    file = OsmFile(path, scratch, None)
    assert list(map(as_rows, file.ways_and_relations(KEYS))) == [wanted["w"], wanted["r"]]
    ids, places, tags = zip(*wanted["n"], strict=True)
    found, missing = file.places(np.array(ids[::-1]), np.array([2**50]))
    assert found.tolist() == list(places[::-1]) and np.isnan(missing).all()
    table = file.tagged_nodes(KEYS)
    tagged = {node: own for node, own in zip(ids, tags, strict=True) if own}
    assert dict(zip(table.index, as_dicts(table), strict=True)) == tagged
    assert any(scratch.iterdir()) != is_common


def test_a_damaged_file_is_read_or_refused(tmp_path):
    """Without compression, no checksum shields the decoder."""
    write_extract(path := tmp_path / "world.pbf", "pbf_compression=none", 12)
    whole, rng = np.fromfile(path, np.uint8), np.random.default_rng(1)
    for _ in range(150):
        damaged = whole.copy()
        damaged[rng.integers(20, len(whole), 2)] = rng.integers(0, 256, 2)
        damaged.tofile(path)
        try:
            read_network(path, network_type="walk")
        except GeolocError as refusal:
            assert "truncated" in str(refusal) or "no streets" in str(refusal)
