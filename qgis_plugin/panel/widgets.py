"""Small parts that the panel's pages share. No QGIS here."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QHBoxLayout, QLabel, QScrollArea, QVBoxLayout, QWidget

_SPACING = 4


def wrapping_label(text: str = "", *, is_bold: bool = False) -> Any:
    label = QLabel(text)
    label.setWordWrap(True)
    label.setMinimumWidth(1)  # A long name must not widen the panel.
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    label.setStyleSheet("font-weight: bold" if is_bold else "")
    return label


def as_list(lines: list[str]) -> str:
    return "\n".join(f"• {line}" for line in lines)


def narrow(box: Any) -> Any:
    """A long entry must not widen the panel."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    return box


def row(*widgets: Any) -> Any:
    return _filled(QHBoxLayout, QWidget(), widgets, 0)


def column(*widgets: Any, on: Any = None, stretched: Any = None) -> Any:
    holder = _filled(QVBoxLayout, QWidget() if on is None else on, widgets, _SPACING)
    if stretched is not None:
        holder.layout().setStretchFactor(stretched, 1)
    return holder


def scrolling(page: Any) -> Any:
    scroller = QScrollArea()
    scroller.setWidgetResizable(True)
    scroller.setFrameShape(QScrollArea.Shape.NoFrame)
    scroller.setWidget(page)
    return scroller


def _filled(kind: Any, holder: Any, widgets: tuple[Any, ...], margin: int) -> Any:
    layout = kind(holder)
    layout.setContentsMargins(*[margin] * 4)
    layout.setSpacing(_SPACING)
    for widget in widgets:
        layout.addWidget(widget)
    return holder
