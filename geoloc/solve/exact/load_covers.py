"""The least radius within which sites can hold all load, if it may be divided.

Clients whose load is too much for k facilities need k + 1 within the radius of some of them (Hall,
1935). HiGHS chooses sites that meet this rule for a few groups of clients, and a minimum cut finds
the groups that those sites fail, until there are none. What the few groups need, every plan needs.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, least_of_each, numbered, sums
from geoloc.model.problem import Problem
from geoloc.solve.budget import Budget
from geoloc.solve.exact.set_covers import (
    BRANCH_NODES,
    CALL_WORK,
    DISTANCE_WORK,
    ENTRY_WORK,
    MOST_DISTANCES,
    unbeaten_sites,
)

_FLOW_UNITS = 1e8  # SciPy's flows are whole numbers; all load is so many.
_TRIP_WORK = 30.0  # for a site and a client, in seeking groups
_INFEASIBLE = 2


class Verdict(NamedTuple):
    sites: Ints | None = None  # that hold all load, the existing ones first
    is_impossible: bool = False


class LoadCovers:
    def __init__(self, problem: Problem, most: float, budget: Budget, work: float) -> None:
        """No facility has more load than `most`. After so much `work`, it gives no verdict."""
        self._problem, self._budget, self._stop = problem, budget, budget.spent + work
        self._sites, self._clients = problem.usable_sites, np.flatnonzero(problem.demand)
        self._most = min(most, float(problem.load_range[1][self._sites].max()))
        self._distance: Floats = np.empty((0, len(self._sites)))  # by group and site
        self._needed: list[int] = []
        self._add([(self._clients[:1], 1)])

    @property
    def _has_work(self) -> bool:
        is_full = self._distance.size > MOST_DISTANCES
        return self._budget.spent < self._stop and not is_full and not self._budget.out_of_time

    def shortest_radius(self, floor: float, high: float, gap: float) -> tuple[Ints | None, float]:
        """The best sites that were found under `high`, and a radius that no plan undercuts."""
        best, low = None, floor
        while high - low > gap * high and self._has_work:
            radius = (low + high) / 2
            sites, is_impossible = self.within(radius)
            if is_impossible:
                low = floor = float(self._distance.min(where=self._distance > radius, initial=high))
            else:
                best, high = best if sites is None else sites, radius
        return best, floor

    def within(self, radius: float) -> Verdict:
        while self._has_work:
            if (verdict := self._cover(radius * (1 + 1e-13))).sites is None:
                return verdict
            if not (failed := list(self._failed_groups(verdict.sites, radius * (1 + 1e-12)))):
                return verdict
            self._add(failed)
            self._budget.has_more()
        return Verdict()

    def _add(self, groups: list[tuple[Ints, int]]) -> None:
        distances = self._problem.distances
        rows = [distances.to_nearest(clients)[self._sites] for clients, _ in groups]
        self._distance = np.vstack([self._distance, *rows])
        self._needed += [needed for _, needed in groups]
        self._budget.spent += len(groups) * distances.query_work + self._distance.size

    def _cover(self, radius: float) -> Verdict:
        """Of sites that reach the same groups, one stands for all, and so may open many times."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        fixed = len(self._problem.existing)
        new, distance = self._problem.p - fixed, np.ascontiguousarray(self._distance[:, fixed:])
        needed = self._needed - (self._distance[:, :fixed] <= radius).sum(axis=1)
        if not new:
            return Verdict(is_impossible=True) if needed.max() > 0 else Verdict(self._sites[:fixed])
        columns = unbeaten_sites(distance, np.arange(len(distance)), radius)
        reaches, each = distance[:, columns] <= radius, np.ones(len(columns))
        rules = [LinearConstraint(reaches, lb=needed), LinearConstraint(each, new, new)]
        options = {"node_limit": BRANCH_NODES}
        found = milp(each, constraints=rules, integrality=1, bounds=Bounds(0, new), options=options)
        nodes = 1 + math.sqrt(found.mip_node_count or 0)
        self._budget.spent += CALL_WORK + ENTRY_WORK * reaches.sum() * nodes
        self._budget.spent += DISTANCE_WORK * distance.size
        if found.x is None:
            return Verdict(is_impossible=found.status == _INFEASIBLE)
        chosen: list[int] = []
        for column in np.repeat(np.arange(len(columns)), found.x.round().astype(int)).tolist():
            # The middle of its groups suits the other clients best.
            longest = distance[reaches[:, column]].max(axis=0, initial=0.0)
            apart = np.where(np.isin(np.arange(len(longest)), chosen), np.inf, longest)
            chosen.append(int((apart if apart.min() <= radius else longest).argmin()))
        return Verdict(np.append(self._sites[:fixed], self._sites[fixed:][chosen]))

    def _failed_groups(self, sites: Ints, radius: float) -> Iterator[tuple[Ints, int]]:
        """With how many facilities each needs."""
        clients, distances = self._clients, self._problem.distances
        trips = np.array([distances.from_site(site)[clients] for site in sites.tolist()])
        self._budget.spent += len(sites) * distances.query_work + _TRIP_WORK * trips.size
        left_out = np.flatnonzero(trips.min(axis=0) > radius)
        farthest = least_of_each(trips[:, left_out].argmin(axis=0), -trips[:, left_out].min(axis=0))
        yield from ((clients[[client]], 1) for client in left_out[farthest])
        load = self._problem.load[clients]
        for is_full in _overloaded(trips <= radius, load, self._most):
            # As few clients as fill them, and those that are the farthest from any other site.
            depth = trips[~is_full].min(axis=0, initial=np.inf)
            own = np.flatnonzero((depth > radius) & (trips[is_full].min(axis=0) <= radius))
            own = own[np.lexsort((trips[is_full].min(axis=0)[own], -depth[own]))]
            count = int(is_full.sum())
            fitting = np.searchsorted(
                np.cumsum(load[own]), count * self._most * (1 + 1e-9), "right"
            )
            if fitting < len(own):
                yield clients[own[: fitting + 1]], count + 1


def _overloaded(reaches: Mask, load: Floats, most: float) -> list[Mask]:
    """Sets of sites that cannot hold the clients whom only they reach."""
    from scipy import sparse
    from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

    kind = numbered(*np.packbits(reaches, axis=0))
    reaches = reaches[:, np.unique(kind, return_index=True)[1]]
    (sites, kinds), unit = reaches.shape, (load.sum() or 1.0) / _FLOW_UNITS
    site, own = np.nonzero(reaches)
    source, sink = sites + kinds, sites + kinds + 1
    tails = np.concatenate([np.full(kinds, source), sites + own, np.arange(sites)])
    heads = np.concatenate([sites + np.arange(kinds), site, np.full(sites, sink)])
    held = min(most / unit, _FLOW_UNITS) + 1
    room = [
        sums(kind, load, kinds) / unit,
        np.full(len(site), 2 * _FLOW_UNITS),
        np.full(sites, held),
    ]
    ends = tails.astype(np.int32), heads.astype(np.int32)
    pipes = sparse.csr_array((np.concatenate(room).astype(np.int32), ends), shape=(sink + 1,) * 2)
    spare = pipes - maximum_flow(pipes, source, sink).flow
    spare.eliminate_zeros()
    is_reached = np.isin(np.arange(source), breadth_first_order(spare, source)[0])
    links = sparse.csr_array(reaches & is_reached[sites:], dtype=float)
    cluster = connected_components(links @ links.T)[1]
    return [cluster == each for each in np.unique(cluster[is_reached[:sites]])]
