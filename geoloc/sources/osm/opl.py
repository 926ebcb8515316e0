"""OpenStreetMap files as tables.

Osmium rewrites the file as OPL, a text format with one object a line, which pandas parses in bulk.
That keeps node IDs, which GDAL's reader drops, without a Python call for each object.
"""

import csv
import io
import mmap
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import osmium
import pandas as pd

from geoloc.arrays import Floats, Ints, ranges
from geoloc.errors import InputError
from geoloc.sources.files import (
    check_size,
    unpacked_chunks,
    unpacked_head,
)
from geoloc.sources.text import marked_encoding, read_text

MAX_PBF_BYTES = 1_000_000_000
_BLOCK_BYTES = 1 << 26
_HEAD_BYTES = 4096
_SUFFIXES = (".pbf", ".osm", ".osm.gz", ".osm.bz2", ".osm.xml")


def is_osm(path: Path) -> bool:
    if path.name.lower().endswith(_SUFFIXES):
        return True
    head = unpacked_head(path, _HEAD_BYTES) if path.is_file() else b""
    return _is_pbf(head) or bool(re.match(rb"\W{0,3}\s*(<[?!][^>]*>\s*)*<osm[\s>]", head))


def _is_pbf(head: bytes) -> bool:
    return head.startswith(b"\0\0") and b"OSMHeader" in head[:32]


class OsmFile:
    """Objects that are marked as deleted are left out."""

    def __init__(self, path: Path, scratch: Path) -> None:
        self._name, self._scratch = str(path), scratch
        self._deleted: dict[bytes, list[int]] = {b"n": [], b"w": [], b"r": []}
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if _is_pbf(head):
            check_size(path, MAX_PBF_BYTES)
            self._source = osmium.io.File(str(path.resolve()), "pbf")
            self._ways_hold_positions: bool | None = None  # Its header tells.
        else:
            with (scratch / "unpacked.osm").open("w+b") as unpacked:
                unpacked.writelines(_in_bytes_that_can_be_searched(path))
                unpacked.write(b"\n")  # An empty file cannot be mapped.
                unpacked.flush()
                with mmap.mmap(unpacked.fileno(), 0, access=mmap.ACCESS_READ) as xml:
                    self._note_what_osmium_skips(xml)
            self._source = osmium.io.File(unpacked.name, "osm")

    def ways(self) -> pd.DataFrame:
        """Columns id, tags and refs, the last two as OPL text."""
        return self._objects(osmium.osm.WAY, b"w")

    def relations(self) -> pd.DataFrame:
        return self._objects(osmium.osm.RELATION, b"r")

    def nodes(self, wanted: Ints) -> tuple[Floats, pd.Series]:
        """Longitude and latitude for each node ID, NaN for those that the file lacks; and the
        tags of all barriers, by ID.
        """
        codes, ids = pd.factorize(wanted)
        index, xy = pd.Index(ids), np.full((len(ids), 2), np.nan)

        def place(nodes: pd.DataFrame) -> None:
            at = index.get_indexer(nodes.iloc[:, 0])
            xy[at[at >= 0]] = nodes.iloc[:, 1:].to_numpy(float)[at >= 0]

        for block in self._blocks(osmium.osm.WAY, located=True) if self._are_ways_located() else ():
            if found := re.findall(rb"[N,]n(-?\d+)x([-\d.]+)y([-\d.]+)", block):
                place(_parse(b"\n".join(map(b" ".join, found))))
        barriers = {}
        for block in self._blocks(osmium.osm.NODE):
            # "n7 v1 dV Ttags x9.5 y47.1": without those letters, the ID and place are numbers.
            nodes = _parse(block.translate(None, b"nxy"), usecols=[0, 2, 4, 5])
            is_gone = nodes.pop(2) == "dD"
            nodes.loc[is_gone, [4, 5]] = np.nan
            place(nodes[is_gone | nodes[4].notna()])
            for barrier in re.finditer(rb"barrier=", block):
                start, end = (
                    block.rfind(b"\n", 0, barrier.start()),
                    block.find(b"\n", barrier.end()),
                )
                number, _, _, tags, *_ = block[start + 1 : end].decode(errors="replace").split(" ")
                barriers[int(number[1:])] = tags[1:]
        xy[index.isin(self._deleted[b"n"])] = np.nan
        return np.asarray(xy[codes]), pd.Series(barriers, dtype=object)

    def _note_what_osmium_skips(self, xml: mmap.mmap) -> None:
        """JOSM's marks on what is deleted, and Overpass's on an answer that it cut off."""
        for mark in re.finditer(rb"""action=["']delete["']""", xml):
            element = xml[xml.rfind(b"<", 0, mark.start()) : xml.find(b">", mark.end())]
            if found := re.match(rb"""<(node|way|relation)\b.*?\sid=["'](-?\d+)""", element, re.S):
                self._deleted[found[1][:1]].append(int(found[2]))
        if re.search(rb"<remark>\s*runtime error", xml[-_HEAD_BYTES:]):
            raise InputError(
                f"{self._name} is truncated: Overpass ran out of time or memory. Get it again, "
                "for a smaller area."
            )
        self._ways_hold_positions = bool(re.search(rb"<nd [^>]*lat=", xml))

    def _are_ways_located(self) -> bool:
        if self._ways_hold_positions is not None:
            return self._ways_hold_positions
        with osmium.io.Reader(self._source, osmium.osm.NOTHING) as reader:
            features = (reader.header().get(f"pbf_optional_feature_{k}") for k in range(8))
            return "LocationsOnWays" in features

    def _objects(self, kind: osmium.osm.osm_entity_bits, letter: bytes) -> pd.DataFrame:
        blocks = [_parse(block, dtype=object, na_filter=False) for block in self._blocks(kind)]
        table = pd.concat(blocks, ignore_index=True) if blocks else pd.DataFrame(columns=range(5))
        ids, tags, refs = (table[column].str[1:] for column in (0, 3, 4))
        objects = pd.DataFrame({"id": ids.astype(np.int64), "tags": tags, "refs": refs})
        objects["is_gone"] = (table[2] == "dD") | objects["id"].isin(self._deleted[letter])
        if (is_repeated := objects["id"].duplicated(keep=False)).any():
            version = table[1][is_repeated].str[1:].astype(np.int64)
            objects = pd.concat([objects[~is_repeated], _merged(objects[is_repeated], version)])
        return objects[~objects["is_gone"]].sort_index().reset_index(drop=True)

    def _blocks(
        self, kind: osmium.osm.osm_entity_bits, *, located: bool = False
    ) -> Iterator[bytes]:
        text = self._scratch / "objects.opl"
        options = "opl,add_metadata=version" + ",locations_on_ways=true" * located
        try:
            with (
                osmium.io.Reader(self._source, kind) as reader,
                osmium.SimpleWriter(osmium.io.File(str(text), options), overwrite=True) as writer,
            ):
                osmium.apply(reader, writer)
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"{self._name} is truncated or is not OpenStreetMap data ({error}). Get it again."
            ) from None
        with text.open("rb") as file:
            while block := file.read(_BLOCK_BYTES):
                yield block + file.readline()


