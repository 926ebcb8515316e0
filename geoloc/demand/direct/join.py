"""Demand and sites as vertices of their own, with no lines to attach them to."""

from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.demand.clearance import Clearance
from geoloc.demand.direct.trips import TripTable
from geoloc.demand.features import Demand
from geoloc.demand.joined import Joined, Shares, Trips
from geoloc.demand.places import Places
from geoloc.demand.sites import Sites, given_sites, named
from geoloc.demand.today.earlier_plan import EarlierPlan
from geoloc.demand.unserved import NO_TRIP
from geoloc.errors import InputError
from geoloc.messages import warn
from geoloc.network.mesh import Mesh
from geoloc.network.model import Network
from geoloc.question.question import Question


def join_directly(
    network: Network,
    demand: Demand,
    question: Question,
    plan: EarlierPlan | None,
    trips: TripTable | None,
    *,
    needs_all_existing: bool,
) -> Joined:
    """Each feature is at its centre. Without candidates, a facility may stand at any of them."""
    candidates, existing = given_sites(network, question, plan)
    is_placed = demand.places.is_placed
    reason = np.array([demand.places.why_unplaced], object).repeat(len(is_placed))
    if trips is None:
        served, candidates = is_placed, candidates or demand.places
    else:
        trips, candidates = trips.keyed_to(demand.places, candidates, existing, network)
        has_trip = trips.reaches_site(filter(None, (candidates, existing)))
        reason[~has_trip] = NO_TRIP
        served = (has_trip | (demand.amount == 0)) & (is_placed | ~is_placed.any())
    features = np.flatnonzero(served)
    if not demand.amount[served].any():
        why = "has a place" if trips is None else f"has a trip to a site in {trips.name}"
        raise InputError(f"None of the demand in {demand.places.name} {why}.")

    own: Ints
    plane, sites = [demand.places.centres[features]], {}
    for places, needs_all in (candidates, False), (existing, needs_all_existing):
        if places is None:
            continue
        is_usable = places.is_placed if trips is None else trips.has(places)
        if places is demand.places:
            own, node = features[is_usable[features]], np.flatnonzero(is_usable[features])
        else:
            own = _usable(places, is_usable, trips, needs_all=needs_all)
            node = sum(map(len, plane)) + np.arange(len(own))
            plane.append(places.centres[own])
        none = np.zeros(len(is_usable))
        sites[places] = Sites(places, node, own, none, none > 0)
    xy, keep_away = np.vstack(plane), question.limits.keep_away
    mesh = Mesh.of_nodes(network.frame.from_plane(xy), network.mesh.drawing.corners)
    joined = Joined(
        network,
        mesh,
        demand,
        Shares(features, np.arange(len(features)), np.ones(len(features))),
        served,
        np.zeros(len(served)),
        reason,
        sites[candidates],
        sites[existing] if existing else None,
        is_whole=True,
        clearance=Clearance(demand, keep_away).at(xy) if keep_away else None,
    )
    return joined if trips is None else _with_trips(joined, trips, features)


def _usable(places: Places, is_usable: Mask, trips: TripTable | None, *, needs_all: bool) -> Ints:
    if len(lost := np.flatnonzero(~is_usable)):
        lack = "no usable geometry" if trips is None else f"no trip in {trips.name}"
        told = f"Sites in {places.name} have {lack}"
        if needs_all or not is_usable.any():
            raise InputError(f"{told}: {named(places, lost)}. Mend or remove them.")
        warn(f"{told}, and are left out: {named(places, lost)}. Mend or remove them.")
    return np.flatnonzero(is_usable)


def _with_trips(joined: Joined, trips: TripTable, features: Ints) -> Joined:
    groups = list(filter(None, (joined.candidates, joined.existing)))
    cost: Floats = trips.matrix(groups, features)
    network = replace(joined.network, cost_unit=trips.unit, chosen=trips.chosen)
    return replace(
        joined, network=network, trips=Trips(cost, np.concatenate([each.node for each in groups]))
    )
