"""A layer written a part at a time, so that its shapes are never all in memory."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely

from geoloc.arrays import batches
from geoloc.output.layers import InParts


def goes_through_arrow(table: pd.DataFrame) -> bool:
    """Text beside plain numbers. Any other way, each of its cells would become a Python object."""
    others = [kind for kind in table.dtypes if kind.kind not in "bif" and kind.name != "geometry"]
    in_arrow = {getattr(kind, "storage", "") for kind in others} == {"pyarrow"}
    return in_arrow and bool(pyogrio.__gdal_version__ >= (3, 8))


def stream_layer(table: InParts, path: Path, layer: str, options: dict[str, Any]) -> None:
    """To a GeoPackage. Its parts must go through Arrow."""
    import pyarrow

    parts = map(table.part, batches(len(table)))
    first = next(parts)
    failures: list[BaseException] = []

    def in_arrow(part: gpd.GeoDataFrame) -> Any:
        plain = pd.DataFrame(part).assign(geometry=shapely.to_wkb(part.geometry.to_numpy()))
        return pyarrow.Table.from_pandas(plain, preserve_index=False, nthreads=1)

    def rest() -> Iterator[Any]:
        try:
            for part in parts:
                yield from in_arrow(part).to_batches()
        except GeneratorExit:
            raise
        except BaseException as failure:  # GDAL would turn even Ctrl-C into an error of its own.
            failures.append(failure)

    head, crs = in_arrow(first), first.crs
    code = crs and crs.to_epsg()
    pyogrio.write_arrow(
        pyarrow.RecordBatchReader.from_batches(head.schema, chain(head.to_batches(), rest())),
        path,
        layer=layer,
        driver="GPKG",
        geometry_name="geometry",
        geometry_type=_geometry_type(table),
        crs=crs and (f"EPSG:{code}" if code else crs.to_wkt("WKT1_GDAL")),
        **options,
    )
    if failures:
        raise failures[0]


def _geometry_type(table: InParts) -> str:
    """As pyogrio finds it for a whole layer."""
    kinds, has_z = set(), False
    for shapes in table.samples():
        kinds |= set(gpd.GeoSeries(shapes).geom_type.dropna().unique())
        has_z |= bool(shapely.has_z(shapes).any())
    return "Unknown" if len(kinds) != 1 else kinds.pop() + (" Z" if has_z else "")
