"""The blocks of a PBF file, as laid out in OpenStreetMap's fileformat.proto and osmformat.proto.

Only the layout that common programs write is read. Any other raises `UnusualError`.
"""

import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from geoloc.arrays import Ints, Mask, Objects, offsets_of
from geoloc.sources.osm import protobuf
from geoloc.sources.osm.objects import Elements, Tags
from geoloc.sources.osm.protobuf import Bytes, Spans, UnusualError, running, varints

# Field numbers: of a group; of any object; of a way; of a relation; of dense nodes; of metadata.
NODES, WAYS, RELATIONS = 2, 3, 4
_ID, _KEYS, _VALUES, _INFO = 1, 2, 3, 4
_REFS, _WAY_LAT, _WAY_LON = 8, 9, 10
_MEMBERS, _MEMBER_TYPES = 9, 10
_DENSE_INFO, _LAT, _LON, _KEYS_AND_VALUES = 5, 8, 9, 10
_VERSION, _VISIBLE = 1, 6
# Of a blob's header; of a blob; of the file's header; of a block.
_TYPE, _BLOB_SIZE = 1, 3
_RAW, _ZLIB = 1, 3
_REQUIRED, _OPTIONAL = 4, 5
_STRINGS, _GROUP, _GRANULARITY, _LAT_OFFSET, _LON_OFFSET = 1, 2, 17, 19, 20

_WAY_MEMBER = 1
_MOST_HEADER_BYTES, _MOST_BLOB_BYTES = 1 << 16, 1 << 25
_UNDERSTOOD = {b"OsmSchema-V0.6", b"DenseNodes", b"HistoricalInformation"}
_EMPTY: Bytes = np.empty(0, np.uint8)

PER_DEGREE = 10_000_000
NOWHERE = np.iinfo(np.int32).max


class Positions(NamedTuple):
    id: Ints
    xy: Ints  # in units of which there are `PER_DEGREE`; `NOWHERE` for a node that is deleted


class Pbf:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._kinds: dict[int, set[int]] = {}  # by offset, of the blocks that were seen
        with path.open("rb") as file:
            self._blobs = list(_blobs(file))
            if not self._blobs:
                raise UnusualError("it is empty")
            header = protobuf.fields(_unpacked(file, *self._blobs.pop(0)))
        features = [(number, value.tobytes()) for number, value in header]
        if {name for number, name in features if number == _REQUIRED} - _UNDERSTOOD:
            raise UnusualError("it needs an unknown feature")
        self.are_ways_located = (_OPTIONAL, b"LocationsOnWays") in features

    def groups(self, *kinds: int) -> Iterator["Group"]:
        with self._path.open("rb") as file:
            for offset, size in self._blobs:
                if self._kinds.get(offset, set(kinds)).isdisjoint(kinds):
                    continue
                groups = _groups(_unpacked(file, offset, size))
                self._kinds[offset] = {group.kind for group in groups}
                yield from (group for group in groups if group.kind in kinds)


def _blobs(file: BinaryIO) -> Iterator[tuple[int, int]]:
    """The offset and size of each."""
    expected = b"OSMHeader"
    while prefix := file.read(4):
        length = min(int.from_bytes(prefix, "big"), _MOST_HEADER_BYTES)
        header = dict(protobuf.fields(np.frombuffer(file.read(length), np.uint8)))
        size = _number(header, _BLOB_SIZE, 0)
        if header.get(_TYPE, _EMPTY).tobytes() != expected or not 0 < size <= _MOST_BLOB_BYTES:
            raise UnusualError("a block has no header")
        yield file.tell(), size
        file.seek(size, 1)
        expected = b"OSMData"


def _unpacked(file: BinaryIO, offset: int, size: int) -> Bytes:
    file.seek(offset)
    stored = file.read(size)
    blob = dict(protobuf.fields(np.frombuffer(stored, np.uint8)))
    if len(stored) < size or not blob.keys() & {_RAW, _ZLIB}:
        raise UnusualError("a block is cut short, or has another compression")
    if _RAW in blob:
        return blob[_RAW]
    unpacker = zlib.decompressobj()
    try:
        data = unpacker.decompress(blob[_ZLIB].data, _MOST_BLOB_BYTES)
    except zlib.error as error:
        raise UnusualError(str(error)) from None
    if not unpacker.eof:
        raise UnusualError("a block is cut short")
    return np.frombuffer(data, np.uint8)


def _number(fields: dict[int, Bytes], number: int, default: int) -> int:
    return int(varints(fields.get(number, _EMPTY)).sum()) if number in fields else default


def _groups(data: Bytes) -> list["Group"]:
    fields = list(protobuf.fields(data))
    block = _Block(dict(fields))
    return [Group(block, value) for number, value in fields if number == _GROUP and len(value)]


