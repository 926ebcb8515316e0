"""`read_network`: from any source to a `Network`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import shapely

from geoloc.cache.keys import Key, is_file_or_words, key_of
from geoloc.cache.reuse import reused
from geoloc.errors import InputError
from geoloc.memory import return_unused
from geoloc.messages import collecting_warnings, report_progress
from geoloc.network.barriers import with_barriers
from geoloc.network.build import network_of_lines, network_of_links
from geoloc.network.clip import as_box, clip_shapes, clipped, fits_degrees, window_around
from geoloc.network.costs import Costing
from geoloc.network.frame import parse_crs
from geoloc.network.model import Network
from geoloc.network.travel import Rules, travelled
from geoloc.question.options import READING
from geoloc.question.reading import Reading
from geoloc.question.record import record_of
from geoloc.sources.conditions import names_in
from geoloc.sources.dispatch import network_source, rows_where
from geoloc.sources.hints import Hints
from geoloc.sources.measures import cost_meant
from geoloc.sources.model import Lines, Links
from geoloc.sources.oneway import checked_meanings
from geoloc.sources.osm.download import download
from geoloc.sources.osm.extract import Window
from geoloc.sources.roads.speeds import Speeds


def read_network(
    source: Any = None,
    layer: str | None = None,
    crs: Any = None,
    cost: str = "length",
    tolerance: float | str | None = None,
    *,
    speed: str | None = None,
    join_crossings: bool = False,
    swap_xy: bool = False,
    network_type: str = "all",
    clip: Any = None,
    clip_layer: str | None = None,
    place: str | None = None,
    bbox: Any = None,
    oneway: str | None = None,
    where: str | None = None,
    no_stops: str | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    oneway_values: Mapping[Any, str] | None = None,
    speed_unit: str | None = None,
    barriers: Any = None,
) -> Network:
    """Read a network, measure it in ground metres and join its lines.

    Parameters
    ----------
    source : a path, a GeoDataFrame of lines, an edge table, or an OSMnx or NetworkX graph. Any
        path may end in :LAYER, or as in QGIS in |layername=LAYER and |subset=CONDITION.
    layer : the layer or sheet, where a file has several that could be meant.
    crs : the CRS that the coordinates are in. It replaces what the source says.
    cost : "length", "time" (seconds) or a column; "column:length" for a column of that name.
    tolerance : a line's end joins another line within this many metres; 0.05 by default.
    speed : the column of speeds for cost="time".
    speed_unit : that of speeds that state none: "km/h", "mph", "m/s", "ft/s" or "knots".
    join_crossings : also join lines that cross, unless their bridge, tunnel or layer tags differ.
    swap_xy : the source has its x and y, or longitude and latitude, the wrong way round.
    network_type : how streets are travelled: "all", "drive", "walk" or "bike".
    clip, clip_layer : keep only what is inside a box (west, south, east, north) or polygons.
    place, bbox : instead of `source`, download this named area or box from OpenStreetMap.
    oneway : the column that marks one-way lines, or "all" if every line runs as it is drawn.
    oneway_values : what that column's values mean, such as {"W": "forward", "A": "backward",
        "T": "both", "P": "closed"}.
    where : keep the rows that match this SQL condition.
    no_stops : a SQL condition for lines that take no demand or site, or "none". For streets with
        tags, the default is motorways, tunnels, bridges and ferries.
    columns : columns by role, such as {"from": "US_Node", "to": "DS_Node"}: the node IDs from and
        to, the levels from_level and to_level, length or wkt. "none" keeps IDs or levels unused.
    encoding : of a text file or shapefile.
    decimal : "." or ",", for text tables that do not show it: the network's, and those of any
        demand and sites that are joined to it.
    barriers : points, lines or polygons that close the lines where they touch them, as road works
        or a flood do. Demand keeps the street that it has without them.
    """
    with collecting_warnings() as notices:
        reading = Reading(
            source=source, layer=layer, crs=crs, cost=cost, tolerance=tolerance, speed=speed,
            join_crossings=join_crossings, swap_xy=swap_xy, network_type=network_type, clip=clip,
            clip_layer=clip_layer, place=place, bbox=bbox, oneway=oneway, where=where,
            no_stops=no_stops, columns=columns, encoding=encoding, decimal=decimal,
            oneway_values=oneway_values, speed_unit=speed_unit, barriers=barriers,
        )  # fmt: skip
        network, _, origin = reused(partial(_network, reading), partial(_key, reading))
    return_unused()
    question = record_of(vars(reading))
    network = replace(network, decimal=decimal, warnings=tuple(notices), question=question)
    network.memo.origin = origin
    return network


def _key(asked: Reading) -> Key | None:
    """None for a download, and where any input is in memory."""
    options = dict(vars(asked))
    inputs = {each.name: options.pop(each.name) for each in READING if each.kind == "input"}
    if asked.source is None or not all(map(is_file_or_words, inputs.values())):
        return None
    return key_of(inputs, options)


def _network(asked: Reading) -> Network:
    speeds, cost = Speeds.checked(asked.speed, asked.speed_unit), asked.cost
    if asked.speed is not None or asked.speed_unit is not None:
        if cost.strip().lower() != "time":
            name = "speed (--speed)" if asked.speed is not None else "speed_unit (--speed-unit)"
            raise InputError(f"{name} applies only with cost='time' (--cost time).")
        cost = "time"
    meanings = checked_meanings(asked.oneway_values)
    rules = Rules(asked.network_type, asked.oneway, asked.no_stops, meanings)
    hints = Hints.checked("network", asked.layer, asked.columns, asked.encoding, asked.decimal)
    report_progress("Reading the network")
    shapes = None if asked.clip is None else clip_shapes(asked.clip, asked.clip_layer)
    is_as_stored = asked.crs is None and not asked.swap_xy
    window = window_around(shapes) if shapes is not None and is_as_stored else None
    found = _open(asked, hints, cost, window)
    return_unused()
    given_crs = parse_crs(asked.crs, "--crs")
    found, travel = travelled(found, rules)
    own_crs = found.table.crs if isinstance(found, Lines) else found.crs
    crs = given_crs or parse_crs(own_crs, "--crs")
    is_in_feet = crs is not None and any("foot" in axis.unit_name for axis in crs.axis_info)
    speeds = replace(speeds, is_in_feet=is_in_feet)
    costing = Costing(cost_meant(cost, found.table.columns), speeds, travel)
    report_progress("Joining lines")
    if isinstance(found, Lines):
        network = network_of_lines(found, crs, asked, costing, hints)
    else:
        network = network_of_links(found, crs, asked, costing)
    hints.check_used(found.name)
    if shapes is not None:
        network = clipped(network, shapes)
    if asked.barriers is not None:
        network = with_barriers(network, asked.barriers, asked.decimal)
    return replace(network, chosen=hints.chosen | {"crs": network.frame.crs_text})


def _open(asked: Reading, hints: Hints, cost: str, window: Window | None) -> Lines | Links:
    if sum(given is not None for given in (asked.source, asked.place, asked.bbox)) != 1:
        raise InputError("Give one network: a file, or a place (--place), or a box (--bbox).")
    mode, where, more_tags = asked.network_type, asked.where, names_in(asked.where, asked.no_stops)
    if asked.source is not None:
        return network_source(asked.source, hints, mode, cost, where, more_tags, window)
    if asked.place is not None:
        return rows_where(download(asked.place, None, mode, more_tags), where)
    box = as_box(asked.bbox, "--bbox")
    if box is None or not fits_degrees(box):
        raise InputError(f"--bbox takes west,south,east,north in degrees; got {asked.bbox}.")
    return rows_where(download(None, shapely.box(*box), mode, more_tags), where)
