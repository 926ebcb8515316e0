"""The report: one HTML file that works offline and can switch between the plans of the front."""

import json
import re
from importlib.resources import files
from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Ints, Objects
from geoloc.demand.joined import Joined
from geoloc.output import change_words, sentences, style, words
from geoloc.output.change import change_of
from geoloc.output.display import Display, framing, labels, packed
from geoloc.output.heights import heights
from geoloc.output.study import View
from geoloc.output.summary import json_value, summarise
from geoloc.solve.front import evenly_spread

MOST_PLANS = 20
_SCRIPTS = "data", "map", "chart", "report"


def report_html(shown: View) -> str:
    study, summary = shown.study, summarise(shown)
    views = [shown if row == shown.row else study.view(row) for row in _rows(shown)]
    total, (heading, across, shares) = len(study.solution.transport), study.across
    is_by_moves = "max_moved" in summary["question"]
    target = summary["question"]["max_moved"] if is_by_moves else summary["max_imbalance"]
    notes = [f"The chart shows {len(views)} of {total:,} trade-offs."] if len(views) < total else []
    if not study.solution.exhaustive and total > 1:
        notes.append("These are the best plans found; others may exist between and beside them.")
    chart = {
        "heading": heading,
        "across": across,
        "unit": "%",
        "ends": ["Fewer move", "More move"] if is_by_moves else ["Fairer", "Less fair"],
        "target": None if target is None else 100 * target,
        "x": [100 * float(shares[view.row]) for view in views],
        "targetName": "Limit" if is_by_moves else "Target",
    }
    return _report(shown, views, {"chart": chart, "overview": [], "notes": notes})


def comparison_html(views: list[View], overview: list[list[str]], notes: list[str]) -> str:
    """`overview` is a table, with a row for each of `views` and perhaps others."""
    chart = {
        "heading": "What more facilities bring",
        "across": "Facilities",
        "unit": "",
        "ends": ["Fewer", "More"],
        "target": None,
        "x": [view.problem.p for view in views],
    }
    return _report(views[0], views, {"chart": chart, "overview": overview, "notes": notes})


def _report(shown: View, views: list[View], own: dict[str, Any]) -> str:
    joined, summary, display = shown.joined, summarise(shown), Display(views)
    settings, (up, y) = _settings(shown, summary), heights(views, summary)
    joins = list(dict.fromkeys(view.joined for view in views))  # Plans may serve different demand.
    if own["overview"]:
        del settings["Number of facilities"]
    data = own | {
        "beyondColour": style.INK,
        "movedColour": style.MOVED,
        "barrierColour": style.BARRIER,
        "barriers": display.barriers,
        "onEarth": joined.network.frame.is_on_earth,
        "credit": joined.network.credit,
        "chart": own["chart"] | {"up": up},
        "frame": display.positions(framing(shown)).tolist() if joined.network.has_map else None,
        "first": views.index(shown),
        "plans": [
            _plan(view, display) | {"y": height, "unserved": joins.index(view.joined)}
            for view, height in zip(views, y, strict=True)
        ],
        "lines": packed(display.lines),
        "served": _points(shown.study.whole, display, display.served),
        "unserved": [_unserved(each, display) for each in joins],
        "notes": own["notes"] + list(dict.fromkeys(display.notes)),
        "warnings": list(dict.fromkeys(text for view in views for text in view.study.warnings)),
        "settings": settings,
    }
    return _page(data)


def _settings(view: View, summary: words.Summary) -> dict[str, str]:
    crs = view.joined.network.crs
    return words.question(summary, with_defaults=True) | {
        "Demand as read": summary["demand_source"],
        "Coordinates in": crs.name if crs else "no CRS",
        "Cost in": summary["cost_unit"],
        "Made by": f"geoloc {summary['question']['version']}",
    }


def _rows(shown: View) -> list[int]:
    """Rows of the front, evenly spread over the range of balance."""
    solution = shown.study.solution
    rows: Ints = np.arange(len(solution.imbalance))
    if len(rows) > MOST_PLANS:
        rows = evenly_spread(solution.imbalance, MOST_PLANS - 2)
    return sorted({*rows.tolist(), shown.row, solution.chosen})


def _plan(view: View, display: Display) -> dict[str, Any]:
    summary, frame = summarise(view), view.joined.network.frame
    areas = display.shapes(shapely.transform(view.areas, frame.to_plane))
    sites = display.positions(frame.to_plane(view.spots.xy))
    facility = np.full(len(view.joined.served), -1)
    facility[view.joined.served] = view.facility_of_feature
    is_beyond = view.joined.served & (view.feature_cover < 1)
    attributes = view.spots.attributes.iloc[:, :6]
    return {
        "row": view.row,
        "title": words.title(summary),
        "label": f"p = {view.problem.p}, {_on_chart(summary)}, "
        f"mean travel {words.cost(summary['mean_cost'], summary['cost_unit'])}",
        "findings": sentences.findings(summary),
        "caution": sentences.default_target(summary),
        "today": change_words.today_table(summary),
        "groups": change_words.groups_table(summary),
        **_moves(view, display, summary),
        "borders": _borders(view, display),
        "table": words.table(summary),
        "colours": view.colours,
        "existing": view.is_existing.tolist(),
        **_bars(summary),
        "sites": [site.tolist() if np.isfinite(site).all() else None for site in sites],
        "siteLabels": [
            [f"{name}: {str(value)[:60]}" for name, value in row.dropna().items()]
            for _, row in attributes.iterrows()
        ],
        "areas": [packed(shapely.get_rings(shapely.get_parts(area))) for area in areas],
        "lines": _as_letters(view.on_whole(view.plan.assignment)[display.line_nodes]),
        "served": _as_letters(facility[display.served]),
        "beyond": np.flatnonzero(is_beyond[display.served]).tolist(),
    }


