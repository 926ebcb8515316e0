"""An OpenStreetMap file in any format, as arrays.

A common PBF file is decoded as it is. Osmium first rewrites any other file as one.
"""

import mmap
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from geoloc.arrays import Floats, Ints, Mask, run_starts
from geoloc.errors import InputError
from geoloc.memory import SizeLimit
from geoloc.sources.files import unpacked_chunks, unpacked_head
from geoloc.sources.hints import Hints
from geoloc.sources.osm.elements import convert_json, cut_off, is_overpass_json
from geoloc.sources.osm.objects import Elements, Tags
from geoloc.sources.osm.paths import ascii_path
from geoloc.sources.osm.pbf import NODES, NOWHERE, PER_DEGREE, RELATIONS, WAYS, Pbf, Positions
from geoloc.sources.osm.protobuf import UnusualError
from geoloc.sources.text import marked_encoding, read_text

# For a file that is read whole, and for one of which a window is read.
MAX_PBF_BYTES, MAX_CLIPPED_PBF_BYTES = SizeLimit(200_000_000), SizeLimit(1_000_000_000)
MAX_XML_BYTES = SizeLimit(1_000_000_000)
MAX_WAY_NODES = SizeLimit(30_000_000)
_HEAD_BYTES = 4096
_SUFFIXES = (".pbf", ".osm", ".osm.gz", ".osm.bz2", ".osm.xml")
_USE_CLIP = "Add --clip with the area that you need."

Window = tuple[float, float, float, float]  # west, south, east, north
Found = TypeVar("Found")


def is_osm(path: Path) -> bool:
    if path.name.lower().endswith(_SUFFIXES):
        return True
    head = unpacked_head(path, _HEAD_BYTES)
    is_xml = re.match(rb"\W{0,3}\s*(<[?!][^>]*>\s*)*<osm[\s>]", head)
    return _is_pbf(head) or bool(is_xml) or is_overpass_json(path)


def _is_pbf(head: bytes) -> bool:
    return head.startswith(b"\0\0") and b"OSMHeader" in head[:32]


