"""A plan as a picture: the map, and beside it the trade-off."""

import math
import textwrap
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator, PercentFormatter

from geoloc.arrays import Floats, Objects, least_of_each
from geoloc.network.drawing import Drawing
from geoloc.network.mesh import Mesh
from geoloc.output import style, words
from geoloc.output.study import Pieces, View

SIZE = (12.0, 7.0)
DPI = 150
_MOST_IN_LEGEND = 10
_ARROWS, _ARROWS_ACROSS = "#333333", 22
_LINE_HEIGHT = 0.025  # of the findings, as a share of the picture
_TITLE_LETTERS = 58  # in a line, beside the legend
_MOST_DOTS = 20_000
# Vector files hold larger layers as pixels, or they would be too slow to open.
_MOST_VECTORS = 30_000


def draw(figure: Figure, view: View, summary: words.Summary, areas: Objects) -> None:
    title = textwrap.fill(words.title(summary), _TITLE_LETTERS)
    figure.text(0.02, 0.975, title, size=15, weight="bold", va="top", parse_math=False)
    map_axes = figure.add_axes((0.02, 0.04, 0.62, 0.86))
    map_axes.set_axis_off()
    keys = [
        _key(style.colour(row["facility"]), _facility_label(row, summary), linewidth=4)
        for row in summary["facilities"][:_MOST_IN_LEGEND]
    ]
    if view.problem.p > _MOST_IN_LEGEND:
        keys.append(
            _key("none", f"and {view.problem.p - _MOST_IN_LEGEND} more, in the same colours")
        )
    if view.joined.mesh.drawing.is_drawn.any():
        keys += _draw_map(map_axes, view, areas)
    else:
        map_axes.text(0.5, 0.5, "The network has no coordinates to draw.", ha="center")
    legend = figure.legend(
        handles=keys, loc="upper left", bbox_to_anchor=(0.655, 0.975), frameon=False, fontsize=9
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    top = 0.92 - 0.0275 * len(keys)
    findings = "\n".join(textwrap.fill(sentence, 60) for sentence in words.findings(summary))
    has_trade_offs = view.problem.p > 1 and summary["lambda"] != 1
    if len(view.study.charted) > 1 or (has_trade_offs and summary["objective"] != "center"):
        bottom = max(top - 0.42, 0.125 + _LINE_HEIGHT * (findings.count("\n") + 1))
        _draw_front(figure.add_axes((0.72, bottom, 0.26, top - 0.04 - bottom)), view, summary)
        top = bottom - 0.09
    figure.text(0.665, top, findings, size=9, va="top", linespacing=1.4, parse_math=False)
    figure.text(0.02, 0.012, view.joined.network.credit, size=7, color="#555555")


def _facility_label(row: dict[str, Any], summary: words.Summary) -> str:
    name = f"Facility {row['facility']}{' (existing)' * row['existing']}"
    travel = words.cost(row["mean_cost"], summary["cost_unit"])
    used = f", {row['utilisation']:.0%} full" if row.get("utilisation") is not None else ""
    return f"{name}: demand {words.amount(row['demand'])}{used}, mean {travel}"


def _key(colour: str, label: str, **look: Any) -> Line2D:
    return Line2D([], [], color=colour, label=label, **look)


def _draw_map(axes: Axes, view: View, areas: Objects) -> list[Line2D]:
    """Returns the legend's entries for what was drawn."""
    network, mesh, keys = view.joined.network, view.joined.mesh, []
    # Thinner where many lines must share the page.
    width = float(np.clip(5 / math.sqrt(len(network.mesh.u) ** 0.5 + 1), 0.25, 1.8))
    if not view.joined.is_whole:
        _draw_lines(axes, network.mesh.drawing, style.OTHER_LINES, width * 0.8)
        keys.append(_key(style.OTHER_LINES, "Lines that are cut off"))
    edge, start, end, node = Pieces.of(view.study, view.is_cut)
    areas = shapely.orient_polygons(shapely.transform(areas, network.frame.to_plane))
    for facility, area in enumerate(areas):
        colour, own = style.colour(facility + 1), view.plan.assignment[node] == facility
        rings = shapely.get_rings(shapely.get_parts(area))
        outline = Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in rings))
        axes.add_artist(
            PathPatch(outline, facecolor=colour + "22", edgecolor="white", linewidth=1, zorder=0)
        )
        _draw_lines(axes, mesh.drawing.cut(edge[own], start[own], end[own]), colour, width)
    if view.problem.is_flow:
        keys.append(_draw_flow(axes, mesh))
    keys += _draw_demand(axes, view)
    for facility, (x, y) in enumerate(network.frame.to_plane(view.spots.xy)):
        shape = "square" if view.study.is_existing[facility] else "circle"
        box = {
            "boxstyle": f"{shape},pad=0.3",
            "fc": style.colour(facility + 1),
            "ec": "black",
            "lw": 1.3,
        }
        size = 11 if view.problem.p <= 20 else 6
        if math.isfinite(x):
            axes.text(
                x,
                y,
                str(facility + 1),
                color="white",
                weight="bold",
                size=size,
                ha="center",
                va="center",
                bbox=box,
                zorder=6,
            )
    west, south, east, north = shapely.total_bounds(areas)
    # Room for unserved demand just outside, and for the scale bar.
    margin = max(east - west, north - south) * (0.03 if view.joined.served.all() else 0.08)
    frame = np.multiply(axes.get_position().size, SIZE)
    scale = max((east - west + 2 * margin) / frame[0], (north - south + 2 * margin) / frame[1])
    axes.set_xlim((west + east) / 2 + np.array([-0.5, 0.5]) * scale * frame[0])
    axes.set_ylim((south + north) / 2 + np.array([-0.5, 0.5]) * scale * frame[1])
    axes.set_aspect("equal")
    _draw_scale(axes, scale * frame[0], in_metres=network.crs is not None)
    return keys


