"""Whom each facility takes from its area: as much demand as fits, and the nearest of that."""

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.kernels.jit import light_kernel
from geoloc.model.problem import Problem
from geoloc.solve.partial import tuning
from geoloc.solve.partial.allocation import Clients


def filled(problem: Problem, sites: Ints, area: Ints, among: Mask) -> tuple[Ints, Mask]:
    """The areas, and who is served. Where areas may be in pieces, any room left is open to all."""
    clients, area = Clients(problem), area.copy()
    vertices, is_served = clients.vertices, np.zeros(problem.n, bool)
    demand, load = problem.demand[vertices], problem.load[vertices]
    rooms = problem.load_range[1][sites]
    may_change = not (
        problem.connected or problem.goal.objective.repels or problem.most_moved < np.inf
    )
    is_site = np.isin(vertices, sites) & problem.costs.sites_are_clients
    for is_open_to_all in [False, True] if may_change else [False]:
        for facility, site in enumerate(sites.tolist()):
            cost, is_own = clients.unit_costs(site), area[vertices] == facility
            is_free = is_open_to_all & ~is_served[vertices] & ~is_site
            rows = np.flatnonzero((is_own | is_free) & among[vertices] & (cost < np.inf))
            rows = rows[np.lexsort((cost[rows], (load[rows] / demand[rows]).round(12)))]
            is_taken = _packed(demand[rows], load[rows], rooms[facility])
            if demand[rows[is_taken]].sum() > demand[rows[is_served[vertices[rows]]]].sum():
                is_served[vertices[rows]], area[vertices[rows[is_taken]]] = is_taken, facility
    return area, is_served


def _packed(demand: Floats, load: Floats, room: float) -> Mask:
    """In their order, all that still fit; and then exchanges that use up the rest."""
    is_taken = _first_fits(load, room)
    for _ in range(tuning.SWAPS):
        inside, outside = np.flatnonzero(is_taken), np.flatnonzero(~is_taken)
        if not (len(inside) and len(outside)):
            break
        # For each that waits, the lightest whose place it could take; the last of those that tie.
        inside = inside[np.lexsort((-inside, load[inside]))]
        at = np.searchsorted(load[inside], load[outside] - (room - load[inside].sum()))
        gain = demand[outside] - np.append(demand[inside], np.inf)[at]
        if gain[best := gain.argmax()] <= 0:
            break
        is_taken[inside[at[best]]], is_taken[outside[best]] = False, True
    return is_taken


@light_kernel
def _first_fits(load: Floats, room: float) -> Mask:
    is_taken = np.zeros(len(load), np.bool_)
    for item in range(len(load)):
        if load[item] <= room:
            is_taken[item], room = True, room - load[item]
    return is_taken
