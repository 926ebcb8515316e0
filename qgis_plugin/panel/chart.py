"""A chart with a dot for each plan. A click, or an arrow key, picks one. No QGIS here."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ..text import tr

_ACCENT = QColor("#2C93E0")  # It reads on white and on dark grey.
_PADDING, _DOT, _RING = 9, 3, 7  # pixels
_LEAST_LINES = 7  # of text, as its height


class Chart(QWidget):
    picked = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self._chart: dict[str, Any] = {"x": [], "y": []}
        self.row = 0
        self._hovered: int | None = None
        self.setMinimumHeight(_LEAST_LINES * self.fontMetrics().height())
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName(tr("Chart of other plans"))

    def show_chart(self, chart: dict[str, Any]) -> None:
        self._chart, self.row, self._hovered = chart, chart["row"], None
        self.setAccessibleDescription(" ".join(self.captions()) if chart["x"] else "")
        self.update()

    def captions(self) -> tuple[str, str]:
        """The two axes, with the values of the dot under the mouse, or else of the plan."""
        chart, row = self._chart, self.row if self._hovered is None else self._hovered
        return (
            f"{chart['up']}: {chart['y_labels'][row]}",
            f"{chart['across']}: {chart['x_labels'][row]}",
        )

    def spots(self) -> list[Any]:
        frame = self._frame().adjusted(_PADDING, _PADDING, -_PADDING, -_PADDING)
        return [
            QPointF(frame.left() + x * frame.width(), frame.bottom() - y * frame.height())
            for x, y in zip(_scaled(self._chart["x"]), _scaled(self._chart["y"]))
        ]

    def _frame(self) -> Any:
        metrics, labels = self.fontMetrics(), self._chart.get("y_labels", [])
        line, left = metrics.height(), max(map(metrics.horizontalAdvance, labels), default=0)
        return QRectF(self.rect()).adjusted(left + _PADDING, 1.3 * line, -line, -2.3 * line)

    def paintEvent(self, event: Any) -> None:
        if not (spots := self.spots()):
            return
        painter, paper = QPainter(self), self.palette().base().color()
        # QGIS's dark themes colour text by a style sheet, and leave it black in the palette.
        ink = QColor("#E8E8E8" if paper.lightnessF() < 0.5 else "#1C1C1C")
        painter.fillRect(self.rect(), paper)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        faint = QColor(ink)
        faint.setAlpha(90)
        painter.setPen(QPen(_ACCENT, 1.5) if self.hasFocus() else QPen(faint))
        painter.drawRect(self._frame())
        painter.setPen(ink)
        self._draw_labels(painter, spots)
        painter.setPen(QPen(_ACCENT, 1.5))
        painter.drawPolyline(QPolygonF(spots))
        painter.setBrush(_ACCENT)
        for row, spot in enumerate(spots):
            radius = _RING - 2 if row == self._hovered else _DOT
            painter.drawEllipse(spot, radius, radius)
        painter.setPen(QPen(ink, 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(spots[self.row], _RING, _RING)

    def _draw_labels(self, painter: Any, spots: list[Any]) -> None:
        chart, frame, line = self._chart, self._frame(), self.fontMetrics().height()
        centred, (up, across) = Qt.AlignmentFlag.AlignCenter, self.captions()
        painter.drawText(QPointF(2, line), up)
        painter.drawText(
            QRectF(0, frame.bottom() + line, self.width(), 1.3 * line), centred, across
        )
        for row in 0, len(spots) - 1:
            below = QRectF(spots[row].x() - 2 * line, frame.bottom(), 4 * line, 1.1 * line)
            painter.drawText(below, centred, chart["x_labels"][row])
        for row in {chart["y"].index(pick(chart["y"])) for pick in (min, max)}:
            beside = QRectF(0, spots[row].y() - line / 2, frame.left(), line)
            painter.drawText(beside, centred, chart["y_labels"][row])

    def _nearest(self, place: Any) -> int | None:
        steps = [(spot.x() - place.x(), spot.y() - place.y()) for spot in self.spots()]
        return min(range(len(steps)), key=lambda row: math.hypot(*steps[row]), default=None)

    def _pick(self, row: int) -> None:
        self.row, self._hovered = row, None
        self.update()
        self.picked.emit(row)

    def mouseMoveEvent(self, event: Any) -> None:
        self._hovered = self._nearest(event.pos())
        self.update()

    def leaveEvent(self, event: Any) -> None:
        self._hovered = None
        self.update()

    def mousePressEvent(self, event: Any) -> None:
        if (row := self._nearest(event.pos())) is not None:
            self._pick(row)

    def keyPressEvent(self, event: Any) -> None:
        step = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(event.key())
        if step is None:
            super().keyPressEvent(event)
        elif 0 <= self.row + step < len(self._chart["x"]):
            self._pick(self.row + step)


def _scaled(values: list[float]) -> list[float]:
    low, high = min(values, default=0), max(values, default=0)
    return [(value - low) / (high - low) if high > low else 0.5 for value in values]
