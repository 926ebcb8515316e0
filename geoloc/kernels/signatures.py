"""The types with which the methods call their kernels, so that those can be compiled ahead.

`signatures.json` has groups of jobs, the longest first. A job's kernels share code, so one process
compiles them in turn. `python -m tests.kernels.record` brings the types up to date.
"""

import json
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from numba import types

PATH = Path(__file__).with_suffix(".json")

# A type is "int64", or "int64 2C" for an array of two dimensions in C's order, or a named tuple:
# its class, and then its fields.
Written = str | list["Written"]
Job = dict[str, list[Written]]  # the arguments, by "module:kernel"


@cache
def groups() -> dict[str, list[Job]]:
    return dict(json.loads(PATH.read_text(encoding="utf-8")))


def compile_kernel(name: str, arguments: list[Written]) -> None:
    resolve_name(name).compile(tuple(map(_type_of, arguments)))


def _type_of(written: Written) -> Any:
    if isinstance(written, list):
        name, *fields = written
        return types.BaseTuple.from_types(list(map(_type_of, fields)), resolve_name(str(name)))
    number, _, shape = written.partition(" ")
    scalar = getattr(types, number)
    return types.Array(scalar, int(shape[0]), shape[1]) if shape else scalar
