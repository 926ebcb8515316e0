"""What the map tools share: places in the plan's CRS, marks, and waiting for an answer."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
)
from qgis.gui import QgsMapTool, QgsVertexMarker
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeySequence

from ..scenarios.sites import Site

_SITE_REACH, _MARK_SIZE = 14, 30  # pixels


class PlanTool(QgsMapTool):
    undone = pyqtSignal()

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self._sites: list[Site] = []
        self._crs: Any = None
        self._marks: list[Any] = []
        self._is_waiting = False
        canvas.destinationCrsChanged.connect(self._draw)

    def show_sites(self, sites: list[Site], crs: Any) -> None:
        self._sites, self._crs = sites, crs
        self._draw()

    def wait(self, is_waiting: bool) -> None:
        """While the last change is worked out, there is nothing to make the next one to."""
        self._is_waiting = is_waiting
        self.setCursor(Qt.CursorShape.BusyCursor if is_waiting else Qt.CursorShape.CrossCursor)
        if not is_waiting:
            self._draw()

    def pixel_of(self, index: int) -> Any:
        site = self._sites[index]
        return self.toCanvasCoordinates(self._on_map(site.x, site.y))

    def features_under(self, layer: Any, shape: Any) -> list[int]:
        """`shape` is in the map's CRS."""
        shape = QgsGeometry(shape)
        try:
            shape.transform(self._transform(layer.crs(), is_back=True))
        except QgsCsException:
            return []
        engine = QgsGeometry.createGeometryEngine(shape.constGet())
        engine.prepareGeometry()
        near = layer.getFeatures(QgsFeatureRequest(shape.boundingBox()).setNoAttributes())
        return [each.id() for each in near if engine.intersects(each.geometry().constGet())]

    def activate(self) -> None:
        super().activate()
        self.wait(self._is_waiting)

    def deactivate(self) -> None:
        self._clear()
        super().deactivate()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._draw()
        elif event.matches(QKeySequence.StandardKey.Undo) and not self._is_waiting:
            self.undone.emit()
        event.ignore()

    def _site_at(self, pixel: Any) -> int | None:
        steps = [self.pixel_of(k) - pixel for k in range(len(self._sites))]
        distances = [math.hypot(step.x(), step.y()) for step in steps]
        nearest = min(distances, default=math.inf)
        return distances.index(nearest) if nearest <= _SITE_REACH else None

    def _around(self, shape: Any, pixels: float) -> Any:
        return shape.buffer(pixels * self.canvas().mapUnitsPerPixel(), 4)

    def _on_map(self, x: float, y: float) -> Any:
        return self._transformed(QgsPointXY(x, y), is_back=False)

    def _transformed(self, point: Any, *, is_back: bool) -> Any:
        try:
            return self._transform(self._crs, is_back=is_back).transform(point)
        except QgsCsException:  # Off the edge of the projection, and so far from any line.
            return point

    def _transform(self, crs: Any, *, is_back: bool) -> Any:
        ends = [crs, self.canvas().mapSettings().destinationCrs()][:: -1 if is_back else 1]
        return QgsCoordinateTransform(*ends, QgsProject.instance())

    def _draw(self) -> None:
        """It also ends any gesture."""
        self._clear()

    def _mark(self, place: Any, shape: Any, colour: str = "#444444") -> None:
        mark = QgsVertexMarker(self.canvas())
        mark.setCenter(place)
        mark.setIconType(shape)
        mark.setIconSize(_MARK_SIZE)
        mark.setPenWidth(2)
        mark.setColor(QColor(colour))
        self._marks.append(mark)

    def _clear(self) -> None:
        while self._marks:
            self.canvas().scene().removeItem(self._marks.pop())
