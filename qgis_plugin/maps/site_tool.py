"""The map tool for what-ifs: click to add a site, drag to move one, right-click for the rest."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsVertexMarker
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QMenu

from ..text import tr
from .plan_tool import PlanTool

_LEAST_DRAG = 4  # pixels


class SiteTool(PlanTool):
    """Places are in the CRS of the sites."""

    added = pyqtSignal(float, float)
    moved = pyqtSignal(int, float, float)
    removed = pyqtSignal(int)
    pinned = pyqtSignal(int, bool)

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.menu = QMenu(canvas)
        self._pressed: Any = None

    def canvasPressEvent(self, event: Any) -> None:
        if self._is_waiting or not self._sites:
            return
        index = self._site_at(event.pos())
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed = event.pos(), index
            self._mark(event.mapPoint(), QgsVertexMarker.IconType.ICON_CIRCLE)
        elif event.button() == Qt.MouseButton.RightButton and index is not None:
            self._offer(index, self.canvas().mapToGlobal(event.pos()))

    def canvasMoveEvent(self, event: Any) -> None:
        if self._pressed and self._pressed[1] is not None:
            self._marks[-1].setCenter(event.mapPoint())
        elif not self._is_waiting:
            is_on_site = self._site_at(event.pos()) is not None
            shapes = Qt.CursorShape
            self.setCursor(shapes.OpenHandCursor if is_on_site else shapes.CrossCursor)

    def canvasReleaseEvent(self, event: Any) -> None:
        if not self._pressed or event.button() != Qt.MouseButton.LeftButton:
            return
        (start, index), self._pressed = self._pressed, None
        is_drag = (event.pos() - start).manhattanLength() >= _LEAST_DRAG
        place = self._transformed(event.mapPoint(), is_back=True)
        if is_drag and index is not None:
            self.moved.emit(index, place.x(), place.y())
        elif not is_drag and index is None:
            self.added.emit(place.x(), place.y())
        else:
            self._draw()

    def _offer(self, index: int, where: Any) -> None:
        is_pinned = self._sites[index].pinned
        self.menu.clear()
        pin = self.menu.addAction(tr("Let it move") if is_pinned else tr("Hold in place"))
        pin.triggered.connect(lambda: self.pinned.emit(index, not is_pinned))
        remove = self.menu.addAction(tr("Remove"))
        remove.triggered.connect(lambda: self.removed.emit(index))
        remove.setEnabled(len(self._sites) > 1)
        self.menu.popup(where)

    def _draw(self) -> None:
        self._clear()
        for site in self._sites if self.isActive() else []:
            if site.pinned:
                self._mark(self._on_map(site.x, site.y), QgsVertexMarker.IconType.ICON_BOX)

    def _clear(self) -> None:
        self._pressed = None
        super()._clear()