class OsmFile:
    """Objects that are marked as deleted are left out, and so are ways outside the `window`."""

    def __init__(self, path: Path, scratch: Path, window: Window | None) -> None:
        self._name, self._scratch, self._window = str(path), scratch, window
        self._deleted: dict[bytes, list[int]] = {b"n": [], b"w": [], b"r": []}
        self._pbf: Pbf | None = None
        self._is_rewritten = self._ways_hold_positions = False
        if is_overpass_json(path):
            convert_json(path, scratch / "answer.pbf")
            path = scratch / "answer.pbf"
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if _is_pbf(head):
            self._check_size(path.stat().st_size, MAX_PBF_BYTES, MAX_CLIPPED_PBF_BYTES)
            self._path = path
            return
        with (scratch / "unpacked.osm").open("w+b") as unpacked:
            for chunk in _in_bytes_that_can_be_searched(path):
                unpacked.write(chunk)
                self._check_size(unpacked.tell(), MAX_XML_BYTES, MAX_XML_BYTES)
            unpacked.write(b"\n")  # An empty file cannot be mapped.
            unpacked.flush()
            with mmap.mmap(unpacked.fileno(), 0, access=mmap.ACCESS_READ) as xml:
                self._note_what_osmium_skips(xml)
        self._rewrite(scratch / "unpacked.osm", "osm")

    def ways_and_relations(self, keys: tuple[str, ...]) -> tuple[Elements, Elements]:
        """With those of their tags that have these keys."""

        def read(pbf: Pbf) -> tuple[Elements, Elements]:
            inside = None if self._window is None else self._nodes_in(pbf, self._window)
            found: dict[int, list[Elements]] = {WAYS: [], RELATIONS: []}
            nodes = 0
            for group in pbf.groups(WAYS, RELATIONS):
                elements = group.elements(keys)
                if group.kind == WAYS:
                    elements = elements if inside is None else _touching(elements, inside)
                    nodes += len(elements.refs)
                    self._check_nodes(nodes)
                found[group.kind].append(elements)
            return (
                Elements.joined(keys, found.pop(WAYS)).current(self._deleted[b"w"]),
                Elements.joined(keys, found.pop(RELATIONS)).current(self._deleted[b"r"]),
            )

        return self._decoded(read)

    def places(self, *wanted: Ints) -> list[Floats]:
        """Longitude and latitude for each array of node IDs; NaN for those that the file lacks."""
        ids = _distinct(np.concatenate(wanted))

        def read(pbf: Pbf) -> Ints:
            xy = np.full((len(ids), 2), NOWHERE, np.int32)
            for nodes in _positions(pbf):
                at, is_wanted = _found(ids, nodes.id)
                xy[at[is_wanted]] = nodes.xy[is_wanted]
            return xy

        xy = self._decoded(read)
        xy[np.isin(ids, self._deleted[b"n"])] = NOWHERE
        return [_degrees(xy.take(np.searchsorted(ids, each), axis=0)) for each in wanted]

    def tagged_nodes(self, keys: tuple[str, ...]) -> pd.DataFrame:
        """A column for each key, by the ID of each node that has any."""
        found = self._decoded(lambda pbf: [group.node_tags(keys) for group in pbf.groups(NODES)])
        ids = np.concatenate([np.empty(0, np.int64), *(ids for ids, _ in found)])
        tags = Tags.joined(keys, [tags for _, tags in found])
        return tags.table(np.arange(len(ids)), keys).set_axis(ids)

    def _decoded(self, read: Callable[[Pbf], Found]) -> Found:
        try:
            self._pbf = self._pbf or Pbf(self._path)
            return read(self._pbf)
        except UnusualError as error:
            if self._is_rewritten:
                raise self._damaged(error) from None
        self._rewrite(self._path, "pbf")
        return self._decoded(read)

    def _rewrite(self, path: Path, form: str) -> None:
        import osmium  # Here, since most files need none of it.

        source = osmium.io.File(str(ascii_path(path, self._scratch)), form)
        self._path, self._pbf, self._is_rewritten = self._scratch / "plain.pbf", None, True
        try:
            with osmium.io.Reader(source) as reader:
                features = (reader.header().get(f"pbf_optional_feature_{k}") for k in range(8))
                is_located = self._ways_hold_positions or "LocationsOnWays" in features
                # Only a file with history tells what is deleted.
                options = f"osh.pbf,add_metadata=version,locations_on_ways={is_located}".lower()
                with osmium.SimpleWriter(osmium.io.File(str(self._path), options)) as writer:
                    osmium.apply(reader, writer)
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise self._damaged(error) from None

    def _damaged(self, cause: Exception) -> InputError:
        return InputError(
            f"{self._name} is truncated or is not OpenStreetMap data ({cause}). Get it again."
        )

    def _nodes_in(self, pbf: Pbf, window: Window) -> Ints:
        west, south, east, north = window
        found, count = [np.empty(0, np.int64)], 0
        for nodes in _positions(pbf):
            x, y = _degrees(nodes.xy).T
            found.append(nodes.id[((x - west) % 360 <= east - west) & (y >= south) & (y <= north)])
            count += len(found[-1])
            self._check_nodes(count)
        return _distinct(np.concatenate(found))

    def _check_size(self, size: int, whole: SizeLimit, clipped: SizeLimit) -> None:
        subject = f"{self._name} is"
        clipped.check(size, subject, "bytes", "Get a smaller extract, as a .pbf file.")
        if self._window is None:
            whole.check(size, subject, "bytes", f"That is too much to plan whole. {_USE_CLIP}")

    def _check_nodes(self, nodes: int) -> None:
        remedy = _USE_CLIP if self._window is None else "Choose a smaller --clip area."
        MAX_WAY_NODES.check(nodes, f"The ways of {self._name} have", "nodes", remedy)

    def _note_what_osmium_skips(self, xml: mmap.mmap) -> None:
        """JOSM's marks on what is deleted, and Overpass's on an answer that it cut off."""
        for mark in re.finditer(rb"""action=["']delete["']""", xml):
            element = xml[xml.rfind(b"<", 0, mark.start()) : xml.find(b">", mark.end())]
            if found := re.match(rb"""<(node|way|relation)\b.*?\sid=["'](-?\d+)""", element, re.S):
                self._deleted[found[1][:1]].append(int(found[2]))
        if re.search(rb"<remark>\s*runtime error", xml[-_HEAD_BYTES:]):
            raise cut_off(self._name)
        self._ways_hold_positions = bool(re.search(rb"<nd [^>]*lat=", xml))


def _in_bytes_that_can_be_searched(path: Path) -> Iterable[bytes]:
    if marked_encoding(unpacked_head(path, _HEAD_BYTES)) is None:
        return unpacked_chunks(path)
    return [re.sub(r"^<\?xml[^>]*>", "", read_text(path, Hints("file"), MAX_XML_BYTES)).encode()]


def _positions(pbf: Pbf) -> Iterator[Positions]:
    """A node's own comes last, so that it overrules what a way holds."""
    for kind in (WAYS, NODES) if pbf.are_ways_located else (NODES,):
        yield from (group.positions() for group in pbf.groups(kind))


def _touching(ways: Elements, nodes: Ints) -> Elements:
    """And those with no nodes, which may be deleted versions."""
    is_wanted = ways.counts == 0
    is_wanted[np.repeat(np.arange(len(ways.id)), ways.counts)[_found(nodes, ways.refs)[1]]] = True
    return ways.take(np.flatnonzero(is_wanted))


def _distinct(ids: Ints) -> Ints:
    """It sorts `ids`. NumPy's `unique` hashes them, which takes several times as long."""
    ids.sort()
    return ids[run_starts(ids)]


def _found(rising: Ints, ids: Ints) -> tuple[Ints, Mask]:
    """Where each ID is, and whether it is there."""
    at = np.searchsorted(rising, ids)
    return at, rising.take(at, mode="clip") == ids if len(rising) else np.zeros(len(ids), bool)


def _degrees(xy: Ints) -> Floats:
    degrees = xy / PER_DEGREE
    degrees[xy == NOWHERE] = np.nan
    return degrees
