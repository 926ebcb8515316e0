"""Adding a draft's layers to a GeoPackage that exists, and may be open in QGIS.

GDAL commits layer by layer, and a file that is swapped under QGIS corrupts. So the finished draft
is copied in by SQLite, in one transaction, under the locks that QGIS also obeys.
"""

import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from sqlite3 import Connection
from typing import Any

from geoloc.errors import OutputError
from geoloc.output.store import metadata
from geoloc.output.store.kinds import (
    ADDED_LAYERS,
    ALLOCATION,
    DIRECTION_LAYERS,
    PLAN_LAYERS,
    PROBLEM_LAYERS,
)
from geoloc.output.store.metadata import has_table
from geoloc.output.store.ownership import is_users_layer, replaceable_layers
from geoloc.sources.geopackage import connected, marked_layers, uri

_FIRST_CUSTOM_SRS = 100_000
_OWN_STYLE = "Made by geoloc"
_WKT2 = "definition_12_063"
# Tables with rows about a layer: those that a draft fills, and those that GIS programs may.
_REGISTERS = ("gpkg_contents", "gpkg_geometry_columns", "gpkg_ogr_contents", "gpkg_extensions")
_OTHER_REGISTERS = ("gpkg_data_columns",)
_OPTIONAL_LAYERS = {
    PROBLEM_LAYERS[0]: DIRECTION_LAYERS,
    PLAN_LAYERS[0]: (ALLOCATION, *ADDED_LAYERS),
}


def check_room(path: Path, layers: Iterable[str], overwrite: bool) -> None:
    with _opened(path) as database:
        replaceable_layers(database, path, layers, overwrite)


def users_layers(path: Path, layers: Iterable[str]) -> list[str]:
    with _opened(path) as database:
        return [name for name in layers if is_users_layer(database, name)]


def version_for(path: Path) -> str:
    """The version to draft in. 1.4 has other index triggers, and QGIS 3.22 warns about it."""
    with _opened(path) as database:
        return "1.4" if database.execute("PRAGMA user_version").fetchone()[0] >= 10400 else "1.2"


def merge(draft: Path, path: Path, overwrite: bool) -> None:
    with _opened(path) as database:
        # The file then changes only during the commit, and others can read it until then.
        database.execute("PRAGMA cache_spill = OFF")
        database.execute("PRAGMA foreign_keys = OFF")
        database.create_function("in_srs", 2, _in_srs)
        database.execute("ATTACH ? AS draft", [uri(draft, "ro")])
        layers = _values(database, "SELECT table_name FROM draft.gpkg_contents")
        database.execute("BEGIN IMMEDIATE")
        # Asked again under the lock, since another run may have come first.
        replaced = replaceable_layers(database, path, layers, overwrite)
        for first, optional in _OPTIONAL_LAYERS.items():
            if overwrite and first in layers:  # They would pass for this run's.
                replaced = sorted({*replaced} | marked_layers(database) & {*optional})
        _add_missing_registers(database)
        for layer in replaced:
            _drop_layer(database, layer)
        for layer in layers:
            _copy_layer(database, layer)
        summaries = metadata.summaries(database) | metadata.summaries(database, "draft")
        metadata.store_summaries(database, summaries)
        database.execute("COMMIT")


@contextmanager
def _opened(path: Path) -> Iterator[Connection]:
    with connected(path, "rw") as opened:
        try:
            is_geopackage = has_table(opened, "gpkg_contents")
        except sqlite3.OperationalError:  # Locked, or out of reach.
            raise
        except sqlite3.DatabaseError:
            is_geopackage = False
        if not is_geopackage:
            raise OutputError(
                f"{path} exists already, and is damaged or not a GeoPackage, so it is left as it "
                "is. Choose another name, or delete it."
            )
        yield opened


def _values(database: Connection, query: str, *arguments: object) -> list[Any]:
    return [value for (value,) in database.execute(query, arguments)]


def _rows(database: Connection, table: str, column: str, value: object) -> list[dict[str, Any]]:
    found = database.execute(f"SELECT * FROM draft.{table} WHERE {column} = ?", [value])
    names = [name for name, *_ in found.description]
    return [dict(zip(names, row, strict=True)) for row in found]


def _columns(database: Connection, table: str, schema: str = "main") -> list[str]:
    return _values(database, "SELECT name FROM pragma_table_info(?, ?)", table, schema)


def _insert(database: Connection, table: str, row: dict[str, Any]) -> None:
    names = [name for name in _columns(database, table) if name in row]
    query = f"INSERT INTO main.{table} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
    database.execute(query, [row[name] for name in names])


def _create(database: Connection, kind: str, table: str) -> None:
    """A table, or its triggers, as the draft has them."""
    query = "SELECT sql FROM draft.sqlite_master WHERE type = ? AND tbl_name = ?"
    for statement in _values(database, query, kind, table):
        database.execute(statement)


def _register(database: Connection, table: str, **changes: object) -> None:
    """Copy the draft's rows about a table, in place of any that a deleted namesake left."""
    for register in _REGISTERS:
        if rows := _rows(database, register, "table_name", table):
            _unregister(database, register, table)
        for row in rows:
            _insert(database, register, row | changes)


def _unregister(database: Connection, register: str, table: str) -> None:
    database.execute(f"DELETE FROM main.{register} WHERE table_name = ? COLLATE NOCASE", [table])


