"""GDAL's metadata items in a GeoPackage, where geoloc keeps its summaries and marks its layers."""

import json
from collections.abc import Iterator
from contextlib import suppress
from sqlite3 import Connection
from typing import Any
from xml.etree import ElementTree

Summary = dict[str, Any]

# The second is used only where a file holds both a plan and an inspection.
SUMMARY_ITEMS = ("GEOLOC_SUMMARY", "GEOLOC_INSPECTION")
_GDAL = "http://gdal.org"


def has_table(database: Connection, name: str, schema: str = "main") -> bool:
    query = f"SELECT 1 FROM {schema}.sqlite_master WHERE name = ? COLLATE NOCASE"
    return database.execute(query, [name]).fetchone() is not None


def kind_of_summary(summary: object) -> str | None:
    if not isinstance(summary, dict) or "format" not in summary or "network" not in summary:
        return None
    return "plan" if "facilities" in summary else "inspection"


def items(database: Connection, layer: str | None, schema: str = "main") -> dict[str, str]:
    """Those of one layer, or with None those of the whole file."""
    return {
        item.get("key", ""): item.text or ""
        for _, document in _documents(database, layer, schema)
        for item in document.iterfind("Metadata/MDI")
    }


def summaries(database: Connection, schema: str = "main") -> dict[str, Summary]:
    """By kind: "plan" and "inspection"."""
    stored, found = items(database, None, schema), {}
    for key in SUMMARY_ITEMS:
        with suppress(KeyError, ValueError):
            summary = json.loads(stored[key])
            if kind := kind_of_summary(summary):
                found[kind] = summary
    return found


def store_summaries(database: Connection, by_kind: dict[str, Summary]) -> None:
    # GDAL gathers all items in one document whenever it changes any, so ours may be among others'.
    for row, document in list(_documents(database, None, "main")):
        own = [
            (domain, item)
            for domain in document
            for item in domain
            if item.get("key") in SUMMARY_ITEMS
        ]
        for domain, item in own:
            domain.remove(item)
        if own and any(len(domain) for domain in document):
            text = ElementTree.tostring(document, "unicode")
            database.execute("UPDATE main.gpkg_metadata SET metadata = ? WHERE id = ?", [text, row])
        elif own:
            database.execute("DELETE FROM main.gpkg_metadata_reference WHERE md_file_id = ?", [row])
            database.execute("DELETE FROM main.gpkg_metadata WHERE id = ?", [row])
    texts = [json.dumps(by_kind[kind]) for kind in ("plan", "inspection") if kind in by_kind]
    add_items(database, None, dict(zip(SUMMARY_ITEMS, texts, strict=False)))


def add_items(database: Connection, layer: str | None, new: dict[str, str]) -> None:
    document = ElementTree.Element("GDALMultiDomainMetadata")
    domain = ElementTree.SubElement(document, "Metadata")
    for key, text in new.items():
        ElementTree.SubElement(domain, "MDI", key=key).text = text
    row = database.execute(
        "INSERT INTO main.gpkg_metadata (md_scope, md_standard_uri, mime_type, metadata)"
        " VALUES ('dataset', ?, 'text/xml', ?)",
        [_GDAL, ElementTree.tostring(document, "unicode")],
    ).lastrowid
    database.execute(
        "INSERT INTO main.gpkg_metadata_reference"
        " (reference_scope, table_name, timestamp, md_file_id)"
        " VALUES (?, ?, strftime('%Y-%m-%dT%H:%M:%fZ', 'now'), ?)",
        ["table" if layer else "geopackage", layer, row],
    )


def forget_layer(database: Connection, layer: str) -> None:
    """Remove what describes this layer and nothing else."""
    of_layer = "FROM main.gpkg_metadata_reference WHERE table_name = ? COLLATE NOCASE"
    rows = database.execute(f"SELECT md_file_id {of_layer}", [layer]).fetchall()
    database.execute(f"DELETE {of_layer}", [layer])
    database.executemany(
        "DELETE FROM main.gpkg_metadata WHERE id = ? AND NOT EXISTS"
        " (SELECT 1 FROM main.gpkg_metadata_reference WHERE id IN (md_file_id, md_parent_id))",
        rows,
    )


def _documents(
    database: Connection, layer: str | None, schema: str
) -> Iterator[tuple[int, ElementTree.Element]]:
    if not has_table(database, "gpkg_metadata_reference", schema):
        return
    rows = database.execute(
        f"SELECT id, metadata FROM {schema}.gpkg_metadata"
        f" JOIN {schema}.gpkg_metadata_reference ON md_file_id = id"
        " WHERE md_standard_uri = ? AND table_name IS ? ORDER BY id",
        [_GDAL, layer],
    )
    for row, text in rows.fetchall():
        with suppress(ElementTree.ParseError):
            yield row, ElementTree.fromstring(text)
