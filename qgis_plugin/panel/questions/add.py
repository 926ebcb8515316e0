"""Add facilities to those that there are."""

from __future__ import annotations

from ...text import tr
from .question import UNBALANCED, Controls
from .today import FromToday


class Add(FromToday):
    title = tr("Add facilities")
    hint = tr("Where new ones help most, and who would go to them.")
    rows = FromToday.rows | {"added", "CANDIDATES", "OPENING_COST", "PARTS"}
    presets = (
        ("balance", UNBALANCED),
        ("MAX_MOVED", 100.0),
    )

    def more(self, controls: Controls) -> int:
        return int(controls["added"].value())
