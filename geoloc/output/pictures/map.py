"""The map of a plan."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from geoloc.arrays import Floats, Ints, Objects, least_of_each
from geoloc.network.drawing import Drawing
from geoloc.network.mesh import Mesh
from geoloc.output import style, words
from geoloc.output.change import Change, change_of
from geoloc.output.display import framing
from geoloc.output.pieces import Pieces
from geoloc.output.study import View

_ARROWS, _ARROWS_ACROSS = "#333333", 22
_PUSHES = 60  # rounds of moving markers apart
_MOST_DOTS = 20_000
_MOST_UNITS = 5000  # whose own borders are drawn
_REASON_MARKERS = "x+1"
# Vector files hold larger layers as pixels, or they would be too slow to open.
_MOST_VECTORS = 30_000


def _key(colour: str, label: str, **look: Any) -> Line2D:
    return Line2D([], [], color=colour, label=label, **look)


def _marker_key(colour: str, label: str, marker: str, **look: Any) -> Line2D:
    return _key(colour, label, marker=marker, linestyle="", markersize=5, **look)


def draw_map(axes: Axes, view: View, inches: Floats) -> list[Line2D]:
    """Returns the legend's entries for what was drawn. `inches` is the size of the map."""
    network, mesh, keys = view.joined.network, view.joined.mesh, []
    # Thinner where many lines must share the page.
    width = float(np.clip(5 / math.sqrt(len(network.mesh.u) ** 0.5 + 1), 0.25, 1.8))
    if not view.joined.is_whole:
        _draw_lines(axes, network.mesh.drawing, style.OTHER_LINES, width * 0.8)
        keys.append(_key(style.OTHER_LINES, "Lines that are cut off"))
    edge, start, end, node = Pieces.of(mesh, view.study.border, view.is_cut)
    areas = shapely.transform(view.areas, network.frame.to_plane)
    for facility, area in enumerate(areas):
        colour, own = view.colours[facility], view.plan.assignment[node] == facility
        fill = colour + ("22" if network.has_lines else "66")
        _draw_polygons(axes, area, facecolor=fill, edgecolor="white", linewidth=1, zorder=0)
        _draw_lines(axes, mesh.drawing.cut(edge[own], start[own], end[own]), colour, width)
    if view.joined.units is not None:
        _draw_units(axes, view.joined.units.layer.polygons, areas)
    change = change_of(view)
    keys += _draw_moves(axes, view, change, width) if change else []
    if view.problem.goal.objective.counts_borders:
        x, y = network.frame.to_plane(view.border_points).T
        axes.plot(x, y, "D", color="white", markeredgecolor=style.INK, markersize=5, zorder=5)
        keys.append(_marker_key(style.INK, "Line between two areas", "D", mfc="white"))
    closed = change.closed if change else np.empty(0, np.int64)
    if len(closed):
        keys.append(_marker_key("black", "Facility that closes", "X"))
    if view.problem.edges.is_flow:
        keys.append(_draw_flow(axes, mesh))
    keys += _draw_demand(axes, view)
    if network.barriers is not None and len(network.barriers):
        keys.append(_draw_barriers(axes, network.barriers))
    corners = framing(view)
    scale = float((np.ptp(corners, axis=0) / inches).max())
    low, high = corners.mean(axis=0) + np.c_[[-0.5, 0.5]] * scale * inches
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    _draw_sites(axes, view, closed, scale / 72)
    _draw_scale(axes, scale * inches[0], in_metres=network.crs is not None)
    xy, amount = view.joined.demand.places.centres, view.joined.demand.amount
    if share := amount[((xy < low) | (xy > high)).any(axis=1)].sum() / amount.sum():
        keys.append(_key("none", f"{words.percent(share)} of the demand is off the map"))
    return keys


def _draw_polygons(axes: Axes, shapes: Any, **look: Any) -> None:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shapes)))
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
    axes.add_artist(PathPatch(Path(xy, codes), rasterized=len(rings) > _MOST_VECTORS, **look))


