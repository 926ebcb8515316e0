"""Lines become a mesh: they meet where they share a vertex, and other bends make no nodes."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Ints, Objects, least_of_each, offsets_of, ranges, run_starts, sums
from geoloc.errors import InputError
from geoloc.messages import count, some, warn
from geoloc.network.costs import Costing
from geoloc.network.drawing import Drawing
from geoloc.network.frame import Frame
from geoloc.network.mesh import Mesh
from geoloc.sources.model import Lines


class Vertices(NamedTuple):
    xy: Floats
    line: Ints  # a multi-line is several lines
    row: Ints


def line_vertices(geometry: Objects) -> Vertices:
    """The vertices of all lines, however deeply they are nested in collections."""
    row = np.arange(len(geometry))
    while (shapely.get_type_id(geometry) > shapely.GeometryType.POLYGON).any():
        geometry, whole = shapely.get_parts(geometry, return_index=True)
        row = row[whole]
    is_line = np.isin(shapely.get_type_id(geometry), (1, 2))
    xy, line = shapely.get_coordinates(geometry[is_line], return_index=True)
    return Vertices(xy, line, row[is_line][line])


def node_lines(lines: Lines, vertices: Vertices, frame: Frame, costing: Costing) -> Mesh:
    xy, rows = frame.unwrapped(vertices.xy), len(lines.table)
    if (broken := ~np.isfinite(xy).all(axis=1)).any():
        wrong = some(np.unique(vertices.row[broken]))
        raise InputError(
            f"{lines.name} has coordinates that are no numbers, in row {wrong}. Mend or remove it."
        )
    vertex, places = pd.factorize(_as_complex(xy))
    first = np.flatnonzero((vertices.line[1:] == vertices.line[:-1]) & (vertex[1:] != vertex[:-1]))
    row = vertices.row[first]
    length = frame.distances(xy[first], xy[first + 1])
    row_length = sums(row, length, rows)
    usable = _report_skipped(lines, row_length > 0)
    rate = np.zeros(rows)
    row_cost = costing.of_rows(lines.table[usable], row_length[usable], lines.name)
    rate[usable] = row_cost / row_length[usable]

    # Of segments that are stored more than once, either way round, the cheapest stays.
    tail, head = vertex[first], vertex[first + 1]
    key = np.minimum(tail, head) * len(places) + np.maximum(tail, head)
    kept = np.sort(least_of_each(key, rate[row].astype(np.float32)))
    first, row, length, tail, head = first[kept], row[kept], length[kept], tail[kept], head[kept]

    degree = np.bincount(np.append(tail, head), minlength=len(places))
    begins = run_starts(vertices.line[first]) | (tail != np.roll(head, 1))
    starts = np.flatnonzero(begins | (degree[tail] > 2))
    sizes = np.diff(starts, append=len(first))
    ends = starts + sizes - 1
    at, edge = ranges(starts, sizes + 1)
    drawn = xy[np.where(at > ends[edge], first[at - 1] + 1, first[np.minimum(at, ends[edge])])]
    is_node = np.zeros(len(places), bool)
    is_node[tail[starts]] = is_node[head[ends]] = True
    number = np.cumsum(is_node) - 1
    edge_length = np.add.reduceat(length, starts)
    node_places = places[is_node]
    is_line_end = np.zeros(len(places), bool)
    is_line_end[tail[begins]] = is_line_end[head[np.roll(begins, -1)]] = True
    return Mesh(
        number[tail[starts]],
        number[head[ends]],
        edge_length * rate[row[starts]],
        edge_length,
        row[starts],
        np.column_stack([node_places.real, node_places.imag]),
        _rows_of_ids(lines, node_places, frame),
        is_line_end[is_node],
        Drawing(drawn, frame.to_plane(drawn), offsets_of(sizes + 1)),
    )


def _as_complex(xy: Floats) -> Objects:
    return np.asarray(xy[:, 0] + 1j * xy[:, 1])


def _rows_of_ids(lines: Lines, places: Objects, frame: Frame) -> Ints:
    if lines.vertex_ids is None:
        return np.full(len(places), -1)
    node = pd.Index(places).get_indexer(_as_complex(frame.unwrapped(lines.vertex_ids[1])))
    rows = np.full(len(places), -1)
    rows[node[node >= 0]] = np.flatnonzero(node >= 0)
    return rows


def _report_skipped(lines: Lines, usable: Objects) -> Objects:
    if not usable.any():
        kinds = some(lines.table.geom_type.dropna().unique()) or "no geometry"
        raise InputError(
            f"{lines.name} has no lines of any length (it has {kinds}). Give a line layer as "
            "the network, with --layer if the file has several."
        )
    if not usable.all():
        warn(
            f"Skipped {count(int((~usable).sum()), 'row')} of {lines.name} with no line of any "
            f"length: {some(lines.table.index[~usable])}."
        )
    return usable
