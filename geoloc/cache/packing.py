"""geoloc's own objects as JSON and plain arrays. Unlike a pickle, that names no code to run."""

import datetime
import sys
from dataclasses import fields, is_dataclass
from functools import cached_property
from typing import Any, TypeVar

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geoloc.arrays import Objects
from geoloc.wkb import PackedShapes

Value = TypeVar("Value")

_PLAIN = (type(None), bool, int, float, str)
_MASKED = pd.arrays.IntegerArray, pd.arrays.FloatingArray, pd.arrays.BooleanArray
ARRAY_KINDS = "biufmM"


class UnpackableError(Exception):
    """It could not be restored exactly."""


class packed_property(cached_property[Value]):
    """A cached property that is packed with its object, since finding it again would warn again."""


class Packer:
    """Each value becomes plain JSON, or a list of a method of `Unpacker` and its arguments."""

    def __init__(self, *known: object) -> None:
        """The `known` objects are left out, and must be given to the `Unpacker`."""
        self.arrays: list[Objects] = []
        # With the objects themselves, so that no other can take their IDs.
        self._seen = {id(each): (number, each) for number, each in enumerate(known)}

    def pack(self, value: Any) -> Any:
        if type(value) in _PLAIN:
            return value
        if id(value) in self._seen:
            return ["again", self._seen[id(value)][0]]
        kind, *parts = self._parts(value)
        packed = [kind, *map(self.pack, parts)]
        self._seen[id(value)] = len(self._seen), value
        return packed

    def _parts(self, value: Any) -> tuple[Any, ...]:
        kind = type(value)
        if kind in (list, tuple):
            return kind.__name__, *value
        if kind is dict:
            return "dict", list(value), list(value.values())
        if kind is np.ndarray:
            return self._of_objects(value) if value.dtype == object else self._of_array(value)
        if isinstance(value, np.generic):
            return "scalar", np.array([value])
        if isinstance(value, shapely.Geometry):
            return "scalar", np.array([value], object)
        if kind is datetime.date:
            return "date", value.toordinal()
        if isinstance(value, pyproj.CRS):
            return "crs", value.srs
        if kind.__module__.startswith("geoloc."):
            return "own", kind.__module__, kind.__name__, _state(value)
        return _of_pandas(value)

    def _of_array(self, array: Objects) -> tuple[Any, ...]:
        if array.dtype.kind not in ARRAY_KINDS:
            raise UnpackableError(array.dtype)
        self.arrays.append(array if array.flags.c_contiguous else array.copy("C"))
        return "array", len(self.arrays) - 1

    def _of_objects(self, array: Objects) -> tuple[Any, ...]:
        if array.ndim != 1:
            raise UnpackableError(array.shape)
        kinds = set(map(type, array)) - {type(None)}
        if kinds <= {str}:
            number = {text: k for k, text in enumerate(dict.fromkeys(array))}
            codes = np.fromiter(map(number.__getitem__, array), np.int32, len(array))
            return "repeats", list(number), codes
        if all(issubclass(kind, shapely.Geometry) for kind in kinds):
            if shapely.LinearRing in kinds:
                raise UnpackableError("WKB has no rings")
            return "shapes", PackedShapes.of(array)
        return "objects", list(array)


def bytes_of(array: Objects) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def _state(value: Any) -> dict[str, Any]:
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return dict(value._asdict())
    if not is_dataclass(value):
        raise UnpackableError(type(value))
    names, kind = {each.name for each in fields(value)}, type(value)
    return {
        name: held
        for name, held in vars(value).items()
        if name in names or isinstance(getattr(kind, name, None), packed_property)
    }


def _of_pandas(value: Any) -> tuple[Any, ...]:
    kind = type(value)
    if kind is pd.DataFrame:
        columns = [_values(column) for _, column in value.items()]
        return "table", value.columns, value.index, columns, value.attrs
    if kind is pd.RangeIndex:
        return "range", value.start, value.stop, value.step, value.name
    if kind is pd.Index:
        return "index", _values(value), value.name
    if kind is gpd.array.GeometryArray:
        return "geometry", np.asarray(value), value.crs
    if kind in _MASKED:
        return (
            "masked",
            value.dtype.name,
            value.to_numpy(value.dtype.type, na_value=0),
            value.isna(),
        )
    if kind is pd.arrays.DatetimeArray and str(value.tz) == "UTC":
        return "utc", value.tz_localize(None).to_numpy()
    if kind in (pd.arrays.StringArray, pd.arrays.ArrowStringArray):
        codes, words = value.factorize()
        is_nan = value.dtype.na_value is not pd.NA
        return "text", value.dtype.storage, is_nan, words.tolist(), codes.astype(np.int32)
    raise UnpackableError(kind)


def _values(column: pd.Series | pd.Index) -> Any:
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


class Unpacker:
    def __init__(self, arrays: list[Objects], *known: object) -> None:
        self._arrays, self._seen = arrays, list(known)

    def unpack(self, packed: Any) -> Any:
        if not isinstance(packed, list):
            return packed
        kind, *parts = packed
        if kind == "again":
            return self._seen[parts[0]]
        parts = list(map(self.unpack, parts))
        self._seen.append(self._arrays[parts[0]] if kind == "array" else _MAKERS[kind](*parts))
        return self._seen[-1]


def _own(module: str, name: str, state: dict[str, Any]) -> Any:
    """Only a record of a module that is loaded, and without calling its constructor."""
    kind = vars(sys.modules[module])[name]
    if isinstance(kind, type) and kind.__module__.startswith("geoloc."):
        if issubclass(kind, tuple) and hasattr(kind, "_fields"):
            return tuple.__new__(kind, [state[field] for field in kind._fields])
        if is_dataclass(kind):
            record = object.__new__(kind)
            vars(record).update(state)
            return record
    raise UnpackableError(name)


def _objects(items: list[Any]) -> Objects:
    return np.fromiter(items, object, len(items))


def _table(names: pd.Index, index: pd.Index, columns: list[Any], attrs: Any) -> pd.DataFrame:
    typed = {k: pd.Series(each, dtype=each.dtype, copy=False) for k, each in enumerate(columns)}
    table = pd.DataFrame(typed, index=pd.RangeIndex(len(index)), copy=False)
    table.index, table.columns, table.attrs = index, names, attrs
    return table


def _masked(dtype: str, values: Objects, is_null: Objects) -> Any:
    array = pd.array(values, dtype)
    array[is_null] = pd.NA
    return array


def _text(storage: str, is_nan: bool, words: list[str], codes: Objects) -> Any:
    dtype = pd.StringDtype(storage, np.nan) if is_nan else pd.StringDtype(storage)
    return pd.array([*words, None], dtype).take(codes)


_MAKERS: dict[str, Any] = {
    "list": lambda *items: list(items),
    "tuple": lambda *items: items,
    "dict": lambda keys, values: dict(zip(keys, values, strict=True)),
    "scalar": lambda array: array[0],
    "date": datetime.date.fromordinal,
    "crs": pyproj.CRS,
    "own": _own,
    "objects": _objects,
    "repeats": lambda distinct, codes: _objects(distinct)[codes],
    "shapes": lambda packed: packed[:],
    "table": _table,
    "range": lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
    "index": lambda values, name: pd.Index(values, dtype=values.dtype, name=name),
    "geometry": gpd.array.from_shapely,
    "masked": _masked,
    "utc": lambda times: pd.array(times).tz_localize("UTC"),
    "text": _text,
}
