"""GIS layers: whatever pyogrio reads, and GeoParquet."""

import json
import mmap
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from geoloc.errors import GeolocError, InputError
from geoloc.extras import require
from geoloc.messages import some
from geoloc.sources.columns import find_name
from geoloc.sources.files import marked_encoding, read_text, zip_members
from geoloc.sources.geopackage import undo_killed_write, users_layers

_GEOJSON = (".geojson", ".json")
LINES = ("Line", "Curve")
PLACES = ("Point", "Polygon", "Surface")
AREAS = ("Polygon", "Surface")


def read_layer(path: Path, layer: str | None, kinds: tuple[str, ...], flag: str) -> pd.DataFrame:
    """The named layer, or the only one of `kinds`. A layer without geometry is a plain table."""
    with _explained(path):
        if path.suffix.lower() == ".shp":
            _check_shapefile_whole(path)
        if path.suffix.lower() in (".parquet", ".geoparquet"):
            return _read_parquet(path)
        if is_geopackage := path.suffix.lower() == ".gpkg":
            undo_killed_write(path)
        layers = _layers(path)
        types = {name: kind for name, (_, _, kind) in layers.items()}
        if layer is None and is_geopackage:
            types = {name: types[name] for name in users_layers(path, list(types))} or types
        table = _read(*layers[_pick(types, layer, kinds, path, flag)][:2], path)
        if path.suffix.lower() in _GEOJSON:
            _check_no_feature_skipped(path, len(table))
        return table


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pyogrio")
            yield
    except GeolocError:
        raise
    except (DataSourceError, DataLayerError, ValueError, OSError) as error:
        cause = str(error).split("; It might help")[0].replace("\n", " ")[:300]
        raise InputError(
            f"{path} cannot be read: it is truncated, damaged or not a GIS format ({cause}). "
            "Export it again, for example as a GeoPackage."
        ) from None


def _layers(path: Path) -> dict[str, tuple[str | bytes, int, Any]]:
    """The dataset, number and geometry type of each. Namesakes in a zip go by their paths too."""
    found = [
        (name, dataset, number, kind)
        for dataset in _datasets(path)
        for number, (name, kind) in enumerate(pyogrio.list_layers(dataset))
    ]
    uses, layers = Counter(name for name, *_ in found), {}
    for name, dataset, number, kind in found:
        if uses[name] > 1 and path.suffix.lower() == ".zip":
            member = str(dataset).partition(f"{path.resolve().as_posix()}/")[2]
            name = member if PurePosixPath(member).stem == name else f"{member}/{name}"
        layers[f"{name} ({number + 1})" if name in layers else name] = dataset, number, kind
    return layers


def _datasets(path: Path) -> list[str | bytes]:
    suffix = path.suffix.lower()
    if suffix == ".zip":
        members = [PurePosixPath(name) for name in zip_members(path) if "__MACOSX" not in name]
        inside = {m for m in members if m.suffix.lower() in (".shp", ".gpkg", ".geojson", ".fgb")}
        inside |= {m.parent for m in members if m.parent.suffix.lower() == ".gdb"}
        return [f"/vsizip/{path.resolve().as_posix()}/{member}" for member in sorted(inside)]
    if suffix == ".gz" or (suffix in _GEOJSON and not _is_utf8(path)):
        return [read_text(path).encode()]
    return [str(path.resolve())]


def _is_utf8(path: Path) -> bool:
    try:
        with path.open(encoding="utf-8") as file:
            head = file.read(400)
            while file.read(1 << 24):
                continue
    except UnicodeDecodeError:
        return False
    return marked_encoding(head.encode()) is None


def _pick(
    types: dict[str, Any], layer: str | None, kinds: tuple[str, ...], path: Path, flag: str
) -> str:
    if layer is not None:
        return str(find_name(types, layer, "layer", str(path)))
    fitting = [name for name, kind in types.items() if any(k in str(kind) for k in kinds)]
    fitting = fitting or [name for name, kind in types.items() if kind == "Unknown"] or list(types)
    if not fitting:
        raise InputError(f"{path} holds no GIS layer. Give a GeoPackage, shapefile or GeoJSON.")
    if len(fitting) > 1:
        raise InputError(f"{path} has several layers: {some(fitting, 40)}. Choose one with {flag}.")
    return fitting[0]


def _read(dataset: str | bytes, layer: int, path: Path) -> pd.DataFrame:
    options: dict[str, Any] = {"layer": layer, "force_2d": True, "on_invalid": "fix"}
    if path.suffix.lower() == ".shp" and not _has_side_file(path, ".cpg"):
        with suppress(UnicodeDecodeError):  # Else GDAL goes by the header, or takes Latin-1.
            return pyogrio.read_dataframe(dataset, encoding="utf-8", **options)
    return pyogrio.read_dataframe(dataset, **options)


def _has_side_file(path: Path, suffix: str) -> bool:
    return path.with_suffix(suffix).exists() or path.with_suffix(suffix.upper()).exists()


def _check_shapefile_whole(path: Path) -> None:
    """GDAL reads the lost end of a shapefile as features with no geometry."""
    if not _has_side_file(path, ".shx"):
        raise InputError(f"{path} lacks its .shx file. Copy the .shx, .dbf and .prj beside it.")
    with path.open("rb") as file:
        declared = 2 * int.from_bytes(file.read(28)[24:], "big")
    if path.stat().st_size < declared:
        raise InputError(f"{path} is truncated: it should hold {declared:,} bytes. Copy it again.")


def _check_no_feature_skipped(path: Path, rows: int) -> None:
    """GDAL passes over a feature whose "type" is misspelt, and says nothing."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if len(re.findall(rb'"geometry"\s*:', content)) <= rows:
            return
    try:
        stored = len(json.loads(read_text(path))["features"])
    except (ValueError, KeyError, TypeError):
        return  # No single FeatureCollection, so there is no count to compare.
    if stored > rows:
        raise InputError(
            f"{path} lists {stored:,} features, but only {rows:,} are valid GeoJSON. "
            'Each needs "type": "Feature", spelt exactly so.'
        )


def _read_parquet(path: Path) -> pd.DataFrame:
    parquet = require("pyarrow.parquet", "parquet", "Reading Parquet")
    is_geo = b"geo" in (parquet.read_schema(path).metadata or {})
    return gpd.read_parquet(path) if is_geo else pd.read_parquet(path)
