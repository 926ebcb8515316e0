"""Streets and buildings from an OpenStreetMap extract."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from geoloc.arrays import Ints, Mask
from geoloc.errors import InputError
from geoloc.messages import count, warn
from geoloc.sources.model import Lines
from geoloc.sources.osm.buildings import BUILDING_TAGS, BuildingParts
from geoloc.sources.osm.extract import OsmFile, Window
from geoloc.sources.osm.paths import ascii_scratch_folder
from geoloc.sources.osm.shapes import known_stretches, layer_of
from geoloc.sources.roads.access import BARRIER_KEYS, SHUTTING, blocking, open_ways
from geoloc.sources.roads.tags import ACCESS_KEYS, FERRIES, KEYS, has

# Streets always have these columns, and one for each other tag that bears on them.
_SHOWN = ("highway", "name", "ref", "maxspeed", "oneway", "junction", "bridge", "tunnel", "layer")


def read_osm(
    path: Path,
    network_type: str,
    more_tags: Sequence[str] = (),
    name: str = "",
    window: Window | None = None,
) -> Lines:
    name, other_keys = name or path.name, (*KEYS, *more_tags)
    keys = tuple(dict.fromkeys((*_SHOWN, *other_keys, *BUILDING_TAGS, "type")))
    with ascii_scratch_folder() as scratch:
        file = OsmFile(path, scratch, window)
        ways, relations = file.ways_and_relations(keys)
        if window and not len(ways.id):
            raise InputError(
                f"No line of {name} is inside the --clip area. A box is west,south,east,north."
            )
        tags = ways.tags.table(ways.tags.having("highway", "route"), _SHOWN, other_keys)
        is_open = (tags["highway"].notna() | has(tags, "route", FERRIES)).to_numpy(bool)
        tags = tags[is_open & open_ways(tags, network_type).any(axis=1)]
        ids, (refs, way) = ways.id[tags.index], ways.refs_of(tags.index.to_numpy())
        parts = BuildingParts(ways, relations)
        del ways, relations
        xy, *of_buildings = file.places(refs, *parts.nodes)
        blocked = _blocked_nodes(file, network_type)
    absent, is_ferry = np.isnan(xy[:, 0]), tags["highway"].isna().to_numpy()
    is_street = ~is_ferry | (_landings(refs, way, absent, is_ferry) > 1)
    if not is_street.any():
        raise InputError(
            f"{name} has no streets of network type {network_type!r}. Use --network-type all, "
            "or another area."
        )
    if broken := int(is_street[np.unique(way[absent])].sum()):
        warn(
            f"{count(broken, 'street')} in {name} run over nodes that the extract lacks. "
            "Their known stretches are kept and the gaps are not bridged."
        )
    xy[~is_street[way]] = np.nan
    geometry, is_drawn = known_stretches(xy, way, len(tags))
    used = [key for key in tags if key in _SHOWN or tags[key][is_street].notna().any()]
    streets = layer_of(ids, tags[used], geometry)
    streets = streets[streets.geometry.notna()].reset_index(drop=True)
    return Lines(name, streets, refs[is_drawn], blocked, parts.placed(*of_buildings))


def _blocked_nodes(file: OsmFile, network_type: str) -> Ints:
    if network_type == "all":
        return np.empty(0, np.int64)
    nodes = file.tagged_nodes(BARRIER_KEYS)
    shutting = tuple(SHUTTING.split())
    is_shut = [nodes[key].str.startswith(shutting, na=False) for key in ACCESS_KEYS]
    nodes = nodes[np.any([nodes["barrier"].notna(), *is_shut], axis=0)]
    nodes = nodes[~nodes.index.duplicated(keep="last")]
    return np.asarray(nodes.index[blocking(nodes, network_type)], np.int64)


def _landings(refs: Ints, way: Ints, absent: Mask, is_ferry: Mask) -> Ints:
    """How often each ferry meets another way. Most that leave the extract do so once."""
    shared = np.isin(refs, refs[is_ferry[way] & ~absent])
    visits = pd.DataFrame({"node": refs[shared], "way": way[shared]}).drop_duplicates()
    meetings = visits["way"][visits["node"].duplicated(keep=False)]
    return np.bincount(meetings, minlength=len(is_ferry))
