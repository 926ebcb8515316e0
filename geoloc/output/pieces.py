"""Lines that join two areas, divided where those meet."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask
from geoloc.network.mesh import Mesh
from geoloc.paths.edges import Edges


def borders_along(mesh: Mesh, edges: Edges) -> Floats:
    """By edge of the mesh, how far along it the area of its start would end.

    Halfway; but what flows in a pipe goes wholly to the facility that its lower end has.
    """
    if edges.ways is None or not edges.is_flow:
        return np.full(len(mesh.u), 0.5)
    is_open = edges.ways[: len(mesh.u)] < np.inf
    return np.asarray(is_open[:, 0] / is_open.sum(axis=1))


class Pieces(NamedTuple):
    """A piece belongs with its `node`."""

    edge: Ints
    start: Floats
    end: Floats
    node: Ints

    @classmethod
    def of(cls, mesh: Mesh, border: Floats, is_cut: Mask) -> "Pieces":
        is_halved = is_cut & (border == 0.5)
        edge = np.repeat(np.arange(len(is_cut)), 1 + is_halved)
        second = np.diff(edge, prepend=-1) == 0
        end = np.where(is_halved[edge] & ~second, 0.5, 1.0)
        node = np.where(second | (border[edge] == 0), mesh.v[edge], mesh.u[edge])
        return cls(edge, 0.5 * second, end, node)
