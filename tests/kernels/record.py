"""Write the types in `signatures.json` anew, from real runs: `python -m tests.kernels.record`.

To have another kernel compiled ahead, first add it to a job there, with no arguments.
"""

import json
import warnings
from pathlib import Path
from pkgutil import resolve_name

import networkx as nx
import numpy as np
from numba import types

import geoloc
from geoloc.kernels import signatures

DEMO = Path(__file__).parents[2] / "data/demo.gpkg"


def written(kind):
    if isinstance(kind, types.BaseNamedTuple):
        named = kind.instance_class
        return [f"{named.__module__}:{named.__qualname__}", *map(written, kind)]
    if isinstance(kind, types.Array):
        return f"{written(kind.dtype)} {kind.ndim}{kind.layout}"
    return "boolean" if kind == types.boolean else str(kind)


def recorded():
    """Each kernel's first signature, in a process that compiles none ahead."""
    groups = {name: list(jobs) for name, jobs in signatures.groups().items()}
    for jobs in signatures.groups().values():
        jobs.clear()
    with warnings.catch_warnings(action="ignore"):
        geoloc.locate(DEMO, demand_layer="buildings", p=5)
        geoloc.locate(_grid(), p=4, max_imbalance=0.02)
    return {
        group: [{name: _arguments(name) for name in job} for job in jobs]
        for group, jobs in groups.items()
    }


def _grid():
    """Small, and with lines so uneven that the search leaves a gap to branch and price."""
    graph, rng = (
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(6, 6)),
        np.random.default_rng(0),
    )
    nx.set_edge_attributes(graph, {edge: rng.uniform(1, 9) for edge in graph.edges}, "length")
    return graph


def _arguments(name):
    return [written(kind) for kind in resolve_name(name).signatures[0]]


def as_text(groups):
    """A line for each kernel."""

    def job_text(job):
        lines = (f"{json.dumps(name)}: {json.dumps(own)}" for name, own in job.items())
        return "  {" + ",\n   ".join(lines) + "}"

    blocks = (f'"{name}": [\n' + ",\n".join(map(job_text, jobs)) for name, jobs in groups.items())
    return "{\n" + "\n],\n".join(blocks) + "\n]\n}\n"


if __name__ == "__main__":
    signatures.PATH.write_text(as_text(recorded()), encoding="utf-8")