def _draw_units(axes: Axes, units: Objects, areas: Objects) -> None:
    if len(units) <= _MOST_UNITS:
        _draw_polygons(axes, units, fill=False, edgecolor="white", linewidth=0.3, zorder=1)
    _draw_polygons(axes, areas, fill=False, edgecolor=style.INK, linewidth=0.7, zorder=3)


def _draw_moves(axes: Axes, view: View, change: Change, width: float) -> list[Line2D]:
    """As whole units, or along the lines; failing both, as dots."""
    joined, mesh, colour = view.joined, view.joined.mesh, style.MOVED + "b0"
    if not change.is_marked.any():
        return []
    if joined.units is not None:
        _draw_polygons(axes, change.moved_units, facecolor=colour, linewidth=0, zorder=0.5)
    elif joined.network.has_lines:
        edge, start, end, node = Pieces.of(mesh, view.study.border, view.is_cut)
        moves = change.is_marked[node]
        moved = mesh.drawing.cut(edge[moves], start[moves], end[moves])
        _draw_lines(axes, moved, colour, 2 * width + 3, zorder=4)
    else:
        x, y = joined.network.frame.to_plane(mesh.node_xy[change.is_marked]).T
        axes.scatter(x, y, 40, colour, linewidths=0, zorder=1)
    return [_key(style.MOVED, "Demand that changes facility", linewidth=4)]


def _draw_sites(axes: Axes, view: View, closed: Ints, a_point: float) -> None:
    """A marker that would hide another steps aside, with a line to its place."""
    size = float(np.interp(view.problem.p, (8, 50, 200), (11, 6.5, 4)))
    xy = np.vstack([view.spots.xy, view.study.spots(closed).xy])
    places = view.joined.network.frame.to_plane(xy)
    shown = np.flatnonzero(np.isfinite(places).all(axis=1))
    width = size * a_point * (1.6 + 0.5 * len(str(view.problem.p)))
    for facility, spot in zip(shown.tolist(), moved_apart(places[shown], width), strict=True):
        if facility < view.problem.p:
            shape = "square" if view.is_existing[facility] else "circle"
            box = {"boxstyle": f"{shape},pad=0.25", "fc": view.colours[facility], "lw": size / 9}
            look: dict[str, Any] = {"color": "w", "weight": "bold", "ha": "center", "va": "center"}
            axes.text(spot[0], spot[1], str(facility + 1), size=size, bbox=box, zorder=6, **look)
        else:
            axes.plot(*spot, "X", color="black", markeredgecolor="w", markersize=size + 2, zorder=6)
        if (spot != places[facility]).any():
            ends = np.column_stack([places[facility], spot])
            axes.plot(*ends, color="black", linewidth=0.8, marker="o", markersize=2.5, zorder=5)


def moved_apart(places: Floats, width: float) -> Floats:
    spots = places.copy()
    turn = np.arange(len(places))  # so that two on one spot part too
    nudge = 1e-6 * width * np.column_stack([np.cos(turn), np.sin(turn)])
    for _ in range(_PUSHES):
        step = (spots + nudge)[:, None] - (spots + nudge)
        apart = np.hypot(*step.T) + np.eye(len(spots)) * width
        spots += (step * (np.maximum(width - apart, 0) / apart / 2)[..., None]).sum(axis=1)
    return spots


def _draw_lines(axes: Axes, drawing: Drawing, colour: str, width: float, zorder: int = 2) -> None:
    """As one path with breaks, which is far quicker than a path a line."""
    x, y = np.insert(drawing.plane, drawing.offsets[1:], np.nan, axis=0).T
    many = len(drawing.offsets) > _MOST_VECTORS
    axes.plot(
        x, y, color=colour, linewidth=width, solid_capstyle="round", rasterized=many, zorder=zorder
    )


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
    return _marker_key(_ARROWS, "Direction of flow", ">")


