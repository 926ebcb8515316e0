"""The page that the panel opens on: a button for each kind of question."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCommandLinkButton, QWidget

from ..text import tr
from .questions import QUESTIONS
from .widgets import column, wrapping_label


class StartPage(QWidget):
    chosen = pyqtSignal(int)  # its place, from 1

    def __init__(self) -> None:
        super().__init__()
        self.buttons = [QCommandLinkButton(each.title, each.hint) for each in QUESTIONS]
        for place, button in enumerate(self.buttons, start=1):
            button.clicked.connect(lambda _, place=place: self.chosen.emit(place))
        heading = wrapping_label(tr("What do you want to know?"), is_bold=True)
        column(heading, *self.buttons, on=self).layout().addStretch()
