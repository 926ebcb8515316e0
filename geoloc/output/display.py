"""Geometry made light enough for a web page. Nothing here changes a figure."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Ints, Mask, Objects, least_of_each
from geoloc.demand.joined import Joined
from geoloc.output.pieces import Pieces, borders_along
from geoloc.output.study import View
from geoloc.sources.columns import as_text

MOST_LINES = 80_000
MOST_POINTS = 10_000
_MOST_LABELS = 4
# Lines may move by this share of the network's size.
_DETAIL = 1 / 20_000
# A map may leave out this share of the demand on each side, where that saves so much of its span.
_STRAYS, _LEAST_SAVING = 0.005, 0.15
_MARGIN = 0.04
_OUTSKIRTS = 0.25  # of the network's size


def framing(view: View) -> Floats:
    """Two corners in the plane, around the sites and the demand. Empty hills are left out."""
    joined, frame, (xy, amount) = view.joined, view.joined.network.frame, _demand_in_sight(view)
    is_shown = np.isfinite(xy).all(axis=1) & (amount > 0)
    corners = whole = np.array(joined.mesh.drawing.bounds)
    if is_shown.any() and (joined.network.has_lines or joined.units is None):
        xy, weights = xy[is_shown], amount[is_shown]
        shares = _STRAYS, 1 - _STRAYS
        most = np.quantile(xy, shares, axis=0, weights=weights, method="inverted_cdf")
        sites = frame.to_plane(view.spots.xy)
        inner, outer = _around(most, sites), _around(whole, xy, sites)
        is_tight = np.ptp(inner, axis=0) < (1 - _LEAST_SAVING) * np.ptp(outer, axis=0)
        corners = np.where(is_tight & np.ptp(inner, axis=0).any(), inner, outer)
    return np.asarray(corners + _MARGIN * (np.ptp(corners, axis=0).max() or 1.0) * np.c_[[-1, 1]])


def _demand_in_sight(view: View) -> tuple[Floats, Floats]:
    """Places and amounts; of what is not served, none that lies far outside the network."""
    joined, drawing = view.joined, view.joined.network.mesh.drawing
    xy, amount, is_served = joined.demand.places.centres, joined.demand.amount, joined.served
    low, high = drawing.bounds + _OUTSKIRTS * drawing.extent * np.c_[[-1, 1]]
    is_near = ((xy >= low) & (xy <= high)).all(axis=1)
    if joined.demand.of_edge is None:
        return xy, amount * (is_served | is_near)
    nodes = joined.network.frame.to_plane(joined.mesh.node_xy)
    on_nodes = view.problem.demand[: joined.mesh.n]
    return np.vstack([nodes, xy]), np.append(on_nodes, amount * (is_near & ~is_served))


def _around(*points: Floats) -> Floats:
    return np.array([pick(np.vstack(points), axis=0) for pick in (np.nanmin, np.nanmax)])


class Display:
    """Coordinates are degrees where the network is on the Earth, else 0 to 100 across."""

    def __init__(self, views: list[View]) -> None:
        """Its lines and points serve all of these plans, which are of one question."""
        joined, edges = views[0].study.whole, views[0].study.asked.edges
        self._joined, self._frame = joined, joined.network.frame
        drawing = joined.mesh.drawing
        self._tolerance = drawing.extent * _DETAIL
        self.notes = ["Lines and areas are simplified for display."]
        areas, mesh = [view.on_whole(view.plan.assignment) for view in views], joined.mesh
        is_cut = np.any([area[mesh.u] != area[mesh.v] for area in areas], axis=0)
        pieces = Pieces.of(mesh, borders_along(mesh, edges), is_cut)
        kept = np.flatnonzero(drawing.is_drawn[pieces.edge])
        if len(kept) > MOST_LINES:
            self.notes.append(
                f"The map shows {MOST_LINES:,} or fewer of {len(kept):,} pieces of line."
            )
            kept = kept[self._longest_in_each_cell(pieces.edge[kept])]
        self.line_nodes = pieces.node[kept]
        shown = drawing.cut(pieces.edge[kept], pieces.start[kept], pieces.end[kept])
        self.lines = self.shapes(shown.lines(in_plane=True))
        is_dot = joined.served & (joined.demand.of_edge is None)
        self.served = self._thinned(joined, is_dot, "served")

    def unserved(self, joined: Joined) -> dict[str, Ints]:
        """The features of one plan that are shown, by reason. A line is a point at its middle."""
        is_shown = np.zeros(len(joined.served), bool)
        is_shown[self._thinned(joined, ~joined.served, "unserved")] = True
        return {why: rows[is_shown[rows]] for why, rows in joined.unserved.items()}

    @property
    def barriers(self) -> Any:
        """As GeoJSON, or None."""
        shapes = self._joined.network.barriers
        if shapes is None or not len(shapes):
            return None
        return x_first(shapely.geometrycollections(shapely.transform(shapes, self.positions)))

    def positions(self, plane: Floats) -> Floats:
        """Columns y and x, as Leaflet takes them."""
        drawing = self._joined.mesh.drawing
        if not self._frame.is_on_earth:
            return np.asarray((plane - drawing.bounds[0]) * (100 / drawing.extent))[:, ::-1]
        with_corner = self._frame.from_plane(np.vstack([drawing.bounds[0], plane]))
        lon, lat = self._frame.to_lon_lat(with_corner).T
        return np.column_stack([lat, lon - 360 * np.round((lon - lon[0]) / 360)])[1:]

    def shapes(self, plane: Objects) -> Objects:
        """Simplified, in display coordinates."""
        simple = shapely.simplify(plane, self._tolerance, preserve_topology=False)
        return np.asarray(shapely.transform(simple, self.positions))

    def _thinned(self, joined: Joined, wanted: Mask, kind: str) -> Ints:
        demand = joined.demand
        is_placed = np.isfinite(demand.places.centres[:, 0])
        rows = np.flatnonzero(wanted & (demand.amount > 0) & is_placed)
        if len(rows) <= MOST_POINTS:
            return rows
        self.notes.append(f"The map shows {MOST_POINTS:,} of {len(rows):,} {kind} demand points.")
        return rows[np.linspace(0, len(rows) - 1, MOST_POINTS).astype(np.int64)]

    def _longest_in_each_cell(self, edges: Ints) -> Ints:
        drawing = self._joined.mesh.drawing
        place = (drawing.plane[drawing.offsets[edges]] - drawing.bounds[0]) / drawing.extent
        across = 2048
        while True:
            column, row = (place * (across - 1)).astype(np.int64).T
            cell = column * across + row
            if np.count_nonzero(np.bincount(cell)) <= MOST_LINES:
                return np.sort(least_of_each(cell, -drawing.lengths[edges]))
            across = int(across / 1.2)


def labels(attributes: pd.DataFrame) -> dict[str, list[str]]:
    """A few columns, text before numbers."""
    table = attributes.dropna(axis=1, how="all")
    names = sorted(table.columns, key=lambda name: pd.api.types.is_numeric_dtype(table[name]))
    return {str(n): as_text(table[n]).str[:60].tolist() for n in names[:_MOST_LABELS]}


def x_first(shape: shapely.Geometry) -> Any:
    """As GeoJSON, from display coordinates."""
    return shapely.transform(shape, lambda yx: yx[:, ::-1].round(6)).__geo_interface__


def packed(lines: Objects) -> dict[str, Any]:
    """Vertex counts, and coordinates as whole-number steps of a millionth."""
    xy = shapely.get_coordinates(lines)
    steps = np.diff(np.round(xy * 1e6).astype(np.int64), axis=0, prepend=0)
    sizes = shapely.get_num_coordinates(lines)
    return {"sizes": sizes.tolist(), "steps": steps.ravel().tolist()}
