"""What the plugin adds to QGIS, and takes away again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication, Qt, QTranslator
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from . import about
from .provider.algorithms import Provider
from .scenarios import guard
from .scenarios.keeper import Keeper
from .scenarios.temporary import FalseAlarm
from .text import tr

_MENU = "&geoloc"


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Any = None
        self._keeper: Any = None
        self._false_alarm: Any = None
        self.action: Any = None
        self.panel: Any = None
        self._translator = QTranslator()
        if self._translator.load(f"geoloc_{QgsApplication.locale()}", str(about.FOLDER / "i18n")):
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.action = QAction(
            QIcon(about.ICON), tr("Locate balanced facilities"), self._iface.mainWindow()
        )
        self.action.triggered.connect(self._show_panel)
        guard.start()
        self._keeper = Keeper(self._iface.mainWindow())
        self._false_alarm = FalseAlarm(self._iface.mainWindow())
        self._iface.addToolBarIcon(self.action)
        self._iface.addPluginToVectorMenu(_MENU, self.action)

    def _show_panel(self) -> None:
        if self.panel is None:
            from .panel.dock import Panel

            self.panel = Panel(self._iface, self._keeper)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.setUserVisible(True)

    def unload(self) -> None:
        if self.panel is not None:
            self.panel.shut_down()
            self._iface.removeDockWidget(self.panel)
            self.panel.deleteLater()
        if self.action is not None:
            self._keeper.deleteLater()
            self._false_alarm.deleteLater()
            self._iface.removeToolBarIcon(self.action)
            self._iface.removePluginVectorMenu(_MENU, self.action)
            self.action.deleteLater()
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
        QCoreApplication.removeTranslator(self._translator)
        self.panel = self.action = self._provider = self._keeper = None
