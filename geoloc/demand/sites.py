"""Candidate and existing sites: reading them, and leaving out those that cannot be used."""

import os
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Ints, Mask
from geoloc.demand.attach import Attachment
from geoloc.demand.part import Attached
from geoloc.demand.places import Places, at_nodes, find_nodes, placed
from geoloc.demand.today.earlier_plan import EarlierPlan
from geoloc.errors import InputError, NoPlanError
from geoloc.messages import count, some, warn
from geoloc.network.entry import ANYWHERE
from geoloc.network.mesh import Mesh
from geoloc.network.model import BY_TRIPS, Network
from geoloc.question.question import Question
from geoloc.sources.columns import first_named
from geoloc.sources.dispatch import places_source
from geoloc.sources.hints import Hints
from geoloc.sources.table import ANY_ID

NAME_COLUMNS = ("facilityname", "name", "label")


@dataclass(frozen=True, eq=False)
class Sites:
    """Nodes at which a facility may, or does, stand, each with the feature that says so."""

    places: Places
    node: Ints
    feature: Ints
    distance: Floats  # by feature, to the network
    is_zone: Mask  # by feature

    def best_at_each_node(self, merit: Floats) -> "Sites":
        """Those with the highest merit of all that share their node."""
        best = np.full(self.node.max(initial=0) + 1, -np.inf)
        np.maximum.at(best, self.node, merit)
        kept = merit == best[self.node]
        return replace(self, node=self.node[kept], feature=self.feature[kept])

    def among(self, vertices: Mask) -> "Sites":
        """Those at these vertices, which are numbered anew."""
        kept, number = vertices[self.node], np.cumsum(vertices) - 1
        return replace(self, node=number[self.node[kept]], feature=self.feature[kept])


def given_sites(
    network: Network, question: Question, plan: EarlierPlan | None
) -> tuple[Places | None, Places | None]:
    """The candidates, and the existing sites. Those may be an earlier plan's."""
    given, read = question.sites, partial(read_sites, network)
    candidates = read("candidates", given.candidates, given.candidates_layer, given.candidates_crs)
    existing = read("existing", given.existing, given.existing_layer, given.existing_crs)
    if plan is not None and existing is None:
        sites_of_plan = plan.sites if network.crs else plan.sites.set_crs(None, allow_override=True)
        existing = read("existing", sites_of_plan, None, None)
    if question.refers_to_today and existing is None:
        raise InputError("To start from today, give the facilities that there are: --existing.")
    return candidates, existing


def read_sites(
    network: Network, what: str, source: Any, layer: str | None, crs: Any
) -> Places | None:
    if source is None:
        return None
    shapes = source if isinstance(source, list) else [source]
    if shapes and all(isinstance(shape, shapely.Geometry) for shape in shapes):
        source = gpd.GeoSeries(shapes)
    if isinstance(source, str | os.PathLike | pd.DataFrame | gpd.GeoSeries):
        hints = Hints(what, layer, decimal=network.decimal)
        places = placed(*places_source(source, hints), network, hints, crs)
    else:
        if not np.iterable(source):
            raise InputError(f"{what} must be a path, a GeoDataFrame or a list of node IDs.")
        ids, name = pd.Series(list(source), dtype=object), f"the {what} list"
        if what == "existing" and not len(ids):
            return None
        if network.travel == BY_TRIPS:
            return placed(pd.DataFrame({"facility_name": ids}), name, network, Hints(what))
        nodes = find_nodes(network, ids, name)
        if (nodes < 0).any():
            raise InputError(f"{network.name} has no node {some(ids[nodes < 0])}, as in {name}.")
        places = at_nodes(network, nodes, pd.DataFrame(index=ids.tolist()), name)
    if what != "existing" or places.nodes is not None:
        return places
    # A building that exists is one site, not a zone.
    is_point = shapely.get_type_id(places.geometry) == shapely.GeometryType.POINT
    centres = np.where(is_point, places.geometry, shapely.centroid(places.geometry))
    return replace(places, geometry=centres)


