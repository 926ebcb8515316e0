"""Positions as a table's cells hold them: numbers, degrees and minutes, WKT or WKB."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Objects
from geoloc.sources.columns import as_text, attribute_names, numbers, refuse_rows

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = (
    rf"(?i)^([-+NSEW]?)\s*{_PART}\s*[°º:d ]?\s*(?:(?<=\D){_PART}\s*['\u2032\u2019: ]?\s*)?"
    rf"(?:(?<=\D){_PART}\s*(?:[\"″”]|'')?\s*)?([NSEW]?)$"
)
_HEX = r"0[01](?:[0-9A-Fa-f]{2}){20,}"


def coordinates(table: pd.DataFrame, column: Any, source: str) -> Floats:
    values = table[column]
    is_angle = not pd.api.types.is_numeric_dtype(values) and (
        (text := as_text(values)).str.contains(r"[°º]|\d ?[NSEW]$|^[NSEW] ?\d").any()
    )
    if not is_angle:
        return numbers(table, column, source, grouped=False)
    parts = text.astype(object).str.replace("\u2212", "-").str.extract(_ANGLE)
    degrees, minutes, seconds = (pd.to_numeric(parts[k].str.replace(",", ".")) for k in (1, 2, 3))
    wrong = (degrees.isna() & (text != "")) | (minutes >= 60) | (seconds > 60)
    refuse_rows(wrong.to_numpy(), table, column, source, "is not a number or an angle")
    sign = np.where((parts[0] + parts[4]).fillna("").str.contains("(?i)[-SW]"), -1, 1)
    return np.array(sign * (degrees + minutes.fillna(0) / 60 + seconds.fillna(0) / 3600), float)


def points_of(x: Floats, y: Floats) -> Objects:
    points = shapely.points(x, y)
    points[~np.isfinite(x + y)] = None
    return np.asarray(points)


def holds_shapes(values: pd.Series) -> bool:
    head = values.dropna().head(100)
    if pd.api.types.infer_dtype(head) == "bytes":
        return True
    return bool(as_text(head).str.contains(rf"[A-Za-z] ?\(|^{_HEX}$").any())


def shapes_in(table: pd.DataFrame, column: Any, source: str) -> tuple[Objects, str | None]:
    """And the CRS, if they all state the same."""
    values = table[column]
    head = values.dropna().head(100)
    if pd.api.types.infer_dtype(head) == "bytes" or as_text(head).str.fullmatch(_HEX).all():
        cells = values.astype(object).where(values.notna(), None).to_numpy()
        shapes, kind = shapely.from_wkb(cells, on_invalid="fix"), "WKB"
        is_blank, codes = pd.isna(cells), np.setdiff1d(shapely.get_srid(shapes), [0, -1])
    else:
        text = as_text(values)
        codes = text.str.extract(r"(?i)^SRID=(\d+);", expand=False).dropna().unique()
        cells = text.str.replace(r"(?i)^SRID=\d+;", "", regex=True).to_numpy(object)
        shapes, kind, is_blank = shapely.from_wkt(cells, on_invalid="fix"), "WKT", cells == ""
    refuse_rows(shapely.is_missing(shapes) & ~is_blank, table, column, source, f"is not {kind}")
    return shapes, f"EPSG:{codes[0]}" if len(codes) == 1 else None


def located(table: pd.DataFrame, geometry: Objects, crs: Any) -> gpd.GeoDataFrame:
    """Any geometry that the table had gives way."""
    attributes = pd.DataFrame(table[attribute_names(table)])
    attributes = attributes.rename(columns={"geometry": "geometry_input"})
    found = gpd.GeoDataFrame(attributes, geometry=gpd.array.GeometryArray(geometry), crs=crs)
    found.attrs = table.attrs
    return found
