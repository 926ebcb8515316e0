"""Units with no demand cost nothing anywhere, so a search leaves them ragged. They are tidied."""

from dataclasses import replace

import numpy as np

from geoloc.arrays import Ints, Mask, least_of_each
from geoloc.model.plan import score
from geoloc.model.problem import Problem
from geoloc.paths.edges import Edges
from geoloc.paths.graph import shortest_forest


def with_tidy_areas(problem: Problem, sites: Ints, assignment: Ints) -> Ints:
    """Each that no area needs to stay connected keeps its facility of today, if it can, or else
    goes with the nearest unit.
    """
    units, objective = problem.units, problem.goal.objective
    if units is None or objective.repels or objective.counts_borders or not len(units.edges.u):
        return assignment
    edges, area = units.edges, assignment[units.member].astype(np.int64)
    is_held = units.total(problem.demand + (problem.locked >= 0)) > 0
    is_held[units.of_vertex[sites]] = True
    if is_held.all():
        return assignment
    is_held = _with_links(edges, area, is_held)
    if problem.today is not None and problem.starts_from_today:
        own = problem.today.facility_in(sites)[units.member]
        wanted = np.where(is_held | (own < 0), area, own)
        piece = edges.pieces(wanted)
        is_held |= (own >= 0) & (np.isin(piece, piece[is_held]) | (area == own))
        area = wanted
    held = np.flatnonzero(is_held)
    tidy = area[held[shortest_forest(edges.graph, held)[1]]][units.of_vertex]
    return assignment if score(problem, sites, tidy).excess else tidy


def _with_links(edges: Edges, area: Ints, is_held: Mask) -> Mask:
    """And the fewest others that join those of each piece of an area."""
    inner, held = edges.only(area[edges.u] == area[edges.v]), np.flatnonzero(is_held)
    inner = replace(inner, length=2.001 - is_held[inner.u] - is_held[inner.v])
    piece = edges.pieces(area)
    roots = held[least_of_each(piece[held], held)]
    tree, parent = shortest_forest(inner.graph, roots)[0], np.arange(edges.n)
    children = np.setdiff1d(np.flatnonzero(np.isin(piece, piece[roots])), roots)
    parent[children] = inner.u[tree] + inner.v[tree] - children
    is_held = is_held.copy()
    while len(held := np.unique(parent[held][~is_held[parent[held]]])):
        is_held[held] = True
    return is_held
