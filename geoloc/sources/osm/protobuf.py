"""The wire format of Protocol Buffers, decoded for thousands of messages at once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoloc.arrays import Ints, offsets_of, spanned

Bytes = NDArray[np.uint8]

_VARINT, _DELIMITED = 0, 2
_MORE, _DIGITS = 0x80, 0x7F  # the bits of a varint's byte
_SHIFTS = range(7, 70, 7)
_MOST_FIELDS = 16  # in one of many messages


class UnusualError(Exception):
    """The bytes are damaged, or laid out as no common program writes them."""


class Spans(NamedTuple):
    """Where some values lie among the bytes."""

    start: Ints
    end: Ints


def fields(message: Bytes) -> Iterator[tuple[int, Bytes]]:
    """The number and the bytes of each field, for a message that has few."""
    view, at = message.data, 0
    while at < len(view):
        key, start = _one_varint(view, at)
        value, at = _one_varint(view, start)
        if key & 7 == _DELIMITED:
            start, at = at, at + value
        if key & 7 not in (_VARINT, _DELIMITED) or at > len(view):
            raise UnusualError("a field is cut short")
        yield key >> 3, message[start:at]


def _one_varint(view: memoryview, start: int) -> tuple[int, int]:
    value = 0
    for place, byte in enumerate(view[start : start + len(_SHIFTS) + 1]):
        value |= (byte & _DIGITS) << 7 * place
        if byte < _MORE:
            return value, start + place + 1
    raise UnusualError("a number is cut short")


def repeated(message: Bytes, number: int) -> Spans:
    """The values in a message that repeats one field and has no other.

    Each byte that looks like the field's key leads to a next one. The true ones are the chain from
    the first byte, which pointer doubling follows in a logarithmic number of steps.
    """
    keys = np.flatnonzero(message == (number << 3 | _DELIMITED))
    if not len(message):
        return Spans(keys, keys)
    if not len(keys) or keys[0]:
        raise UnusualError("fields are mixed")
    size, start = _varints_at(message, keys + 1)
    end, nowhere = start + size.clip(0, len(message)), len(keys)
    following = np.searchsorted(keys, end)
    jump = np.append(
        np.where(keys.take(following, mode="clip") == end, following, nowhere), nowhere
    )
    chain = np.zeros(1, np.int64)
    while chain[-1] != nowhere:
        chain, jump = np.append(chain, jump[chain]), jump[jump]
    chain = chain[chain != nowhere]
    if end[chain[-1]] != len(message):
        raise UnusualError("fields are mixed")
    return Spans(start[chain], end[chain])


def fields_of_each(data: Bytes, messages: Spans) -> list[Spans]:
    """By field number, where it is in each message. A field that is left out is empty."""
    starts, ends = np.zeros((2, _MOST_FIELDS, len(messages.start)), np.int64)
    rows = np.flatnonzero(messages.start < messages.end)
    at = messages.start[rows]
    while len(rows):
        number, kind = np.divmod(data[at], 8)
        value, after = _varints_at(data, at + 1)
        is_delimited = kind == _DELIMITED
        start = np.where(is_delimited, after, at + 1)
        at, last = after + value.clip(0, len(data)) * is_delimited, messages.end[rows]
        is_odd = (number >= _MOST_FIELDS) | (~is_delimited & (kind != _VARINT)) | (at > last)
        if is_odd.any() or ends[number, rows].any():
            raise UnusualError("a field is unknown, repeated or cut short")
        starts[number, rows], ends[number, rows] = start, at
        rows, at = rows[at < last], at[at < last]
    return list(map(Spans, starts, ends))


def single(data: Bytes, spans: Spans, default: int = 0) -> Ints:
    """The varint in each span."""
    return np.where(spans.start < spans.end, _varints_at(data, spans.start)[0], default)


def packed(data: Bytes, spans: Spans) -> tuple[Ints, Ints]:
    """The varints of all spans, and how many each has."""
    lengths = spans.end - spans.start
    own = data.take(spanned(spans.start, lengths))
    counts = np.diff(np.searchsorted(np.flatnonzero(own < _MORE), offsets_of(lengths)))
    return varints(own), counts


def varints(data: Bytes) -> Ints:
    if len(data) and data[-1] >= _MORE:
        raise UnusualError("a number is cut short")
    ends = np.flatnonzero(data < _MORE)
    return _varints_at(data, np.append(0, ends + 1)[:-1])[0]


def running(deltas: Ints, counts: Ints | None = None) -> Ints:
    """The sums of zigzag-coded differences, which start again after each of `counts`."""
    totals = np.cumsum((deltas.view(np.uint64) >> 1).view(np.int64) ^ -(deltas & 1))
    if counts is None:
        return totals
    return np.asarray(totals - np.repeat(np.append(0, totals)[offsets_of(counts)[:-1]], counts))


def _varints_at(data: Bytes, start: Ints) -> tuple[Ints, Ints]:
    """Their values, and where they end."""
    byte, end = data.take(start, mode="clip"), start + 1
    values, rows = (byte & _DIGITS).astype(np.int64), np.flatnonzero(byte >= _MORE)
    for shift in _SHIFTS:
        if not len(rows):
            break
        at = end[rows]
        byte, end[rows] = data.take(at, mode="clip"), at + 1
        values[rows] |= (byte & _DIGITS).astype(np.int64) << shift
        rows = rows[byte >= _MORE]
    return values, end
