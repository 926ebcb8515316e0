"""OpenStreetMap's objects and their tags, as flat arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoloc.arrays import Ints, Mask, Objects, offsets_of, ranges, spanned


class Tags(NamedTuple):
    """Those with the keys that were asked for, object by object."""

    keys: tuple[str, ...]
    words: Objects
    counts: Ints  # by object
    key: Ints  # by tag, in `keys`
    value: Ints  # by tag, in `words`

    @classmethod
    def joined(cls, keys: tuple[str, ...], parts: Sequence["Tags"]) -> "Tags":
        words = np.concatenate([np.empty(0, object), *(part.words for part in parts)])
        firsts = offsets_of(np.array([len(part.words) for part in parts], np.int64))
        values = [part.value + first for part, first in zip(parts, firsts, strict=False)]
        counts, key = _flat([part.counts for part in parts]), _flat([part.key for part in parts])
        return cls(keys, words, counts, key, _flat(values))

    def take(self, rows: Ints) -> "Tags":
        own = _items(self.counts, rows)
        return self._replace(counts=self.counts[rows], key=self.key[own], value=self.value[own])

    def having(self, *keys: str) -> Ints:
        """The objects that have any of these."""
        owner = np.repeat(np.arange(len(self.counts)), self.counts)
        is_wanted = np.isin(self.keys, keys)[self.key]
        return np.flatnonzero(np.bincount(owner[is_wanted], minlength=len(self.counts)))

    def table(self, rows: Ints, keys: Sequence[str], if_used: Sequence[str] = ()) -> pd.DataFrame:
        """A column of text for each key, indexed by `rows`."""
        own, columns = self.take(rows), {}
        owner = np.repeat(np.arange(len(rows)), own.counts)
        words = pd.Series([*self.words, "", None]).array  # With any text, it is typed as text.
        for key in dict.fromkeys((*keys, *if_used)):
            tags = np.flatnonzero(own.key == self.keys.index(key))
            if len(tags) or key in keys:
                value = np.full(len(rows), len(words) - 1)
                value[owner[tags]] = own.value[tags]
                columns[key] = words.take(value)
        return pd.DataFrame(columns, index=rows)


class Elements(NamedTuple):
    """Ways with their nodes, or relations with their member ways."""

    id: Ints
    version: Ints
    is_gone: Mask
    is_tagged: Mask
    counts: Ints  # of the refs of each
    refs: Ints
    tags: Tags

    @classmethod
    def joined(cls, keys: tuple[str, ...], parts: Sequence["Elements"]) -> "Elements":
        return cls(
            _flat([part.id for part in parts]),
            _flat([part.version for part in parts]),
            _flat([part.is_gone for part in parts]).astype(bool),
            _flat([part.is_tagged for part in parts]).astype(bool),
            _flat([part.counts for part in parts]),
            _flat([part.refs for part in parts]),
            Tags.joined(keys, [part.tags for part in parts]),
        )

    def refs_of(self, rows: Ints) -> tuple[Ints, Ints]:
        """In order, each with the position in `rows` that it belongs to."""
        items, owner = ranges(offsets_of(self.counts)[rows], self.counts[rows])
        return self.refs[items], owner

    def take(self, rows: Ints) -> "Elements":
        return self._combined(rows, rows, rows)

    def current(self, deleted: Sequence[int]) -> "Elements":
        """The newest version of each. Overpass may print one again, without its tags."""
        is_kept = ~self.is_gone & ~np.isin(self.id, deleted)
        ids = pd.Series(self.id)
        if ids.is_unique:
            return self if is_kept.all() else self.take(np.flatnonzero(is_kept))
        latest = pd.Series(self.version).groupby(ids).transform("max").to_numpy()
        is_newest, row = (self.version == latest) | (self.version == 0), np.arange(len(ids))

        def last_with(wanted: Mask) -> Ints:
            found = pd.Series(np.where(is_newest & wanted, row, -1)).groupby(ids).transform("max")
            return np.where(found < 0, row, found)

        rows = np.flatnonzero((last_with(is_newest) == row) & is_kept)
        tagged, drawn = last_with(self.is_tagged)[rows], last_with(self.counts > 0)[rows]
        return self._combined(rows, tagged, drawn)

    def _combined(self, rows: Ints, tagged: Ints, drawn: Ints) -> "Elements":
        return Elements(
            self.id[rows],
            self.version[rows],
            self.is_gone[rows],
            self.is_tagged[tagged],
            self.counts[drawn],
            self.refs[_items(self.counts, drawn)],
            self.tags.take(tagged),
        )


def _items(counts: Ints, rows: Ints) -> Ints:
    return spanned(offsets_of(counts)[rows], counts[rows])


def _flat(parts: Sequence[Objects]) -> Ints:
    return np.concatenate([np.empty(0, np.int64), *parts])
