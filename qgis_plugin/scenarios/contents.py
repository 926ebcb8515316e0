"""What a GeoPackage holds, whichever program wrote it. No QGIS here."""

from __future__ import annotations

import hashlib
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

_HEADER_BYTES = 8
_ENVELOPE_BYTES = 0, 32, 48, 48, 64, 0, 0, 0  # by the three bits of the header that tell its kind


@contextmanager
def opened(path: str | Path) -> Iterator[sqlite3.Connection]:
    """Changes are committed together, or not at all."""
    with closing(sqlite3.connect(path)) as database, database:
        yield database


def copy(path: str, target: Path) -> None:
    """With the edits that are still in a log beside it."""
    with opened(path) as source, opened(target) as database:
        source.backup(database)
        database.execute("PRAGMA journal_mode = DELETE")


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def columns(database: sqlite3.Connection, table: str) -> list[str]:
    """Empty if there is no such table."""
    return [name for (name,) in database.execute("SELECT name FROM pragma_table_info(?)", [table])]


def row_digests(database: sqlite3.Connection, table: str, wanted: Iterable[str]) -> Iterator[bytes]:
    """Of each feature's shape, and of its values in those of the columns that the table has."""
    query = "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = ?"
    shape_column = database.execute(query, [table]).fetchone()
    present = columns(database, table)
    if not present:
        return
    selected = [quoted(shape_column[0]) if shape_column else "NULL"]
    selected += [quoted(name) for name in wanted if name in present]
    query = f"SELECT {', '.join(selected)} FROM {quoted(table)} ORDER BY rowid"
    for shape, *values in database.execute(query):
        yield hashlib.sha256(_without_header(shape) + repr(values).encode()).digest()


def _without_header(shape: bytes | None) -> bytes:
    """Each version of GDAL may write another header for the same shape."""
    if not shape:
        return b""
    envelope_kind = (shape[3] >> 1) & 0b111
    return shape[_HEADER_BYTES + _ENVELOPE_BYTES[envelope_kind] :]
