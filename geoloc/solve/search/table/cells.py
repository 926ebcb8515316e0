"""Demand aggregation: clients gathered into connected cells, so that tables stay small."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, sums
from geoloc.model.problem import Problem
from geoloc.paths.graph import Graph, build_graph, shortest_forest
from geoloc.solve.search.table import tuning

_TRACE = 1e-10


class Cells(NamedTuple):
    """Demand and load are in even shares: each sums to p."""

    of_vertex: Ints
    u: Ints  # the pairs of cells that touch, which are the edges of `graph`
    v: Ints
    graph: Graph
    demand: Floats
    load: Floats
    # The demand, or a trace where there is none, so that a table shows how far every cell is.
    mass: Floats
    lines: Floats  # by pair, how many join them, where that counts; else empty


def cells_of(problem: Problem, of_vertex: Ints) -> Cells:
    count, of_vertex = int(of_vertex.max()) + 1, of_vertex.astype(np.int64)
    ends = of_vertex[problem.neighbours.u], of_vertex[problem.neighbours.v]
    u, v = np.divmod(np.unique(np.minimum(*ends) * count + np.maximum(*ends)), count)
    u, v = u[u != v], v[u != v]
    demand = in_shares(sums(of_vertex, problem.demand, count), problem.p)
    load = in_shares(sums(of_vertex, problem.load, count), problem.p)
    mass = np.maximum(demand, _TRACE)
    lines: Floats = np.empty(0)
    if problem.goal.objective.counts_borders:
        u, v, lines = _with_lines(problem, of_vertex, u * count + v)
    graph = build_graph(count, u, v, np.ones(len(u)))
    return Cells(of_vertex, u, v, graph, demand, load, mass, lines)


def _with_lines(problem: Problem, of_vertex: Ints, pairs: Ints) -> tuple[Ints, Ints, Floats]:
    """A line between units that are no neighbours is left to the scorer."""
    edges, count = problem.edges, int(of_vertex.max()) + 1
    ends = np.sort(of_vertex[[edges.u[: edges.lines], edges.v[: edges.lines]]], axis=0)
    keys = ends[0] * count + ends[1]
    lines = np.bincount(np.searchsorted(pairs, keys[np.isin(keys, pairs)]), minlength=len(pairs))
    return pairs // count, pairs % count, lines.astype(float)


def in_shares(amounts: Floats, p: int) -> Floats:
    return np.asarray(amounts * (p / (amounts.sum() or 1.0)))


def around(problem: Problem, seeds: Ints) -> Cells:
    """Each block goes with its nearest seed. Cells that are near each other get near numbers."""
    blocks = problem.blocks
    seeds, graph = blocks.of_vertex[blocks.one_in_each(seeds)], blocks.edges.graph
    # Seeds are drawn far apart at first, so the first few mark out regions.
    region = shortest_forest(graph, seeds[: len(seeds) // tuning.BLOCK + 1])[1]
    district = shortest_forest(graph, seeds[: len(seeds) // tuning.BLOCK**2 + 2])[1]
    ordered = seeds[np.lexsort((region[seeds], district[seeds]))]
    return cells_of(problem, shortest_forest(graph, ordered)[1][blocks.of_vertex])


def within(problem: Problem, label: Ints, seeds: Ints) -> Cells:
    """Each block goes with the nearest seed that it reaches through those of its own `label`."""
    blocks, own = problem.blocks, label[problem.blocks.member]
    inner = blocks.edges.only(own[blocks.edges.u] == own[blocks.edges.v])
    owner = shortest_forest(inner.graph, blocks.of_vertex[blocks.one_in_each(seeds)])[1]
    return cells_of(problem, owner[blocks.of_vertex])


def one_each(problem: Problem, coarse: Cells) -> Cells:
    """A cell for every block, in the order of the coarse cells."""
    order = np.argsort(coarse.of_vertex[problem.blocks.member], kind="stable")
    return cells_of(problem, np.argsort(order)[problem.blocks.of_vertex])


def spread(
    problem: Problem, among: Mask, count: int, taken: Ints, *, is_one_a_unit: bool = True
) -> Ints:
    """`taken`, and more vertices up to `count`, drawn by demand x distance to those in hand."""
    rng = np.random.default_rng(count)
    weight = problem.demand + tuning.EMPTY_VERTEX_WEIGHT * (problem.demand.mean() or 1.0)
    # Medians are mostly at junctions, and seldom at dead ends.
    weight *= np.take(tuning.WEIGHT_BY_DEGREE, np.diff(problem.edges.graph.start), mode="clip")
    free = among.copy()
    free[problem.units.holding(taken) if is_one_a_unit and problem.units else taken] = False
    while len(taken) < count and free.any():
        others = np.flatnonzero(free)
        apart = problem.costs.nearness.from_nearest(taken) if len(taken) else np.ones(problem.n)
        apart = apart[problem.costs.places_of(others)]
        turn = rng.exponential(size=len(others)) / np.maximum(weight[others] * apart, 1e-200)
        batch = min(int(len(taken) * tuning.SEED_GROWTH) + 1, count - len(taken))
        drawn: Ints = others[np.argsort(turn, kind="stable")[:batch]]
        if is_one_a_unit and problem.units:
            drawn = problem.units.one_in_each(drawn)
            free &= ~problem.units.holding(drawn)
        taken, free[drawn] = np.concatenate([taken, drawn]), False
    return taken


def filled_up(problem: Problem, sites: Ints) -> Ints:
    """p sites that each have a block of their own, with as many of these as can."""
    return spread(problem, problem.allowed, problem.p, problem.blocks.one_in_each(sites))
