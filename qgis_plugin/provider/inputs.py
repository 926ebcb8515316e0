"""Parameter values as the library's flags, with layers written to files that it can read."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsRasterFileWriter,
    QgsRasterPipe,
    QgsVectorFileWriter,
)

from ..bridge.process import Cancelled, Failure
from ..text import tr
from .parameters import choices

_RENAMED = {"NETWORK": "source", "NETWORK_FILE": "source", "DEMAND_RASTER": "demand"}
_PERCENTAGES = ("MAX_IMBALANCE", "GAP")


class Inputs:
    """Layers go to `folder` under their own names, so that messages name what the user knows."""

    def __init__(
        self, algorithm: Any, values: dict[str, Any], context: Any, feedback: Any, folder: str
    ) -> None:
        self._algorithm, self._values, self._context = algorithm, values, context
        self._feedback, self._folder = feedback, Path(folder)

    def flags(self) -> dict[str, Any]:
        given = {}
        for parameter in self._algorithm.parameterDefinitions():
            name = parameter.name()
            value = self._values.get(name, parameter.defaultValue())
            # Dialogs pass a null QVariant for what is not set.
            if value is not None and str(value) not in ("", "NULL"):
                given[name] = self._read(parameter)
        given = {name: value for name, value in given.items() if value is not None}
        if len({"NETWORK", "NETWORK_FILE", "BBOX", "PLACE"} & set(given)) != 1:
            raise Failure(tr("Choose one network: a layer, a file, or OpenStreetMap."))
        if {"DEMAND", "DEMAND_RASTER"} <= set(given):
            raise Failure(tr("Choose a demand layer or a population raster, not both."))
        flags = {_RENAMED.get(name, name.lower()): value for name, value in given.items()}
        if "lam" in flags:
            flags.pop("max_imbalance", None)
        if "cost_field" in flags:
            flags["cost"] = "column:" + flags["cost_field"]
        if flags.get("weight_by_area"):
            flags["weight"] = "area"
        if "DEMAND_RASTER" in given:
            flags.setdefault("demand_crs", _wkt(self._as("RasterLayer", "DEMAND_RASTER").crs()))
        return flags

    def _as(self, kind: str, name: str, *more: Any) -> Any:
        return getattr(self._algorithm, f"parameterAs{kind}")(
            self._values, name, self._context, *more
        )

    def _read(self, parameter: Any) -> Any:
        name, kind = parameter.name(), parameter.type()
        if kind == "source":
            return self._export_features(parameter)
        if kind == "raster":
            return self._export_raster(parameter)
        if kind == "enum":
            return list(choices()[name])[self._as("Enum", name)]
        if kind == "number":
            return self._as("Double", name) / (100 if name in _PERCENTAGES else 1)
        if kind == "crs":
            return _wkt(self._as("Crs", name))
        if kind == "extent":
            box = self._as("Extent", name, QgsCoordinateReferenceSystem("EPSG:4326"))
            return [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]
        if kind in ("file", "fileDestination"):
            path = self._as("File" if kind == "file" else "FileOutput", name)
            return str(Path(path).absolute()) if path else None
        return self._as("Boolean" if kind == "boolean" else "String", name)

    def _new_file(self, layer_name: str, suffix: str) -> Path:
        stem = re.sub(r"[^\w -]+", "_", layer_name)[:60].strip() or "layer"
        while (self._folder / (stem + suffix)).exists():
            stem += "_"
        return self._folder / (stem + suffix)

    def _export_features(self, parameter: Any) -> str:
        """What QGIS shows: with its filter, selection and unsaved edits."""
        strictness = self._context.invalidGeometryCheck()
        # The library repairs invalid polygons, and skipping them would lose demand.
        self._context.setInvalidGeometryCheck(
            QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck
        )
        source = self._as("Source", parameter.name())
        self._context.setInvalidGeometryCheck(strictness)
        if source is None:
            raise Failure(tr("“{name}” cannot be opened.").format(name=parameter.description()))
        self._feedback.setProgressText(tr("Reading {name}").format(name=source.sourceName()))
        layer = source.materialize(QgsFeatureRequest(), self._feedback)
        path = self._new_file(source.sourceName(), ".gpkg")
        options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.layerName, options.feedback = "GPKG", "features", self._feedback
        # A field named fid may hold anything.
        options.layerOptions = ["FID=geoloc_row", "GEOMETRY_NAME=geoloc_shape", "SPATIAL_INDEX=NO"]
        outcome = QgsVectorFileWriter.writeAsVectorFormatV3(
            layer, str(path), self._context.transformContext(), options
        )
        if self._feedback.isCanceled():
            raise Cancelled
        if outcome[0] != QgsVectorFileWriter.WriterError.NoError:
            raise Failure(
                tr("{name} cannot be read: {why}").format(name=source.sourceName(), why=outcome[1])
            )
        return path.name

    def _export_raster(self, parameter: Any) -> str:
        layer = self._as("RasterLayer", parameter.name())
        if layer is None:
            raise Failure(tr("“{name}” cannot be opened.").format(name=parameter.description()))
        file, provider = Path(layer.source()), layer.dataProvider()
        if (
            file.suffix.lower() in (".tif", ".tiff")
            and file.is_file()
            and not provider.userNoDataValues(1)
        ):
            return str(file.absolute())
        path, pipe = self._new_file(layer.name(), ".tif"), QgsRasterPipe()
        pipe.set(provider.clone())
        size = provider.xSize(), provider.ySize(), provider.extent(), layer.crs()
        QgsRasterFileWriter(str(path)).writeRaster(pipe, *size, self._context.transformContext())
        if not path.exists():
            raise Failure(tr("Save {name} as a GeoTIFF, and use that.").format(name=layer.name()))
        return path.name


def _wkt(crs: Any) -> str | None:
    if not crs.isValid():
        return None
    return str(crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt())
