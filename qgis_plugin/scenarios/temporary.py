"""QGIS unpacks a project's own files into a temporary folder, and so takes their layers to be lost
when the project closes. It is told to go on if a scenario's layers are all that it means.
"""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QObject, QTimer
from qgis.PyQt.QtWidgets import QApplication, QMessageBox

from . import attachments

# In QGIS's own words, which it translates.
_WARNING = (
    "This project includes one or more temporary layers. These layers are not permanently saved "
    "and their contents will be lost. Are you sure you want to proceed?"
)


class FalseAlarm(QObject):
    """QGIS still asks afterwards whether to save a project that has changed."""

    def __init__(self, window: Any) -> None:
        super().__init__(window)
        window.installEventFilter(self)

    def eventFilter(self, _: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.WindowBlocked:
            QTimer.singleShot(0, _answer)
        return False


def _answer() -> None:
    dialog = QApplication.activeModalWidget()
    if not isinstance(dialog, QMessageBox):
        return
    if dialog.text() == QCoreApplication.translate("QgisApp", _WARNING):
        temporary = [
            each for each in QgsProject.instance().mapLayers().values() if each.isTemporary()
        ]
        if all(map(attachments.holds, temporary)):
            dialog.button(QMessageBox.StandardButton.Yes).click()
