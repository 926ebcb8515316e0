"""The parts that are left to plan, once barriers have closed their lines."""

from dataclasses import replace

import numpy as np

from geoloc.arrays import sums
from geoloc.demand.joined import Joined
from geoloc.demand.sites import named, open_vertices
from geoloc.demand.unserved import BARRED
from geoloc.errors import NoPlanError
from geoloc.messages import warn
from geoloc.network.direction import round_trips


def with_lines_closed(joined: Joined, *, there_and_back: bool) -> Joined:
    """Only the stretch between two places closes, so the rest of a street stays open."""
    mesh, is_closed = joined.mesh, joined.network.is_closed(joined.mesh)
    if not is_closed.any():
        return joined
    edges = np.flatnonzero(~is_closed)
    if there_and_back:
        edges = edges[(round_trips(mesh.with_edges(edges)) >= 0) | (round_trips(mesh)[edges] < 0)]
    opened = mesh.with_edges(edges)
    pieces = np.bincount(mesh.part[np.unique(opened.part, return_index=True)[1]])
    is_parted = joined.features_on(pieces[mesh.part[joined.nodes_of(np.arange(joined.n))]] > 1)
    reason = np.where(is_parted, np.array(BARRED, object), joined.reason)
    joined = replace(joined, mesh=opened, reason=reason, is_whole=False)
    _report_shut_sites(joined)
    return joined


def _report_shut_sites(joined: Joined) -> None:
    if (sites := joined.existing) is None:
        return
    is_shut = joined.mesh.degree[joined.nodes_of(sites.node)] == 0
    if is_shut.any():
        warn(
            f"Barriers leave no way to or from sites in {sites.places.name}: "
            f"{named(sites.places, sites.feature[is_shut])}."
        )


def on_planned_parts(joined: Joined, parts: str | None) -> Joined:
    """Those with an existing site; and the "main" one or "all", if a site can go there."""
    if joined.mesh.parts == 1:
        return joined
    part = joined.mesh.part[joined.nodes_of(np.arange(joined.n))]
    allowed, existing = open_vertices(joined.mesh, joined.n, joined.candidates, joined.existing)
    demand = sums(part, joined.on_nodes(joined.demand.amount), joined.mesh.parts)
    has_room = np.bincount(part, allowed) > 0
    has_room[part[existing]] = True
    demand *= has_room
    is_planned = (demand > 0) & (parts == "all")
    is_planned[part[existing]] = True
    is_planned[demand.argmax()] |= parts is not None
    if not demand[is_planned].any():
        raise NoPlanError(
            "None of the demand can be served: no site is on a part of the network that has any. "
            "geoloc inspect shows the parts. Check the sites and any --barriers."
        )
    return joined.only(is_planned[part])