class _Block:
    """What its groups share: the strings, and the grid of the coordinates."""

    def __init__(self, fields: dict[int, Bytes]) -> None:
        self._fields = fields

    @cached_property
    def _strings(self) -> Spans:
        return protobuf.repeated(self._fields.get(_STRINGS, _EMPTY), 1)

    def words(self, numbers: Ints) -> tuple[Objects, Ints]:
        """The distinct strings among these, and where each number is among them."""
        start, end = self._strings
        if len(numbers) and not 0 <= numbers.min() <= numbers.max() < len(start):
            raise UnusualError("a string is missing")
        is_used = np.bincount(numbers, minlength=len(start)) > 0
        text = self._fields.get(_STRINGS, _EMPTY).tobytes()
        spans = zip(start[is_used].tolist(), end[is_used].tolist(), strict=True)
        words = [text[first:last].decode(errors="replace") for first, last in spans]
        return np.array(words, object), (np.cumsum(is_used) - 1)[numbers]

    def tags(self, keys: tuple[str, ...], counts: Ints, key: Ints, value: Ints) -> Tags:
        place = {name: k for k, name in enumerate(keys)}
        names, name = self.words(key)
        own = np.array([place.get(each, -1) for each in names], np.int64)[name]
        is_wanted = own >= 0
        counts = np.diff(np.searchsorted(np.flatnonzero(is_wanted), offsets_of(counts)))
        words, word = self.words(value[is_wanted])
        return Tags(keys, words, counts, own[is_wanted], word)

    def positions(self, ids: Ints, lon: Ints, lat: Ints, is_gone: Mask) -> Positions:
        """Without those that are nowhere on Earth."""
        if not len(ids) == len(lon) == len(lat) == len(is_gone):
            raise UnusualError("positions are missing")
        step = _number(self._fields, _GRANULARITY, 100)
        west, south = (_number(self._fields, each, 0) for each in (_LON_OFFSET, _LAT_OFFSET))
        if step % 100 or west or south:
            raise UnusualError("its grid is not the usual one")
        x, y = lon * (step // 100), lat * (step // 100)
        is_known = (np.abs(x) <= 180 * PER_DEGREE) & (np.abs(y) <= 90 * PER_DEGREE)
        xy = np.column_stack([x, y]).astype(np.int32)
        xy[is_gone] = NOWHERE
        is_kept = is_known | is_gone
        return Positions(ids, xy) if is_kept.all() else Positions(ids[is_kept], xy[is_kept])


class Group:
    """Some thousand objects of one kind."""

    def __init__(self, block: _Block, data: Bytes) -> None:
        self._block, self._data, self.kind = block, data, int(data[0]) >> 3
        if self.kind not in (NODES, WAYS, RELATIONS):
            raise UnusualError("its nodes are not dense")

    def positions(self) -> Positions:
        """Of nodes, or of those of ways that hold them."""
        if self.kind == NODES:
            ids, lon, lat = (running(varints(self._dense[each])) for each in (_ID, _LON, _LAT))
            visible = varints(dict(protobuf.fields(self._dense[_DENSE_INFO])).get(_VISIBLE, _EMPTY))
            is_gone = visible == 0 if len(visible) else np.zeros(len(ids), bool)
            return self._block.positions(ids, lon, lat, is_gone)
        (ids, counts), (lon, located) = self._running(_REFS), self._running(_WAY_LON)
        ids, lat = ids[np.repeat(located > 0, counts)], self._running(_WAY_LAT)[0]
        return self._block.positions(ids, lon, lat, np.zeros(len(ids), bool))

    def node_tags(self, keys: tuple[str, ...]) -> tuple[Ints, Tags]:
        """Of the nodes that have any of these, with their IDs."""
        ids = running(varints(self._dense[_ID]))
        listed = varints(self._dense[_KEYS_AND_VALUES])
        ends = np.flatnonzero(listed == 0)
        lengths = np.diff(ends, prepend=-1) - 1
        if (len(listed) and (len(ends) != len(ids) or listed[-1])) or (lengths % 2).any():
            raise UnusualError("tags are missing")
        pairs = listed[listed != 0]
        tags = self._block.tags(keys, lengths // 2, pairs[::2], pairs[1::2])
        rows = np.flatnonzero(tags.counts)
        return ids[rows], tags.take(rows)

    def elements(self, keys: tuple[str, ...]) -> Elements:
        data, fields = self._data, self._fields
        key, tagged = protobuf.packed(data, fields[_KEYS])
        value, valued = protobuf.packed(data, fields[_VALUES])
        if not np.array_equal(tagged, valued):
            raise UnusualError("tags are missing")
        refs, counts = self._running(_REFS) if self.kind == WAYS else self._member_ways()
        info = protobuf.fields_of_each(data, fields[_INFO])
        return Elements(
            protobuf.single(data, fields[_ID]),
            protobuf.single(data, info[_VERSION]).clip(0),
            protobuf.single(data, info[_VISIBLE], default=1) == 0,
            tagged > 0,
            counts,
            refs,
            self._block.tags(keys, tagged, key, value),
        )

    @cached_property
    def _dense(self) -> dict[int, Bytes]:
        whole = [dense for _, dense in protobuf.fields(self._data)]
        fields = list(protobuf.fields(whole[0]))
        if len(whole) > 1 or len(dict(fields)) < len(fields):
            raise UnusualError("a field is repeated")
        return dict.fromkeys((_ID, _DENSE_INFO, _LAT, _LON, _KEYS_AND_VALUES), _EMPTY) | dict(
            fields
        )

    @cached_property
    def _fields(self) -> list[Spans]:
        return protobuf.fields_of_each(self._data, protobuf.repeated(self._data, self.kind))

    def _running(self, number: int) -> tuple[Ints, Ints]:
        deltas, counts = protobuf.packed(self._data, self._fields[number])
        return running(deltas, counts), counts

    def _member_ways(self) -> tuple[Ints, Ints]:
        members, counts = self._running(_MEMBERS)
        types, typed = protobuf.packed(self._data, self._fields[_MEMBER_TYPES])
        if not np.array_equal(counts, typed):
            raise UnusualError("members are missing")
        ways = np.flatnonzero(types == _WAY_MEMBER)
        return members[ways], np.diff(np.searchsorted(ways, offsets_of(counts)))
