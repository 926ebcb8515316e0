"""What an output's name asks for."""

import re
from collections.abc import Iterable
from pathlib import Path

from geoloc.errors import OutputError

GEOPACKAGE, REPORT, TABLE, FOLDER = ".gpkg", ".html", ".csv", ""
PICTURES = (".png", ".svg", ".pdf")

PLAN_LAYERS = ("facilities", "service_areas", "service_lines", "demand", "unserved", "front")
ALLOCATION = "allocation"  # A plan has it on request.
# Release 0.2.0 wrote none of these, so a user's own layer may have the name, and then keeps it.
ADDED_LAYERS = ("borders", "alternatives", "groups", "units")
TABLES = ("front", "groups")
COMPARISON_LAYERS = ("comparison_facilities", "comparison_areas", "comparison")
PROBLEM_LAYERS = ("gaps", "islands", "crossings")
# An inspection has these too where they apply.
DIRECTION_LAYERS = ("against_flow", "sinks", "traps")

# Any other ending, as in "run.v2", is part of a folder's name.
_OTHER_FORMATS = re.compile(
    r"\.(shp|shz|dbf|gdb|mdb|(geo)?parquet|fgb|arrow|feather|(geo|topo|nd)?json[ls]?|gml|xml|km[lz]"
    r"|gpx|dxf|dwg|dgn|tab|mif|sqlite3?|spatialite|db|duckdb|sql|(mb|pm)tiles|mvt|osm|pbf|graphml"
    r"|inp|qg[sz]|geopackage|gpk|gpkx|[ct]sv|txt|xls[xm]?|ods|docx?|pptx?|md|htm|jpe?g|gif|bmp|webp"
    r"|tiff?|eps|svgz|zip|gz|bz2|7z|tar)"
)
# How QGIS and GDAL name a layer in a database.
_CONNECTION = re.compile(r"^(ogr|postgres(ql)?|pg|spatialite|gpkg|memory):|\.gpkg[|:']", re.I)


def plan_layers(with_allocation: object) -> tuple[str, ...]:
    return (*PLAN_LAYERS, ALLOCATION) if with_allocation else PLAN_LAYERS


def folder_files(layers: Iterable[str]) -> list[str]:
    """In the order of writing. The summary is first, since it vouches for the others."""
    return ["summary.json", *map(file_of, sorted(layers, key=lambda name: name != "front"))]


def file_of(layer: str) -> str:
    return f"{layer}.csv" if layer in TABLES else f"{layer}.geojson"


def kind_of(path: Path) -> str:
    """The suffix that decides what is written."""
    if _CONNECTION.search(str(path)):
        raise OutputError(
            f"{path} names one layer of a database, but geoloc writes several, under their own "
            "names. Give just the path of a .gpkg file; its other layers will stay."
        )
    suffix = path.suffix.lower()
    if _OTHER_FORMATS.fullmatch(suffix):
        raise OutputError(
            f"{path}: a plan has several layers, so give a .gpkg file, or a folder for GeoJSON. "
            "A report is .html and a picture is .png, .svg or .pdf."
        )
    return suffix if suffix in (GEOPACKAGE, REPORT, *PICTURES) else FOLDER
