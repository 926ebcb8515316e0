"""Layers as a new GeoPackage, or as a new folder of GeoJSON."""

import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio

from geoloc.messages import report_progress
from geoloc.output import style
from geoloc.output.layers import InParts, distinct_names
from geoloc.output.store.kinds import TABLES
from geoloc.output.store.metadata import SUMMARY_ITEMS
from geoloc.output.store.streaming import goes_through_arrow, stream_layer
from geoloc.sources.geopackage import OWN_LAYER_MARK, connected, marked_layers

_MOST_WHOLE = 60_000  # rows
_UNFLUSHED = {"OGR_SQLITE_SYNCHRONOUS": "OFF", "OGR_SQLITE_JOURNAL": "MEMORY"}

Layers = Mapping[str, pd.DataFrame | InParts]


def write_geopackage(
    path: Path, layers: Layers, summary: dict[str, Any] | None, version: str
) -> None:
    whole_file = {"dataset_options": {"VERSION": version}}
    if summary is not None:
        whole_file["dataset_metadata"] = {SUMMARY_ITEMS[0]: json.dumps(summary, allow_nan=False)}
    with _without_flushes():
        for done, (name, table) in enumerate(layers.items()):
            report_progress("Writing layers", done / len(layers))
            mark = {"layer_metadata": {OWN_LAYER_MARK: name}}
            _write(table, path, name, "GPKG", mark if done else mark | whole_file)
    _check_complete(path, layers)


@contextmanager
def _without_flushes() -> Iterator[None]:
    """A draft is flushed once, as it is put in place. The user's own settings stay."""
    unset = [name for name in _UNFLUSHED if pyogrio.get_gdal_config_option(name) is None]
    try:
        pyogrio.set_gdal_config_options({name: _UNFLUSHED[name] for name in unset})
        yield
    finally:
        pyogrio.set_gdal_config_options(dict.fromkeys(unset))


def _check_complete(path: Path, layers: Layers) -> None:
    """GDAL only logs some failures, such as a full disk as it closes the file."""
    with connected(path, "ro") as database:
        marked = marked_layers(database)
        counts = dict(database.execute("SELECT table_name, feature_count FROM gpkg_ogr_contents"))
        unindexed = database.execute(
            "SELECT table_name FROM gpkg_geometry_columns EXCEPT SELECT table_name"
            " FROM gpkg_extensions WHERE extension_name = 'gpkg_rtree_index'"
        ).fetchall()
    for name, table in layers.items():
        if counts.get(name) != len(table) or name not in marked or (name,) in unindexed:
            raise OSError(f"the layer {name} is incomplete")


def write_folder(
    path: Path, layers: dict[str, pd.DataFrame], summary: dict[str, Any], colours: list[str]
) -> None:
    path.mkdir()
    for done, name in enumerate(name for name in layers if name not in TABLES):
        report_progress("Writing layers", done / len(layers))
        table, file = _styled(name, layers[name], colours), path / f"{name}.geojson"
        table = table.set_crs("EPSG:4326") if table.crs is None else table.to_crs("EPSG:4326")
        # A position that the projection cannot express is no valid JSON.
        placeable = np.isfinite(table.bounds.to_numpy()).all(axis=1)
        table = table.set_geometry(table.geometry.where(placeable, None))
        options = {"RFC7946": "YES", "COORDINATE_PRECISION": "8", "AUTODETECT_JSON_STRINGS": "NO"}
        _write(table, file, name, "GeoJSON", {"layer_options": options})
        with file.open("rb") as written:
            written.seek(max(file.stat().st_size - 8, 0))
            if not b"".join(written.read().split()).endswith(b"]}"):
                raise OSError(f"{file.name} is incomplete")
    for name in layers.keys() & TABLES:
        inert(layers[name]).to_csv(path / f"{name}.csv", index=False)
    text = json.dumps(summary, indent=2, allow_nan=False)
    (path / "summary.json").write_text(text + "\n", encoding="utf-8")


