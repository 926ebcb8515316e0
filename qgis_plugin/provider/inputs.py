"""Parameter values as the library's flags, with layers written to files that it can read."""

from __future__ import annotations

import re
import threading
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterFileWriter,
    QgsRasterPipe,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from ..bridge.process import Cancelled, Failure
from ..table import Entry, entries
from ..text import tr

# In an exported layer. A field named fid may hold anything, so the IDs go by another name.
TABLE, ID_COLUMN, SHAPE_COLUMN = "features", "geoloc_row", "geoloc_shape"
SELECTED = ", selected features"
# QGIS 3.22 can crash if two threads write GeoPackages at once, such as a run and a check of data.
_WRITING = threading.Lock()
_BATCH = 2000  # features, between looks at Cancel


class Inputs:
    """Layers go to `folder` under their own names. `exports` has those files, by flag."""

    def __init__(
        self, algorithm: Any, values: dict[str, Any], context: Any, feedback: Any, folder: str
    ) -> None:
        self._algorithm, self._values, self._context = algorithm, values, context
        self._feedback, self._folder = feedback, Path(folder)
        self._names: dict[str, str] = {}  # for the summary's question
        self.exports: dict[str, Path] = {}

    def flags(self) -> dict[str, Any]:
        given = {}
        for name, entry in entries().items():
            parameter = self._algorithm.parameterDefinition(name)
            value = parameter and self._values.get(name, parameter.defaultValue())
            # Dialogs pass a null QVariant for what is not set.
            if value is not None and str(value) not in ("", "NULL"):
                given[name] = self._read(entry)
        given = {name: value for name, value in given.items() if value is not None}
        networks = {"NETWORK", "NETWORK_FILE", "BBOX", "PLACE"} & set(given)
        if len(networks) > 1 or not (networks or "DEMAND" in given):
            raise Failure(tr("Choose one network: a layer, a file, or OpenStreetMap."))
        if {"DEMAND", "DEMAND_RASTER"} <= set(given):
            raise Failure(tr("Choose a demand layer or a population raster, not both."))
        if {"CURRENT", "CURRENT_FIELD"} <= set(given):
            raise Failure(tr("Give today's areas as a layer or as a field, not both."))
        # Where an option has two parameters, the later one wins.
        flags: dict[str, Any] = {"names": self._names}
        for name, value in given.items():
            entry = entries()[name]
            if entry.sends == "{}":
                flags[entry.option] = value
            elif value:
                flags[entry.option] = entry.sends.format(value)
        # A target that was not given is left to the library, where a capacity turns it off.
        if "lam" in flags or "MAX_IMBALANCE" not in self._values:
            flags.pop("max_imbalance", None)
        if "P" not in self._values and flags.get("p") != "auto":  # Existing sites may decide it.
            flags.pop("p", None)
        if "DEMAND_RASTER" in given:
            flags.setdefault("demand_crs", _wkt(self._as("RasterLayer", "DEMAND_RASTER").crs()))
        return flags

    def _as(self, kind: str, name: str, *more: Any) -> Any:
        return getattr(self._algorithm, f"parameterAs{kind}")(
            self._values, name, self._context, *more
        )

    def _read(self, entry: Entry) -> Any:
        name, kind = entry.name, entry.kind
        if kind == "layer":
            return self._export_features(entry)
        if kind == "raster":
            return self._export_raster(entry)
        if kind == "choice":
            return list(entry.choices)[self._as("Enum", name)]
        if kind in ("number", "whole", "share"):
            return self._as("Double", name) / entry.scale
        if kind == "crs":
            return _wkt(self._as("Crs", name))
        if kind == "box":
            box = self._as("Extent", name, QgsCoordinateReferenceSystem("EPSG:4326"))
            return [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]
        if kind in ("file", "output"):
            path = self._as("File" if kind == "file" else "FileOutput", name)
            # An address such as ogr:dbname=... goes as it is, for the library to refuse.
            is_path = path and not re.match(r"\w\w+:", path)
            return str(Path(path).absolute()) if is_path else path or None
        return self._as("Boolean" if kind == "switch" else "String", name)

    def _note_name(self, entry: Entry, name: str) -> None:
        """With what narrows the layer, which the scratch file cannot tell."""
        value = self._values[entry.name]
        is_definition = isinstance(value, QgsProcessingFeatureSourceDefinition)
        source = value.source.staticValue() if is_definition else value
        project = self._context.project()
        layer = project and project.mapLayer(source) if isinstance(source, str) else source
        condition = layer.subsetString() if isinstance(layer, QgsVectorLayer) else ""
        # A layer that was given by its path is named by that, folders and all.
        name = name if layer else Path(name).name
        name += f", where {condition}" if condition else ""
        name += SELECTED if is_definition and value.selectedFeaturesOnly else ""
        self._names["network" if entry.option == "source" else entry.option] = name

    def _new_file(self, entry: Entry, layer_name: str, suffix: str) -> Path:
        stem = re.sub(r"[^\w -]+", "_", layer_name)[:60].strip() or "layer"
        while (self._folder / (stem + suffix)).exists():
            stem += "_"
        self.exports[entry.option] = self._folder / (stem + suffix)
        return self.exports[entry.option]

    def _export_features(self, entry: Entry) -> str:
        """What QGIS shows: with its filter, selection and unsaved edits."""
        strictness = self._context.invalidGeometryCheck()
        # The library repairs invalid polygons, and skipping them would lose demand.
        self._context.setInvalidGeometryCheck(
            QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck
        )
        source = self._as("Source", entry.name)
        self._context.setInvalidGeometryCheck(strictness)
        if source is None:
            raise Failure(tr("“{name}” cannot be opened.").format(name=entry.label))
        self._note_name(entry, source.sourceName())
        self._feedback.setProgressText(tr("Reading {name}").format(name=source.sourceName()))
        path = self._new_file(entry, source.sourceName(), ".gpkg")
        table = Table(source.sourceName(), source.fields(), source.wkbType(), source.sourceCrs())
        features = source.getFeatures(QgsFeatureRequest())
        write_features(table, features, path, self._context.transformContext(), self._feedback)
        return str(path)

    def _export_raster(self, entry: Entry) -> str:
        layer = self._as("RasterLayer", entry.name)
        if layer is None:
            raise Failure(tr("“{name}” cannot be opened.").format(name=entry.label))
        self._note_name(entry, layer.name())
        file, provider = Path(layer.source()), layer.dataProvider()
        if (
            file.suffix.lower() in (".tif", ".tiff")
            and file.is_file()
            and not provider.userNoDataValues(1)
        ):
            return str(file.absolute())
        path, pipe = self._new_file(entry, layer.name(), ".tif"), QgsRasterPipe()
        pipe.set(provider.clone())
        size = provider.xSize(), provider.ySize(), provider.extent(), layer.crs()
        QgsRasterFileWriter(str(path)).writeRaster(pipe, *size, self._context.transformContext())
        if not path.exists():
            raise Failure(tr("Save {name} as a GeoTIFF, and use that.").format(name=layer.name()))
        return str(path)