def _in_bytes_that_can_be_searched(path: Path) -> Iterable[bytes]:
    if marked_encoding(unpacked_head(path, _HEAD_BYTES)) is None:
        return unpacked_chunks(path)
    return [re.sub(r"^<\?xml[^>]*>", "", read_text(path)).encode()]


def _merged(copies: pd.DataFrame, version: pd.Series) -> pd.DataFrame:
    """The newest version of each object. Overpass may print one again, without its tags."""
    newest = copies[(version == version.groupby(copies["id"]).transform("max")) | (version == 0)]
    merged = newest.reset_index().replace("", None).groupby("id", as_index=False).last()
    return merged.set_index("index").fillna("")


def _parse(block: bytes, **options: object) -> pd.DataFrame:
    return pd.read_csv(io.BytesIO(block), sep=" ", header=None, quoting=csv.QUOTE_NONE, **options)


def node_refs(refs: pd.Series) -> tuple[Ints, Ints]:
    """All node IDs of some ways in order, and the position of the way that each belongs to."""
    sizes = refs.str.count("n").to_numpy(np.int64)
    ids = np.fromstring(",".join(refs[sizes > 0]).replace("n", ""), np.int64, sep=",")
    return ids, ranges(sizes, sizes)[1]


def tag_columns(tags: pd.Series, keys: tuple[str, ...]) -> pd.DataFrame:
    """A column for each of `keys`. Each distinct tag is decoded once."""
    sizes = tags.str.count(",").to_numpy(np.int64) + 1
    codes, distinct = pd.factorize(np.array(",".join(tags).split(",")[: sizes.sum()], dtype=object))
    pairs = [tag.partition("=") for tag in distinct]
    place = {_escaped(key): k for k, key in enumerate(keys)}
    column = np.array([place.get(key, -1) for key, _, _ in pairs], np.int64)[codes]
    value = np.array([_unescape(value) for _, _, value in pairs], dtype=object)[codes]
    cells = np.full((len(tags), len(keys)), None)
    cells[ranges(sizes, sizes)[1][column >= 0], column[column >= 0]] = value[column >= 0]
    return pd.DataFrame(cells, index=tags.index, columns=keys)


def _escaped(key: str) -> str:
    return re.sub("[ ,=@%]", lambda found: f"%{ord(found[0]):x}%", key)


def _unescape(text: str) -> str:
    return (
        re.sub("%([0-9a-f]+)%", lambda code: chr(int(code[1], 16)), text) if "%" in text else text
    )
