"""Three or more connected areas, improved by solving neighbouring pairs of them again."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats, Ints, sums
from geoloc.solve.budget import Budget
from geoloc.solve.goal import Goal
from geoloc.solve.many.swaps import CostTable
from geoloc.solve.pair.sweep import Pair, best_split
from geoloc.solve.paths.spanning import tree_of_areas
from geoloc.solve.problem import Plan, Problem, weighted_sum
from geoloc.solve.tree.splits import cuts_of, split_of

# Given the loads of a pair and the largest load elsewhere, what is added to the pair's transport.
Penalty = Callable[[Floats, Floats, float], Floats]


class Areas:
    def __init__(self, problem: Problem, start: Plan, table: CostTable, budget: Budget) -> None:
        self._problem, self._table, self._budget = problem, table, budget
        self.sites, self.assignment = start.sites.copy(), start.assignment.copy()
        self.loads = sums(self.assignment, problem.load, problem.p)

    def plan(self) -> Plan:
        self._budget.spent += 5 * self._problem.n * self._problem.p
        return self._problem.plan(self.sites, self.assignment)

    def improve(
        self, penalty: Penalty, passes: int, *, above: float = -1.0, sweeps: int = 2
    ) -> None:
        """Go over the neighbouring pairs with a load `above`, then over those that changed."""
        restless = np.ones(self._problem.p, bool)
        for _ in range(passes):
            changed = np.zeros_like(restless)
            for pair in self._neighbours():
                if self._budget.out_of_time:
                    return
                if (restless | changed)[pair].any() and self.loads[pair].max() > above:
                    changed[pair] |= self._solve_pair(pair, penalty, sweeps)
            for facility in np.flatnonzero(changed).tolist():
                self.move_site(facility, rounds=0)
            if not changed.any():
                return
            restless = changed

    def move_site(self, facility: int, rounds: int) -> None:
        """Try the table's best site for the area, then the sites around it for some rounds."""
        problem = self._problem
        if facility < len(problem.existing):
            return
        area = self.assignment == facility
        members = np.flatnonzero(area)
        weights, free = problem.demand[members], members[problem.allowed[members]]

        def transport(site: int) -> float:
            self._budget.spent += problem.distances.query_work
            return weighted_sum(weights, problem.distances.from_site(site)[members])

        suggested = self._table.best_site(area)
        site = int(self.sites[facility])
        site = site if suggested is None else min(site, suggested, key=transport)
        for _ in range(0 if self._table.complete else rounds):
            nearby = free[np.argsort(problem.distances.from_site(site)[free], kind="stable")]
            ranks = np.unique(np.geomspace(1, max(len(free) // 16, 8), 16).astype(int))
            previous, site = (
                site,
                min([site, *nearby[ranks[ranks < len(free)]].tolist()], key=transport),
            )
            if site == previous or self._budget.out_of_time:
                break
        self.sites[facility] = site

    def _neighbours(self) -> Ints:
        """Pairs of areas that touch, the most unequal first."""
        one, other = self.assignment[self._problem.u], self.assignment[self._problem.v]
        touching = np.stack([one[one != other], other[one != other]], axis=1)
        pairs = np.unique(np.sort(touching, axis=1), axis=0).astype(np.int64)
        return pairs[np.argsort(-np.ptp(self.loads[pairs], axis=1), kind="stable")]

    def _solve_pair(self, pair: Ints, penalty: Penalty, sweeps: int) -> bool:
        """Sweep between the two sites, and between those that the pair's spanning tree suggests."""
        members, local = self._joined(pair)
        in_second = self.assignment[members] == pair[1]
        if (in_second[local.u] == in_second[local.v]).all():
            return False  # An earlier step has parted them.
        self._budget.spent += 10 * self._problem.n + (250 + 120 * sweeps) * local.n + 4e5
        elsewhere = float(np.delete(self.loads, pair).max())

        def score(transport: Floats, first_load: Floats) -> Floats:
            return transport + penalty(first_load, local.total_load - first_load, elsewhere)

        def choose(transport: Floats, first_load: Floats) -> int:
            return int(score(transport, first_load).argmin())

        def between(sites: Ints) -> Pair:
            first, second = (
                self._problem.distances.from_site(s)[members] for s in members[sites].tolist()
            )
            ends = int(sites[0]), int(sites[1])
            return Pair(local.graph, ends, (first, second), local.demand, local.load, "median")

        def rated(option: tuple[Ints, Ints]) -> float:
            in_first = option[1] == 0
            transport = np.where(in_first, *between(option[0]).transport_in).sum()
            return float(score(transport, local.load[in_first].sum()))

        def swept(sites: Ints) -> tuple[Ints, Ints]:
            return sites, (~best_split(between(sites), choose, sweeps).in_first).astype(np.int16)

        sites = np.searchsorted(members, self.sites[pair])
        present = sites, in_second.astype(np.int16)
        options = [] if local.is_tree else [swept(sites)]
        edges = tree_of_areas(local, *(options or [present])[0])
        cuts = cuts_of(local, edges, Goal("median"), near=sites)
        options.append(split_of(local, cuts, choose(cuts.transport, cuts.load_below)))
        if not local.is_tree and set(options[-1][0]) != set(sites):
            options.append(swept(options[-1][0]))
        best, before = min(options, key=rated), rated(present)
        if rated(best) >= before - 1e-6 * abs(
            before - float(penalty(np.zeros(()), np.zeros(()), elsewhere))
        ):
            return False
        self.sites[pair], self.assignment[members] = members[best[0]], pair[best[1]]
        self.loads[pair] = sums(best[1], local.load, 2)
        return True

    def _joined(self, pair: Ints) -> tuple[Ints, Problem]:
        """The vertices of two areas, and the two-facility problem on them."""
        problem = self._problem
        inside = (self.assignment == pair[0]) | (self.assignment == pair[1])
        members = np.flatnonzero(inside)
        edges = np.flatnonzero(inside[problem.u] & inside[problem.v])
        number = np.empty(problem.n, np.int64)
        number[members] = np.arange(len(members))
        return members, replace(
            problem,
            u=number[problem.u[edges]],
            v=number[problem.v[edges]],
            length=problem.length[edges],
            demand=problem.demand[members],
            load=problem.load[members],
            p=2,
            allowed=problem.allowed[members],
            existing=number[self.sites[pair[pair < len(problem.existing)]]],
        )
