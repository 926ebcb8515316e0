"""The manual, which the ZIP carries, in a window of its own."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QTextCursor
from qgis.PyQt.QtWidgets import QDialog, QPushButton, QTextBrowser

from .. import about
from ..text import tr
from .widgets import column

_SIZE = 820, 640


class Help(QDialog):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Help for geoloc"))
        self.resize(*_SIZE)
        self.page, back = QTextBrowser(), QPushButton(tr("Back"))
        self.page.setOpenExternalLinks(True)
        back.clicked.connect(self.page.backward)
        self.page.backwardAvailable.connect(back.setVisible)
        column(self.page, back, on=self)
        back.hide()

    def open_at(self, heading: str) -> None:
        self.page.setSource(QUrl.fromLocalFile(str(about.MANUAL / "qgis.md")))
        self.show()
        self.raise_()
        block = self.page.document().begin()
        while block.isValid() and block.text() != heading:
            block = block.next()
        if block.isValid():  # From the end, so that the heading comes to the top.
            self.page.moveCursor(QTextCursor.MoveOperation.End)
            self.page.setTextCursor(QTextCursor(block))