def _write(
    table: pd.DataFrame | InParts, path: Path, layer: str, driver: str, options: dict[str, Any]
) -> None:
    if isinstance(table, InParts):
        if len(table) > _MOST_WHOLE and _is_plain(table.part(slice(1))):
            with warnings.catch_warnings(action="ignore"):
                stream_layer(table, path, layer, options)
            return
        table = table.whole()
    if not len(table) and isinstance(table, gpd.GeoDataFrame):
        has_lines = layer in ("gaps", "islands", "against_flow", "traps", "allocation")
        options = options | {"geometry_type": "LineString" if has_lines else "Point"}
    table = _storable(table)
    objects = table.columns[table.dtypes == "object"]
    # Only through Arrow does pyogrio write a date without a time, so dates go as text.
    dates = [name for name in objects if pd.api.types.infer_dtype(table[name]) == "date"]
    table = table.assign(**{name: table[name].map(str, na_action="ignore") for name in dates})
    if driver == "GPKG" and goes_through_arrow(table):
        options = options | {"use_arrow": True}
    with warnings.catch_warnings(action="ignore"):
        pyogrio.write_dataframe(table, path, layer=layer, driver=driver, **options)
    if dates and driver == "GPKG":
        _declare_dates(path, layer, dates)


def _is_plain(table: pd.DataFrame) -> bool:
    """Its types do not depend on its values."""
    return goes_through_arrow(table) and _storable(table) is table


def _declare_dates(path: Path, layer: str, columns: list[str]) -> None:
    """A GeoPackage stores a date as that same text, so only the column's type has to change."""
    change = (
        "UPDATE sqlite_master SET sql = replace(sql, ?1 || 'TEXT', ?1 || 'DATE') WHERE name = ?2"
    )
    with connected(path, "rw") as database:
        database.execute("PRAGMA writable_schema = ON")
        for name in columns:
            database.execute(change, [', "{}" '.format(name.replace('"', '""')), layer])


def _storable(table: pd.DataFrame) -> pd.DataFrame:
    """Lists and other values that a GIS field cannot hold become text."""
    changed = {}
    for name, dtype in table.dtypes.items():
        too_large = dtype.kind == "u" and (table[name] >= 2**63).any()
        if dtype == np.float16:
            changed[name] = table[name].astype(np.float32)
        elif too_large or dtype.kind in "mc" or isinstance(dtype, pd.CategoricalDtype):
            changed[name] = table[name].astype(object).map(_as_field, na_action="ignore")
        elif pd.api.types.is_object_dtype(dtype):
            kind = pd.api.types.infer_dtype(table[name])
            if kind in ("integer", "floating", "mixed-integer-float", "boolean"):
                changed[name] = table[name].convert_dtypes()
            elif kind not in ("string", "empty", "date"):
                changed[name] = table[name].map(_as_field, na_action="ignore")
    return table.assign(**changed) if changed else table


def _as_field(value: Any) -> str:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | dict):
        return json.dumps(value, default=str, ensure_ascii=False, skipkeys=True)
    return str(value)


def _styled(name: str, table: gpd.GeoDataFrame, colours: list[str]) -> gpd.GeoDataFrame:
    """Adds the simplestyle properties, which web maps draw unaided."""
    colour: Any = style.INK
    if name not in ("unserved", "borders"):
        colour = table["facility"].map(dict(enumerate(colours, start=1))).fillna(style.INK)
    properties: dict[str, Any] = {"marker-color": colour, "marker-size": "small"}
    if name == "facilities":
        number = table["facility"].astype(str)
        symbol = number.where(number.str.len() == 1, "star")
        properties |= {
            "marker-size": "large",
            "marker-symbol": symbol,
            "title": table["facility_name"],
        }
    elif name in ("service_lines", "allocation"):
        properties = {"stroke": colour, "stroke-width": 2 if name == "service_lines" else 0.5}
    elif name == "service_areas":
        properties = {"stroke": colour, "stroke-width": 1, "fill": colour, "fill-opacity": 0.15}
    elif (table.geom_type != "Point").any():
        properties |= {"stroke": colour, "stroke-width": 0.5, "fill": colour, "fill-opacity": 0.5}
    return table.set_axis(distinct_names(table.columns, properties), axis=1).assign(**properties)


def inert(table: pd.DataFrame) -> pd.DataFrame:
    """A spreadsheet would run text that starts like a formula."""
    text = [name for name in table if not pd.api.types.is_numeric_dtype(table[name])]
    cells = {name: table[name].astype("string") for name in text}
    return table.assign(
        **{n: c.str.replace(r"^([=+\-@\t\r])", r"'\1", regex=True) for n, c in cells.items()}
    )
