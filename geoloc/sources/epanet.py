"""EPANET water models, through WNTR."""

import gc
import warnings
from dataclasses import replace
from typing import Any

import pandas as pd

from geoloc.errors import InputError
from geoloc.extras import require
from geoloc.messages import some, warn
from geoloc.scratch import scratch_folder
from geoloc.sources.inp import Sections, without_inflows
from geoloc.sources.model import Links

_FLOW_UNITS = ("GPM", "CFS", "MGD", "IMGD", "AFD", "LPS", "LPM", "MLD", "CMH", "CMD", "CMS")
# WNTR takes some kilobytes a link, in cycles that only the collector frees.
_LARGE_MODEL = 50_000


def read_epanet(sections: Sections) -> Links:
    units = sections.option("UNIT", (*_FLOW_UNITS, "SI"), "GPM").replace("SI", "LPS")
    # WNTR predates CMS. Demands stay in the file's units, so any metric unit stands in for it.
    model, flow_factor = _load(sections, "LPS" if units == "CMS" else units)
    nodes = pd.DataFrame(
        [(name, node.node_type.lower()) for name, node in model.nodes()], columns=["id", "kind"]
    ).set_index("id")
    demands = pd.DataFrame(
        [
            (name, float(f"{demand.base_value / flow_factor:.12g}"))
            for name, junction in model.junctions()
            for demand in junction.demand_timeseries_list
        ],
        columns=["node", "demand"],
    )
    nodes["base_demand"] = without_inflows(demands, nodes.index, sections.name)
    table = pd.DataFrame(
        {
            "id": name,
            "kind": link.link_type.lower(),
            "from": link.start_node_name,
            "to": link.end_node_name,
            "length": getattr(link, "length", 0.0),
            "diameter": getattr(link, "diameter", None),
        }
        for name, link in model.links()
    )
    del model
    if len(table) > _LARGE_MODEL:
        gc.collect()
    u, v = nodes.index.get_indexer(table["from"]), nodes.index.get_indexer(table["to"])
    links = sections.links(nodes, table, u, v, fold_case=False)
    name = f"the model's base demands ({units})"
    return replace(links, demand_column="base_demand", demand_name=name)


def _load(sections: Sections, units: str) -> tuple[Any, float]:
    wntr = require("wntr", "epanet", "Reading an EPANET model")
    text = _topology_only(sections, units)
    with scratch_folder() as folder, warnings.catch_warnings(action="ignore"):
        path = folder / "model.inp"
        path.write_text(text, encoding="utf-8")
        try:
            model = wntr.network.WaterNetworkModel(str(path))
        except Exception as error:  # WNTR raises its own errors and many built-in ones.
            cause = " ".join(str(error.__cause__ or error).split()).partition(", at line")[0]
            raise InputError(
                f"{sections.name} is not a valid EPANET model: {cause[:300]}. "
                "Open it in EPANET to find the fault."
            ) from None
    return model, wntr.epanet.util.FlowUnits[units].factor


def _topology_only(sections: Sections, units: str) -> str:
    """The model without patterns, curves and controls, which WNTR is strict about and we skip."""
    ends = {"id": 0, "start node": 1, "end node": 2}
    sections.table("PIPES", ends, {"length": 3, "diameter": 4})
    sections.table("DEMANDS", {"junction": 0}, {"demand": 1})
    for section in "PUMPS", "VALVES":
        sections.table(section, ends, {})
    parts = {
        "OPTIONS": [["UNITS", units]],
        "JUNCTIONS": [[row[0], "0", *row[2:3]] for row in sections.rows("JUNCTIONS")],
        "RESERVOIRS": [[row[0], "0"] for row in sections.rows("RESERVOIRS")],
        "TANKS": [[row[0], "0 1 0 2 1 0"] for row in sections.rows("TANKS")],
        "PIPES": [[*row[:5], "100 0 Open"] for row in sections.rows("PIPES")],
        "PUMPS": [[*row[:3], "POWER 1"] for row in sections.rows("PUMPS")],
        "VALVES": [[*row[:4], "TCV 0 0"] for row in sections.rows("VALVES")],
        "DEMANDS": _demands(sections),
    }
    for kinds in ("JUNCTIONS", "RESERVOIRS", "TANKS"), ("PIPES", "PUMPS", "VALVES"):
        ids = pd.Index([row[0] for kind in kinds for row in parts[kind]])
        if ids.has_duplicates:
            raise InputError(
                f"{sections.name} repeats the ID {some(ids[ids.duplicated()])}. Rename."
            )
    # WNTR splits at spaces, so a quoted ID with one could be misread in silence.
    spaced = [row[0] for name in parts for row in parts[name] if " " in row[0]]
    if spaced:
        raise InputError(f"{sections.name} has IDs with spaces ({some(spaced)}). Rename them.")
    return "".join(
        f"[{name}]\n" + "".join(" ".join(row) + "\n" for row in rows)
        for name, rows in parts.items()
    )


def _demands(sections: Sections) -> list[list[str]]:
    """EPANET passes over a demand at a tank or reservoir, and takes a line for the multiplier."""
    junctions = {row[0] for row in sections.rows("JUNCTIONS")}
    stores = {row[0] for kind in ("RESERVOIRS", "TANKS") for row in sections.rows(kind)}
    rows = [row[:2] for row in sections.rows("DEMANDS")]
    if ignored := [node for node, demand in rows if node in stores and float(demand)]:
        warn(f"{sections.name} has demand at {some(ignored)}, but only junctions take any.")
    return [
        [node, demand]
        for node, demand in rows
        if node in junctions or not (node in stores or node.upper().startswith("MULT"))
    ]