def _draw_lines(axes: Axes, drawing: Drawing, colour: str, width: float) -> None:
    """As one path with breaks, which is far quicker than a path a line."""
    x, y = np.insert(drawing.plane, drawing.offsets[1:], np.nan, axis=0).T
    many = len(drawing.offsets) > _MOST_VECTORS
    axes.plot(x, y, color=colour, linewidth=width, solid_capstyle="round", rasterized=many)


def _draw_flow(axes: Axes, mesh: Mesh) -> Line2D:
    """An arrowhead on the longest one-way line in each cell of a grid."""
    drawing = mesh.drawing
    edges = np.flatnonzero(mesh.is_one_way & (drawing.lengths > 0))
    before, after = (drawing.points(edges, np.full(len(edges), at))[1] for at in (0.49, 0.51))
    column, row = ((before - drawing.bounds[0]) * _ARROWS_ACROSS / drawing.extent).astype(int).T
    shown = least_of_each(column * (_ARROWS_ACROSS + 1) + row, -drawing.lengths[edges])
    step = np.where(mesh.ways[edges, :1] < np.inf, after - before, before - after)[shown]
    step /= np.maximum(np.hypot(*step.T), 1e-300)[:, None]
    head: dict[str, Any] = {"headwidth": 4, "headlength": 6, "headaxislength": 5, "width": 2}
    size: dict[str, Any] = {"units": "dots", "scale_units": "dots", "scale": 1 / 12}
    axes.quiver(*before[shown].T, *step.T, color=_ARROWS, pivot="mid", zorder=4, **head, **size)
    return _key(_ARROWS, "Direction of flow", marker=">", linestyle="", markersize=5)


def _draw_demand(axes: Axes, view: View) -> list[Line2D]:
    joined = view.joined
    if joined.demand.of_edge is not None:
        return []
    xy, amount = joined.demand.places.centres, joined.demand.amount
    shown = (amount > 0) & np.isfinite(xy).all(axis=1)
    stride = int(shown.sum()) // _MOST_DOTS + 1
    shown[shown] = np.arange(shown.sum()) % stride == 0
    largest = amount[shown].max(initial=0.0) or 1.0
    biggest_dot = min(9000 / (amount[shown] / largest).sum(dtype=float).clip(1), 160.0)
    uniform = bool((amount[shown] == largest).all())
    sizes = amount / largest * (min(biggest_dot, 16.0) if uniform else biggest_dot)
    for facility in range(view.problem.p):
        own = np.flatnonzero(joined.served)[view.facility_of_feature == facility]
        own = own[shown[own]]
        axes.scatter(
            xy[own, 0],
            xy[own, 1],
            sizes[own].clip(0.5),
            style.colour(facility + 1),
            alpha=0.6,
            linewidths=0,
            zorder=3,
            rasterized=len(own) > 5000,
        )
    label = "Demand" if uniform else f"Demand, by size (the largest is {words.amount(largest)})"
    label += f", 1 in {stride} shown" * (stride > 1)
    keys = [_key("#777777", label, marker="o", linestyle="", markersize=5)]
    if (
        view.problem.within < np.inf
        and (beyond := shown & joined.served & (view.feature_cover < 1)).any()
    ):
        ring: dict[str, Any] = {
            "facecolors": "none",
            "edgecolors": style.UNSERVED,
            "linewidths": 0.4,
        }
        many = bool(beyond.sum() > 5000)
        axes.scatter(
            xy[beyond, 0], xy[beyond, 1], sizes[beyond].clip(0.5), zorder=4, rasterized=many, **ring
        )
        look = {"marker": "o", "linestyle": "", "markersize": 5, "markerfacecolor": "#bbbbbb"}
        keys.append(_key(style.UNSERVED, "Demand beyond the standard", **look))
    if (left_out := shown & ~joined.served).any():
        axes.scatter(
            xy[left_out, 0],
            xy[left_out, 1],
            14,
            style.UNSERVED,
            marker="x",
            linewidths=0.8,
            zorder=4,
        )
        keys.append(_key(style.UNSERVED, "Unserved demand", marker="x", linestyle="", markersize=5))
    return keys


def _draw_scale(axes: Axes, map_width: float, *, in_metres: bool) -> None:
    power = 10.0 ** math.floor(math.log10(map_width / 5))
    length = max(step * power for step in (1, 2, 5) if step * power <= map_width / 5 * 1.0001)
    label = f"{length / 1000:,g} km" if length >= 1000 else f"{length:g} m"
    end = 0.01 + length / map_width
    place: dict[str, Any] = {"transform": axes.transAxes, "zorder": 7}
    axes.plot(
        [0.01, 0.01, end, end], [0.022, 0.01, 0.01, 0.022], color="black", linewidth=1.2, **place
    )
    axes.text(end + 0.01, 0.008, label if in_metres else f"{length:,g} map units", size=8, **place)


def _draw_front(axes: Axes, view: View, summary: words.Summary) -> None:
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
    axes.set_title("What a fairer split costs", size=11, weight="bold", loc="left")
    axes.set_xlabel("Busiest facility above an even share", size=9)
    axes.set_ylabel(words.charted(summary), size=9, parse_math=False)
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.tick_params(labelsize=8)
    axes.spines[["top", "right"]].set_visible(False)
    axes.margins(0.08)
    axes.legend(fontsize=8, markerscale=0.8, edgecolor="white", framealpha=0.9)
