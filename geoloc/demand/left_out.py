"""The demand that one plan leaves out, each with its reason."""

import numpy as np

from geoloc.demand.joined import Joined
from geoloc.demand.unserved import NO_ROOM, NO_WAY, PAST_LIMITS, TOO_LONG
from geoloc.solve.solution import Solution


def as_served(joined: Joined, solution: Solution) -> Joined:
    """On the vertices of the solution's own problem, and with its demand."""
    if solution.kept is not None:
        joined = joined.only(solution.kept)
    problem, sites = solution.problem, solution.best.sites
    is_out = (problem.demand == 0) & (joined.on_nodes(joined.demand.amount) > 0)
    if not is_out.any():
        return joined
    trips, locked = problem.distances.from_nearest(sites), problem.locked
    for site in np.unique(locked[is_out & (locked >= 0)]).tolist():
        trips[locked == site] = problem.distances.from_site(site)[locked == site]
    for vertices, reason in (
        (trips >= problem.costs.far, NO_WAY if problem.edges.is_flow else None),
        (trips > problem.max_trip, TOO_LONG),
        (is_out, PAST_LIMITS if problem.capacity is None else NO_ROOM),
    ):
        joined = joined.leaving_out(is_out & vertices, reason)
    return joined
