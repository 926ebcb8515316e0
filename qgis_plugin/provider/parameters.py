"""The algorithms' parameters. Each is named after the library's option, in capitals."""

from __future__ import annotations

import re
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
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
)

from ..text import tr

_TYPES = QgsProcessing.SourceType
NETWORK_FILES = "*.pbf *.osm *.gz *.bz2 *.inp *.graphml *.gpkg *.shp *.geojson *.zip *.csv *.xlsx"


def choices() -> dict[str, dict[str, str]]:
    """For each list parameter, the library's words and their labels."""
    return {
        "COST": {"length": tr("Length"), "time": tr("Travel time")},
        "NETWORK_TYPE": {
            "all": tr("All ways"),
            "drive": tr("Driving"),
            "walk": tr("Walking"),
            "bike": tr("Cycling"),
        },
        "OBJECTIVE": {"median": tr("Close to demand"), "maxian": tr("Far from demand")},
        "TREE": {
            "auto": tr("Search the real network"),
            "mst": tr("Minimum spanning tree"),
            "shortest-path": tr("Shortest-path tree"),
        },
    }


def _layer(name: str, label: str, *types: Any) -> Any:
    return QgsProcessingParameterFeatureSource(name, label, list(types), optional=True)


def _field(name: str, label: str, parent: str) -> Any:
    return QgsProcessingParameterField(name, label, parentLayerParameterName=parent, optional=True)


def _text(name: str, label: str) -> Any:
    return QgsProcessingParameterString(name, label, optional=True)


def _choice(name: str, label: str) -> Any:
    return QgsProcessingParameterEnum(name, label, list(choices()[name].values()), defaultValue=0)


def _number(name: str, label: str, default: float | None, highest: float = 1e9) -> Any:
    kind = QgsProcessingParameterNumber.Type.Double
    return QgsProcessingParameterNumber(name, label, kind, default, default is None, 0, highest)


def advanced(*parameters: Any) -> list[Any]:
    for parameter in parameters:
        parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    return list(parameters)


def for_network() -> list[Any]:
    files = f"{tr('Networks')} ({NETWORK_FILES});;{tr('All files')} (*.*)"
    return [
        _layer("NETWORK", tr("Network layer"), _TYPES.TypeVectorLine, _TYPES.TypeVector),
        QgsProcessingParameterFile(
            "NETWORK_FILE",
            tr("Or a network file (OpenStreetMap, EPANET, SWMM)"),
            optional=True,
            fileFilter=files,
        ),
        QgsProcessingParameterExtent("BBOX", tr("Or OpenStreetMap for an extent"), optional=True),
        _choice("COST", tr("Travel cost")),
        *advanced(
            _text("PLACE", tr("Or OpenStreetMap for a place name")),
            _choice("NETWORK_TYPE", tr("OpenStreetMap ways")),
            _text("LAYER", tr("Layer in the network file")),
            QgsProcessingParameterCrs(
                "CRS", tr("Network CRS (if missing or wrong)"), optional=True
            ),
            _field("COST_FIELD", tr("Cost field (instead of length or time)"), "NETWORK"),
            _field("SPEED", tr("Speed field (km/h)"), "NETWORK"),
            _number("TOLERANCE", tr("Joining tolerance (m; 0.05 if not set)"), None),
            QgsProcessingParameterBoolean("JOIN_CROSSINGS", tr("Join crossing lines"), False),
            QgsProcessingParameterBoolean("SWAP_XY", tr("Swap the network's x and y"), False),
            _layer("CLIP", tr("Clip area"), _TYPES.TypeVectorPolygon),
        ),
    ]


def for_plan() -> list[Any]:
    places = _TYPES.TypeVectorPoint, _TYPES.TypeVectorPolygon, _TYPES.TypeVector
    whole = QgsProcessingParameterNumber.Type.Integer
    return [
        _layer("DEMAND", tr("Demand layer"), *places),
        _field("WEIGHT", tr("Demand field"), "DEMAND"),
        QgsProcessingParameterRasterLayer(
            "DEMAND_RASTER", tr("Or a population raster"), optional=True
        ),
        _choice("OBJECTIVE", tr("Place facilities")),
        QgsProcessingParameterNumber("P", tr("Number of facilities"), whole, 2, False, 1, 500),
        _number("MAX_IMBALANCE", tr("Balance target (% above an even share)"), 10),
        _layer("CANDIDATES", tr("Candidate sites or zones"), *places),
        _layer("EXISTING", tr("Existing facilities"), *places),
        *advanced(
            _number("LAM", tr("Lambda (0 to 1; replaces the balance target)"), None, 1),
            QgsProcessingParameterBoolean(
                "WEIGHT_BY_AREA", tr("Demand is the polygons' area"), False
            ),
            _field("SERVICE_TIME", tr("Service time field"), "DEMAND"),
            QgsProcessingParameterCrs(
                "DEMAND_CRS", tr("Demand CRS (if missing or wrong)"), optional=True
            ),
            QgsProcessingParameterBoolean("DEMAND_SWAP_XY", tr("Swap the demand's x and y"), False),
            _number("MAX_SNAP", tr("Farthest from a line (m)"), 500),
            _choice("TREE", tr("Loops")),
            _number("GAP", tr("Stop this close to the best possible (%)"), 1, 100),
            _number("TIME_LIMIT", tr("Time limit (s)"), None),
        ),
    ]


def in_qgis_words(message: str) -> str:
    """The library names command-line flags; here the same things have labels."""
    labels = {
        "--" + parameter.name().lower().replace("_", "-"): parameter.description().split(" (")[0]
        for parameter in for_network() + for_plan()
    }
    labels |= {"-p": labels["--p"], "--lambda": labels["--lam"], "--bbox": tr("Extent")}
    labels["--cost"] = labels["--cost-field"]
    labels["geoloc inspect"] = tr("Inspect network")
    message = re.sub(r"\w+_\w+ \((--[a-z-]+)\)", r"\1", message).replace(" (-o)", "")
    flag = r"(?<![\w-])(?:--[a-z-]+|-p\b|geoloc inspect)"
    return re.sub(
        flag, lambda found: f"“{labels[found[0]]}”" if found[0] in labels else found[0], message
    )
