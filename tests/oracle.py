"""Brute force, written from the model's definitions and sharing no code with the product."""

import itertools
from typing import NamedTuple

import networkx as nx
import numpy as np


class Plan(NamedTuple):
    transport: float
    imbalance: float


class RankedPlan(NamedTuple):
    transport: float
    imbalance: float
    covered: float
    longest: float
    figure: float


def graph_of(u, v, length, demand=None, service_time=None):
    graph = nx.Graph()
    graph.add_nodes_from(range(max(*u, *v) + 1))
    for a, b, cost in zip(u, v, length, strict=True):
        graph.add_edge(int(a), int(b), length=float(cost))
    for node in graph:
        graph.nodes[node]["w"] = 1.0 if demand is None else float(demand[node])
        graph.nodes[node]["t"] = 1.0 if service_time is None else float(service_time[node])
    return graph


def random_graph(seed, sizes=(4, 9), loops=(1, 5), times=False):
    """Small whole numbers, zeros among them, so that ties are common."""
    rng = np.random.default_rng(seed)
    n = int(rng.integers(sizes[0], sizes[1] + 1))
    edges = {(int(rng.integers(i)), i) for i in range(1, n)}
    spare = sorted(set(itertools.combinations(range(n), 2)) - edges)
    edges |= {spare[i] for i in rng.permutation(len(spare))[: rng.integers(loops[0], loops[1] + 1)]}
    u, v = zip(*sorted(edges), strict=True)
    length = rng.integers(0, 10, len(u)) if seed % 2 else rng.uniform(0.1, 10, len(u))
    demand = rng.integers(0, 6, n) if seed % 3 else rng.uniform(0, 5, n)
    demand[rng.integers(n)] += 1
    return graph_of(u, v, length, demand, rng.choice([0.5, 1, 3], n) if times else None)


def with_one_ways(graph, seed):
    """A cost for each way, and as many ways closed as leaves everything within reach."""
    rng, directed = np.random.default_rng(seed), graph.to_directed()
    arcs = list(directed.edges)
    for a, b in (arcs[k] for k in rng.permutation(len(arcs))):
        length = directed[a][b]["length"] * float(rng.choice([1, 1, 2, 5]))
        directed.remove_edge(a, b)
        if not directed.has_edge(b, a) or not nx.has_path(directed, a, b) or rng.random() < 0.2:
            directed.add_edge(a, b, length=length)
    return directed


def with_flow(graph, seed):
    """Every edge runs from node 0 outwards, or inwards; but in some graphs a few do not."""
    rng, directed = np.random.default_rng(seed), nx.DiGraph()
    directed.add_nodes_from(graph.nodes(data=True))
    is_inward, disorder = rng.random() < 0.2, rng.choice([0, 0, 0.3])
    for a, b, data in graph.edges(data=True):
        ends = sorted((a, b), reverse=bool(is_inward != (rng.random() < disorder)))
        directed.add_edge(*ends, **data)
        if rng.random() < disorder / 2:
            directed.add_edge(*ends[::-1], length=2 * data["length"])
    return directed


def partitions(graph, p):
    """Every way to divide the nodes into p connected areas."""
    nodes = list(graph)
    if nx.is_tree(graph):
        for cut in itertools.combinations(graph.edges, p - 1):
            yield [
                set(part) for part in nx.connected_components(nx.restricted_view(graph, [], cut))
            ]
        return
    yield from _divided(graph, frozenset(nodes), p)


def _divided(graph, rest, p):
    if p == 1:
        if rest and nx.is_connected(graph.subgraph(rest)):
            yield [set(rest)]
        return
    for area in _connected_sets(graph, rest, frozenset(sorted(rest)[:1])) if rest else []:
        for others in _divided(graph, rest - area, p - 1):
            yield [set(area), *others]


def _connected_sets(graph, free, inside):
    """Each connected set of `free` nodes that holds `inside`, once."""
    beside = sorted({near for node in inside for near in graph[node]} & free - inside)
    if not beside:
        yield inside
        return
    yield from _connected_sets(graph, free, inside | {beside[0]})
    yield from _connected_sets(graph, free - {beside[0]}, inside)


def _nearest_sites(distance, demand, areas, candidates, existing):
    """Each area holds its own site."""
    choices = [area & existing or area & candidates for area in areas]
    if all(choices) and all(len(area & existing) <= 1 for area in areas):
        return sum(
            min(sum(demand[i] * distance[site][i] for i in area) for site in sites)
            for area, sites in zip(areas, choices, strict=True)
        )
    return None


def _farthest_sites(distance, demand, areas, candidates, existing):
    """Each area has a different site outside it; but one area alone must hold its site."""
    options = []
    for area in areas:
        sites = (candidates | existing) - (area if len(areas) > 1 else set())
        travel = {site: sum(demand[i] * distance[site][i] for i in area) for site in sites}
        sites = {site for site in sites if travel[site] < np.inf}
        # The other areas can take only so many of its best.
        best = sorted(sites, key=travel.get)[-len(areas) :]
        options.append([(site, travel[site]) for site in {*best, *(existing & sites)}])
    totals = (
        sum(dict(choice).values())
        for choice in itertools.product(*options)
        if len(dict(choice)) == len(areas) and existing <= dict(choice).keys()
    )
    return max(totals, default=None)


