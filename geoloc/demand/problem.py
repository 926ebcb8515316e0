"""The solver's problem for demand that is joined, and refusals that name the user's features."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.demand.capacity import capacity_by_node
from geoloc.demand.depots import with_ways_out
from geoloc.demand.joined import Joined
from geoloc.demand.opening import opening_by_vertex
from geoloc.demand.sites import check_enough, open_vertices
from geoloc.demand.today.areas import closable, today_of
from geoloc.demand.units.grouping import units_of
from geoloc.errors import InputError, NoPlanError
from geoloc.messages import count, some, warn
from geoloc.model.costs.matrix import SitedMatrixCosts
from geoloc.model.costs.network import NetworkCosts
from geoloc.model.costs.plane import PlaneCosts
from geoloc.model.costs.source import CostSource
from geoloc.model.limits.capacity import Capacity
from geoloc.model.limits.close import Close
from geoloc.model.limits.connected import Connected
from geoloc.model.limits.keep_away import KeepAway
from geoloc.model.limits.limit import Limit
from geoloc.model.limits.locked import Locked
from geoloc.model.limits.max_moved import MaxMoved
from geoloc.model.limits.max_trip import MaxTrip
from geoloc.model.limits.min_share import MinShare
from geoloc.model.limits.no_new_piece import NoNewPiece
from geoloc.model.limits.whole_units import WholeUnits
from geoloc.model.problem import Problem
from geoloc.network.direction import has_directions
from geoloc.network.mesh import Mesh
from geoloc.paths.edges import Edges, in_parts
from geoloc.question.question import Question
from geoloc.question.values import Standard
from geoloc.solve.flow.reach import out_of_reach
from geoloc.sources.measures import cost_unit_of


def ways_of(mesh: Mesh, direction: str) -> Floats | None:
    """The solver measures from the facility, so a trip to it is one against the lines."""
    if direction == "ignore" or not has_directions(mesh):
        return None
    return mesh.ways[:, ::-1] if direction == "to" else mesh.ways


def problem_of(joined: Joined, question: Question, direction: str) -> Problem:
    """For one facility; see `for_count`."""
    demand, load = joined.on_nodes(joined.demand.amount), joined.on_nodes(joined.demand.load)
    edges, costs = _travel(joined, direction, demand)
    allowed, existing = open_vertices(joined.mesh, joined.n, joined.candidates, joined.existing)
    may_close = closable(joined, question)
    allowed[may_close], opening = True, question.sites.opening_cost
    problem = Problem(
        costs,
        edges,
        demand,
        load,
        p=1,
        allowed=allowed,
        existing=existing[~allowed[existing]],
        goal=question.goal,
        limits=(
            *_limits_of_today(joined, question, may_close),
            *_limits(joined, question, may_close, edges),
        ),
        within=_in_unit(question.aim.within, joined.network.cost_unit, "--within"),
        partial=question.partial_goal,
        named=partial(features_at, joined),
        opening=None if opening is None else opening_by_vertex(opening, joined),
    )
    return replace(problem, today=today_of(joined, question, problem)) if joined.labels else problem


def _travel(joined: Joined, direction: str, demand: Floats) -> tuple[Edges, CostSource]:
    if joined.trips is not None:
        return Edges.none(joined.n), SitedMatrixCosts(joined.trips.cost, demand, joined.trips.sites)
    if not joined.network.has_lines:
        xy = joined.network.frame.to_plane(joined.xy(np.arange(joined.n)))
        return Edges.none(joined.n), PlaneCosts(xy)
    edges = _edges(joined, ways_of(joined.mesh, direction))
    if joined.units is None:
        edges = with_ways_out(edges, joined, demand)
    elif edges.is_flow:
        raise InputError(
            "units (--units) cannot be kept whole along a flow. Use --direction ignore, or leave "
            "them out."
        )
    return edges, NetworkCosts(edges, demand)


def _edges(joined: Joined, ways: Floats | None) -> Edges:
    """A copy of a node hangs from it by an edge of no length."""
    mesh, copies = joined.mesh, len(joined.copied)
    u, v = np.append(mesh.u, joined.copied), np.append(mesh.v, mesh.n + np.arange(copies))
    ways = None if ways is None else np.pad(ways, ((0, copies), (0, 0)))
    part = in_parts(np.append(mesh.part, mesh.part[joined.copied]))
    return Edges(joined.n, u, v, np.pad(mesh.cost, (0, copies)), ways, part, copies)


def _limits(joined: Joined, question: Question, may_close: Ints, edges: Edges) -> Iterator[Limit]:
    asked, copies = question.limits, (0, len(joined.copied))
    if joined.units is not None or not joined.network.has_lines:
        yield WholeUnits(units_of(joined, edges.part, is_connected=asked.connected))
    if asked.connected and joined.has_neighbours:
        yield NoNewPiece() if question.starts_from_today else Connected()
    if asked.keep_away and joined.clearance is not None:
        clearance = np.pad(joined.clearance, copies)
        clearance[may_close] = np.inf  # They are not new.
        yield KeepAway(asked.keep_away, joined.network.length_unit, clearance)
    if asked.capacity is not None:
        yield Capacity(
            capacity_by_node(asked.capacity, joined.n, joined.candidates, joined.existing)
        )
    if asked.min_share:
        yield MinShare(asked.min_share)
    if asked.max_trip:
        unit = joined.network.cost_unit
        yield MaxTrip(_in_unit(asked.max_trip, unit, "--max-trip"), unit)


def _limits_of_today(joined: Joined, question: Question, may_close: Ints) -> Iterator[Limit]:
    change, labels = question.change, joined.labels
    if labels and joined.existing and (labels.locked >= 0).any():
        yield Locked(np.append(joined.existing.node, -1)[labels.locked])
    if change.close and len(may_close):
        yield Close(may_close, min(change.close, len(may_close)))
    if change.max_moved is not None:
        yield MaxMoved(change.max_moved)


def _in_unit(standard: Standard | None, cost_unit: str, flag: str) -> float:
    """`cost_unit` may be the name of a column, such as minutes or length_km."""
    if standard is None or standard.unit in ("", cost_unit):
        return standard.size if standard else math.inf
    unit, size = cost_unit_of(cost_unit) or ("", 1.0)
    if unit != standard.unit:
        kind, cost = ("time", "time") if standard.unit == "s" else ("distance", "length")
        raise InputError(
            f"{flag} is a {kind}, but travel is measured in {cost_unit!r}. Give a plain number "
            f"in that unit, or use --cost {cost} on a network with a known CRS."
        )
    warn(
        f"By its name, one unit of column {cost_unit!r} is taken to be {size:g} {unit}, so "
        f"{flag} is {standard.size / size:g}. Else give a plain number in its unit."
    )
    return standard.size / size


def for_count(problem: Problem, p: int, joined: Joined, direction: str) -> Problem:
    """With p facilities, or a refusal that says why there cannot be so many or so few."""
    check_enough(p, problem.allowed, problem.existing, joined.candidates, joined.existing)
    problem = replace(problem, p=p)
    for limit in problem.limits:
        problem = limit.screened(problem)
    if problem.partial is None:
        check_reached(problem, direction)
    return problem


def check_reached(problem: Problem, direction: str) -> None:
    if problem.edges.is_flow and (lost := out_of_reach(problem)).any():
        side = "downstream" if direction == "to" else "upstream"
        raise NoPlanError(
            f"No allowed site is {side} of {problem.named(lost)}. Add a candidate there, or "
            "use --partial to leave them out. If that is unexpected, geoloc inspect shows lines "
            "that are drawn against the flow."
        )


def features_at(joined: Joined, nodes: Mask) -> str:
    feature, node, share = joined.shares
    rows = np.unique(feature[nodes[node] & (share > 0)])
    rows = rows[joined.demand.amount[rows] > 0]
    return (
        f"{count(len(rows), 'feature')} of the demand (demand_id {some(joined.demand.ids[rows])})"
    )