def _add_missing_registers(database: Connection) -> None:
    needed = (*_REGISTERS, "gpkg_metadata", "gpkg_metadata_reference")
    missing = [table for table in needed if not has_table(database, table)]
    for table in missing:
        _create(database, "table", table)
    for table in missing:
        _register(database, table)


def _drop_layer(database: Connection, layer: str) -> None:
    database.execute(f'DROP TABLE IF EXISTS main."rtree_{layer}_geom"')
    database.execute(f'DROP TABLE main."{layer}"')
    for register in _REGISTERS + _OTHER_REGISTERS:
        if has_table(database, register):
            _unregister(database, register, layer)
    # The plugin's style has a colour for each old facility.
    if "description" in _columns(database, "layer_styles"):
        query = "DELETE FROM main.layer_styles WHERE f_table_name = ? AND description = ?"
        database.execute(query, [layer, _OWN_STYLE])
    metadata.forget_layer(database, layer)


def _copy_layer(database: Connection, layer: str) -> None:
    [contents] = _rows(database, "gpkg_contents", "table_name", layer)
    srs, index = _matching_srs(database, contents["srs_id"]), f"rtree_{layer}_geom"
    fields = ['"{}"'.format(name.replace('"', '""')) for name in _columns(database, layer, "draft")]
    if srs != contents["srs_id"] and '"geom"' in fields:
        fields[fields.index('"geom"')] = f"in_srs(geom, {srs})"
    _create(database, "table", layer)
    database.execute(f'INSERT INTO main."{layer}" SELECT {", ".join(fields)} FROM draft."{layer}"')
    if has_table(database, index, "draft"):
        _copy_index(database, index)
    # After the rows, because the triggers call functions that only GIS programs have.
    _create(database, "trigger", layer)
    # A layer keeps its identifier when it is renamed, and no two may share one.
    is_taken = _values(database, "SELECT 1 FROM main.gpkg_contents WHERE identifier = ?", layer)
    _register(database, layer, srs_id=srs, identifier=None if is_taken else layer)
    metadata.add_items(database, layer, metadata.items(database, layer, "draft"))


def _copy_index(database: Connection, index: str) -> None:
    """As the tables that hold its tree, since building that anew takes longer than all the rest."""
    _create(database, "table", index)
    try:
        database.execute(f'DELETE FROM main."{index}_node"')
    except sqlite3.OperationalError:  # A "defensive" SQLite keeps them to itself.
        database.execute(f'INSERT INTO main."{index}" SELECT * FROM draft."{index}"')
        return
    for table in f"{index}_node", f"{index}_parent", f"{index}_rowid":
        database.execute(f'INSERT INTO main."{table}" SELECT * FROM draft."{table}"')


def _in_srs(geometry: bytes | None, srs: int) -> bytes | None:
    """Each geometry's header repeats the number of its CRS, in the byte order that it flags."""
    if geometry is None:
        return None
    number = srs.to_bytes(4, "little" if geometry[3] & 1 else "big", signed=True)
    return geometry[:4] + number + geometry[8:]


def _matching_srs(database: Connection, drafted: int) -> int:
    """The file's number for the draft's CRS. Custom ones are numbered apart in every file."""
    [srs] = _rows(database, "gpkg_spatial_ref_sys", "srs_id", drafted)
    table = "main.gpkg_spatial_ref_sys"
    if srs["definition"] == "undefined" and drafted > 0:
        _allow_wkt2(database)
        condition, same = f"{_WKT2} = ?", [srs[_WKT2]]
    elif srs["organization"] == "EPSG" or drafted <= 0:
        condition = "upper(organization) = ? AND organization_coordsys_id = ?"
        same = [srs["organization"], srs["organization_coordsys_id"]]
    else:
        condition, same = "definition = ?", [srs["definition"]]
    if "epoch" in _columns(database, "gpkg_spatial_ref_sys"):
        condition += " AND epoch IS NULL"
    if found := _values(database, f"SELECT srs_id FROM {table} WHERE {condition}", *same):
        return int(found[0])
    used = _values(database, f"SELECT srs_id FROM {table}")
    srs["srs_id"] = max(*used, _FIRST_CUSTOM_SRS) + 1 if drafted in used else drafted
    if srs["organization"] == "NONE":
        srs["organization_coordsys_id"] = srs["srs_id"]
    _insert(database, "gpkg_spatial_ref_sys", {_WKT2: "undefined"} | srs)
    return int(srs["srs_id"])


def _allow_wkt2(database: Connection) -> None:
    """Some CRSs can be written only in the newer WKT, which has a column of its own."""
    if _WKT2 in _columns(database, "gpkg_spatial_ref_sys"):
        return
    table = "main.gpkg_spatial_ref_sys"
    database.execute(f"ALTER TABLE {table} ADD {_WKT2} TEXT NOT NULL DEFAULT 'undefined'")
    [degrees] = _rows(database, "gpkg_spatial_ref_sys", "srs_id", 4326)
    database.execute(f"UPDATE {table} SET {_WKT2} = ? WHERE srs_id = 4326", [degrees[_WKT2]])
    [extension] = _rows(database, "gpkg_extensions", "column_name", _WKT2)
    _insert(database, "gpkg_extensions", extension | {"extension_name": "gpkg_crs_wkt"})
