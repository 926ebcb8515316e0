"""The map tool for what-ifs: click to add a site, drag to move one, right-click for the rest."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY, QgsProject
from qgis.gui import QgsMapTool, QgsVertexMarker
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QMenu

from ..scenarios.sites import Site
from ..text import tr

# In pixels.
_REACH, _LEAST_DRAG, _MARK_SIZE = 14, 4, 30


class SiteTool(QgsMapTool):
    """Places are in the CRS of the sites."""

    added = pyqtSignal(float, float)
    moved = pyqtSignal(int, float, float)
    removed = pyqtSignal(int)
    pinned = pyqtSignal(int, bool)

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.menu = QMenu(canvas)
        self._sites: list[Site] = []
        self._crs: Any = None
        self._marks: list[Any] = []
        self._pressed: Any = None
        self._is_waiting = False
        canvas.destinationCrsChanged.connect(self._draw)

    def show_sites(self, sites: list[Site], crs: Any) -> None:
        self._sites, self._crs, self._pressed = sites, crs, None
        self._draw()

    def wait(self, is_waiting: bool) -> None:
        """While the last change is worked out, there is nothing to make the next one to."""
        self._is_waiting = is_waiting
        self.setCursor(Qt.CursorShape.BusyCursor if is_waiting else Qt.CursorShape.CrossCursor)
        if not is_waiting:
            self._draw()

    def pixel_of(self, index: int) -> Any:
        return self.toCanvasCoordinates(self._on_map(self._sites[index]))

    def activate(self) -> None:
        super().activate()
        self.wait(self._is_waiting)

    def deactivate(self) -> None:
        self._clear()
        super().deactivate()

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

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._pressed = None
            self._draw()
        event.ignore()

    def _offer(self, index: int, where: Any) -> None:
        is_pinned = self._sites[index].pinned
        self.menu.clear()
        pin = self.menu.addAction(tr("Unpin") if is_pinned else tr("Pin"))
        pin.triggered.connect(lambda: self.pinned.emit(index, not is_pinned))
        remove = self.menu.addAction(tr("Remove"))
        remove.triggered.connect(lambda: self.removed.emit(index))
        remove.setEnabled(len(self._sites) > 1)
        self.menu.popup(where)

    def _site_at(self, pixel: Any) -> int | None:
        steps = [self.pixel_of(k) - pixel for k in range(len(self._sites))]
        distances = [math.hypot(step.x(), step.y()) for step in steps]
        nearest = min(distances, default=math.inf)
        return distances.index(nearest) if nearest <= _REACH else None

    def _on_map(self, site: Site) -> Any:
        return self._transformed(QgsPointXY(site.x, site.y), is_back=False)

    def _transformed(self, point: Any, *, is_back: bool) -> Any:
        ends = [self._crs, self.canvas().mapSettings().destinationCrs()][:: -1 if is_back else 1]
        try:
            return QgsCoordinateTransform(*ends, QgsProject.instance()).transform(point)
        except QgsCsException:  # Off the edge of the projection, and so far from any line.
            return point

    def _draw(self) -> None:
        self._clear()
        for site in self._sites if self.isActive() else []:
            if site.pinned:
                self._mark(self._on_map(site), QgsVertexMarker.IconType.ICON_BOX)

    def _mark(self, place: Any, shape: Any) -> None:
        mark = QgsVertexMarker(self.canvas())
        mark.setCenter(place)
        mark.setIconType(shape)
        mark.setIconSize(_MARK_SIZE)
        mark.setPenWidth(2)
        mark.setColor(QColor("#444444"))
        self._marks.append(mark)

    def _clear(self) -> None:
        self._pressed = None
        while self._marks:
            self.canvas().scene().removeItem(self._marks.pop())
