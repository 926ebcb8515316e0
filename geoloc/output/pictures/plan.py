"""A plan as a picture: the map, and beside it the loads, the travel and the trade-off."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from geoloc.output import change_words, sentences, words
from geoloc.output.pictures import charts
from geoloc.output.pictures.lettering import LONGEST_UNIT, Lettering
from geoloc.output.pictures.map import draw_map, draw_unserved
from geoloc.output.pictures.rows import Rows, rows_for
from geoloc.output.study import View

# Lengths are in inches, from the top left. Long names, or many, make the picture larger.
SIZE, DPI = (13.0, 8.0), 150
_MAP = 0.2, 0.65, 7.2, 6.85
_LEFT, _RIGHT, _TOP, _BOTTOM = 7.7, 12.8, 1.05, 7.85  # of the charts and the findings
_ROW, _FRONT, _AROUND_FRONT = 0.3, 2.2, 0.85  # the most for a facility and for the trade-off
_LEAST_ROWS, _LEAST_FRONT, _LINE = 1.5, 1.1, 0.17
_LABELS, _BETWEEN_CHARTS = 1.3, 0.25  # Wider labels widen the picture.
_FINDINGS_SIZE, _TODAY_ROW, _LEGEND_ROW = 8.5, 0.2, 0.14
_LONGEST_NAME, _LONGEST_FIGURE = 200, 18  # letters


class _Page(NamedTuple):
    """Where the charts go, and the texts as wrapped for that."""

    size: tuple[float, float]
    top: float
    right: float
    rows: Rows
    chart_width: float
    front_height: float  # 0 if there is no trade-off to draw
    travel_title: str
    findings: str
    caution: list[str]  # its lines
    today: list[list[str]]


def draw(figure: Figure, view: View, summary: words.Summary) -> None:
    names, unit = list(map(_own_name, summary["facilities"])), summary["cost_unit"]
    lettering = Lettering([*names, unit])
    names = [lettering.drawable(name, _LONGEST_NAME) for name in names]
    summary = _for_sentences(summary, names, lettering.drawable(unit, LONGEST_UNIT))

    page = _laid_out(view, summary, names, lettering)
    figure.set_size_inches(*page.size)

    title = words.title(summary)
    size = lettering.fitting_size(title, page.right - _MAP[0], 15, "bold")
    _text(figure, _MAP[0], 0.15, title, size=size, weight="bold", **lettering.look)
    _draw_map(figure, view)

    _draw_lead(figure, page, lettering)

    width, height = page.chart_width, page.rows.edges[-1]
    loads = _axes(figure, page.right - 2 * width - _BETWEEN_CHARTS, page.top, width, height)
    charts.draw_loads(loads, summary, view.colours, page.rows, lettering)
    travel = _axes(figure, page.right - width, page.top, width, height)
    charts.draw_travel(travel, summary, view.colours, page.rows)
    charts.set_title(travel, page.travel_title, lettering)

    top = page.top + height + 2 * _LINE
    if page.front_height:
        label = lettering.wrapped(words.charted(summary), page.front_height + 0.3, 8)
        left = _LEFT + 0.5 + 0.15 * len(label)
        front = _axes(figure, left, top + 0.3, page.right - left, page.front_height)
        charts.draw_front(front, view, summary)
        front.set_ylabel("\n".join(label), size=8, **lettering.look)
        top += page.front_height + _AROUND_FRONT
    _text(figure, _LEFT, top, page.findings, size=_FINDINGS_SIZE, linespacing=1.4, **lettering.look)


def _laid_out(view: View, summary: words.Summary, names: list[str], lettering: Lettering) -> _Page:
    first, across = sentences.default_target(summary), _RIGHT - _LEFT
    caution = lettering.wrapped(first, across, _FINDINGS_SIZE, "bold") if first else []
    others = " ".join(text for text in sentences.findings(summary) if text != first)
    findings = lettering.wrapped(others, across, _FINDINGS_SIZE)
    today = change_words.today_table(summary)
    if any(len(cell) > _LONGEST_FIGURE for row in today for cell in row[1:]):
        today = []  # The findings tell it, and they can wrap.
    lead = _LINE * (len(caution) + 1) if caution else 0
    lead += _TODAY_ROW * len(today) + _LINE if today else 0
    has_front = len(view.study.charted) > 1
    below_rows = _LINE * (len(findings) + 2) + (_LEAST_FRONT + _AROUND_FRONT if has_front else 0)
    room = max(_BOTTOM - _TOP - lead - below_rows, _LEAST_ROWS)
    rows = rows_for(summary["facilities"], names, min(_ROW, room / len(names)), lettering)

    wider = max(rows.width - _LABELS, 0)
    charts_left = _LEFT + rows.width + charts.AFTER_LABELS
    chart_width = (_RIGHT + wider - charts_left - _BETWEEN_CHARTS) / 2
    title = lettering.wrapped(charts.travel_title(summary), chart_width, charts.TITLE_SIZE, "bold")
    top = _TOP + lead + _LINE * (len(title) - 1)
    spare = _BOTTOM - (top + rows.edges[-1] + below_rows)
    return _Page(
        size=(SIZE[0] + wider, SIZE[1] + max(-spare, 0)),
        top=top,
        right=_RIGHT + wider,
        rows=rows,
        chart_width=chart_width,
        front_height=min(_LEAST_FRONT + max(spare, 0), _FRONT) if has_front else 0,
        travel_title="\n".join(title),
        findings="\n".join(findings),
        caution=caution,
        today=today,
    )


def _draw_lead(figure: Figure, page: _Page, lettering: Lettering) -> None:
    """What is to be read first, above the charts."""
    top = _MAP[1]
    look: dict[str, Any] = {"size": _FINDINGS_SIZE, "weight": "bold", "linespacing": 1.4}
    _text(figure, _LEFT, top, "\n".join(page.caution), **look, **lettering.look)
    top += _LINE * (len(page.caution) + 1) if page.caution else 0
    for row, (name, before, after) in enumerate(page.today):
        look = {"size": 9.5, "weight": "normal" if row else "bold", **lettering.look}
        _text(figure, _LEFT, top + row * _TODAY_ROW, name, **look)
        _text(figure, _RIGHT - 1.4, top + row * _TODAY_ROW, before, ha="right", **look)
        _text(
            figure, _RIGHT, top + row * _TODAY_ROW, after, ha="right", **look | {"weight": "bold"}
        )


def _own_name(facility: words.Summary) -> str:
    """In full, or empty if it goes by its number."""
    return str(facility["facility_name"]) if words.own_name(facility) else ""


def _for_sentences(summary: words.Summary, names: list[str], unit: str) -> words.Summary:
    """A sentence calls a facility by its number, unless it can give a name that is its alone."""
    facilities = []
    for facility, name in zip(summary["facilities"], names, strict=True):
        is_whole = name == _own_name(facility) == words.own_name(facility)
        is_clear = is_whole and names.count(name) == 1
        facilities.append(facility | {"facility_name": name if is_clear else ""})
    return summary | {"facilities": facilities, "cost_unit": unit}


def _draw_map(figure: Figure, view: View) -> None:
    left, top, width, height = _MAP
    above_reasons = height - _LEGEND_ROW * len(view.joined.unserved)
    axes = _axes(figure, left, top, width, above_reasons)
    axes.set_axis_off()
    if view.joined.network.has_map:
        _draw_legend(figure, draw_unserved(axes, view), top + above_reasons, columns=1)
        keys = draw_map(axes, view, np.array([width, above_reasons]))
        _draw_legend(figure, keys, top + height, columns=3)
    else:
        axes.text(0.5, 0.5, "The network has no coordinates to draw.", ha="center")
    _text(figure, left, _BOTTOM, view.joined.network.credit, size=7, color="#555555")


def _draw_legend(figure: Figure, keys: list[Line2D], top: float, columns: int) -> None:
    if keys:
        figure.legend(
            handles=keys,
            loc="upper left",
            bbox_to_anchor=_place(figure, 0.13, top),
            ncols=columns,
            frameon=False,
            fontsize=8,
            borderaxespad=0,
            labelspacing=0.2,
        )


def _place(figure: Figure, left: float, top: float) -> tuple[float, float]:
    """As shares of the figure, from its bottom left."""
    across, down = figure.get_size_inches()
    return left / across, 1 - top / down


def _axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    across, down = figure.get_size_inches()
    return figure.add_axes((*_place(figure, left, top + height), width / across, height / down))


def _text(figure: Figure, left: float, top: float, text: str, **look: Any) -> None:
    figure.text(*_place(figure, left, top), text, va="top", **look)
