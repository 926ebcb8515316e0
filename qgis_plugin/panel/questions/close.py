"""Close some facilities, or move them."""

from __future__ import annotations

from ...text import tr
from .question import UNBALANCED, Controls
from .today import FromToday


class Close(FromToday):
    title = tr("Close or move some")
    hint = tr("Which to close with the least harm. To move one, open a new one in its place.")
    rows = FromToday.rows | {"CLOSE", "KEEP_OPEN", "reopened", "CANDIDATES"}
    presets = (
        ("balance", UNBALANCED),
        ("MAX_MOVED", 5.0),
    )

    def more(self, controls: Controls) -> int:
        return int(controls["reopened"].value() - controls["CLOSE"].value())
