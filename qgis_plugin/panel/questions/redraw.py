"""Redraw the areas of the facilities that there are."""

from __future__ import annotations

from ...text import tr
from .question import UNBALANCED
from .today import FromToday


class Redraw(FromToday):
    title = tr("Redraw the areas")
    hint = tr("Shorter trips or fairer loads with the same facilities, while few people move.")
    presets = (
        ("balance", UNBALANCED),
        ("MAX_MOVED", 5.0),
    )