class Table(NamedTuple):
    name: str
    fields: Any
    wkb_type: Any
    crs: Any


def write_features(
    table: Table, features: Any, path: Path, transform_context: Any, feedback: Any
) -> None:
    """With no layer in between, since one that a worker thread frees can crash QGIS."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = "GPKG", TABLE
    options.layerOptions = [f"FID={ID_COLUMN}", f"GEOMETRY_NAME={SHAPE_COLUMN}", "SPATIAL_INDEX=NO"]
    with _WRITING:
        writer = QgsVectorFileWriter.create(
            str(path), table.fields, table.wkb_type, table.crs, transform_context, options
        )
        is_sound = writer.hasError() == QgsVectorFileWriter.WriterError.NoError
        while is_sound and not feedback.isCanceled() and (batch := list(islice(features, _BATCH))):
            is_sound = writer.addFeatures(batch)
        why = writer.errorMessage()
        del writer  # That closes the file.
    features.close()
    if feedback.isCanceled():
        raise Cancelled
    if not is_sound:
        raise Failure(tr("{name} cannot be read: {why}").format(name=table.name, why=why))


def _wkt(crs: Any) -> str | None:
    if not crs.isValid():
        return None
    return str(crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt())


def layer_labels(names: dict[str, str], files: dict[str, Path]) -> dict[str, str]:
    """For messages, which name a scratch file by its path or its name."""
    return {
        text: names["network" if option == "source" else option]
        for option, file in files.items()
        for text in (str(file), file.name)
    }
