"""What strokes on a plan's layers come to: who is served by which facility."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from geoloc.arrays import Floats, Ints, Mask, least_of_each, numbered, sums
from geoloc.cli.plugin.stored import Stored, positions_of
from geoloc.cli.plugin.whatif.kept_areas import KeptAreas
from geoloc.demand.today.earlier_plan import EarlierPlan
from geoloc.messages import count
from geoloc.output.result import Result
from geoloc.output.words import amount

# By layer: rows from 0, each with the number of its facility from 1, or whatever was typed.
Strokes = dict[str, list[tuple[int, Any]]]
LAYERS = "service_lines", "demand", "units"  # A stroke on a later one counts before an earlier.


class Painting(NamedTuple):
    """Facilities are counted from 0. A share is the part of a feature that lies on one vertex."""

    area: Ints  # by vertex
    facility: Ints  # by share
    trips: Floats
    is_painted: Mask
    refusals: list[str]  # of strokes that could not be followed


class Canvas:
    """A plan as it was last scored, with the layers that it was stored in."""

    def __init__(self, kept: KeptAreas, result: Result, layers: Stored | dict[str, Any]) -> None:
        self.kept, self.view, self._layers = kept, result._view, layers
        self._joined, self._problem = self.view.joined, self.view.problem
        self._sites, self._area = self.view.plan.sites, self.view.plan.assignment.astype(np.int64)
        ids = layers["demand"]["demand_id"]
        self._demand_row = positions_of(self._joined.demand.ids, ids)[self._joined.shares.feature]

    @cached_property
    def pieces(self) -> Ints:
        """By edge of the mesh and end, its row among the lines."""
        lines, network = self._layers["service_lines"], self._joined.network
        if not network.has_lines:
            return np.empty((0, 2), np.int64)
        return EarlierPlan("the plan", lines, lines, lines).pieces(network, self._joined.mesh)

    def streets(self) -> list[int]:
        """By row of the lines, a number that is shared from one junction to the next."""
        mesh, rows = self._joined.mesh, len(self._layers["service_lines"])
        node, row = np.column_stack([mesh.u, mesh.v]).ravel(), self.pieces.ravel()
        order = np.argsort(node[: len(row)], kind="stable")
        meeting = row[order[mesh.degree[node[order]] == 2]].reshape(-1, 2)
        ends = np.vstack([meeting, self.pieces]).astype(np.int32).T
        links = coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(rows, rows))
        return list(connected_components(links, directed=False)[1].tolist())

    def painted(self, strokes: Strokes) -> Painting:
        refusals: list[str] = []
        lines, features, units = (self._checked(strokes, name, refusals) for name in LAYERS)
        node = self._joined.shares.node
        wanted = self._by_lines(lines)  # by vertex; -1 where no stroke is
        own = np.append(features, -1)[self._demand_row]
        if self._joined.units is not None:
            wanted, own = self._by_units(wanted, own, units, refusals), np.full(len(node), -1)
        own = np.where(own < 0, wanted[node], own)
        if not self._problem.goal.objective.repels:
            wanted[self._sites] = -1
        wanted[self._trips(wanted, np.arange(len(wanted))) >= self._problem.costs.far] = -1
        trips = self._trips(own, node)
        if (is_lost := trips >= self._problem.costs.far).any():
            lost = (
                self._joined.demand.amount[self._joined.shares.feature] * self._joined.shares.share
            )
            refusals.append(
                f"Demand of {amount(lost[is_lost].sum())} has no way to the facility that it was "
                "given, and stays where it was."
            )
            own[is_lost] = -1
        area = np.where(wanted < 0, self._area, wanted)
        facility = np.where(own < 0, self._area[node], own)
        trips = np.where(own < 0, self.view.travel[node], trips)
        return Painting(area, facility, trips, own >= 0, refusals)

    def _checked(self, strokes: Strokes, name: str, refusals: list[str]) -> Ints:
        """By row of that layer, its facility; -1 with no stroke."""
        if not strokes.get(name):
            return np.full(len(self._layers[name]) if name == "demand" else 0, -1)
        facility = np.full(len(self._layers[name]), -1)
        rows, numbers = np.array(strokes[name], float).T
        is_known = np.isin(numbers, np.arange(1, len(self._sites) + 1))
        facility[rows[is_known].astype(int)] = numbers[is_known] - 1
        if not is_known.all():
            refusals.append(
                f"The facility of {count(int((~is_known).sum()), 'feature')} is no number from 1 "
                f"to {len(self._sites)}, so the earlier one counts."
            )
        return facility

    def _by_lines(self, painted: Ints) -> Ints:
        """A node goes with most of the lines that end at it, and on a tie with the painted ones."""
        mesh, wanted = self._joined.mesh, np.full(self._joined.mesh.n, -1)
        if len(painted):
            node, stroke = np.column_stack([mesh.u, mesh.v]).ravel(), painted[self.pieces.ravel()]
            is_near = np.isin(node, node[stroke >= 0], kind="table")
            node, stroke = node[is_near], stroke[is_near]
            facility = np.where(stroke < 0, self._area[node], stroke)
            pair = numbered(facility, node)
            first, strokes = (
                np.unique(pair, return_index=True)[1],
                sums(pair, 1.0 * (stroke >= 0), 0),
            )
            best = least_of_each(node[first], -np.bincount(pair) - 1e-3 * strokes)
            best = first[best[strokes[best] > 0]]
            wanted[node[best]] = facility[best]
        return wanted[self._joined.nodes_of(np.arange(self._joined.n))]

    def _by_units(self, by_vertex: Ints, by_share: Ints, by_row: Ints, refusals: list[str]) -> Ints:
        """A stroke on anything in a unit takes all of it."""
        assert self._joined.units is not None
        row, blocks = self._joined.units.row, self._problem.blocks
        wanted = np.full(len(self._joined.units.layer.polygons), -1)
        wanted[row[by_vertex >= 0]] = by_vertex[by_vertex >= 0]
        wanted[row[self._joined.shares.node[by_share >= 0]]] = by_share[by_share >= 0]
        wanted[np.flatnonzero(by_row >= 0)] = by_row[by_row >= 0]
        by_vertex = wanted[row]
        is_held = blocks.holding(self._sites) & (not self._problem.goal.objective.repels)
        is_refused = is_held & (by_vertex >= 0) & (by_vertex != self._area)
        if self._problem.demand[is_refused].any():
            refusals.append("A facility keeps the unit that it stands in.")
        by_vertex[is_refused] = -1
        is_lost = self._trips(by_vertex, np.arange(len(row))) >= self._problem.costs.far
        if (is_lost := is_lost & (self._problem.demand > 0)).any():
            refusals.append("A unit has no way to the facility that it was given, and stays.")
            by_vertex[blocks.holding(np.flatnonzero(is_lost))] = -1
        return by_vertex

    def _trips(self, facility: Ints, vertices: Ints) -> Floats:
        """0 where the facility is -1."""
        trips = np.zeros(len(vertices))
        for k in np.unique(facility[facility >= 0]).tolist():
            own = facility == k
            trips[own] = self._problem.distances.from_site(int(self._sites[k]))[vertices[own]]
        return trips
