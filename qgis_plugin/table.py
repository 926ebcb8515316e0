"""The library's options as QGIS shows them. `package.py` puts the table in the ZIP."""

from __future__ import annotations

import json
from functools import cache
from typing import Any, NamedTuple

from . import about
from .text import tr


class Entry(NamedTuple):
    """One Processing parameter; see `Option` and `Parameter` in the library's option.py."""

    name: str
    option: str
    group: str
    kind: str
    label: str
    note: str
    help: str
    option_label: str
    flags: list[str]
    default: Any
    unit: str
    limits: list[float]
    choices: dict[str, str]
    basic: bool
    takes: str
    sends: str
    assesses: bool  # whether `assess` takes it too

    @property
    def scale(self) -> int:
        """Shares are shown in percent."""
        return 100 if self.kind == "share" else 1


@cache
def entries() -> dict[str, Entry]:
    rows = json.loads((about.FOLDER / "options.json").read_text("utf-8"))
    for row in rows:
        row |= {key: tr(row[key]) for key in ("label", "note", "help", "option_label")}
        row["choices"] = {word: tr(label) for word, label in row["choices"].items()}
    return {row["name"]: Entry(**row) for row in rows}
