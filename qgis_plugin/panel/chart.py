"""The trade-off chart. A click, or an arrow key, picks a plan."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ..text import tr

_MOST_DOTS = 100


class Chart(QWidget):
    picked = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__()
        self._shares: list[float] = []
        self._means: list[float] = []
        self._row, self._axis = 0, ""
        self.setFixedHeight(230)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName(tr("Trade-off chart"))

    def show_front(self, shares: list[float], means: list[float], row: int, axis: str) -> None:
        self._shares, self._means, self._row, self._axis = shares, means, row, axis
        self.update()

    def _frame(self) -> Any:
        line = self.fontMetrics().height()
        return QRectF(self.rect()).adjusted(4.2 * line, 1.6 * line, -1.5 * line, -2.6 * line)

    def spots(self) -> list[Any]:
        frame = self._frame().adjusted(8, 8, -8, -8)
        across, up = _scaled(self._shares), _scaled(self._means)
        return [
            QPointF(frame.left() + x * frame.width(), frame.bottom() - y * frame.height())
            for x, y in zip(across, up)
        ]

    def paintEvent(self, event: Any) -> None:
        spots = self.spots()
        if not spots:
            return
        painter, frame, line = QPainter(self), self._frame(), self.fontMetrics().height()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(frame, self.palette().base())
        ink, centred = self.palette().text().color(), Qt.AlignmentFlag.AlignCenter
        painter.setPen(ink)
        painter.drawText(QPointF(0, line), self._axis)
        caption = QRectF(0, frame.bottom() + 1.3 * line, self.width(), 1.2 * line)
        painter.drawText(caption, centred, tr("Busiest facility above an even share"))
        for row in {0, len(spots) - 1}:
            below = QRectF(spots[row].x() - 2 * line, frame.bottom(), 4 * line, 1.2 * line)
            painter.drawText(below, centred, f"{self._shares[row]:.1%}")
            beside = QRectF(0, spots[row].y() - line / 2, frame.left(), line)
            mean = self._means[row]
            painter.drawText(beside, centred, f"{mean:,.0f}" if mean >= 1000 else f"{mean:.4g}")
        painter.setPen(QColor("gray"))
        painter.drawPolyline(QPolygonF(spots))
        painter.setBrush(QColor("gray"))
        for spot in spots if len(spots) <= _MOST_DOTS else []:
            painter.drawEllipse(spot, 3, 3)
        painter.setPen(QPen(ink, 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(spots[self._row], 7, 7)

    def mousePressEvent(self, event: Any) -> None:
        click = event.pos()
        distances = [
            math.hypot(spot.x() - click.x(), spot.y() - click.y()) for spot in self.spots()
        ]
        if distances:
            self.picked.emit(distances.index(min(distances)))

    def keyPressEvent(self, event: Any) -> None:
        step = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(event.key())
        if step and 0 <= self._row + step < len(self._shares):
            self.picked.emit(self._row + step)
        else:
            super().keyPressEvent(event)


def _scaled(values: list[float]) -> list[float]:
    low, high = min(values, default=0), max(values, default=0)
    return [(value - low) / (high - low) if high > low else 0.5 for value in values]
