"""Whether the layers and files that a scenario was run on still hold the same data."""

from __future__ import annotations

import sqlite3
from collections import Counter
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
)

from ..provider import inputs
from ..table import entries
from . import attachments, contents
from .store import Scenario

# A feature gets its "fid" only when it is saved, and the library makes no use of it.
_NOT_DATA = inputs.ID_COLUMN, inputs.SHAPE_COLUMN, "fid"


class LayerSource(NamedTuple):
    layer_id: str
    copy: str  # the attachment with its features as they were
    is_selection: bool


class FileSource(NamedTuple):
    path: str
    digest: str  # as it was
    version: tuple[int, int]  # as it is


def layer_sources(scenario: Scenario) -> list[LayerSource]:
    """Those that are in the project, and can be read."""
    found = []
    for control, layer_id in scenario.form.items():
        flag = entries()[control].option if control in entries() else ""
        layer = QgsProject.instance().mapLayer(str(layer_id))
        if flag in scenario.inputs and isinstance(layer, QgsVectorLayer) and layer.isValid():
            name = scenario.flags["names"]["network" if flag == "source" else flag]
            if copy := attachments.path_of(scenario.inputs[flag]["content"]):
                found.append(LayerSource(layer_id, copy, name.endswith(inputs.SELECTED)))
    return found


def file_sources(scenario: Scenario) -> list[FileSource]:
    """Those that are still there."""
    found = []
    for path, digest in scenario.file_digests.items():
        with suppress(OSError):
            found.append(FileSource(path, digest, _version(path)))
    return found


def file_digests(flags: dict[str, Any]) -> dict[str, str]:
    """Of the files that the library reads itself. A GeoPackage changes with any of its layers."""
    paths = [str(flags[flag]) for flag in ("source", "demand") if flag in flags]
    files = [path for path in paths if Path(path).is_file() and not path.lower().endswith(".gpkg")]
    return {path: _digest(path, _version(path)) for path in files}


def has_file_changed(source: FileSource) -> bool:
    return _digest(source.path, source.version) != source.digest


def _version(path: str) -> tuple[int, int]:
    status = Path(path).stat()
    return status.st_size, status.st_mtime_ns


@lru_cache
def _digest(path: str, version: tuple[int, int]) -> str:
    """`version` only tells the cache when to read again."""
    return attachments.digest_of(Path(path))


class Snapshot:
    """A layer as it is now, for another thread to export in the way that a run does."""

    def __init__(self, layer: Any) -> None:
        self._features = QgsVectorLayerFeatureSource(layer)
        self._table = inputs.Table(layer.name(), layer.fields(), layer.wkbType(), layer.crs())
        self._context = QgsProject.instance().transformContext()

    def export(self, path: Path, feedback: Any) -> None:
        features = self._features.getFeatures()
        inputs.write_features(self._table, features, path, self._context, feedback)


def has_layer_changed(source: LayerSource, export: Path) -> bool:
    """The order of features does not count, nor does a column that was added."""
    table = inputs.TABLE
    with contents.opened(source.copy) as then, contents.opened(export) as now:
        if _epsg_code(then) != _epsg_code(now):
            return True
        columns = [name for name in contents.columns(then, table) if name not in _NOT_DATA]
        used = Counter(contents.row_digests(then, table, columns))
        present = Counter(contents.row_digests(now, table, columns))
    return bool(used - present) if source.is_selection else used != present


def are_same_inputs(these: dict[str, dict[str, str]], those: dict[str, dict[str, str]]) -> bool:
    """Two exports of the same features can differ in their bytes."""

    def content(record: dict[str, str]) -> Any:
        if not record["name"].endswith(".gpkg"):
            return record
        with contents.opened(attachments.thawed(record)) as database:
            columns = contents.columns(database, inputs.TABLE)
            systems = (
                "SELECT definition FROM gpkg_spatial_ref_sys JOIN gpkg_contents USING (srs_id)"
            )
            rows = list(contents.row_digests(database, inputs.TABLE, columns))
            return columns, database.execute(systems).fetchall(), rows

    return these.keys() == those.keys() and all(
        record == those[flag] or content(record) == content(those[flag])
        for flag, record in these.items()
    )


def _epsg_code(database: sqlite3.Connection) -> Any:
    return database.execute(
        "SELECT organization_coordsys_id FROM gpkg_spatial_ref_sys"
        " JOIN gpkg_geometry_columns USING (srs_id) WHERE upper(organization) = 'EPSG'"
    ).fetchone()
