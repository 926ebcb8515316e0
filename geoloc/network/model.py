"""The network that `read_network` returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj

from geoloc.arrays import Ints, Mask, Objects
from geoloc.cache.reuse import Memo
from geoloc.network.frame import Frame
from geoloc.network.mesh import Mesh
from geoloc.network.overlay import edges_touching
from geoloc.network.topology import Topology
from geoloc.network.travel import Rules
from geoloc.sources.model import Buildings

ON_LINES, STRAIGHT, BY_TRIPS = "network", "straight line", "trips"


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A network, read and joined, for any number of calls to `locate`.

    Only `summary` and `crs` are public; the rest may change.
    """

    name: str
    mesh: Mesh
    frame: Frame
    attributes: pd.DataFrame  # by `mesh.row`; indexed by the source's row
    nodes: pd.DataFrame | None  # by `mesh.node_row`, indexed by the source's IDs
    cost_unit: str
    length_unit: str
    rules: Rules
    has_road_tags: bool
    is_sewer: bool = False  # whether the source itself says that its links flow
    tolerance: float | None = None  # None where the source has its own topology
    topology: Topology = field(default_factory=Topology)
    demand_column: str | None = None  # of `nodes`
    demand_name: str = ""
    buildings: Buildings | None = None
    barriers: Objects | None = None  # in the plane; `mesh` still has the lines that they close
    decimal: str | None = None  # as the user stated it, for the demand's and sites' tables too
    warnings: tuple[str, ...] = ()
    chosen: dict[str, Any] = field(default_factory=dict)  # in reading it
    question: dict[str, Any] = field(default_factory=dict)
    travel: str = ON_LINES  # Else it only stands in for a network, and has no lines.

    @property
    def has_lines(self) -> bool:
        return self.travel == ON_LINES

    @property
    def has_map(self) -> bool:
        return self.mesh.drawing.corners is not None or bool(self.mesh.drawing.is_drawn.any())

    @property
    def crs(self) -> pyproj.CRS | None:
        return self.frame.crs

    @property
    def summary(self) -> dict[str, Any]:
        """Counts of nodes, edges, components and loops, and the total length, of the open lines."""
        mesh = self.open_mesh
        return {
            "nodes": mesh.n,
            "edges": len(mesh.u),
            "components": mesh.parts,
            "loops": len(mesh.u) - mesh.n + mesh.parts,
            "length": float(mesh.length.sum()),
        }

    @cached_property
    def memo(self) -> Memo:
        """No field, so that an altered copy starts with none."""
        return Memo()

    @cached_property
    def open_mesh(self) -> Mesh:
        if self.barriers is None:
            return self.mesh
        return self.mesh.with_edges(np.flatnonzero(~self.is_closed(self.mesh)))

    def is_closed(self, mesh: Mesh) -> Mask:
        """By edge of this network's mesh, or of one that is split from it."""
        is_closed = np.zeros(len(mesh.u), bool)
        if self.barriers is not None:
            is_closed[edges_touching(mesh.drawing, self.barriers)[1]] = True
        return is_closed

    @property
    def one_way(self) -> int:
        """The number of rows that are one-way."""
        return len(np.unique(self.mesh.row[self.mesh.is_one_way]))

    @property
    def credit(self) -> str:
        """What the data's licence asks a map to say, as far as its columns tell."""
        from_osm = {"osm_id", "osmid"} & set(self.attributes.columns)
        return "Map data © OpenStreetMap contributors" if from_osm else ""

    def source_rows(self, edges: Ints) -> Ints:
        """Counted in the source's table, with the rows that were left out."""
        return np.asarray(self.attributes.index[self.mesh.row[edges]], dtype=np.int64)

    def line_layer(self, edges: Ints, **fields: object) -> gpd.GeoDataFrame:
        table = {**fields, "row": self.source_rows(edges)}
        return gpd.GeoDataFrame(table, geometry=self.mesh.drawing.take(edges).lines(), crs=self.crs)

    def node_ids(self, mesh: Mesh, nodes: Ints) -> Objects:
        """The source's IDs, None for a node that was added; plain numbers if it has no IDs."""
        if self.nodes is None:
            return nodes.astype(object)
        rows = mesh.node_row[nodes]
        return np.where(rows >= 0, self.nodes.index[rows].to_numpy(object), np.array(None))

    def __repr__(self) -> str:
        return f"<Network {self.name}: {self.summary}>"
