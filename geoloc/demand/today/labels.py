"""Each place's facility today and the one that it is locked to, with what was found on the way."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from geoloc.arrays import Floats, Ints, Mask, least_of_each, numbered, sums
from geoloc.demand.joined import Joined, Labels
from geoloc.demand.places import Places, centres_of
from geoloc.demand.today.catchments import Catchments
from geoloc.demand.today.earlier_plan import SAME_PLACE, EarlierPlan
from geoloc.demand.today.keys import BLANK, UNLISTED, matches, sites_named
from geoloc.demand.units.today import labelled_by_unit
from geoloc.errors import InputError
from geoloc.messages import count, some, warn
from geoloc.question.question import Question
from geoloc.sources.address import address_of
from geoloc.sources.columns import find_name, id_text, matching

_TO_NEAREST = "They are taken to be at the nearest existing site today."


def labelled(
    joined: Joined, question: Question, plan: EarlierPlan | None, ways: Floats | None
) -> Joined:
    """Where places on one node differ, all but one get a vertex of their own beside it."""
    assert joined.existing is not None
    (feature, node, share), n, sites = joined.shares, joined.n, joined.existing.node
    change = question.change
    if joined.units is not None:
        return _in_units(joined, joined.units.layer.places, question, plan, ways)
    sites = sites[:0] if question.objective.repels else sites  # Those stand outside their areas.
    today, of_nodes, chosen = _today(joined, change.current, plan, ways)
    of_nodes = np.append(of_nodes, of_nodes[joined.copied])
    locked = _locked(joined, change.locked)[feature]
    group = numbered(locked, today, node)
    first = np.unique(group, return_index=True)[1]  # a row for each group
    weight = sums(group, joined.demand.amount[feature] * share, len(first))
    node_of, today_of, locked_of = node[first], today[first], locked[first]

    site_at = np.full(n, BLANK)
    site_at[sites] = np.arange(len(sites))
    # A site's own node is in its own area, and is free of locks.
    may_stay = (site_at[node_of] < 0) | (
        ((today_of == site_at[node_of]) | (today_of < 0)) & (locked_of < 0)
    )
    stays = np.flatnonzero(may_stay)[least_of_each(node_of[may_stay], -weight[may_stay])]
    copied = np.setdiff1d(np.arange(len(first)), stays)
    vertex = node_of.copy()
    vertex[copied] = n + np.arange(len(copied))

    areas, locks = np.append(of_nodes, today_of[copied]), np.full(n + len(copied), BLANK)
    areas[vertex], locks[vertex] = today_of, locked_of
    areas[sites] = np.arange(len(sites))
    shares = joined.shares._replace(node=vertex[group])
    labels = Labels(areas.clip(BLANK), locks, chosen)
    copied = np.append(joined.copied, node_of[copied])
    return replace(joined, shares=shares, copied=copied, labels=labels)


def _in_units(
    joined: Joined, units: Places, question: Question, plan: EarlierPlan | None, ways: Floats | None
) -> Joined:
    """A column may be one of the units, if the demand has none of that name."""
    current, locked = question.change.current, question.change.locked
    blank = np.full(len(units.geometry), BLANK)
    of_units = Labels(blank, blank, {})
    if (values := _of_units(joined, units, current)) is not None:
        current, match = None, sites_named(values, joined, "--current")
        if len(unlisted := id_text(values)[match.site == UNLISTED].unique()):
            warn(
                f"Some units have a {values.name!r} that is no existing site ({some(unlisted)}). "
                + _TO_NEAREST
            )
        chosen = {"columns": {"site": str(values.name), "of_sites": match.key}}
        of_units = of_units._replace(today=match.site, chosen=chosen)
    if (values := _of_units(joined, units, locked)) is not None:
        locked, of_units = None, of_units._replace(locked=_locked_by(joined, values))
    today, of_nodes, chosen = _today(joined, current, plan, ways)
    of_shares = Labels(today, _locked(joined, locked)[joined.shares.feature], chosen)
    return labelled_by_unit(
        joined, of_shares, of_nodes[joined.nodes_of(np.arange(joined.n))], of_units
    )


def _of_units(joined: Joined, units: Places, name: Any) -> pd.Series | None:
    name = name.removeprefix("column:") if isinstance(name, str) else ""
    if not name or matching(joined.demand.places.attributes.columns, name):
        return None
    found = matching(units.attributes.columns, name)
    return units.attributes[found[0]] if found else None


def column_of(joined: Joined, name: str) -> pd.Series:
    places = joined.demand.places
    column = find_name(
        places.attributes.columns, name.removeprefix("column:"), "column", places.name
    )
    return places.attributes[column]


def _today(
    joined: Joined, current: Any, plan: EarlierPlan | None, ways: Floats | None
) -> tuple[Ints, Ints, dict[str, Any]]:
    """The site of each share of the demand and of each node, and what was chosen in reading."""
    feature, unknown = joined.shares.feature, np.full(joined.mesh.n, BLANK)
    if current is None:
        return np.full(len(feature), BLANK), unknown, {}
    if plan is not None:
        return *_from_plan(joined, plan, ways), {}
    if not _is_column(joined, current):
        return _from_polygons(joined, Catchments(current, joined))
    values = column_of(joined, current)
    match = sites_named(values, joined, "--current")
    site, named = match.site[feature], some(id_text(values)[match.site == UNLISTED].unique())
    _tell(joined, site == BLANK, f"have no {values.name!r}", _TO_NEAREST)
    _tell(
        joined,
        site == UNLISTED,
        f"have a {values.name!r} that is no existing site ({named})",
        _TO_NEAREST,
    )
    return site, unknown, {"columns": {"site": str(values.name), "of_sites": match.key}}


def _is_column(joined: Joined, current: Any) -> bool:
    """A name that is neither a column nor a file is refused with the columns that there are."""
    if not isinstance(current, str):
        return False
    if current.startswith("column:") or current in joined.demand.places.attributes:
        return True
    path = address_of(current).path
    is_like = bool(matching(joined.demand.places.attributes.columns, current))
    return not os.path.exists(path) and (is_like or not path.suffix)  # noqa: PTH110


def _from_polygons(joined: Joined, catchments: Catchments) -> tuple[Ints, Ints, dict[str, Any]]:
    """A feature goes whole by its centre, and the length of the lines by where it lies."""
    (feature, node, _), name = joined.shares, catchments.name
    of_nodes, holders = catchments.at(joined.network.frame.to_plane(joined.mesh.node_xy))
    site, holders = of_nodes[joined.nodes_of(node)], holders[joined.nodes_of(node)]
    if joined.demand.of_edge is None:
        site, holders = (each[feature] for each in catchments.at(joined.demand.places.centres))
    if not (site >= 0).any():
        raise InputError(f"No demand lies in a polygon of {name} that has a site. Check its CRS.")
    _tell(joined, site == BLANK, f"lie in no polygon of {name}", _TO_NEAREST)
    _tell(joined, site == UNLISTED, f"lie in polygons of {name} that have no site", _TO_NEAREST)
    remedy = "Each is taken to be at the nearer of those today, as the crow flies."
    _tell(joined, holders > 1, f"lie where the polygons of two sites overlap in {name}", remedy)
    return site, of_nodes, catchments.chosen


def _from_plan(joined: Joined, plan: EarlierPlan, ways: Floats | None) -> tuple[Ints, Ints]:
    """Its lines tell how features that lie along them were shared, and its demand all else."""
    (feature, node, _), network, demand = joined.shares, joined.network, joined.demand
    leads = np.ones((len(joined.mesh.u), 2)) if ways is None else np.where(ways < np.inf, 1, 1e-3)
    at_node = np.full(joined.mesh.n, np.nan)
    if network.has_lines:
        at_node = plan.by_node(network, joined.mesh, leads)
    node = joined.nodes_of(node)
    number = plan.by_feature(network, pd.Series(demand.ids), demand.places.centres)[feature]
    is_spread = np.bincount(feature)[feature] > 1
    places = network.frame.to_plane(joined.mesh.node_xy[node])
    by_line = plan.apart_from_lines(network, pd.Series(demand.ids[feature]), places)
    by_line = np.where(np.isnan(by_line), at_node[node], by_line)
    is_backed = sums(feature, 1.0 * (by_line == number), len(joined.served))[feature] > 0
    _tell(
        joined,
        is_spread & ~is_backed & ~np.isnan(number),
        f"are polygons with another facility in {plan.name} than any of their lines",
        "The lines count. To go by whole polygons, give that plan's layer 'demand' as --demand, "
        "its 'facilities' as --existing, and --current facility.",
    )
    number = np.where(is_spread | np.isnan(number), by_line, number)
    sites = np.append(_sites_of(plan, joined), UNLISTED)
    numbers = pd.Index(plan.facilities["facility"].astype(float).drop_duplicates())
    site = sites[numbers.get_indexer(number)]
    _tell(joined, site < 0, f"have a facility in {plan.name} that is no existing site", _TO_NEAREST)
    return site, sites[numbers.get_indexer(at_node)]


def _sites_of(plan: EarlierPlan, joined: Joined) -> Ints:
    """For each of its facilities: the existing site in that place, or else of that name or node."""
    assert joined.existing is not None
    facilities = plan.facilities.drop_duplicates("facility")
    site = np.full(len(facilities), UNLISTED)
    here = joined.existing.places.centres[joined.existing.feature]
    if np.isfinite(here).all():
        there = np.nan_to_num(centres_of(plan.in_plane(facilities, joined.network)))
        apart, nearest = KDTree(here).query(there)
        site = np.where(apart <= SAME_PLACE, nearest, site)
    for column in facilities.columns.intersection(["facility_name", "node"]):
        for match in matches(facilities[column], joined):
            site = site if match.is_guess else np.where(site < 0, match.site, site)
    return site


def _locked(joined: Joined, column: str | None) -> Ints:
    """By feature."""
    if column is None:
        return np.full(len(joined.served), BLANK)
    return _locked_by(joined, column_of(joined, column))


def _locked_by(joined: Joined, values: pd.Series) -> Ints:
    site = sites_named(values, joined, "--locked").site
    if (site == UNLISTED).any():
        features = count(int((site == UNLISTED).sum()), "feature")
        raise InputError(
            f"Column {values.name!r} locks {features} "
            f"to no existing site: {some(id_text(values)[site == UNLISTED].unique())}. Mend those "
            "values, or leave them blank."
        )
    return site


def _tell(joined: Joined, shares: Mask, found: str, done: str) -> None:
    feature, _, share = joined.shares
    amount = joined.demand.amount[feature] * share
    if amount[shares].any():
        features = count(len(np.unique(feature[shares & (amount > 0)])), "feature")
        part = 100 * amount[shares].sum() / amount.sum()
        warn(f"{features} with {part:.3g}% of the demand {found}. {done}")
