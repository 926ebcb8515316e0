"""What is wrong with a network: gaps, islands, crossings that are not junctions, and direction."""

import math
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import least_of_each, sums
from geoloc.errors import InputError
from geoloc.network import joins
from geoloc.network.direction import is_flow
from geoloc.network.direction_faults import direction_faults
from geoloc.network.model import Network
from geoloc.network.topology import DEFAULT_TOLERANCE
from geoloc.sources.columns import numbers
from geoloc.version import VERSION

# Wider gaps, in metres, are taken to be real.
_WIDEST_GAP = 100.0
# A dead end this near to a line of its own part is probably a missed junction too.
_NEAR_MISS = 1.0


@dataclass(frozen=True)
class Diagnosis:
    summary: dict[str, Any]
    layers: dict[str, gpd.GeoDataFrame]


def diagnose(network: Network) -> Diagnosis:
    if network.barriers is not None:
        if not len(is_open := np.flatnonzero(~network.is_closed(network.mesh))):
            raise InputError(f"The barriers touch every line of {network.name}. Leave them out.")
        network = replace(network, mesh=network.mesh.take(is_open), barriers=None)
    gaps, counts = _gaps(network), network.summary
    layers = {"gaps": gaps, "islands": _islands(network), "crossings": _crossings(network)}
    faults = direction_faults(network)
    bridging = gaps["distance"][gaps["joins_parts"]]
    summary = {
        "format": 1,
        "source": network.name,
        "crs": network.frame.crs_text,
        "crs_name": network.crs.name if network.crs else None,
        "length_unit": network.length_unit,
        "network": counts,
        "is_tree": counts["components"] == 1 and counts["loops"] == 0,
        "one_way": network.one_way,
        "read": network.chosen,
        "columns": list(network.attributes.columns),
        "cost_columns": _usable_columns(network.attributes),
        "node_columns": [] if network.nodes is None else _usable_columns(network.nodes),
        "tolerance": network.tolerance,
        "suggested_tolerance": _rounded_up(bridging.max()) if len(bridging) else None,
        "components_with_suggested": counts["components"] - len(bridging),
        "gaps": len(gaps),
        "islands": counts["components"] - 1,
        "crossings": len(layers["crossings"]),
        "flow": is_flow(network),
        **{name: len(faults.get(name, ())) for name in ("against_flow", "sinks", "traps")},
        "question": network.question | {"version": VERSION},
        "warnings": list(network.warnings),
    }
    return Diagnosis(summary, layers | faults)


def _rounded_up(distance: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(max(distance, 1e-12))) - 1)
    return float(f"{(math.floor(distance / step * (1 + 1e-9)) + 1) * step:.3g}")


def _usable_columns(table: pd.DataFrame) -> list[str]:
    def usable(column: str) -> bool:
        try:
            values = numbers(table, column, "", is_quiet=True)
        except InputError:
            return False
        return bool(len(values) and (np.isfinite(values) & (values >= 0)).all())

    return [str(column) for column in table.columns if usable(column)]


def _gaps(network: Network) -> gpd.GeoDataFrame:
    """The gaps that would join the parts, and dead ends that just miss a line."""
    mesh, frame = network.mesh, network.frame
    reach = _WIDEST_GAP if frame.crs else mesh.drawing.extent / 20
    near_miss = reach * _NEAR_MISS / _WIDEST_GAP
    reach = reach if mesh.parts > 1 else near_miss
    points = frame.to_plane(mesh.node_xy[mesh.is_line_end])
    # More memory must not change what is found.
    most_pairs = min(joins.MAX_NEAR_PAIRS.in_6_gb, joins.MAX_NEAR_PAIRS.most) / 3
    while joins.near_pairs(mesh, points, reach) > most_pairs:
        reach /= 2
    gaps = joins.find_gaps(mesh, frame, reach)
    at_ends = DEFAULT_TOLERANCE  # as the narrowest tolerance would judge them
    gaps = gaps.take(network.topology.may_close(mesh, gaps.node, gaps.edge, gaps.fraction, at_ends))
    bridging = joins.linking(mesh.part[gaps.node], mesh.part[mesh.u[gaps.edge]], gaps.distance)
    dead_end = mesh.degree[gaps.node] == 1
    same_part = mesh.part[gaps.node] == mesh.part[mesh.u[gaps.edge]]
    missed = np.flatnonzero(dead_end & same_part & (gaps.distance <= near_miss))
    rows = np.append(bridging, missed[least_of_each(gaps.node[missed], gaps.distance[missed])])
    targets, _ = mesh.drawing.points(gaps.edge[rows], gaps.fraction[rows])
    lines = shapely.linestrings(np.stack([mesh.node_xy[gaps.node[rows]], targets], axis=1))
    table = {"distance": gaps.distance[rows], "joins_parts": np.arange(len(rows)) < len(bridging)}
    return gpd.GeoDataFrame(table, geometry=lines, crs=network.crs)


def _islands(network: Network) -> gpd.GeoDataFrame:
    """The lines outside the longest part. Parts are numbered from 1 by falling length."""
    mesh = network.mesh
    part = mesh.part[mesh.u]
    length = sums(part, mesh.length, mesh.parts)
    rank = np.argsort(np.argsort(-length, kind="stable")) + 1
    edges = np.flatnonzero(rank[part] > 1)
    return network.line_layer(edges, part=rank[part[edges]], part_length=length[part[edges]])


def _crossings(network: Network) -> gpd.GeoDataFrame:
    edge, fraction, same_level = joins.find_crossings(network)
    one, other = (network.source_rows(edges) for edges in edge.T)
    table = {"row_1": one, "row_2": other, "same_level": same_level}
    points = shapely.points(network.mesh.drawing.points(edge[:, 0], fraction[:, 0])[0])
    return gpd.GeoDataFrame(table, geometry=points, crs=network.crs)
