"""The kinds of question that the panel opens on, each with the rows of the form that it needs."""

from __future__ import annotations

from .add import Add
from .afresh import Afresh
from .close import Close
from .districts import Districts
from .question import Controls, Question
from .redraw import Redraw
from .today import Today

# Projects store their places, counted from 1, so more go at the end.
QUESTIONS = Today(), Add(), Close(), Redraw(), Districts(), Afresh()
NONE, TODAY, AFRESH = 0, 1, 6


def asked_by(controls: Controls) -> Question:
    return QUESTIONS[(int(controls["question"].value()) or AFRESH) - 1]
