"""Pricing: the Lagrangian bound for given multipliers, over every client and every allowed site.

One shortest-path search gives a site's profit (see `relaxation.py`). By the triangle inequality it
also limits the profit of every other site: one that is x away is at most x nearer to any client, so
it gains at most x on the demand that then pays and fits under the cap. So only sites whose limit is
still among the highest are searched, and the bound holds whenever the work stops.

Where direction counts, x is the way from the searched site to the other. For the maxian, whose
sites gain by being farther, it is the way back. For coverage, a site that is x away gains at most
the demand that lies up to x beyond the standard.

Junctions are searched first, since they limit the sites between them closely (see `chains.py`).

A unit is one client, at the mean cost of its vertices.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from geoloc.arrays import Floats, Ints, offsets_of, renumbered
from geoloc.solve.search.bound import tuning
from geoloc.solve.search.bound.chains import Chains
from geoloc.solve.search.bound.everywhere import search_everywhere
from geoloc.solve.search.bound.limits import Sites
from geoloc.solve.search.bound.nearby import Paths, search_nearby
from geoloc.solve.search.bound.profits import Clients, Members
from geoloc.solve.search.bound.tuning import RINGS
from geoloc.solve.search.table.cells import in_shares
from geoloc.solve.search.table.table import CostEvaluator
from geoloc.solve.search.tuning import CALL_WORK, LANES, THREAD_WORK
from geoloc.threads import side_by_side

Search = Callable[[Clients, Sites, Ints, float], float]


class Pricing:
    def __init__(
        self,
        evaluator: CostEvaluator,
        place: Ints,
        multipliers: Floats,
        charges: Floats,
        cap: float,
        scale: float,
    ) -> None:
        """`multipliers` is by client, and `charges`, which is taken off a site's profit, by vertex.

        `place` puts the vertices in an order that keeps near ones near.
        """
        problem, self._budget = evaluator.problem, evaluator.budget
        self._free = problem.p - len(problem.existing)
        load = evaluator.by_block(in_shares(problem.load, problem.p)[evaluator.clients])
        demand, multipliers = evaluator.by_block(evaluator.demand), multipliers[evaluator.leaders]
        caps = np.minimum(evaluator.capacity, cap)
        most = _most_demand(demand, load, float(caps.max()))
        # Only a least load or a bonus makes a site take a client that costs more than it pays.
        takes_any = evaluator.least or problem.starts_from_today
        shape = evaluator.shape.for_bounds(np.inf if takes_any else multipliers.max())
        is_plane = bool(len(problem.distances.hierarchy.xy))
        is_local = problem.p >= (tuning.LOCAL_IN_PLANE if is_plane else tuning.LOCAL_FACILITIES)
        is_local &= shape.rate > 0 and not evaluator.least and problem.costs.is_metric
        is_local &= not len(shape.curve) and len(evaluator.leaders) == len(evaluator.clients)
        ring = scale * (tuning.LOCAL_RING_WIDTH if is_local else tuning.RING_WIDTH)
        rank, members = _members(evaluator)
        self._clients = Clients(
            rank, demand, load, multipliers, shape, evaluator.least, most, ring, members
        )
        self._distances, self._caps = problem.distances, caps
        self._search = everywhere = partial(search_everywhere, problem.distances)
        if is_local:
            self._search = partial(search_nearby, Paths.of(evaluator, multipliers + RINGS * ring))

        self._chains = Chains(evaluator, shape, caps)

        free = np.flatnonzero(problem.allowed)
        lanes = np.array_split(free[np.argsort(place[free], kind="stable")], LANES)
        rank = problem.distances.hierarchy.rank
        self.sites = np.concatenate([lane[np.argsort(rank[lane])] for lane in lanes])
        self._ends = offsets_of(np.array([len(lane) for lane in lanes]))
        self._charges = charges[self.sites]
        self._limit, self._earnings = np.full(len(free), np.inf), np.full(len(free), -np.inf)
        kept = self._earnings_of(problem.existing, self._clients, self._search)
        for site, bonus in evaluator.bonuses():
            clients = self._clients._replace(multipliers=multipliers + bonus[evaluator.leaders])
            [own] = self._earnings_of(np.array([site]), clients, everywhere)
            kept[problem.existing == site] = self._earnings[self.sites == site] = own
            self._limit[self.sites == site] = own
        paid = demand * multipliers
        self._paid, self._kept = float(paid.sum() - kept.sum()), float(kept.sum())
        self._rounding = 1e-13 * float(np.abs(paid).sum() + problem.p * charges.max())

    @property
    def floor(self) -> float:
        # One site's limit for another does not know of that one's bonus.
        profits = np.maximum(self._limit, self._earnings) - self._charges
        return self._paid - float(self._highest(profits).sum()) - self._rounding

    def floors_with(self, new_sites: Ints, looser: Floats) -> Floats:
        """For other numbers of new sites, each under a cap that is so many times looser.

        What a site earns grows no faster than its cap.
        """

        def highest(values: Floats) -> Floats:
            return np.append(0.0, np.cumsum(np.sort(values)[::-1][: new_sites.max()]))[new_sites]

        earnings = np.maximum(self._limit, self._earnings)
        floors = self._paid - highest(earnings - self._charges) - looser * self._rounding
        earned = np.where(looser > 1, self._kept + highest(earnings), 0.0)
        return np.asarray(floors - (looser - 1) * earned)

    @property
    def profit(self) -> Floats:
        """Of each of `sites`; minus infinity where it was not searched."""
        return np.asarray(self._earnings - self._charges)

    def tighten(self, likely: Ints, slack: float, work: float) -> None:
        """Until the limits cost the bound at most `slack` a site, or the work is done."""
        if not self._free:
            return
        shuffled = np.random.default_rng(0).permutation(len(self.sites))
        self._sweep(shuffled[np.isin(self.sites, likely)[shuffled]], -np.inf, np.inf)
        stop, step = self._budget.spent + work, self._clients.ring * RINGS
        junctions = shuffled[self._chains.is_junction(self.sites)[shuffled]]
        # From coarse to fine, so that the limits are even wherever the work runs out.
        while self._budget.spent < stop and not self._budget.out_of_time:
            above = self._level + max(step, slack)
            has_more = self._sweep(junctions, above, tuning.SWEEP_WORK)
            self._chains.lower(self.sites, self._limit)
            if not (has_more or self._sweep(shuffled, above, tuning.SWEEP_WORK)):
                if step <= slack:
                    return
                step = step / 2 if step > tuning.FINEST_SLACK * self._clients.ring else 0.0

    @property
    def _level(self) -> float:
        """A site that cannot pass this profit plays no part in the bound."""
        return float(self._highest(self.profit).min())

    def _highest(self, values: Floats) -> Floats:
        return np.sort(values)[len(values) - self._free :]

    def _sweep(self, order: Ints, above: float, most: float) -> bool:
        """With so much work a lane at `most`. Returns whether some lane may have more to do."""
        is_open = self._limit - self._charges > min(self._level, above)
        order = order[is_open[order]]

        def lane(k: int) -> float:
            start, stop = self._ends[k : k + 2]
            own = start + np.flatnonzero(is_open[start:stop])
            mine = renumbered(order[(order >= start) & (order < stop)] - start, is_open[start:stop])
            enough = above + self._charges[own]
            sites = self._as_sites(self.sites[own], self._limit[own], self._earnings[own], enough)
            work = self._search(self._clients, sites, mine, most) if len(mine) else 0.0
            self._limit[own], self._earnings[own] = sites.limit, sites.profit
            return work

        is_large = len(order) * self._distances.query_work > THREAD_WORK
        spent = side_by_side([partial(lane, k) for k in range(LANES)], worthwhile=is_large)
        self._budget.spent += sum(spent) + CALL_WORK
        self._budget.has_more()
        return max(spent) > most

    def _earnings_of(self, vertices: Ints, clients: Clients, search: Search) -> Floats:
        earned, lowest = np.full((2, len(vertices)), -np.inf)
        sites = self._as_sites(vertices, -lowest, earned, lowest)
        if len(vertices):
            search(clients, sites, np.arange(len(vertices)), np.inf)
        return sites.profit

    def _as_sites(self, vertices: Ints, limit: Floats, profit: Floats, enough: Floats) -> Sites:
        rank = self._distances.hierarchy.rank[vertices].astype(np.uint32)
        return Sites(vertices.astype(np.int64), rank, self._caps[vertices], limit, profit, enough)


def _members(evaluator: CostEvaluator) -> tuple[Ints, Members]:
    """Where the distances have each client's trip; and its vertices, if some have several."""
    ranks, count = evaluator.ranks, len(evaluator.leaders)
    if count == len(ranks):
        return ranks[evaluator.leaders], Members(
            ranks[:0], evaluator.demand[:0], evaluator.block[:0]
        )
    pooled = evaluator.problem.n + np.arange(count, dtype=ranks.dtype)
    return pooled, Members(ranks, evaluator.demand, evaluator.block)


def _most_demand(demand: Floats, load: Floats, cap: float) -> float:
    order = np.argsort(load / demand, kind="stable")
    return float(demand[order][: np.searchsorted(np.cumsum(load[order]), cap, "right") + 1].sum())
