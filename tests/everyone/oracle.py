"""Every plan on a tiny network in parts, by the definitions in the manual."""

import itertools
import math
from typing import NamedTuple

import networkx as nx

from tests.today.oracle import makes_no_new_piece


class Rules(NamedTuple):
    """`today` and `locked` give a site by node, and `capacity` a load."""

    objective: str
    existing: list
    candidates: list
    parts: str
    partial: bool
    max_trip: float
    capacity: dict
    min_share: float
    connected: bool
    within: float
    target: float
    today: dict
    locked: dict
    close: int
    max_moved: float


class Plan(NamedTuple):
    served: float = 0
    is_balanced: bool = True
    transport: float = 0
    covered: float = 0
    longest: float = 0
    moved: float = 0
    sites: int = 0
    closed: int = 0

    def plus(self, other):
        summed = Plan(*(one + two for one, two in zip(self, other, strict=True)))
        return summed._replace(
            is_balanced=self.is_balanced and other.is_balanced,
            longest=max(self.longest, other.longest),
        )


class Judge:
    def __init__(self, graph, rules):
        self.rules, self.plain = rules, nx.Graph(graph)
        self.distance = dict(nx.all_pairs_dijkstra_path_length(graph, weight="length"))
        self.demand = dict(graph.nodes(data="w"))
        self.load = {node: data["w"] * data["t"] for node, data in graph.nodes(data=True)}
        parts = list(nx.connected_components(self.plain))
        main = max(parts, key=lambda part: sum(self.demand[node] for node in part))
        self.parts = [
            part
            for part in parts
            if rules.parts == "all" or part == main or part & set(rules.existing)
        ]

    def cost(self, plan):
        by_objective = {"coverage": -plan.covered, "center": plan.longest}
        return (by_objective | {"median": plan.transport, "maxian": -plan.transport})[
            self.rules.objective
        ]

    def rank(self, plan):
        figures = -plan.served, not plan.is_balanced, self.cost(plan), plan.transport
        return tuple(round(each, 7) for each in figures)

    def in_part(self, part, sites, goes, served):
        """None if it breaks a rule. `goes` is a site by node."""
        rules, demand = self.rules, self.demand
        closed = len(part & set(rules.existing) - set(sites))
        if not sites:
            return Plan(closed=closed)
        trips = {i: self.distance[goes[i]].get(i, math.inf) for i in served}
        loads = {site: sum(self.load[i] for i in served if goes[i] == site) for site in sites}
        even, longest = sum(loads.values()) / len(sites), max(trips.values(), default=0)
        if (
            longest == math.inf
            or longest > rules.max_trip + 1e-9
            or any(load > rules.capacity.get(site, math.inf) + 1e-9 for site, load in loads.items())
            or min(loads.values()) < rules.min_share * even - 1e-9
            or any(goes[i] != site for i, site in rules.locked.items() if i in served)
        ):
            return None
        return Plan(
            sum(demand[i] for i in served),
            max(loads.values()) <= (1 + rules.target) * even + 1e-9 or not even,
            sum(demand[i] * trips[i] for i in served),
            sum(demand[i] for i in served if trips[i] <= rules.within + 1e-9),
            longest,
            sum(demand[i] for i in served if goes[i] != rules.today.get(i) in sites),
            len(sites),
            closed,
        )

    def has_areas(self, part, sites, goes):
        rules = self.rules
        is_outside = rules.objective == "maxian" and len(sites) > 1
        for site in sites:
            area = [node for node in part if goes[node] == site]
            if not area or (site in area) == is_outside:
                return False
            if rules.connected and rules.today:
                if not makes_no_new_piece(self.plain, rules, site, area):
                    return False
            elif rules.connected and not nx.is_connected(self.plain.subgraph(area)):
                return False
        return True

    def _plans_in(self, part, most):
        rules, clients = self.rules, [node for node in part if self.demand[node]]
        sizes = range(len(clients) + 1) if rules.partial else [len(clients)]
        choices = [each for size in sizes for each in itertools.combinations(clients, size)]
        for sites in self._site_sets(part, most):
            if not sites:
                yield self.in_part(part, sites, {}, [])
            for choice in itertools.product(sites, repeat=len(part)):
                goes = dict(zip(part, choice, strict=True))
                if self.has_areas(part, sites, goes):
                    yield from filter(None, (self.in_part(part, sites, goes, s) for s in choices))

    def _site_sets(self, part, most):
        rules = self.rules
        fixed = part & set(rules.locked.values() if rules.close else rules.existing)
        usable = part & {*rules.existing, *rules.candidates}
        every = (each for k in range(most + 1) for each in itertools.combinations(usable, k))
        return [sites for sites in every if fixed <= set(sites)]

    def _together(self, by_part, p):
        plans = [Plan()]
        for own in by_part:
            kept = {}
            for plan in sorted(own, key=self.rank):
                kind = plan.sites, plan.closed, plan.moved, plan.longest, plan.is_balanced
                kept.setdefault((*kind, plan.served), plan)
            plans = [
                one.plus(two)
                for one in plans
                for two in kept.values()
                if one.sites + two.sites <= p
            ]
        return [plan for plan in plans if plan.sites == p and plan.closed <= self.rules.close]

    def _reach_all(self, sites, part):
        reached = {node for site in sites for node in self.distance[site]}
        return all(node in reached for node in part if self.demand[node])

    def fullest(self, p):
        """The demand in the parts that p facilities would serve if there were no limits."""
        by_part = [
            [
                Plan(
                    served=sum(self.demand[node] for node in part) if sites else 0,
                    sites=len(sites),
                    closed=len(part & set(self.rules.existing) - set(sites)),
                )
                for sites in self._site_sets(part, p)
                if not sites or self._reach_all(sites, part)
            ]
            for part in self.parts
        ]
        return max((plan.served for plan in self._together(by_part, p)), default=0)

    def plans(self, p):
        """Among them the best."""
        usable = {*self.rules.existing, *self.rules.candidates}
        with_sites = [part for part in self.parts if part & usable]
        if self.rules.candidates and not set(self.rules.candidates) & set().union(*self.parts):
            return []
        if not (self.rules.partial or all(self._reach_all(usable, part) for part in with_sites)):
            return []
        least = 1e-9 if self.rules.partial else max(self.fullest(p) - 1e-9, 1e-9)
        plans = self._together([self._plans_in(part, p) for part in self.parts], p)
        return [plan for plan in plans if plan.served >= least and self.moves_few(plan)]

    def moves_few(self, plan):
        return plan.moved <= self.rules.max_moved * plan.served + 1e-9
