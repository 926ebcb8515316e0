"""A plan in a notebook: a table, and a Folium map."""

from html import escape
from typing import Any

import numpy as np
import shapely

from geoloc.errors import InputError
from geoloc.extras import require
from geoloc.output import change_words, sentences, style, words
from geoloc.output.display import Display, framing, x_first
from geoloc.output.study import View

_MOST_DOTS = 3000


def summary_html(summary: words.Summary) -> str:
    title, findings = escape(words.title(summary)), escape(" ".join(sentences.findings(summary)))
    tables = (
        change_words.today_table(summary),
        words.table(summary),
        change_words.groups_table(summary),
    )
    caution = escape(sentences.default_target(summary))
    findings = findings.removeprefix(caution).strip()
    shown = "".join(map(html_table, filter(None, tables)))
    return f"<b>{title}</b><p>{caution}</p>{shown}<p>{findings}</p>"


def html_table(table: list[list[str]]) -> str:
    header, *rows = table
    cells = "".join(
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for tag, row in [("th", header), *(("td", row) for row in rows)]
    )
    return f"<table>{cells}</table>"


def folium_map(view: View, summary: words.Summary) -> Any:
    folium = require("folium", "explore", "explore()")
    joined, frame = view.joined, view.joined.network.frame
    if not joined.network.has_map:
        raise InputError(
            f"{joined.network.name} has no coordinates, so there is no map to explore."
        )
    display = Display([view])
    flat = {} if frame.is_on_earth else {"crs": "Simple", "tiles": None}
    web_map = folium.Map(prefer_canvas=True, control_scale=frame.is_on_earth, **flat)
    areas = display.shapes(shapely.transform(view.areas, frame.to_plane))
    sites = display.positions(frame.to_plane(view.spots.xy))
    header, *rows = words.table(summary)
    for k, row in enumerate(rows):
        colour = view.colours[k]
        cells = zip(header, row, strict=True)
        text = "<br>".join(_inert(f"{name}: {cell}") for name, cell in cells)
        group = folium.FeatureGroup(f"Facility {k + 1}").add_to(web_map)
        own = display.lines[view.on_whole(view.plan.assignment)[display.line_nodes] == k]
        look = {"color": colour, "weight": 1.5, "fillOpacity": 0.12}
        for shape in areas[k], shapely.multilinestrings(own):
            if shape is not None and not shape.is_empty:
                layer = folium.GeoJson(x_first(shape), lambda _, own=look: own, tooltip=text)
                layer.add_to(group)
        if np.isfinite(sites[k]).all():
            look = {"color": "black", "fill_color": colour, "fill_opacity": 1}
            folium.CircleMarker(sites[k].tolist(), 10, tooltip=text, **look).add_to(group)
    for rank, (reason, features) in enumerate(display.unserved(joined).items()):
        if len(features := features[:: len(features) // _MOST_DOTS + 1]):
            text = _inert(f"Not served: {reason}")
            places = display.positions(joined.demand.places.centres[features])
            dots = x_first(shapely.multipoints(places))
            marker = folium.CircleMarker(radius=3, color=style.of_reason(rank), weight=1)
            folium.GeoJson(dots, marker=marker, tooltip=text, name=text).add_to(web_map)
    if barriers := display.barriers:
        look = {"color": style.BARRIER}
        marker = folium.CircleMarker(radius=6)
        folium.GeoJson(barriers, lambda _: look, marker=marker, name="Barriers").add_to(web_map)
    folium.LayerControl().add_to(web_map)
    web_map.fit_bounds(display.positions(framing(view)).tolist())
    return web_map


def _inert(text: str) -> str:
    """Folium puts a tooltip into a JavaScript template string, and that through Jinja."""
    return "".join(c if c.isalnum() or c in " .,:%" else f"&#{ord(c)};" for c in text)
