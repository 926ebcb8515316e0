"""The charts beside a plan's map."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator, PercentFormatter

from geoloc.arrays import Floats
from geoloc.output import words
from geoloc.output.study import View

_MOST_LABELS, LABEL_LETTERS = 50, 20
_DASHES = {"Target": "--", "Even share": ":", "Capacity": "-"}


def draw_loads(axes: Axes, summary: words.Summary, colours: list[str], points: float) -> None:
    """A row for each facility, which is so many `points` high."""
    facilities, limits = summary["facilities"], words.load_limits(summary)
    rows, loads = np.arange(len(facilities)), [each["load"] for each in facilities]
    axes.barh(rows, loads, 0.72, color=colours)
    for name, dashes in _DASHES.items():
        places = np.repeat([each.get(name, np.nan) for each in limits], 2)
        if np.isfinite(places).any():
            heights = (rows[:, None] + [-0.5, 0.5]).ravel()
            axes.plot(places, heights, color="black", linewidth=1, linestyle=dashes, label=name)
    step = math.ceil(len(rows) / _MOST_LABELS)
    labels = [row[0][:LABEL_LETTERS] for row in words.table(summary)[1::step]]
    axes.set_yticks(rows[::step], labels, size=min(8, 0.95 * points * step), parse_math=False)
    _finish(axes, "Load", len(rows))


def draw_travel(axes: Axes, summary: words.Summary, colours: list[str], points: float) -> None:
    facilities, unit = summary["facilities"], summary["cost_unit"]
    keys = "mean_cost", "p90_cost", "max_cost"
    trips = np.array([[each[key] or 0.0 for each in facilities] for key in keys])
    unit, scale = words.larger_unit(float(trips.max()), unit)
    (mean, most, longest), rows = trips / scale, np.arange(len(facilities))
    axes.hlines(rows, 0, longest, colours, linewidth=1)
    axes.barh(rows, most, 0.55, color=colours, alpha=0.55, linewidth=0)
    axes.plot(mean, rows, "o", color="black", markersize=min(4, points / 2), label="Mean")
    axes.plot([], [], color="#aaaaaa", linewidth=5, label="90%")
    axes.plot([], [], color="#777777", linewidth=1, label="All")
    if summary["within"] is not None:
        axes.axvline(summary["within"] / scale, color="black", linewidth=1, linestyle="--")
    axes.set_yticks([])
    _finish(axes, f"Travel ({unit[:LABEL_LETTERS]})", len(rows))


def _finish(axes: Axes, title: str, rows: int) -> None:
    axes.set_title(title, size=10, weight="bold", loc="left", pad=15, parse_math=False)
    axes.set(ylim=(rows - 0.5, -0.5), xlim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(EngFormatter(sep="") if axes.get_xlim()[1] >= 1e5 else "{x:,g}")
    axes.tick_params("x", labelsize=8)
    axes.tick_params("y", length=0)
    axes.spines[["top", "right"]].set_visible(False)
    if axes.get_legend_handles_labels()[0]:
        tight: dict[str, Any] = {"borderpad": 0, "borderaxespad": 0.3, "columnspacing": 0.8}
        axes.legend(loc=(0, 1.0), ncols=3, frameon=False, fontsize=8, handlelength=1.4, **tight)


def draw_front(axes: Axes, view: View, summary: words.Summary) -> None:
    solution = view.study.solution
    share: Floats = solution.imbalance / view.problem.total_load
    mean = view.study.charted
    axes.plot(
        share,
        mean,
        color="#777777",
        linewidth=1,
        marker="o" if len(share) < 80 else "",
        markersize=3.5,
    )
    axes.plot(share[view.row], mean[view.row], "*", color="black", markersize=14, label="This plan")
    if summary["max_imbalance"] is not None and summary["max_imbalance"] <= max(
        3 * share.max(), 0.1
    ):
        axes.axvline(
            summary["max_imbalance"], color="#999999", linestyle="--", linewidth=1, label="Target"
        )
    axes.set_title("What a fairer split costs", size=10, weight="bold", loc="left")
    axes.set_xlabel("Busiest facility above an even share", size=8)
    axes.set_ylabel(words.charted(summary), size=8, parse_math=False)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    axes.margins(0.08, 0.15)
    axes.legend(fontsize=8, markerscale=0.8, edgecolor="white", framealpha=0.9)
