"""Where along the lines demand and sites may attach."""

import numpy as np
import pandas as pd

from geoloc.arrays import Ints
from geoloc.errors import InputError
from geoloc.messages import warn
from geoloc.sources.columns import each_value
from geoloc.sources.conditions import matching_rows, values_named
from geoloc.sources.roads.tags import FERRIES, MOTORWAYS, has, is_set, tag

# A bridge that leads to no other line ends on the ground, as a pier does. A ferry cannot be entered
# either, and has no ground beside it.
AT_SEA, NOWHERE, AT_DEAD_END, ANYWHERE = range(4)


def entry_of(
    table: pd.DataFrame, tags: pd.DataFrame | None, no_stops: str | None, source: str
) -> Ints:
    entry = np.full(len(table), ANYWHERE, np.int8)
    if no_stops is None:
        return entry if tags is None else _by_tags(table, tags, source)
    if no_stops.strip().lower() != "none":
        barred = matching_rows(table, no_stops, "--no-stops", source)
        if barred.all():
            raise InputError(f"--no-stops matches every line of {source}. Narrow the condition.")
        if not barred.any():
            warn(f"--no-stops matches no line of {source}.{values_named(table, no_stops)}")
        entry[barred] = NOWHERE
    return entry


def _by_tags(table: pd.DataFrame, tags: pd.DataFrame, source: str) -> Ints:
    entry = np.full(len(table), ANYWHERE, np.int8)
    # OSMnx merges a bridge or a gateway with the street on either side, and keeps its tag.
    is_merged = each_value(tag(table, "osmid"), lambda text: text.startswith("["))
    is_short = is_merged & has(tags, "tunnel", "building_passage culvert")
    entry[is_set(tags, "bridge") & ~is_merged] = AT_DEAD_END
    entry[is_set(tags, "tunnel") & ~is_short] = NOWHERE
    entry[has(tags, "highway", MOTORWAYS)] = NOWHERE
    entry[has(tags, "route", FERRIES)] = AT_SEA
    if not (entry == ANYWHERE).any():
        warn(f"{source} has only motorways, tunnels, bridges and ferries, so they take the stops.")
        entry[:] = ANYWHERE
    return entry
