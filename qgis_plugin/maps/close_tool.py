"""The map tool that closes the facility or the road that is clicked, or opens a road again."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsGeometry
from qgis.PyQt.QtCore import Qt, pyqtSignal

from ..text import tr
from .plan_tool import PlanTool

_REACH = 8  # pixels


class CloseTool(PlanTool):
    removed = pyqtSignal(int)
    closed = pyqtSignal(list)  # a place on each road that is closed now, in the plan's CRS
    missed = pyqtSignal(str)

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self._lines: Any = None
        self._closures: list[list[float]] = []

    def show_roads(self, lines: Any, closures: list[list[float]]) -> None:
        self._lines, self._closures = lines, closures

    def canvasReleaseEvent(self, event: Any) -> None:
        if self._is_waiting or event.button() != Qt.MouseButton.LeftButton:
            return
        spot = self._around(QgsGeometry.fromPointXY(event.mapPoint()), _REACH)
        others = [each for each in self._closures if not spot.contains(self._on_map(*each))]
        if len(others) < len(self._closures):
            self.closed.emit(others)
        elif (site := self._site_at(event.pos())) is not None:
            self._close_site(site)
        elif (place := self._on_road(event.mapPoint(), spot)) is not None:
            self.closed.emit([*self._closures, [place.x(), place.y()]])
        else:
            self.missed.emit(tr("There is no facility or road of this plan there."))

    def _close_site(self, site: int) -> None:
        if len(self._sites) > 1:
            self.removed.emit(site)
        else:
            self.missed.emit(tr("The last facility cannot be closed."))

    def _on_road(self, point: Any, spot: Any) -> Any:
        """The middle of the nearest piece. At a junction, all the roads there would close."""
        features = self.features_under(self._lines, spot) if self._lines else []
        place = QgsGeometry.fromPointXY(self._transformed(point, is_back=True))
        lines = [self._lines.getFeature(each).geometry() for each in features]
        nearest = min((each for each in lines if each.length()), key=place.distance, default=None)
        return nearest and nearest.interpolate(nearest.length() / 2).asPoint()