def _draw_demand(axes: Axes, view: View) -> list[Line2D]:
    joined = view.joined
    if joined.demand.of_edge is not None:
        return []
    xy, amount = joined.demand.places.centres, joined.demand.amount
    shown = (amount > 0) & np.isfinite(xy).all(axis=1) & joined.served
    stride = int(shown.sum()) // _MOST_DOTS + 1
    shown[shown] = np.arange(shown.sum()) % stride == 0
    largest = amount[shown].max(initial=0.0) or 1.0
    biggest_dot = min(9000 / (amount[shown] / largest).sum(dtype=float).clip(1), 160.0)
    uniform = bool((amount[shown] == largest).all())
    sizes = amount / largest * (min(biggest_dot, 16.0) if uniform else biggest_dot)

    def dots(rows: Ints, **look: Any) -> None:
        look = {"s": sizes[rows].clip(0.5), "zorder": 4, "rasterized": len(rows) > 5000} | look
        axes.scatter(xy[rows, 0], xy[rows, 1], **look)

    for facility in range(view.problem.p):
        own = np.flatnonzero(joined.served)[view.facility_of_feature == facility]
        dots(own[shown[own]], c=view.colours[facility], alpha=0.6, linewidths=0, zorder=3)
    label = "Demand" if uniform else f"Demand, by size (the largest is {words.amount(largest)})"
    label += f", 1 in {stride} shown" if stride > 1 else ""
    keys = [_marker_key("#777777", label, "o")]
    if len(beyond := np.flatnonzero(shown & (view.feature_cover < 1))):
        dots(beyond, facecolors="none", edgecolors=style.INK, linewidths=0.4)
        keys.append(_marker_key(style.INK, "Demand beyond the standard", "o", mfc="#bbbbbb"))
    return keys


def draw_unserved(axes: Axes, view: View) -> list[Line2D]:
    """Returns an entry for each reason. A line is marked at its middle."""
    demand, keys = view.joined.demand, []
    for rank, (reason, rows) in enumerate(view.joined.unserved.items()):
        colour, marker = style.of_reason(rank), _REASON_MARKERS[rank % len(_REASON_MARKERS)]
        x, y = demand.places.centres[rows[:: len(rows) // _MOST_DOTS + 1]].T
        size = float(np.interp(len(x), (30, 300, 3000), (36, 14, 4)))
        look: dict[str, Any] = {"linewidths": math.sqrt(size) / 5, "rasterized": len(x) > 5000}
        axes.scatter(x, y, size, colour, marker=marker, zorder=4, **look)
        share = words.never_nothing(demand.amount[rows].sum() / demand.amount.sum())
        keys.append(_marker_key(colour, f"Not served, {share} of the demand: {reason}", marker))
    return keys


def _draw_barriers(axes: Axes, shapes: Objects) -> Line2D:
    kind = shapely.get_dimensions(shapes)
    x, y = shapely.get_coordinates(shapes[kind == 0]).T
    axes.plot(x, y, "8", color=style.BARRIER, markeredgecolor="w", markersize=8, zorder=5)
    for path in shapes[kind == 1], shapely.get_rings(shapely.orient_polygons(shapes[kind == 2])):
        if len(path):
            is_area = bool(shapely.get_type_id(path[0]) == shapely.GeometryType.LINEARRING)
            outline = Path.make_compound_path(*(Path(each.coords, closed=is_area) for each in path))
            fill = style.BARRIER + "30" if is_area else "none"
            axes.add_artist(PathPatch(outline, fc=fill, ec=style.BARRIER, lw=1.5, zorder=5))
    return _marker_key(style.BARRIER, "Barrier", "8")


def _draw_scale(axes: Axes, map_width: float, *, in_metres: bool) -> None:
    power = 10.0 ** math.floor(math.log10(map_width / 5))
    length = max(step * power for step in (1, 2, 5) if step * power <= map_width / 5 * 1.0001)
    label = f"{length / 1000:,g} km" if length >= 1000 else f"{length:g} m"
    end, halo = 0.01 + length / map_width, [withStroke(linewidth=3, foreground="white")]
    place: dict[str, Any] = {"transform": axes.transAxes, "zorder": 7, "path_effects": halo}
    axes.plot(
        [0.01, 0.01, end, end], [0.022, 0.01, 0.01, 0.022], color="black", linewidth=1.2, **place
    )
    axes.text(end + 0.01, 0.008, label if in_metres else f"{length:,g} map units", size=8, **place)
