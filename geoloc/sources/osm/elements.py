"""Overpass's JSON, from a file or a download, saved as an extract."""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from geoloc.errors import InputError
from geoloc.memory import SizeLimit
from geoloc.sources.files import unpacked_head
from geoloc.sources.hints import Hints
from geoloc.sources.text import read_text

MAX_JSON_BYTES = SizeLimit(500_000_000)
_HEAD_BYTES = 4096

Element = dict[str, Any]


def is_overpass_json(path: Path) -> bool:
    head = unpacked_head(path, _HEAD_BYTES).replace(b"\0", b"")
    return bool(re.match(rb'\W*\{[^\[]*"elements"\s*:\s*\[', head))


def convert_json(path: Path, extract: Path) -> None:
    text = read_text(path, Hints("file"), MAX_JSON_BYTES)
    try:
        answer = json.loads(text)
        is_cut_off = str(answer.get("remark", "")).startswith("runtime error")
        if not is_cut_off:
            write_extract(answer["elements"], extract)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RuntimeError) as error:
        raise InputError(
            f"{path} is truncated, or is not Overpass's JSON with the nodes of each way "
            f"({error!r}). Get it again, with a query that ends in (._;>;);out; or out geom;"
        ) from None
    if is_cut_off:
        raise cut_off(path)


def cut_off(name: object) -> InputError:
    return InputError(
        f"{name} is truncated: Overpass ran out of time or memory. Get it again, for a smaller "
        "area."
    )


def write_extract(elements: Iterable[Element], path: Path) -> None:
    import osmium  # Here, since most files need none of it.

    objects = osmium.osm.mutable
    with osmium.SimpleWriter(str(path)) as writer:
        for each in elements:
            common = {"id": each["id"], "tags": each.get("tags", {})}
            if each["type"] == "node" and "lon" in each:
                writer.add_node(objects.Node(location=_location(each), **common))
            elif each["type"] == "way":
                # With `out geom` a way holds the places of its nodes.
                for number, place in zip(each["nodes"], each.get("geometry", ()), strict=False):
                    if place:
                        writer.add_node(objects.Node(id=number, location=_location(place)))
                writer.add_way(objects.Way(nodes=each["nodes"], **common))
            elif each["type"] == "relation":
                members = [(m["type"][0], m["ref"], m["role"]) for m in each.get("members", ())]
                writer.add_relation(objects.Relation(members=members, **common))


def _location(place: Element) -> tuple[float, float]:
    lon, lat = float(place["lon"]), float(place["lat"])
    if not (abs(lon) <= 180 and abs(lat) <= 90):
        raise ValueError(f"{lon}, {lat} is no place")
    return lon, lat
