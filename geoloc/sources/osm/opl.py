"""OpenStreetMap files as tables.

Osmium rewrites the file as OPL, a text format with one object a line, which pandas parses in bulk.
That keeps node IDs, which GDAL's reader drops, without a Python call for each object.
"""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import osmium
import pandas as pd

from geoloc.arrays import Floats, Ints, ranges
from geoloc.errors import InputError
from geoloc.sources.files import check_size, unpacked_chunks

MAX_PBF_BYTES = 1_000_000_000
_BLOCK_BYTES = 1 << 26


class OsmFile:
    def __init__(self, path: Path, scratch: Path) -> None:
        self._name, self._scratch = str(path), scratch
        with path.open("rb") as file:
            is_pbf = b"OSMHeader" in file.read(32)
        self._source = (path.resolve(), "pbf") if is_pbf else (scratch / "unpacked.osm", "osm")
        if is_pbf:
            check_size(path, MAX_PBF_BYTES)
        else:
            with self._source[0].open("wb") as unpacked:
                unpacked.writelines(unpacked_chunks(path))

    def ways(self) -> pd.DataFrame:
        """Columns id, tags and refs, the last two as OPL text."""
        return self._objects(osmium.osm.WAY)

    def relations(self) -> pd.DataFrame:
        return self._objects(osmium.osm.RELATION)

    def positions(self, wanted: Ints) -> Floats:
        """Longitude and latitude for each node ID; NaN for those that the file lacks."""
        codes, ids = pd.factorize(wanted)
        index, xy = pd.Index(ids), np.full((len(ids), 2), np.nan)
        for block in self._blocks(osmium.osm.NODE):
            # "n7 Ttags x9.5 y47.1": without those letters, all but the tags are plain numbers.
            nodes = _parse(block.translate(None, b"nxy"), usecols=[0, 2, 3])
            at = index.get_indexer(nodes[0])
            xy[at[at >= 0]] = nodes[[2, 3]].to_numpy(float)[at >= 0]
        return np.asarray(xy[codes])

    def _objects(self, kind: osmium.osm.osm_entity_bits) -> pd.DataFrame:
        blocks = [_parse(block, dtype=object, na_filter=False) for block in self._blocks(kind)]
        table = pd.concat(blocks, ignore_index=True) if blocks else pd.DataFrame(columns=range(3))
        ids, tags, refs = (table[column].str[1:] for column in range(3))
        objects = pd.DataFrame({"id": ids.astype(np.int64), "tags": tags, "refs": refs})
        return objects.drop_duplicates("id", keep="last").reset_index(drop=True)

    def _blocks(self, kind: osmium.osm.osm_entity_bits) -> Iterator[bytes]:
        text = self._scratch / "objects.opl"
        source = osmium.io.File(str(self._source[0]), self._source[1])
        target = osmium.io.File(str(text), "opl,add_metadata=false")
        try:
            with (
                osmium.io.Reader(source, kind) as reader,
                osmium.SimpleWriter(target, overwrite=True) as writer,
            ):
                osmium.apply(reader, writer)
        except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
            raise InputError(
                f"{self._name} is truncated or is not OpenStreetMap data ({error}). Get it again."
            ) from None
        with text.open("rb") as file:
            while block := file.read(_BLOCK_BYTES):
                yield block + file.readline()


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
    place = {key: k for k, key in enumerate(keys)}
    column = np.array([place.get(key, -1) for key, _, _ in pairs], np.int64)[codes]
    value = np.array([_unescape(value) for _, _, value in pairs], dtype=object)[codes]
    cells = np.full((len(tags), len(keys)), None)
    cells[ranges(sizes, sizes)[1][column >= 0], column[column >= 0]] = value[column >= 0]
    return pd.DataFrame(cells, index=tags.index, columns=keys)


def _unescape(text: str) -> str:
    return (
        re.sub("%([0-9a-f]+)%", lambda code: chr(int(code[1], 16)), text) if "%" in text else text
    )
