"""The parts of a print layout: maps, labels and tables."""

from __future__ import annotations

import textwrap
from itertools import accumulate, count
from typing import Any

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor, QFont

from ..text import tr

Box = tuple[float, float, float, float]  # left, top, width and height in millimetres

FIGURES = "geoloc/figures"  # a label's property: its text, while that is true of the plan
# For each point of a font's size, in millimetres: a line's height, and a wide letter's width.
_LINE, _LETTER = 0.43, 0.2
_SCALE_BAR = 60, 10


def new_layout(name: str) -> Any:
    """A4, on its side. It is in the project from the start."""
    project = QgsProject.instance()
    manager, layout = project.layoutManager(), QgsPrintLayout(project)
    layout.initializeDefaults()
    names = (f"{name} ({k})" if k > 1 else name for k in count(1))
    layout.setName(next(each for each in names if not manager.layoutByName(each)))
    manager.addLayout(layout)
    return layout


def placed(layout: Any, item: Any, box: Box) -> Any:
    layout.addLayoutItem(item)
    item.attemptMove(QgsLayoutPoint(*box[:2]))
    item.attemptResize(QgsLayoutSize(*box[2:]))
    return item


def inert(text: str) -> str:
    """A layout works out what stands between [% and %], and a user's name must stay text."""
    return text.replace("[%", "[% '[' || '%' %]")


def font(points: float, *, is_bold: bool = False) -> Any:
    own = QFont()
    own.setPointSizeF(points)
    own.setBold(is_bold)
    return own


def add_map(layout: Any, canvas: Any, shown: list[Any], extent: Any, frame: Box) -> Any:
    item = placed(layout, QgsLayoutItemMap(layout), frame)
    item.setCrs(canvas.mapSettings().destinationCrs())
    item.setLayers(shown)
    item.setKeepLayerSet(True)
    # An extent of another shape would change the shape of the frame.
    _, _, width, height = frame
    scale = max(extent.width() / width, extent.height() / height) or 1.0
    item.setExtent(QgsRectangle.fromCenterAndSize(extent.center(), scale * width, scale * height))
    item.setFrameEnabled(True)
    return item


def add_label(layout: Any, text: str, box: Box, points: float, *, is_bold: bool = False) -> Any:
    item = placed(layout, QgsLayoutItemLabel(layout), box)
    item.setText(inert(text))
    item.setFont(font(points, is_bold=is_bold))
    item.setHAlign(Qt.AlignmentFlag.AlignLeft)
    return item


def with_figures(label: Any) -> Any:
    label.setCustomProperty(FIGURES, label.text())
    return label


def height_of(lines: list[str], width: float, points: float) -> float:
    letters = int(width / (_LETTER * points))
    return sum(len(textwrap.wrap(line, letters)) or 1 for line in lines) * _LINE * points


def fitting(lines: list[str], box: Box, points: float, rest: str) -> list[str]:
    """Those that the box has room for, and then the `rest`, with the count of the others."""
    heights = list(accumulate(height_of([line], box[2], points) for line in lines))
    if not lines or heights[-1] <= box[3]:
        return lines
    kept = sum(total <= box[3] - height_of([rest], box[2], points) for total in heights)
    return [*lines[:kept], rest.format(count=len(lines) - kept)]


def add_cautions(layout: Any, cautions: list[str], room: Box, points: float) -> float:
    """At the foot of the `room`. Returns the height that they take."""
    if not cautions:
        return 0.0
    left, top, width, height = room
    rest = tr("Warnings that do not fit here: {count}.")
    told = fitting(cautions, (left, top, width - 2, height - 2), points, rest)
    taken = height_of(told, width - 2, points) + 2
    label = add_label(layout, "\n".join(told), (left, top + height - taken, width, taken), points)
    label.setMargin(1)
    label.setBackgroundEnabled(True)
    label.setBackgroundColor(QColor("#FFE9B3"))
    return taken


def add_table(layout: Any, rows: list[list[str]], box: Box, cell: float, points: float) -> None:
    """A label for each column. The first has what the others, each `cell` wide, leave."""
    left, top, width, height = box
    first, line = width - cell * (len(rows[0]) - 1), _LINE * points
    for k, (heading, *cells) in enumerate(zip(*rows)):
        start, own = (left + first + (k - 1) * cell, cell) if k else (left, first)
        heading, *cells = (_cut(text, own, points) for text in (heading, *cells))
        labels = (
            add_label(layout, heading, (start, top, own, line + 1), points, is_bold=True),
            add_label(
                layout, "\n".join(cells), (start, top + line + 1, own, height - line), points
            ),
        )
        for label in map(with_figures, labels):
            label.setHAlign(Qt.AlignmentFlag.AlignRight if k else Qt.AlignmentFlag.AlignLeft)


def rows_in(height: float, points: float) -> int:
    """Of a table, without its heading."""
    return int((height - 1) / (_LINE * points)) - 1


def add_scale_bar(layout: Any, sheet_map: Any, frame: Box, points: float = 8) -> None:
    item = QgsLayoutItemScaleBar(layout)
    item.setLinkedMap(sheet_map)
    item.setStyle("Line Ticks Up")
    item.applyDefaultSize(item.guessUnits())
    # One segment, since the labels of two run into each other on a small map.
    item.setUnitsPerSegment(item.unitsPerSegment() * item.numberOfSegments())
    item.setNumberOfSegments(1)
    item.setFont(font(points))
    item.setHeight(points / 4)
    item.setLabelBarSpace(1)
    item.setBackgroundEnabled(True)
    left, top, _, height = frame
    placed(layout, item, (left + 2, top + height - _SCALE_BAR[1] - 1, *_SCALE_BAR))
    item.resizeToMinimumWidth()


def _cut(text: str, width: float, points: float) -> str:
    """A cell that wrapped would put its column out of step."""
    letters, text = int(width / (_LETTER * points)), " ".join(text.split())
    return text if len(text) <= letters else f"{text[: letters - 1]}…"
