"""The map tool for painting: click or drag over things, or draw a loop around them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry, QgsWkbTypes
from qgis.gui import QgsRubberBand, QgsVertexMarker
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from .plan_tool import PlanTool

# In pixels. A stroke that ends so near its start, and has gone three times as far, is a loop.
_RADIUS, _LOOP_GAP = 4, 20
_CUT_OFF = "#D7191C"


class PaintTool(PlanTool):
    """Shapes are in the map's CRS."""

    stroked = pyqtSignal(QgsGeometry)
    picked = pyqtSignal(QgsGeometry)  # with the right button

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self._path: list[Any] = []
        self._cut_off: list[list[float]] = []
        self._trail = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self._trail.setWidth(2 * _RADIUS)
        self.set_colour("#444444")

    def set_colour(self, name: str) -> None:
        colour = QColor(name)
        colour.setAlpha(150)
        self._trail.setColor(colour)

    def show_marks(self, cut_off: list[list[float]], crs: Any) -> None:
        """Of the pieces that are cut off from their facility. They stay with another tool."""
        self._cut_off, self._crs = cut_off, crs
        self._draw_marks()

    def deactivate(self) -> None:
        super().deactivate()
        self._draw()

    def canvasPressEvent(self, event: Any) -> None:
        if self._is_waiting:
            return
        if event.button() == Qt.MouseButton.LeftButton:
            self._path = [event.mapPoint()]
            self._trail.addPoint(event.mapPoint())
        elif event.button() == Qt.MouseButton.RightButton:
            self.picked.emit(self._around(QgsGeometry.fromPointXY(event.mapPoint()), _RADIUS))

    def canvasMoveEvent(self, event: Any) -> None:
        if self._path:
            self._path.append(event.mapPoint())
            self._trail.addPoint(event.mapPoint())

    def canvasReleaseEvent(self, event: Any) -> None:
        if self._path and event.button() == Qt.MouseButton.LeftButton:
            shape = self._shape_of([*self._path, event.mapPoint()])
            self._draw()
            self.stroked.emit(shape)

    def _shape_of(self, path: list[Any]) -> Any:
        line, gap = QgsGeometry.fromPolylineXY(path), _LOOP_GAP * self.canvas().mapUnitsPerPixel()
        stroke = self._around(line if line.length() else QgsGeometry.fromPointXY(path[0]), _RADIUS)
        if path[0].distance(path[-1]) > gap or line.length() < 3 * gap:
            return stroke
        return stroke.combine(QgsGeometry.fromPolygonXY([path]).makeValid().buffer(0, 1))

    def _draw(self) -> None:
        self._path = []
        self._trail.reset(QgsWkbTypes.GeometryType.LineGeometry)
        self._draw_marks()

    def _draw_marks(self) -> None:
        self._clear()
        for place in self._cut_off:
            self._mark(self._on_map(*place), QgsVertexMarker.IconType.ICON_CIRCLE, _CUT_OFF)
