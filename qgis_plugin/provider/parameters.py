"""Processing parameters, made from the table of options."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ..table import Entry
from ..text import tr

_GEOMETRIES = {
    "point": QgsProcessing.SourceType.TypeVectorPoint,
    "line": QgsProcessing.SourceType.TypeVectorLine,
    "polygon": QgsProcessing.SourceType.TypeVectorPolygon,
    "table": QgsProcessing.SourceType.TypeVector,
}
_PLAIN = {
    "text": QgsProcessingParameterString,
    "crs": QgsProcessingParameterCrs,
    "box": QgsProcessingParameterExtent,
    "raster": QgsProcessingParameterRasterLayer,
}


def parameter_for(entry: Entry) -> Any:
    note = entry.note or ("%" if entry.kind == "share" else entry.unit)
    parameter = _of_kind(entry, entry.name, f"{entry.label} ({note})" if note else entry.label)
    parameter.setHelp(entry.help)
    if not entry.basic:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return parameter


def _of_kind(entry: Entry, *named: str) -> Any:
    kind = entry.kind
    if kind in _PLAIN:
        return _PLAIN[kind](*named, optional=True)
    if kind == "layer":
        types = [_GEOMETRIES[word] for word in entry.takes.split()]
        return QgsProcessingParameterFeatureSource(*named, types, optional=True)
    if kind == "field":
        return QgsProcessingParameterField(*named, None, entry.takes, optional=True)
    if kind == "file":
        files = f"{tr('Networks')} ({entry.takes});;{tr('All files')} (*.*)"
        return QgsProcessingParameterFile(*named, optional=True, fileFilter=files)
    if kind == "output":
        is_main = entry.name == "OUTPUT"
        return QgsProcessingParameterFileDestination(
            *named, entry.takes, None, not is_main, is_main
        )
    if kind == "switch":
        return QgsProcessingParameterBoolean(*named, entry.default is True)
    if kind == "choice":
        first = entry.default and list(entry.choices).index(entry.default)
        labels = list(entry.choices.values())
        return QgsProcessingParameterEnum(*named, labels, False, first, first is None)
    types = QgsProcessingParameterNumber.Type
    return QgsProcessingParameterNumber(
        *named,
        types.Integer if kind == "whole" else types.Double,
        entry.default and entry.default * entry.scale,
        entry.default is None,
        *(limit * entry.scale for limit in entry.limits),
    )
