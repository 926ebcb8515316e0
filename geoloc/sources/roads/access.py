"""OpenStreetMap's rules on who may go where.

A way's class gives a default for each mode, as in the wiki's worldwide table of access. Of its
access tags the most specific wins, as in OSRM. Arrays with two columns are along the way and
against it.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from geoloc.arrays import Ints, Mask, twice
from geoloc.sources.columns import each_value
from geoloc.sources.directions import ALONG, BOTH, OPEN_WAYS, UNKNOWN, meaning_of
from geoloc.sources.roads.tags import (
    ACCESS_KEYS,
    FERRIES,
    FOOTWAYS,
    MOTORWAYS,
    STREETS,
    UNBUILT,
    has,
    is_set,
    tag,
    words_of,
)


class Mode(NamedTuple):
    keys: tuple[str, ...]  # of access, the most specific first
    classes: str  # that are open unless a tag closes them


_MODES = {
    "drive": Mode(("motorcar", "motor_vehicle", "vehicle", "access"), f"{MOTORWAYS} {STREETS}"),
    "walk": Mode(("foot", "access"), f"{STREETS} {FOOTWAYS} track path"),
    "bike": Mode(("bicycle", "vehicle", "access"), f"{STREETS} track path cycleway"),
}
NETWORK_TYPES = ("all", *_MODES)
BARRIER_KEYS = ("barrier", "bollard", "locked", *ACCESS_KEYS)

_NO, _UNSAID, _YES = -1, 0, 1
_ALLOWING = "yes permissive designated official destination customers discouraged dismount"
_FORBIDDING = (
    "no private permit restricted military emergency agricultural forestry delivery psv bus taxi "
    "use_sidepath"
)
_NOT_FOR_THROUGH_TRAFFIC = "parking parking_aisle driveway drive emergency_access"
_CARS_PASS = (
    "gate lift_gate swing_gate sliding_gate bump_gate cattle_grid border_control toll_booth "
    "sally_port entrance height_restrictor arch kerb no"
)
_NOBODY_PASSES = "wall fence yes"
_CONTRAFLOW = "opposite opposite_lane opposite_track opposite_share_busway"


def open_ways(tags: pd.DataFrame, network_type: str) -> Mask:
    """By access alone; see also `one_ways`."""
    is_ferry = has(tags, "route", FERRIES)
    exists = ~has(tags, "highway", UNBUILT)
    if network_type == "all":
        return twice(exists)
    keys, classes = _MODES[network_type]
    # A line that the user has added may have no class.
    by_class = has(tags, "highway", classes) | ~is_set(tags, "highway")
    by_class &= ~has(tags, "service", "private")
    if network_type == "drive":
        exists &= ~has(tags, "highway", "steps escalator elevator") & ~has(tags, "area", "yes")
        exists &= ~has(tags, "oneway", "reversible")
        by_class &= ~has(tags, "service", _NOT_FOR_THROUGH_TRAFFIC)
        # A ferry that names its passengers, and no cars, takes none.
        by_class &= ~is_ferry | (_verdict(tags, ("foot", "bicycle")) != _YES)
    else:
        by_class &= ~has(tags, "motorroad", "yes")

    def is_open(way: str) -> Mask:
        own, general = (
            _verdict(tags, [each for key in some for each in (f"{key}:{way}", key)])
            for some in (keys[:-1], keys[-1:])
        )
        # Only a mode's own tag opens a way of another class: access=yes leaves a footway one.
        allowed: Mask = np.where(own != _UNSAID, own == _YES, by_class & (general != _NO))
        return allowed & exists

    return np.column_stack([is_open("forward"), is_open("backward")])


def one_ways(tags: pd.DataFrame, network_type: str) -> Mask:
    """The ways that the rules on one-way streets leave open."""
    if network_type == "walk":
        return np.asarray(OPEN_WAYS[_stated(tags, "oneway:foot")])
    way = _stated(tags, "oneway")
    is_implied = has(tags, "junction", "roundabout circular") | has(tags, "highway", "motorway")
    way[(way == UNKNOWN) & is_implied] = ALONG
    if network_type == "bike":
        for key in "cycleway", "cycleway:left", "cycleway:right":
            way[has(tags, key, _CONTRAFLOW) | has(tags, f"{key}:oneway", "-1 no")] = BOTH
        way[_verdict(tags, ["bicycle:backward"]) == _YES] = BOTH
        own = _stated(tags, "oneway:bicycle")
        way = np.where(own == UNKNOWN, way, own)
    return np.asarray(OPEN_WAYS[way])


def blocking(nodes: pd.DataFrame, network_type: str) -> Mask:
    """Which barriers this mode cannot pass."""
    if network_type == "all":
        return np.zeros(len(nodes), bool)
    keys = _MODES[network_type].keys
    blocks = has(nodes, "barrier", _NOBODY_PASSES)
    if network_type == "drive":
        blocks = ~has(nodes, "barrier", _CARS_PASS) & ~has(nodes, "bollard", "rising")
    own, general = _verdict(nodes, keys[:-1]), _verdict(nodes, keys[-1:])
    blocks |= (general == _NO) | has(nodes, "locked", "yes")
    return np.where(own != _UNSAID, own == _NO, blocks)


def _verdict(tags: pd.DataFrame, keys: tuple[str, ...] | list[str]) -> Ints:
    """Of the first of these tags that says anything."""
    verdict = np.full(len(tags), _UNSAID)
    for key in (key for key in reversed(keys) if key in tags):
        verdict[has(tags, key, _FORBIDDING)] = _NO
        verdict[has(tags, key, _ALLOWING)] = _YES
    return verdict


def _stated(tags: pd.DataFrame, key: str) -> Ints:
    return each_value(tag(tags, key), lambda text: meaning_of("".join(words_of(text)[:1])))
