"""A GeoPackage as the SQLite database that it is, for what GDAL does not do."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import quote

# A metadata item of each layer that geoloc writes. Its value is the layer's name, so that a layer
# which the user has renamed is the user's.
OWN_LAYER_MARK = "GEOLOC_LAYER"
LOCK_WAIT_SECONDS = 15.0


def uri(path: Path, mode: str) -> str:
    """Not `Path.as_uri`, whose form for a network share SQLite refuses."""
    text = path.absolute().as_posix()
    escaped = quote(text, errors="surrogateescape")
    return f"file://{'' if text.startswith('/') else '/'}{escaped}?mode={mode}"


def connected(path: Path, mode: str) -> closing[sqlite3.Connection]:
    """Closing rolls back whatever was not committed."""
    address = uri(path, mode)
    return closing(
        sqlite3.connect(address, timeout=LOCK_WAIT_SECONDS, isolation_level=None, uri=True)
    )


def undo_killed_write(path: Path) -> None:
    """SQLite does that on the first look, but not for GDAL, which opens the file read-only."""
    with suppress(sqlite3.Error, OSError):
        if Path(f"{path.resolve()}-journal").exists():
            with connected(path, "rw") as database:
                database.execute("PRAGMA schema_version")


def marked_layers(database: sqlite3.Connection) -> set[str]:
    if not database.execute("PRAGMA main.table_info(gpkg_metadata_reference)").fetchall():
        return set()
    marked = database.execute(
        "SELECT table_name FROM main.gpkg_metadata_reference"
        " JOIN main.gpkg_metadata ON id = md_file_id WHERE instr(metadata, ? || table_name || '<')",
        [f'"{OWN_LAYER_MARK}">'],
    )
    return {name for (name,) in marked}


def users_layers(path: Path, names: list[str]) -> list[str]:
    """Without geoloc's own, so that a question reads the same after its answer is saved."""
    others = {"layer_styles", "qgis_projects"}
    with suppress(sqlite3.Error), connected(path, "ro") as database:
        others |= marked_layers(database)
    return [name for name in names if name not in others]