def named(places: Places, features: Ints) -> str:
    """Features as a user would know them."""
    table = places.attributes
    if not len(table.columns) and places.nodes is not None:
        return "node " + some(table.index[features])
    column = first_named(table.columns, (*NAME_COLUMNS, *ANY_ID))
    return some(
        f"row {table.index[row]}" + (f" ({table[column].iloc[row]})" if column else "")
        for row in features
    )


def within_reach(
    sites: Attached, attachment: Attachment, max_snap: float, unit: str, *, needs_all: bool
) -> Attachment:
    """Others are left out with a warning; or refused, if all are needed or none is left."""
    places = sites.places
    stretches, is_near = attachment.stretches, np.zeros(len(places.geometry), bool)
    is_near[stretches.owner] = attachment.distance[stretches.owner] <= max_snap
    if not len(lost := np.flatnonzero(~is_near)):
        return attachment
    distance = attachment.distance[lost[0]]
    if places.nodes is None and np.isfinite(distance):
        cause = f"too far from the network being solved ({distance:,.0f} {unit} for the first)"
        remedy = f"Move or remove them, or raise --max-snap from {max_snap:g}."
    elif places.nodes is None:
        cause, remedy = "without a usable geometry", "Mend or remove them."
    else:
        cause, remedy = "not on the part of the network being solved", "Mend or remove them."
    if (sites.anywhere.distance[lost] <= max_snap).any():
        remedy += " To plan other parts of the network too, use --parts all and a large enough -p."
    if needs_all or not is_near.any():
        raise InputError(f"Sites in {places.name} are {cause}: {named(places, lost)}. {remedy}")
    warn(
        f"{len(lost):,} of the {len(is_near):,} sites in {places.name} "
        f"{'is' if len(lost) == 1 else 'are'} left out, being {cause}: {named(places, lost)}. "
        f"{remedy}"
    )
    return attachment._replace(stretches=stretches.take(is_near[stretches.owner]))


def open_vertices(
    mesh: Mesh, n: int, candidates: Sites | None, existing: Sites | None
) -> tuple[Mask, Ints]:
    """Where new facilities may go, and where the existing ones are."""
    fixed = np.empty(0, np.int64) if existing is None else existing.node
    allowed = np.pad(mesh.touching(mesh.entry == ANYWHERE), (0, n - mesh.n))
    if candidates is not None:
        allowed = np.isin(np.arange(n), candidates.node)
    allowed[fixed] = False
    return allowed, fixed


def check_enough(
    p: int, allowed: Mask, fixed: Ints, candidates: Sites | None, existing: Sites | None
) -> None:
    if existing is not None and len(fixed) > p:
        raise NoPlanError(
            f"{existing.places.name} has {len(fixed)} existing facilities that stay, but p is {p}. "
            "They "
            f"count in p, so use -p {len(fixed)} or more, or let some close with --close."
        )
    wanted, free = p - len(fixed), int(allowed.sum())
    if free >= wanted:
        return
    if candidates is None:
        places = count(free + len(fixed), "place")
        remedy = "Lower -p, or use --no-stops none" if p <= len(allowed) else "Lower -p"
        raise NoPlanError(f"The network has only {places} for a facility, and p is {p}. {remedy}.")
    shared = np.union1d(_sharing(candidates), candidates.feature[np.isin(candidates.node, fixed)])
    why = f" On one spot with another site: {named(candidates.places, shared)}."
    raise NoPlanError(
        f"p = {p} needs {wanted} new sites, but {candidates.places.name} has only {free} different "
        f"candidates.{why if len(shared) else ''} Add candidates or lower -p."
    )


def _sharing(sites: Sites) -> Ints:
    return np.unique(sites.feature[pd.Index(sites.node).duplicated(keep=False)])
