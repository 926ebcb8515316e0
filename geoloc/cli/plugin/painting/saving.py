"""A painting as a whole plan again, whose layers keep all that the planner has added to them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geoloc.arrays import Ints, numbered
from geoloc.cli.plugin.painting.canvas import Canvas, Painting
from geoloc.cli.plugin.stored import PAINTED, Stored, positions_of
from geoloc.output.pieces import Pieces
from geoloc.output.result import Result

_TRIPS = "facility", "network_cost"
# By layer: the column that tells its rows apart, and those that are worked out again.
_LAYERS = {
    "facilities": ("facility", ()),
    "service_areas": ("facility", ("demand", "load", "utilisation")),
    "service_lines": ("", (*_TRIPS, "in_tree", "cost", "cost_forward", "cost_backward")),
    "demand": ("demand_id", (*_TRIPS, "covered", "covered_share", "apart_from_lines")),
    "allocation": ("demand_id", _TRIPS),
    "unserved": ("demand_id", ()),
    "units": ("unit_id", (*_TRIPS, "demand", "load")),
    "borders": ("geometry", ("facility_1", "facility_2")),
}
_OF_THE_SOLVED = "load_today", "worth", "build_order"  # of a facility, beside today


def as_plan(canvas: Canvas, painting: Painting, stored: Stored) -> Result:
    result = canvas.kept.with_areas(*_on_own_vertices(canvas, painting))
    layers = {name: getattr(result, name) for name in _LAYERS if name in stored.names}
    figures = [*result.summary["facilities"][0]]
    figures += _OF_THE_SOLVED if "worth" in stored["facilities"] else ()
    for name, fresh in layers.items():
        key, own = _LAYERS[name]
        old = stored[name]
        rows = _old_rows(fresh, old, key) if key else _old_pieces(canvas, result)
        others = old.columns.difference([*(figures if name == "facilities" else own)], sort=False)
        others = others.drop(
            [old.geometry.name, *([] if name == "demand" else [PAINTED])], "ignore"
        )
        merged = fresh.assign(**old[others].reindex(rows).set_axis(fresh.index))
        if {"facility_today", "moved"} <= set(others):
            before = merged["facility_today"]
            merged["moved"] = (before.notna() & (before != merged["facility"])).astype(bool)
        if name in ("service_lines", "units"):  # For the next strokes.
            merged[PAINTED] = pd.array([None] * len(merged), "Int64")
        setattr(result, name, merged)
    _mark(canvas, painting, result.demand)
    return result


def _on_own_vertices(canvas: Canvas, painting: Painting) -> tuple[Any, Ints]:
    """Demand that does not go with its vertex gets a copy of that. Also returns the areas."""
    joined = canvas.view.joined
    node = joined.shares.node.copy()
    apart = np.flatnonzero(painting.facility != painting.area[node])
    copy = numbered(painting.facility[apart], node[apart])
    first = apart[np.unique(copy, return_index=True)[1]]
    copied = np.append(joined.copied, joined.nodes_of(node[first]))
    node[apart] = joined.n + copy
    joined = replace(joined, copied=copied, shares=joined.shares._replace(node=node))
    return joined, np.append(painting.area, painting.facility[first])


def _old_rows(fresh: Any, old: Any, key: str) -> Ints:
    if key == "geometry":
        return positions_of(*(each.geometry.to_wkb(hex=True) for each in (fresh, old)))
    return positions_of(fresh[key], old[key])


def _old_pieces(canvas: Canvas, result: Result) -> Ints:
    view = result._view
    edge, start, _, _ = Pieces.of(view.joined.mesh, view.study.border, view.is_cut)
    return np.asarray(canvas.pieces[edge, (start > 0).astype(int)])


def _mark(canvas: Canvas, painting: Painting, demand: Any) -> None:
    """What was painted now or earlier is marked with its facility."""
    joined = canvas.view.joined
    painted = joined.demand.ids[np.unique(joined.shares.feature[painting.is_painted])]
    is_painted = positions_of(demand["demand_id"], painted) >= 0
    is_painted |= demand[PAINTED].notna().to_numpy() if PAINTED in demand else False
    demand[PAINTED] = pd.array(np.where(is_painted, demand["facility"], np.nan), "Int64")