def _borders(view: View, display: Display) -> list[list[float]]:
    """They are marked where they are the aim."""
    xy = view.border_points[: None if view.problem.goal.objective.counts_borders else 0]
    plane = view.joined.network.frame.to_plane(xy[np.isfinite(xy).all(axis=1)])
    return list(display.positions(plane).round(6).tolist())


def _on_chart(summary: words.Summary) -> str:
    served = of_those = ""
    if summary["demand_unserved"]:
        served = f"{words.served(summary['demand_served'], summary)} served, "
        of_those = " of those"
    if "max_moved" in summary["question"]:
        return f"{served}{words.percent(summary['moved_share'])}{of_those} moved"
    return f"{served}{words.percent(summary['imbalance_share'])} above an even share"


def _moves(view: View, display: Display, summary: words.Summary) -> dict[str, Any]:
    """The lines on which demand moves, and where the sites are that close."""
    if not (change := change_of(view)):
        return {"moved": "", "movedUnits": packed(np.empty(0, object)), "closed": []}
    frame = view.joined.network.frame
    places = display.positions(frame.to_plane(view.study.spots(change.closed).xy))
    closed = zip(summary["closed"], places, strict=True)
    is_marked = np.pad(change.is_marked, (0, len(view.joined.copied))).astype(np.int64)
    is_marked *= view.joined.units is None
    rings = shapely.get_rings(shapely.get_parts(display.shapes(change.moved_units)))
    return {
        "movedUnits": packed(rings),
        "moved": _as_letters(view.on_whole(is_marked)[display.line_nodes]),
        "closed": [[name, place.tolist()] for name, place in closed if np.isfinite(place).all()],
    }


def _bars(summary: words.Summary) -> dict[str, Any]:
    """By row and column of the table: a bar's length and the marks on it, as shares of its room."""
    facilities, limits = summary["facilities"], words.load_limits(summary)
    standard = [] if summary["within"] is None else [summary["within"]]
    most = max(max(f["load"], *own.values(), 0) for f, own in zip(facilities, limits, strict=True))
    longest = max([summary["max_cost"], *standard]) or 1.0
    bars = [
        {2: np.divide([each["load"], *own.values()], most).round(3).tolist()}
        | {
            column: np.divide([each[key] or 0, *standard], longest).round(3).tolist()
            for column, key in enumerate(("mean_cost", "p90_cost", "max_cost"), start=3)
        }
        for each, own in zip(facilities, limits, strict=True)
    ]
    names = [
        *{name: None for own in limits for name in own},
        *("travel standard" for _ in standard),
    ]
    return {"bars": bars, "marks": " and the ".join(names).lower()}


def _unserved(joined: Joined, display: Display) -> list[dict[str, Any]]:
    return [
        _points(joined, display, features) | {"reason": reason, "colour": style.of_reason(rank)}
        for rank, (reason, features) in enumerate(display.unserved(joined).items())
        if len(features)
    ]


def _points(joined: Joined, display: Display, features: Ints) -> dict[str, Any]:
    demand = joined.demand
    places: Objects = shapely.points(display.positions(demand.places.centres[features]))
    return {
        "places": packed(places),
        "id": [json_value(value) for value in demand.ids[features]],
        "demand": [float(f"{value:.4g}") for value in demand.amount[features].tolist()],
        "labels": labels(demand.places.attributes.iloc[features]),
    }


def _as_letters(facility: Ints) -> str:
    """One character each, counted from "A"; and "@" for none."""
    return (facility + ord("A")).astype("<u2").tobytes().decode("utf-16-le")


def _page(data: dict[str, Any]) -> str:
    own, leaflet = files("geoloc.output") / "web", files("xstatic.pkg.leaflet") / "data"
    text = json.dumps(data, allow_nan=False, separators=(",", ":"))
    parts = {
        "STYLE": (leaflet / "leaflet.css").read_text("utf-8")
        + (own / "report.css").read_text("utf-8"),
        "LEAFLET": (leaflet / "leaflet.js").read_text("utf-8").partition("//# sourceMappingURL")[0],
        "SCRIPT": "".join((own / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
        # With no "<" left, no text in the data can end the element that holds it.
        "DATA": text.replace("<", "\\u003c"),
    }
    template = (own / "report.html").read_text("utf-8")
    return re.sub(r"@(STYLE|LEAFLET|SCRIPT|DATA)@", lambda found: parts[found[1]], template)
