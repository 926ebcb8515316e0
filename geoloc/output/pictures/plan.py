"""A plan as a picture: the map, and beside it the loads, the travel and the trade-off."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geoloc.output import words
from geoloc.output.pictures import charts
from geoloc.output.pictures.map import draw_map
from geoloc.output.study import View

# Lengths are in inches, from the top left.
SIZE, DPI = (13.0, 8.0), 150
_MAP = 0.2, 0.65, 7.2, 6.85
_LEFT, _RIGHT, _TOP, _BOTTOM = 7.7, 12.8, 1.05, 7.85  # of the charts and the findings
_ROW, _FRONT, _AROUND_FRONT = 0.3, 2.2, 0.85  # the most for a facility and for the trade-off
_LEAST_FRONT, _LINE, _LETTER = 1.1, 0.17, 0.065
_LETTERS_A_LINE = 82


def draw(figure: Figure, view: View, summary: words.Summary) -> None:
    _text(figure, _MAP[0], 0.15, words.title(summary), size=15, weight="bold")
    map_axes = _axes(figure, *_MAP)
    map_axes.set_axis_off()
    if not view.joined.mesh.drawing.is_drawn.any():
        map_axes.text(0.5, 0.5, "The network has no coordinates to draw.", ha="center")
    elif keys := draw_map(map_axes, view, np.array(_MAP[2:])):
        place = 0.01, 1 - (_MAP[1] + _MAP[3]) / SIZE[1]
        figure.legend(
            handles=keys,
            loc="upper left",
            bbox_to_anchor=place,
            ncols=3,
            frameon=False,
            fontsize=8,
            borderaxespad=0,
            labelspacing=0.2,
        )
    _text(figure, _MAP[0], _BOTTOM, view.joined.network.credit, size=7, color="#555555")

    findings = textwrap.wrap(" ".join(words.findings(summary)), _LETTERS_A_LINE)
    room = _BOTTOM - _TOP - _LINE * (len(findings) + 2)
    has_front = len(view.study.charted) > 1
    rows = min(_ROW * view.problem.p, room - (_LEAST_FRONT + _AROUND_FRONT) * has_front)
    top = _draw_rows(figure, view, summary, rows) + 2 * _LINE
    if has_front:
        height = min(room - rows - _AROUND_FRONT, _FRONT)
        box = _LEFT + 0.65, top + 0.3, _RIGHT - _LEFT - 0.65, height
        charts.draw_front(_axes(figure, *box), view, summary)
        top += height + _AROUND_FRONT
    _text(figure, _LEFT, top, "\n".join(findings), size=8.5, linespacing=1.4)


def _draw_rows(figure: Figure, view: View, summary: words.Summary, height: float) -> float:
    """Returns where they end."""
    letters = min(max(len(row[0]) for row in words.table(summary)[1:]), charts.LABEL_LETTERS)
    left, between = _LEFT + 0.1 + _LETTER * letters, 0.25
    width, points = (_RIGHT - left - between) / 2, 72 * height / view.problem.p
    for k, chart in enumerate((charts.draw_loads, charts.draw_travel)):
        axes = _axes(figure, left + k * (width + between), _TOP, width, height)
        chart(axes, summary, view.colours, points)
    return _TOP + height


def _axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    across, down = SIZE
    return figure.add_axes(
        (left / across, 1 - (top + height) / down, width / across, height / down)
    )


def _text(figure: Figure, left: float, top: float, text: str, **look: Any) -> None:
    figure.text(left / SIZE[0], 1 - top / SIZE[1], text, va="top", parse_math=False, **look)
