"""Population rasters, as one square a cell."""

import math
import warnings
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.extras import require

SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".vrt")
MAX_WINDOW_CELLS = 200_000_000
MAX_POPULATED_CELLS = 5_000_000
_COARSER = "Use a coarser raster, or --clip the network."


def read_raster(path: Path, crs: Any, outline: Floats, outline_crs: Any) -> gpd.GeoDataFrame:
    """The non-zero cells of band 1 in the window that holds the points `outline`."""
    rasterio = require("rasterio", "raster", "Reading a raster")
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path.resolve()) as raster:
            crs = crs or (raster.crs.to_wkt() if raster.crs else None)
            if crs is not None and outline_crs is None:
                raise InputError(f"The network has no CRS, so {path} cannot be placed. Give --crs.")
            x, y = outline.T
            if crs is not None:
                x, y = pyproj.Transformer.from_crs(outline_crs, crs, always_xy=True).transform(x, y)
            grid = np.reshape(tuple(raster.transform)[:6], (2, 3))
            cell = np.linalg.solve(grid[:, :2], np.array([x, y]) - grid[:, 2:])
            columns, rows = map(_span, cell, (raster.width, raster.height))
            if len(rows) * len(columns) > MAX_WINDOW_CELLS:
                raise InputError(f"{path} has over {MAX_WINDOW_CELLS:,} cells here. {_COARSER}")
            if not rows or not columns:
                raise InputError(
                    f"{path} is nowhere near the network. Check --demand-crs and --crs."
                )
            window = (rows.start, rows.stop), (columns.start, columns.stop)
            band = raster.read(1, window=window, masked=True).filled(0)
            scale = raster.scales[0]
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path} is truncated or no raster ({error}). Export it again.") from None
    populated = (band != 0) & ~np.isnan(band)
    if populated.sum() > MAX_POPULATED_CELLS:
        raise InputError(
            f"{path} has over {MAX_POPULATED_CELLS:,} populated cells here. {_COARSER}"
        )
    if (band < 0).any():
        raise InputError(
            f"{path} has negative cells, such as {band[band < 0][0]:g}. If that stands for no "
            "data, declare it as the raster's nodata value."
        )
    row, column = np.nonzero(populated)
    row, column = row + rows.start, column + columns.start
    corners = np.column_stack([column, row])[:, None] + [(0, 0), (1, 0), (1, 1), (0, 1)]
    squares = shapely.polygons(corners @ grid[:, :2].T + grid[:, 2])
    table = {"value": band[populated].astype(float) * scale, "row": row, "column": column}
    return gpd.GeoDataFrame(table, geometry=squares, crs=crs)


def _span(cells: Floats, size: int) -> range:
    cells = cells[np.isfinite(cells)]
    if not len(cells):
        return range(0)
    return range(max(math.floor(cells.min()), 0), min(math.ceil(cells.max()), size))
