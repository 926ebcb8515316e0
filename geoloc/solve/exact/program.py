"""The assignment model (ReVelle and Swain, 1970) as an integer program, for any cost."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.model.goal import TIE
from geoloc.model.problem import Problem
from geoloc.model.today import Today
from geoloc.solve.budget import Budget
from geoloc.solve.exact.areas import area_rules, area_variables, stand_outside

BRANCH_NODES = 300
# Costs are scaled to about this in all, so that HiGHS's absolute tolerances hide nothing.
SIZE = 1e7
_DEAREST = 1e5  # Trips are cut off at so many times the longest real one, which keeps floors true.
_OPTIMAL, _INFEASIBLE = 0, 2


class Optimum(NamedTuple):
    values: Floats | None  # of the variables, if any plan was found
    floor: float  # infinite if there is none
    is_proven: bool = False


class Program:
    """Its variables say who goes where, by site and client, and which sites open. Where demand may
    be left out, others say who is served there. Then come those of connected areas and of moves,
    and last a ceiling on loads and one on trips.

    The public rows and matrices pick sums of them. Demand is a share of all, and loads are in even
    shares of all.
    """

    def __init__(self, problem: Problem, budget: Budget, *, may_leave_out: bool = False) -> None:
        from scipy import sparse

        self._problem, self._budget = problem, budget
        sites = self._sites = problem.usable_sites
        on_network = problem.costs.sites_are_clients
        clients = np.arange(problem.n) if on_network else np.flatnonzero(problem.demand)
        trips = np.array([problem.distances.from_site(s)[clients] for s in sites.tolist()])
        locked = problem.locked[clients]
        self._may_go = ((locked < 0) | (locked == sites[:, None])).ravel()
        is_near = (trips <= problem.reach) | (problem.demand[clients] == 0)
        self.is_open = is_near.ravel() & self._may_go
        real = np.where(self.is_open, trips.ravel(), 0.0)
        self._demand = np.tile(problem.demand[clients] / problem.demand.sum(), len(trips))
        self.trip = np.minimum(real / problem.costs.span, _DEAREST) * (self._demand > 0)
        self.even = problem.total_load / problem.p
        m, n = self._shape = trips.shape

        roots, flows = area_variables(problem)
        has_own = may_leave_out and on_network
        sizes = m * n, m, m * n * has_own, roots, flows, n * has_own, 1, 1
        ends = np.cumsum([0, *sizes])
        every, self._whole = sparse.eye_array(ends[-1], format="csr"), ends[4]
        blocks = [every[start:end] for start, end in pairwise(ends)]
        self._goes, self._opens, serves, rooted, flowing, moves, busiest, longest = blocks
        self._serves = serves if has_own else self._goes
        self._first_served = int(ends[2]) if has_own else 0
        self.busiest, self.longest = busiest.toarray()[0], longest.toarray()[0]

        per_trip = np.minimum(problem.per_trip(real) / problem.figure_unit, _DEAREST)
        self.figure: Floats = (problem.goal.sign * self._demand * per_trip) @ self._serves
        if problem.opening is not None:
            total = problem.figure_unit * problem.demand.sum()
            self.figure = self.figure + (problem.opening[sites] / total) @ self._opens
        self.transport: Floats = (self._demand * self.trip) @ self._serves
        self.served: Floats = self._demand @ self._serves
        self._by_client = sparse.kron(np.ones((1, m)), sparse.eye_array(n), format="csr")
        by_site = sparse.kron(sparse.eye_array(m), [problem.load[clients] / self.even])
        self._loads = by_site @ self._serves
        self.load: Floats = self._loads.sum(axis=0)
        self.moved: Floats = np.zeros(ends[-1])
        self._rules: list[Any] = [
            (self._by_client @ self._goes, 0 if may_leave_out and not has_own else 1, 1),
            (self._goes - self._opens[np.repeat(np.arange(m), n)], -np.inf, 0),
            (self._opens.sum(axis=0)[None], problem.p, problem.p),
            self._least_loads(may_leave_out),
        ]
        if has_own:
            self._rules.append((serves - self._goes, -np.inf, 0))
        if on_network:
            self._add_areas(rooted, flowing)
        if problem.today is not None:
            self._add_today(problem.today, moves)

    def _least_loads(self, may_leave_out: bool) -> Any:
        problem = self._problem
        if not (may_leave_out and problem.least_load):
            return self._loads - self._opens * (problem.load_range[0] / self.even), 0, np.inf
        share = problem.least_load / self.even
        wanted = _repeated(self.load * share / problem.p, self._shape[0])
        return self._loads - self._opens * share - wanted, -share, np.inf

    def _add_areas(self, roots: Any, flows: Any) -> None:
        from scipy import sparse

        problem, (m, n) = self._problem, self._shape
        at_home = self._goes[np.arange(m) * n + self._sites]
        if stand_outside(problem):
            size = sparse.kron(sparse.eye_array(m), np.ones((1, n))) @ self._goes
            self._rules += [(at_home, 0, 0), (size - self._opens, 0, np.inf)]
        else:
            self._rules.append((at_home - self._opens, 0, 0))
        if problem.units:
            hub = problem.units.member[problem.units.of_vertex]
            others, first = np.flatnonzero(hub != np.arange(n)), n * np.arange(m)[:, None]
            own, hubs = (self._goes[(first + each).ravel()] for each in (others, hub[others]))
            self._rules.append((own - hubs, 0, 0))
        if problem.connected:
            self._rules += area_rules(problem, self._sites, self._goes, roots, flows)

    def _add_today(self, today: Today, moves: Any) -> None:
        """`moves` is by client, where some may be left out: those do not count."""
        problem, (m, n) = self._problem, self._shape
        is_own = today.site == self._sites[:, None]
        if moves.shape[0]:
            elsewhere = self._by_client @ self._serves.multiply(~is_own.reshape(-1, 1))
            self._rules.append((elsewhere + is_own.T @ self._opens - moves, -np.inf, 1))
            self.moved = self._demand[:n] @ moves
        else:
            own = self._demand.reshape(m, n) * is_own
            self.moved = own.sum(axis=1) @ self._opens - own.ravel() @ self._goes
        if problem.most_moved < np.inf:
            self._rules.append(at_most(self.moved - problem.most_moved * self.served, TIE / 2))
        is_new = np.isin(self._sites, today.sites, invert=True)
        self._rules.append(at_most(is_new @ self._opens, problem.most_new))

    @property
    def under_busiest(self) -> Any:
        """The rule that makes `busiest` so."""
        return self._loads - _repeated(self.busiest, self._shape[0]), -np.inf, 0

    @property
    def under_longest(self) -> Any:
        trips = self._by_client @ self._serves.multiply(self.trip[:, None])
        return trips - _repeated(self.longest, self._shape[1]), -np.inf, 0

    def least(
        self, cost: Floats, *rules: Any, most: float = math.inf, pairs: Mask | None = None
    ) -> Optimum:
        """`cost` is about 1 in all. No load is over `most`, and only the `pairs` are served."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        problem, (m, n) = self._problem, self._shape
        if self._budget.out_of_time:
            return Optimum(None, -math.inf)
        held = np.minimum(problem.load_range[1][self._sites], most) / self.even
        rules += (*self._rules, (self._loads - self._opens.multiply(held[:, None]), -np.inf, 0))
        lowest, is_whole = np.zeros(len(cost)), np.arange(len(cost)) < self._whole
        highest = np.where(is_whole, 1.0, np.inf)
        highest[: m * n] = self._may_go
        highest[self._first_served :][: m * n] = self.is_open if pairs is None else pairs
        lowest[m * n : m * n + len(problem.existing)] = 1
        # With the rows of areas, HiGHS's presolve now and then cuts off the best plan.
        may_presolve = not problem.costs.sites_are_clients
        options = {"node_limit": BRANCH_NODES, "mip_rel_gap": 0.0, "presolve": may_presolve}
        found = milp(
            cost * SIZE,
            constraints=[LinearConstraint(*rule) for rule in rules],
            integrality=is_whole,
            bounds=Bounds(lowest, highest),
            options=options | {"time_limit": self._budget.seconds_left},
        )
        if found.x is None:
            return Optimum(None, math.inf if found.status == _INFEASIBLE else -math.inf)
        return Optimum(found.x, float(found.mip_dual_bound) / SIZE, found.status == _OPTIMAL)

    def read(self, values: Floats) -> tuple[Ints, Ints, Mask]:
        """The sites; and by vertex, its facility and whether it is served."""
        (m, n), rest = self._shape, (0, self._problem.n - self._shape[1])
        rows = np.flatnonzero(self._opens @ values > 0.5)
        assignment = (self._goes @ values).reshape(m, n)[rows].argmax(axis=0)
        is_served = self._by_client @ (self._serves @ values) > 0.5
        return self._sites[rows], np.pad(assignment, rest), np.pad(is_served, rest)


def at_most(row: Floats, most: float) -> Any:
    return row[None], -np.inf, most


def _repeated(row: Floats, times: int) -> Any:
    from scipy import sparse

    return sparse.csr_array(row[None])[[0] * times]
