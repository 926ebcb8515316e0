"""A digest of all that a result depends on: options, the content of inputs, and the software."""

import hashlib
import json
import locale
import os
import platform
import re
import sys
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from geoloc.cache.packing import Packer, UnpackableError, bytes_of
from geoloc.errors import GeolocError
from geoloc.memory import allowance
from geoloc.sources import delimited, workbook
from geoloc.sources.address import address_of
from geoloc.version import VERSION

# Any other format may refer to further files, or to a server.
_ALONE = (
    *(".pbf", ".osm", ".osm.xml", ".graphml", ".inp", ".geojson", ".json"),
    *(".parquet", ".geoparquet", *workbook.SUFFIXES),
)
_READ_IN_PART = (".gpkg", ".fgb", ".gdb", ".zip", ".tif", ".tiff", ".asc")
_FORMATS = (*_ALONE, *_READ_IN_PART, ".shp", *delimited.SUFFIXES)
# Of bytes that may never be read. Hashing more could take longer than the reading.
_MOST_IDLE_BYTES = 250_000_000
# Beside an input, these are other data or outputs, and SQLite writes the last as it reads.
_NO_SIDE_CARS = (*_FORMATS, ".html", ".png", ".svg", ".pdf", ".qgz", ".gpkg-shm")
_COMPRESSION = re.compile(r"\.(gz|bz2|xz)$")
_SETTINGS = ("GDAL_", "OGR_", "CPL_", "SHAPE_", "GTIFF_", "PROJ_", "PYOGRIO_", "OSMIUM_")
_LOADED_ON_DEMAND = (
    *("charset-normalizer", "networkx", "openpyxl", "osmium", "osmnx", "pyarrow"),
    *("python-calamine", "rasterio", "scipy", "wntr"),
)


class Key(NamedTuple):
    digest: str
    stamps: dict[Path, object]  # of the files, from before they were hashed

    @property
    def is_current(self) -> bool:
        return all(_stamp(file) == stamp for file, stamp in self.stamps.items())


def key_of(inputs: Mapping[str, Any], options: Mapping[str, Any]) -> Key | None:
    """None unless all of the inputs can be vouched for."""
    packer = Packer()
    try:
        files = [file for source in inputs.values() for file in _files_of(source)]
        stamps = {file: _stamp(file) for file in files}
        digests = [(file.name, _digest_of(file)) for file in stamps]
        given = {name: _as_given(source) for name, source in inputs.items()}
        packed = packer.pack([given, digests, dict(options), _software(), _settings()])
    except (UnpackableError, GeolocError, OSError, ValueError, zipfile.BadZipFile):
        return None  # If the input is at fault, its reader will say so.
    layouts = [(array.dtype.str, array.shape) for array in packer.arrays]
    digest = hashlib.sha256(json.dumps([packed, layouts]).encode())
    for array in packer.arrays:
        digest.update(bytes_of(array))
    return Key(digest.hexdigest(), stamps)


def is_file_or_words(source: Any) -> bool:
    """Words are a box, a column or node IDs. Other data may have come from a server."""
    items = source if isinstance(source, list | tuple) else [source]
    return all(each is None or isinstance(each, str | os.PathLike | int | float) for each in items)


def _as_given(source: Any) -> Any:
    if isinstance(source, pd.DataFrame | pd.Series):
        active = source.active_geometry_name if isinstance(source, gpd.GeoDataFrame) else None
        return type(source).__name__, active, pd.DataFrame(source), source.attrs
    return os.fspath(source) if isinstance(source, os.PathLike) else source


def _files_of(source: Any) -> list[Path]:
    """With side-cars, such as a shapefile's table, a raster's .prj or a GeoPackage's log."""
    if not isinstance(source, str | os.PathLike) or not (path := address_of(source).path).exists():
        return []
    name = _unpacked_name(path)
    if path.is_dir() and name.endswith(".gdb"):
        files = [file for file in sorted(path.iterdir()) if file.suffix != ".lock"]
    elif path.is_file() and name.endswith(_FORMATS) and not _is_virtual(path):
        files = [path]
        if not name.endswith(_ALONE):
            files += _side_cars(path) + (_side_cars(path.resolve()) if path.is_symlink() else [])
    else:
        raise UnpackableError(path)
    idle = files if name.endswith(_READ_IN_PART) else files[1:]
    if sum(file.stat().st_size for file in idle) > _MOST_IDLE_BYTES:
        raise UnpackableError(path)
    return files


def _unpacked_name(path: Path) -> str:
    return _COMPRESSION.sub("", path.name.lower())


def _side_cars(path: Path) -> list[Path]:
    stem = f"{path.stem.lower()}."
    kin = sorted(file for file in path.parent.iterdir() if file.name.lower().startswith(stem))
    return [f for f in kin if f.is_file() and not _unpacked_name(f).endswith(_NO_SIDE_CARS)]


def _stamp(file: Path) -> object:
    with suppress(OSError):
        status = file.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return None


def _is_virtual(path: Path) -> bool:
    """GDAL knows a list of other sources by its content, whatever it is called."""
    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith(".vrt") for name in archive.namelist())
    with path.open("rb") as file:
        return bool(re.search(rb"<(OGRVRTDataSource|VRTDataset)|gdal_streamed", file.read(4096)))


def _digest_of(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def _own_code() -> str:
    """By size and time, as Python itself tells a changed module."""
    package = Path(__file__).parents[1]
    stamps = ((str(f), f.stat()) for f in sorted(package.rglob("*.py")))
    return repr([VERSION, *((name, status.st_size, status.st_mtime_ns) for name, status in stamps)])


# Now, since the files may be upgraded while this code runs.
_OWN_CODE = _own_code()


@cache
def _software() -> str:
    versions = [each.__version__ for each in (gpd, np, pd, pyogrio, pyproj, shapely)]
    versions += [pyogrio.__gdal_version__, pyproj.proj_version_str, shapely.geos_version]
    for name in _LOADED_ON_DEMAND:
        with suppress(metadata.PackageNotFoundError):
            versions.append((name, metadata.version(name)))
    whole = repr([sys.version, platform.machine(), _OWN_CODE, versions])
    return hashlib.sha256(whole.encode()).hexdigest()


def _settings() -> list[Any]:
    """Also the grids that PROJ was given, with which it transforms otherwise."""
    variables = sorted(each for each in os.environ.items() if each[0].startswith(_SETTINGS))
    folders = pyproj.datadir.get_data_dir(), pyproj.datadir.get_user_data_dir()  # type: ignore[attr-defined]
    grids = [sorted(file.name for file in Path(folder).glob("*")) for folder in folders]
    text_type = str(pd.Series([""]).dtype)
    return [variables, grids, text_type, locale.getencoding(), allowance()]
