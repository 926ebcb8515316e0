"""Demand and sites on the nodes of a mesh, and the same with some of it left out."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Ints, Mask, Objects, sums
from geoloc.demand.features import Demand
from geoloc.demand.sites import Sites
from geoloc.demand.units.layer import UnitLayer
from geoloc.network.mesh import Mesh
from geoloc.network.model import Network


class Shares(NamedTuple):
    """A feature's demand lies on one or more vertices; its shares sum to 1."""

    feature: Ints
    node: Ints
    share: Floats


class Trips(NamedTuple):
    """Given costs, by site and by vertex of the demand. Those vertices are the first."""

    cost: Floats
    sites: Ints  # their vertices


class Labels(NamedTuple):
    today: Ints  # by vertex, the number of an existing site, or -1
    locked: Ints
    chosen: dict[str, Any]  # in reading them


class InUnits(NamedTuple):
    layer: UnitLayer
    row: Ints  # by vertex, that of its unit


@dataclass(frozen=True, eq=False)
class Joined:
    """Vertices are the mesh's nodes, and then a copy of some: for a second site on one spot, or
    for places there that differ in their unit, or today.
    """

    network: Network
    mesh: Mesh  # the parts that are solved, split
    demand: Demand
    shares: Shares
    served: Mask
    access: Floats
    reason: Objects  # by feature, why it is left out, or would be with its part
    candidates: Sites | None
    existing: Sites | None
    is_whole: bool  # whether `mesh` has all of the network
    clearance: Floats | None  # by node, how far a new site there is from all demand, if asked
    copied: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # the node of each copy
    labels: Labels | None = None  # if the question refers to today
    units: InUnits | None = None
    outline: shapely.Geometry | None = None  # that service areas are cut to, in the CRS
    trips: Trips | None = None

    @property
    def n(self) -> int:
        return self.mesh.n + len(self.copied)

    @property
    def has_neighbours(self) -> bool:
        """Mere points have none, so their areas cannot be asked to be connected."""
        return self.network.has_lines or self.units is not None

    def nodes_of(self, vertices: Ints) -> Ints:
        return np.append(np.arange(self.mesh.n), self.copied)[vertices]

    def xy(self, vertices: Ints) -> Floats:
        return self.mesh.node_xy[self.nodes_of(vertices)]

    def node_ids(self, vertices: Ints) -> Objects:
        return self.network.node_ids(self.mesh, self.nodes_of(vertices))

    def on_nodes(self, by_feature: Floats) -> Floats:
        feature, node, share = self.shares
        return sums(node, by_feature[feature] * share, self.n)

    @cached_property
    def unserved(self) -> dict[str, Ints]:
        """The features with demand that are left out, by reason; that of the most demand first."""
        amount = self.demand.amount
        rows = np.flatnonzero(~self.served & (amount > 0))
        kind, reasons = pd.factorize(self.reason[rows])
        order = np.argsort(-np.bincount(kind, amount[rows]), kind="stable")
        return {reasons[k]: rows[kind == k] for k in order.tolist()}

    def features_on(self, vertices: Mask) -> Mask:
        """By feature, whether any of it lies on these."""
        feature, node, _ = self.shares
        return np.bincount(feature, vertices[node], len(self.served)) > 0

    def leaving_out(self, vertices: Mask, reason: str | None = None) -> "Joined":
        """A feature that lies partly on these gets a second row, with that share."""
        (feature, node, share), count = self.shares, len(self.served)
        is_out = vertices[node]
        if not is_out.any():
            return self
        staying = sums(feature, share * ~is_out, count)
        is_touched = self.features_on(vertices)
        is_gone = is_touched & (staying == 0)
        divided = np.flatnonzero(is_touched & ~is_gone)
        why = self.reason if reason is None else np.array([reason], object).repeat(count)
        stays = ~is_out & ~is_gone[feature]
        feature = feature[stays]
        rest = share[stays] / np.where(is_touched, staying, 1.0)[feature]
        return replace(
            self,
            demand=self.demand.divided(divided, (1 - staying[divided]).clip(0)),
            shares=Shares(feature, node[stays], rest),
            served=np.pad(self.served & ~is_gone, (0, len(divided))),
            access=np.append(self.access, self.access[divided]),
            reason=np.append(np.where(is_gone, why, self.reason), why[divided]),
        )

    def only(self, vertices: Mask) -> "Joined":
        """These must include every existing site."""
        if vertices.all():
            return self
        joined, number, n = self.leaving_out(~vertices), np.cumsum(vertices) - 1, self.mesh.n
        labels = self.labels and self.labels._replace(
            today=self.labels.today[vertices], locked=self.labels.locked[vertices]
        )
        return replace(
            joined,
            mesh=self.mesh.among(vertices[:n]),
            shares=joined.shares._replace(node=number[joined.shares.node]),
            candidates=self.candidates and self.candidates.among(vertices),
            existing=self.existing and self.existing.among(vertices),
            is_whole=False,
            clearance=None if self.clearance is None else self.clearance[vertices[:n]],
            copied=number[self.copied[vertices[n:]]],
            labels=labels,
            units=self.units and self.units._replace(row=self.units.row[vertices]),
        )
