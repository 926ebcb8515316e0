"""Every plan of whole units on a tiny map, by the definitions in the manual."""

import itertools
import math
from types import SimpleNamespace
from typing import NamedTuple

import networkx as nx
import numpy as np

from tests.today.oracle import makes_no_new_piece


class Rules(NamedTuple):
    """Sites are places. `today` and `locked` give a site by unit."""

    objective: str
    counts: list
    existing: list
    candidates: list
    capacity: np.ndarray
    opening: np.ndarray
    min_share: float
    max_trip: float
    partial: bool
    connected: bool
    within: float
    target: float
    today: dict
    locked: dict
    close: int
    max_moved: float


class Plan(NamedTuple):
    served: float
    is_balanced: bool
    figure: float
    transport: float
    moved: float


class Judge:
    def __init__(self, plot, rules):
        self.plot, self.rules = plot, rules
        self.sign = -1 if rules.objective in ("coverage", "maxian") else 1

    def rank(self, plan):
        figures = -plan.served, not plan.is_balanced, self.sign * plan.figure
        return tuple(round(each, 6) for each in figures)

    def plans(self):
        rules = self.rules
        fixed = set(rules.locked.values() if rules.close else rules.existing)
        for p in rules.counts:
            for sites in itertools.combinations(rules.existing + rules.candidates, p):
                if fixed <= set(sites) and len(set(rules.existing) - set(sites)) <= rules.close:
                    yield from filter(None, (self.plan(sites, each) for each in self._areas(sites)))

    def _areas(self, sites):
        own = {self.plot.unit[site]: [site] for site in sites}
        if self.rules.objective == "maxian":
            own = {}
        return itertools.product(*(own.get(unit, sites) for unit in self.plot.neighbours))

    def _has_areas(self, sites, goes):
        plot, rules = self.plot, self.rules
        is_outside = rules.objective == "maxian" and len(sites) > 1
        by_unit = SimpleNamespace(
            today={unit: plot.unit[site] for unit, site in rules.today.items()},
            locked={unit: plot.unit[site] for unit, site in rules.locked.items()},
        )
        for site in sites:
            area = [unit for unit in plot.neighbours if goes[unit] == site]
            if not area or (plot.unit[site] in area) == is_outside:
                return False
            if rules.connected and rules.today:
                if not makes_no_new_piece(plot.neighbours, by_unit, plot.unit[site], area):
                    return False
            elif rules.connected and not nx.is_connected(plot.neighbours.subgraph(area)):
                return False
        return all(goes[unit] == site for unit, site in rules.locked.items())

    def plan(self, sites, goes):
        """None if it breaks a rule. `goes` is a site by unit."""
        plot, rules, site = self.plot, self.rules, np.array(goes)[self.plot.unit]
        trips = np.where(plot.demand > 0, plot.cost[np.arange(len(site)), site], 0)
        is_served = trips < min(rules.max_trip + 1e-9, math.inf)
        if not (is_served.all() or rules.partial):
            return None
        demand, trips = plot.demand * is_served, np.where(is_served, trips, 0)
        loads = np.bincount(site, plot.load * is_served, len(site))[list(sites)]
        before = np.array([rules.today.get(unit, -1) for unit in plot.unit])
        moved = demand[np.isin(before, sites) & (before != site)].sum()
        if (
            not demand.any()
            or (loads > rules.capacity[list(sites)] + 1e-9).any()
            or loads.min() < rules.min_share * loads.mean() - 1e-9
            or moved > rules.max_moved * demand.sum() + 1e-9
            or not self._has_areas(sites, goes)
        ):
            return None
        transport = demand @ trips
        figure = {
            "median": transport + rules.opening[list(sites)].sum(),
            "maxian": transport,
            "coverage": demand[trips <= rules.within].sum(),
            "center": trips.max(),
            "borders": sum(site[u] != site[v] for u, v in plot.roads.edges),
        }[rules.objective]
        is_balanced = loads.max() <= (1 + rules.target) * loads.mean() + 1e-9
        return Plan(demand.sum(), is_balanced, figure, transport, moved)
