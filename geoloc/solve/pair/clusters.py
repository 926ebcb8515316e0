"""Nested clusters of candidate sites, each with a vector that bounds all of its members."""

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.solve.budget import Budget
from geoloc.solve.jit import kernel
from geoloc.solve.paths.distances import Hierarchy, fill_by_rank
from geoloc.solve.problem import Problem
from geoloc.threads import in_slices

_LANDMARKS = 8
_VECTOR_BYTES = 1_100_000_000
# More than float32 can round a number by, so that a stored vector never overstates.
_ROUNDING = 1.3e-7


class Clusters:
    """Clusters are halved on demand along distances to a few landmarks.

    A cluster's vector holds, for each vertex with demand, a lower bound on its cost from any
    member, in units of `unit`. For the maxian, costs are negative distances.
    """

    def __init__(self, problem: Problem, sign: float) -> None:
        self._problem, self._sign = problem, sign
        free = np.flatnonzero(problem.allowed)
        self._members = np.concatenate([problem.existing, free])
        self._place = _landmark_distances(problem, self._members)
        rank = problem.distances.hierarchy.rank
        clients = np.flatnonzero(problem.demand)
        self.clients = clients[np.argsort(rank[clients])]
        self.unit = problem.span * float(problem.demand.sum())
        self._client_ranks = rank[self.clients]
        self._weights = problem.demand[self.clients] / self.unit

        most = 2 * len(self._members) + 2
        self._span = np.zeros((most, 2), np.int64)
        self.spread = np.full(most, -1.0)  # negative for a single site
        self._halves = np.zeros(most, np.int64)
        fixed = len(problem.existing)
        self._span[: fixed + 1] = [(k, k + 1) for k in range(fixed)] + [(fixed, len(self._members))]
        self.spread[fixed] = np.inf if len(free) > 1 else -1.0
        self._count = fixed + 1
        self.roots = np.minimum(np.arange(problem.p), fixed)

        self.capacity = min(max(_VECTOR_BYTES // (4 * len(clients)), 64), most)
        self.vectors = np.empty((self.capacity, len(clients)), np.float32)
        self._slot = np.full(most, -1)
        self._tenant = np.full(self.capacity, most - 1)
        self._last_use = np.zeros(self.capacity, np.int64)
        self._clock = 0

    def site(self, single: int) -> int:
        return int(self._members[self._span[single, 0]])

    def halves(self, clusters: Ints) -> Ints:
        """The first half of each cluster; the second has the next number."""
        tables = self._span, self.spread, self._halves
        self._count = _halve(clusters, self._members, self._place, *tables, self._count)
        return self._halves[clusters]

    def slots(self, clusters: Ints, budget: Budget) -> Ints:
        """Rows of `vectors`, valid until the next call. The least recently used give way."""
        self._clock += 1
        held = self._slot[clusters]
        self._last_use[held[held >= 0]] = self._clock
        missing = np.unique(clusters[held < 0])
        if len(missing):
            slots = np.argsort(self._last_use, kind="stable")[: len(missing)]
            self._slot[self._tenant[slots]] = -1
            self._slot[missing], self._tenant[slots] = slots, missing
            self._last_use[slots] = self._clock
            queries = 1 + (self._sign < 0 and self._problem.ways is not None)
            work = len(missing) * queries * self._problem.distances.query_work
            budget.spent += work
            spans = self._span[missing]
            in_slices(
                lambda part: self._fill(spans[part], slots[part]), len(slots), worthwhile=work > 1e6
            )
        return self._slot[clusters]

    def _fill(self, spans: Ints, slots: Ints) -> None:
        distances = self._problem.distances
        searches = distances.hierarchy, distances.reversed, self._problem.ways is not None
        weights = self._weights * (self._sign - _ROUNDING)
        given = *searches, spans, slots, self._members, self._place, self._client_ranks, weights
        _fill_vectors(*given, self._sign < 0, self.vectors)


def _landmark_distances(problem: Problem, members: Ints) -> Floats:
    """Coordinates for `members`: distances to landmarks that are far from each other."""
    place = np.empty((len(members), _LANDMARKS), np.float32)
    nearest = problem.nearness.to_nearest(members[:1])[members]
    for axis in range(_LANDMARKS):
        column = problem.nearness.to_nearest(members[[nearest.argmax()]])[members]
        nearest = np.minimum(nearest, column) if axis else column
        place[:, axis] = column / problem.span
    return place


@kernel
def _box(place: Floats, first: int, last: int) -> tuple[Floats, Floats]:
    low, high = place[first].copy(), place[first].copy()
    for row in range(first + 1, last):
        for axis in range(_LANDMARKS):
            low[axis] = min(low[axis], place[row, axis])
            high[axis] = max(high[axis], place[row, axis])
    return low, high


@kernel
def _widest(place: Floats, first: int, last: int) -> tuple[int, float, float]:
    low, high = _box(place, first, last)
    widest = 0
    for axis in range(_LANDMARKS):
        if high[axis] - low[axis] > high[widest] - low[widest]:
            widest = axis
    return widest, low[widest], high[widest]


@kernel
def _halve(
    clusters: Ints,
    members: Ints,
    place: Floats,
    span: Ints,
    spread: Floats,
    halves: Ints,
    count: int,
) -> int:
    for cluster in clusters:
        if halves[cluster]:
            continue
        first, last = span[cluster, 0], span[cluster, 1]
        axis, low, high = _widest(place, first, last)
        middle = first
        for row in range(first, last):
            if 2 * place[row, axis] < low + high:
                members[row], members[middle] = members[middle], members[row]
                for k in range(_LANDMARKS):
                    place[row, k], place[middle, k] = place[middle, k], place[row, k]
                middle += 1
        if middle in (first, last):
            middle = (first + last) // 2
        halves[cluster] = count
        for start, end in ((first, middle), (middle, last)):
            _, low, high = _widest(place, start, end)
            span[count, 0], span[count, 1] = start, end
            spread[count] = high - low if end - start > 1 else -1.0
            count += 1
    return count


@kernel
def _fill_vectors(
    hierarchy: Hierarchy,
    reversed_: Hierarchy,
    is_directed: bool,
    spans: Ints,
    slots: Ints,
    members: Ints,
    place: Floats,
    client_ranks: Ints,
    weights: Floats,
    farthest: bool,
    vectors: Floats,
) -> None:
    """No member is nearer than the nearest, or farther than the centre plus the way to that."""
    distance = np.empty(len(hierarchy.rank))
    for k in range(len(slots)):
        first, last, radius = spans[k, 0], spans[k, 1], 0.0
        if farthest:
            low, high = _box(place, first, last)
            centre, least = first, np.inf
            for row in range(first, last):
                reach = 0.0
                for axis in range(_LANDMARKS):
                    reach = max(reach, place[row, axis] - low[axis], high[axis] - place[row, axis])
                if reach < least:
                    centre, least = row, reach
            fill_by_rank(reversed_, members[centre : centre + 1], distance)
            for member in members[first:last]:
                radius = max(radius, distance[hierarchy.rank[member]])
            if is_directed:
                fill_by_rank(hierarchy, members[centre : centre + 1], distance)
        else:
            fill_by_rank(hierarchy, members[first:last], distance)
        for i in range(len(weights)):
            vectors[slots[k], i] = weights[i] * (distance[client_ranks[i]] + radius)
