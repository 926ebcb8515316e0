"""Where else each new facility could stand, for the same area and nearly the same travel."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, dot
from geoloc.output.study import View
from geoloc.paths.batches import EXACT_LANES, ExactBatch

MOST_EXTRA = 0.1
# Each place takes a search of the network. These are for all new facilities together.
MOST_PLACES, MOST_WORK = 4000, 6e8
_LEAST_PLACES, _BATCH = 16, 128  # for one facility; and that are tried before the next look


class Alternatives(NamedTuple):
    facility: int
    nodes: Ints  # its own site among them
    extra: Floats  # by those nodes, as a share of its area's travel


def alternatives(view: View) -> list[Alternatives]:
    """Of the allowed places, those nearest to each site are tried."""
    problem = view.problem
    is_new = ~view.is_existing & ~np.isin(view.plan.sites, problem.existing)
    new = np.union1d(np.flatnonzero(is_new), view.study.placed).astype(int)
    if not len(new):
        return []
    places = min(MOST_PLACES, MOST_WORK / problem.distances.query_work)
    most, queries = max(int(places / len(new)), _LEAST_PLACES), ExactBatch(problem.n)
    return [_around(view, k, most, queries) for k in new.tolist()]


def _nearest(apart: Floats, most: int) -> Ints:
    """In order, and on a tie the first."""
    limit = np.partition(apart, most)[most] if most < len(apart) else np.inf
    near = np.flatnonzero(apart <= limit)
    return near[np.argsort(apart[near], kind="stable")[:most]]


def _around(view: View, facility: int, most: int, queries: ExactBatch) -> Alternatives:
    problem, plan, today = view.problem, view.plan, view.study.today
    site, hierarchy = int(plan.sites[facility]), problem.distances.hierarchy
    clients = np.flatnonzero((plan.assignment == facility) & (problem.demand > 0))
    demand, ranks = problem.demand[clients], hierarchy.rank[clients]
    own = dot(demand, view.travel[clients])
    is_free = problem.allowed.copy()
    if facility not in view.study.placed:  # Such a one takes its capacity along.
        is_free &= problem.load_range[1] >= plan.loads[facility]
    is_free[plan.sites] = is_free[[] if today is None else today.sites] = False
    if problem.p > 1 and problem.goal.objective.repels:
        is_free &= plan.assignment != facility
    elif problem.units is not None:  # A facility holds the unit that it stands in.
        is_free &= plan.assignment == facility
    free = np.flatnonzero(is_free)
    apart = problem.costs.nearness.from_site(site)[free]
    free = free[_nearest(apart, most if len(clients) else 0)]
    reach = problem.reach
    sign = -1.0 if problem.goal.objective.repels else 1.0

    def extra(places: Ints) -> Floats:
        trips = queries.from_sites(hierarchy, places).take(ranks, axis=1)
        change = sign * (np.einsum("ij,j", trips, demand) - own)
        change[trips.max(axis=1) > reach] = np.inf
        return change / own if own else np.where(change, np.inf, 0.0)

    shares: list[Floats] = [np.zeros(1)]
    for start in range(0, len(free), _BATCH):
        batch = free[start : start + _BATCH]
        shares += map(extra, np.split(batch, range(EXACT_LANES, len(batch), EXACT_LANES)))
        if np.concatenate(shares)[-len(batch) :].min() > MOST_EXTRA:  # Farther out is worse still.
            break
    extras = np.concatenate(shares)
    nodes, is_near = np.append(site, free)[: len(extras)], extras <= MOST_EXTRA + 1e-12
    return Alternatives(facility, nodes[is_near], extras[is_near])