def distances_from(graph, site):
    """Infinite to demand that is out of reach; other such nodes count as 0."""
    unreached = {node: np.inf if demand else 0 for node, demand in graph.nodes(data="w")}
    return unreached | nx.single_source_dijkstra_path_length(graph, site, weight="length")


def all_plans(graph, objective="median", p=2, candidates=None, existing=()):
    """For every partition that can have sites, the best transport and the imbalance.

    In a directed graph, trips run from the site.
    """
    demand = dict(graph.nodes(data="w"))
    distance = {site: distances_from(graph, site) for site in graph}
    load = {node: data["w"] * data["t"] for node, data in graph.nodes(data=True)}
    with_sites = _nearest_sites if objective == "median" else _farthest_sites
    plans = []
    for areas in partitions(graph.to_undirected(), p):
        transport = with_sites(distance, demand, areas, set(candidates or graph), set(existing))
        if transport is not None and transport < np.inf:
            loads = [sum(load[i] for i in area) for area in areas]
            plans.append(Plan(transport, max(p * max(loads) - sum(loads), 0)))
    return plans


def _sited_areas(
    graph, objective, p, candidates, existing, capacity=None, min_share=0, connected=True
):
    """Each partition, its loads, and the sites that each area may have. `capacity` is by node."""
    least, open_ = min_share * total_load(graph) / p, {*(candidates or graph), *existing}
    is_inside = objective == "median" or p == 1
    for areas in partitions(graph.to_undirected() if connected else nx.complete_graph(graph), p):
        loads = [total_load(graph.subgraph(area)) for area in areas]
        options = [
            [
                site
                for site in (open_ & area if is_inside else open_ - area)
                if least - 1e-9 <= load <= (capacity[site] + 1e-9 if capacity else np.inf)
            ]
            for area, load in zip(areas, loads, strict=True)
        ]
        yield areas, loads, options


def plans_within_limits(graph, objective, p, candidates=None, existing=(), **limits):
    demand = dict(graph.nodes(data="w"))
    distance = {site: distances_from(graph, site) for site in graph}
    plans = []
    for areas, loads, options in _sited_areas(graph, objective, p, candidates, existing, **limits):
        costs = [
            [(site, sum(demand[i] * distance[site][i] for i in area)) for site in sites]
            for area, sites in zip(areas, options, strict=True)
        ]
        choices = (dict(choice) for choice in itertools.product(*costs))
        totals = [sum(c.values()) for c in choices if len(c) == p and set(existing) <= c.keys()]
        if totals := [total for total in totals if total < np.inf]:
            best = min(totals) if objective == "median" else max(totals)
            plans.append(Plan(best, max(p * max(loads) - sum(loads), 0)))
    return plans


def ranked_plans(graph, p, within, figure=None, candidates=None, existing=(), **limits):
    """Every plan with its sites inside its areas. `figure` is of its (demand, trip) pairs."""
    demand = dict(graph.nodes(data="w"))
    distance = {site: distances_from(graph, site) for site in graph}
    for areas, loads, options in _sited_areas(graph, "median", p, candidates, existing, **limits):
        for sites in itertools.product(*options):
            trips = [
                (demand[i], distance[site][i])
                for area, site in zip(areas, sites, strict=True)
                for i in area
                if demand[i]
            ]
            longest = max(trip for _, trip in trips)
            if set(existing) <= set(sites) and longest < np.inf:
                covered = sum(w for w, trip in trips if trip <= within)
                transport = sum(w * trip for w, trip in trips)
                imbalance = max(p * max(loads) - sum(loads), 0)
                yield RankedPlan(transport, imbalance, covered, longest, figure and figure(trips))


def best_plan(plans, objective, total_load, lam=None, max_imbalance=None):
    sign = 1 if objective == "median" else -1

    def rank(plan):
        cost, imbalance = round(sign * plan.transport, 9), round(plan.imbalance, 9)
        if lam is None:
            return max(imbalance, round(max_imbalance * total_load, 9)), cost, imbalance
        return round(lam * cost + (1 - lam) * imbalance, 8), imbalance, cost

    return min(plans, key=rank)


def front_of(plans, objective):
    sign = 1 if objective == "median" else -1
    points = {(round(plan.imbalance, 9), round(sign * plan.transport, 9)) for plan in plans}
    kept = [a for a in points if not any(b != a and b[0] <= a[0] and b[1] <= a[1] for b in points)]
    return [Plan(sign * cost, imbalance) for imbalance, cost in sorted(kept)]


def total_load(graph):
    return sum(data["w"] * data["t"] for _, data in graph.nodes(data=True))


def outwards(graph, _):
    """As in a water supply: every line leads away from node 0."""
    directed = nx.DiGraph()
    directed.add_nodes_from(graph.nodes(data=True))
    directed.add_edges_from((*sorted((a, b)), data) for a, b, data in graph.edges(data=True))
    return directed
