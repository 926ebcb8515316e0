"""The fewest pipes between districts, beside KaHIP and METIS."""

import networkx as nx
import numpy as np
import pandas as pd

import geoloc
from tests.benchmarks.measure import call, row
from tests.corpus import CORPUS

CASES = (
    ("L-TOWN", 6),
    ("ky4", 5),
    ("ky4", 10),
    ("L-TOWN", 12),
    ("ky4", 20),
    ("Balerma", 6),
    ("Net3", 4),
)
TARGET, RUNS = 0.1, {"KaHIP": 10, "METIS": 50}


def model(name):
    return geoloc.read_network(CORPUS / "water_models" / f"{name}.inp")


def partitioning(name, p):
    network = model(name)

    def work():
        summary = geoloc.locate(network, p=p, objective="borders").summary
        assert summary["target_met"]
        return summary["borders"], summary["bound"]

    return work


def by_peer(name, p, peer):
    """The fewest of several runs within the target: with connected areas, and with any."""
    import kahip
    import pymetis

    view = geoloc.locate(model(name), p=1)._view
    u, v, load = view.joined.mesh.u, view.joined.mesh.v, view.problem.load
    arcs = (
        pd.DataFrame({"tail": np.append(u, v), "head": np.append(v, u)}).value_counts().sort_index()
    )
    tail, head = (arcs.index.get_level_values(k).to_numpy() for k in (0, 1))
    start = np.searchsorted(tail, np.arange(len(load) + 1)).tolist()
    weight, lines = np.round(1e6 * load / load.sum()).astype(int).tolist(), arcs.tolist()

    def areas(seed):
        if peer == "KaHIP":
            return kahip.kaffpa(weight, start, lines, head.tolist(), p, TARGET, True, seed, 2)[1]
        options = pymetis.Options(seed=seed, contig=1, ufactor=int(1000 * TARGET))
        graph = pymetis.CSRAdjacency(start, head.tolist())
        return pymetis.part_graph(
            p, graph, vweights=weight, eweights=lines, options=options, recursive=False
        )[1]

    def work():
        connected, any_shape = [], []
        for area in map(np.array, map(areas, range(RUNS[peer]))):
            if np.bincount(area, load).max() <= (1 + TARGET) * load.sum() / p:
                is_inner, inner = area[u] == area[v], nx.empty_graph(len(load))
                inner.add_edges_from(zip(u[is_inner], v[is_inner], strict=True))
                any_shape.append(int((~is_inner).sum()))
                connected += any_shape[-1:] * (nx.number_connected_components(inner) == p)
        return min(connected, default=None), min(any_shape, default=None)

    return work


def borders(_):
    call(partitioning, *CASES[0], repeats=1)  # Compiles.
    for name, p in CASES:
        ours = call(partitioning, name, p, repeats=1)
        for peer in RUNS:
            theirs = call(by_peer, name, p, peer, repeats=1)
            found = "{} pipes, bound {:.0f}; against {}, or {} in pieces".format(
                *ours.answer, *theirs.answer
            )
            row(f"{name}, p = {p}", ours, peer, theirs, found)
