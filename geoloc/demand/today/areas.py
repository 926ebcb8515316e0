"""Today for the solver: every vertex in an area, and the sites that may close."""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.demand.joined import Joined
from geoloc.errors import InputError
from geoloc.messages import count, some, warn
from geoloc.model.problem import Problem
from geoloc.model.today import Today
from geoloc.paths.edges import Edges
from geoloc.paths.graph import shortest_forest
from geoloc.question.question import Question
from geoloc.sources.columns import each_value, find_name

_TRUE = "1 1.0 true t yes y x ja j oui si sí sim wahr vrai verdadero"
_FALSE = "0 0.0 false f no n nein nee non não falsch faux falso"
_TRUTHS = {"": False} | dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)


def today_of(joined: Joined, question: Question, problem: Problem) -> Today:
    assert joined.existing is not None and joined.labels is not None
    costs, edges, demand, units = problem.costs, problem.edges, problem.demand, problem.units
    sites, area = joined.existing.node, joined.labels.today.copy()
    nearest = problem.all_at_nearest(sites).area
    if question.change.current is None:
        return Today(sites, nearest, question.starts_from_today)
    is_cut_off = (area >= 0) & (costs.trips(sites, area.clip(0)) >= costs.far)
    is_cut_off &= (demand > 0) | (joined.network.has_lines and not edges.is_flow)
    if share := demand[is_cut_off].sum() / demand.sum():
        source = "the network" if joined.network.has_lines else "--trips"
        where, check = ("Along the flow, ", "--direction") if edges.is_flow else ("", source)
        warn(
            f"{where}{100 * share:.3g}% of the demand cannot reach the site that --current gives "
            "it. It is taken to be at the nearest that it can reach today, if there is one. If "
            f"that is unexpected, check {check}."
        )
    is_unknown = ((area < 0) & (demand > 0)) | is_cut_off
    if units is not None:
        needs_nearest = units.holding(sites) | (not joined.has_neighbours)
        is_unknown = units.holding(np.flatnonzero(is_unknown | ((area < 0) & needs_nearest)))
    area[is_unknown] = nearest[is_unknown]
    known = np.flatnonzero((area >= 0) | is_unknown)
    area = area[known[_nearest_of(problem, known)]]  # Empty vertices go with what is near them.
    today = Today(sites, area, question.starts_from_today)
    if not question.objective.repels and joined.has_neighbours:
        _tell_of_pieces(today, problem.neighbours, demand)
    return today


def _nearest_of(problem: Problem, vertices: Ints) -> Ints:
    if (units := problem.units) is None:
        return problem.costs.nearest(vertices)
    return shortest_forest(units.edges.graph, units.of_vertex[vertices])[1][units.of_vertex]


def _tell_of_pieces(today: Today, edges: Edges, demand: Floats) -> None:
    sites, area = today.sites, today.area
    is_apart = (today.exclaves(edges) >= 0) & (demand > 0)
    if is_apart.any():
        warn(
            f"Today's areas are in pieces: in {len(np.unique(area[is_apart]))} of {len(sites)}, "
            f"{100 * demand[is_apart].sum() / demand.sum():.3g}% of the demand can reach its site "
            "only through another area. Each is counted as it is, and a plan may leave it so."
        )


def closable(joined: Joined, question: Question) -> Ints:
    """The vertices of the existing sites that are not kept open, and have no demand locked."""
    if joined.existing is None or joined.labels is None or not question.change.close:
        return np.empty(0, np.int64)
    sites, places = joined.existing, joined.existing.places
    is_kept = np.isin(np.arange(len(sites.node)), joined.labels.locked)
    if (name := question.change.keep_open) is not None:
        values = places.attributes[
            find_name(places.attributes.columns, name, "column", places.name)
        ]
        truths = each_value(values, _TRUTHS.get)
        if unclear := values[[truth is None for truth in truths]].tolist():
            raise InputError(
                f"Column {name!r} of {places.name} has {count(len(unclear), 'value')} neither "
                f"true nor false: {some(unclear)}. Write true or false, yes or no, or 1 or 0."
            )
        is_kept |= truths.astype(bool)[sites.feature]
    return sites.node[~is_kept]
