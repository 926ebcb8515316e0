"""A plan that geoloc made, from its layers as they are now."""

import os
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from scipy.spatial import KDTree

from geoloc.arrays import Floats, Ints, least_of_each, sums
from geoloc.demand.places import centres_of, placed
from geoloc.errors import InputError
from geoloc.network.mesh import Mesh
from geoloc.network.model import Network
from geoloc.sources.address import address_of
from geoloc.sources.columns import id_text
from geoloc.sources.fields import read_features
from geoloc.sources.files import plainly_named
from geoloc.sources.hints import Hints

_LAYERS = "facilities", "demand", "service_lines"
_OF_ITS_AREA = (
    "x", "y", "demand", "load", "transport", "mean_cost", "p90_cost", "max_cost", "nearest_demand",
    "access_distance", "existing", "utilisation", "covered", "load_today", "worth", "build_order",
    "marker-color", "marker-size", "marker-symbol", "title",
)  # fmt: skip
SAME_PLACE, ROUNDING = 0.05, 0.005  # metres; GeoJSON rounds to about a millimetre


class EarlierPlan(NamedTuple):
    name: str
    facilities: gpd.GeoDataFrame
    demand: gpd.GeoDataFrame
    lines: gpd.GeoDataFrame

    @property
    def sites(self) -> gpd.GeoDataFrame:
        """Without the figures, which are to be worked out again."""
        return self.facilities.drop(columns=list(_OF_ITS_AREA), errors="ignore")

    def in_plane(self, layer: gpd.GeoDataFrame, network: Network) -> Any:
        shapes = layer[[layer.geometry.name]]
        shapes = shapes if network.crs else shapes.set_crs(None, allow_override=True)
        geometry = placed(shapes, self.name, network, Hints("current")).geometry
        return shapely.transform(geometry, network.frame.to_plane)

    def nodes(self, network: Network) -> Floats:
        """Where its lines were split, but for the borders between areas."""
        lines, facility = self.in_plane(self.lines, network), self.lines["facility"].to_numpy()
        ends = np.vstack([centres_of(shapely.get_point(lines, end)) for end in (0, -1)])
        is_placed = np.isfinite(ends).all(axis=1)
        ends, spot, meeting = np.unique(
            ends[is_placed], axis=0, return_inverse=True, return_counts=True
        )
        pairs = np.unique(np.column_stack([spot.ravel(), np.tile(facility, 2)[is_placed]]), axis=0)
        return np.asarray(ends[(meeting != 2) | (np.bincount(pairs[:, 0].astype(int)) == 1)])

    def by_node(self, network: Network, mesh: Mesh, leads: Floats) -> Floats:
        """The number of each node's facility. `leads` is by edge and end: how far a line's
        facility is that end's own, as it need not be along a flow.
        """
        facility = self.lines["facility"].to_numpy(float, na_value=np.nan)
        piece = self.pieces(network, mesh)
        codes, numbers = pd.factorize(facility[piece].ravel(), use_na_sentinel=False)
        node = np.column_stack([mesh.u, mesh.v]).ravel()
        # A sliver of an edge could lie on either side of a border.
        weight = leads * np.minimum(mesh.length / SAME_PLACE, 1)[:, None] + 1e-9
        pairs, pair = np.unique(node * len(numbers) + codes, return_inverse=True)
        best = pairs[least_of_each(pairs // len(numbers), -sums(pair, weight.ravel(), len(pairs)))]
        return np.asarray(numbers[best % len(numbers)])

    def pieces(self, network: Network, mesh: Mesh) -> Ints:
        """The row of its lines that each end of each edge is on."""
        is_drawn = mesh.drawing.is_drawn.all()
        return self._pieces_by_place(network, mesh) if is_drawn else self._pieces_in_order(mesh)

    def _pieces_by_place(self, network: Network, mesh: Mesh) -> Ints:
        lines, edges = self.in_plane(self.lines, network), np.arange(len(mesh.u))
        # A quarter of the way along an edge is that far along its piece, or half along a half.
        along = shapely.line_interpolate_point(lines[:, None], [0.25, 0.5, 0.75], normalized=True)
        marks = centres_of(along.ravel())
        known = np.flatnonzero(np.isfinite(marks).all(axis=1))
        spots = mesh.drawing.points(np.repeat(edges, 2), np.tile([0.25, 0.75], len(edges)))[1]
        apart, mark = KDTree(marks[known]).query(spots)
        piece, unmarked = known[mark] // 3, np.flatnonzero(apart > SAME_PLACE)
        if len(unmarked):  # The lines were split elsewhere.
            tree = shapely.STRtree(lines)
            spot, line = tree.query_nearest(shapely.points(spots[unmarked]), all_matches=False)
            piece[unmarked[spot]] = line
        return np.asarray(piece.reshape(-1, 2))

    def _pieces_in_order(self, mesh: Mesh) -> Ints:
        """With no coordinates to go by. A line on a border has two rows, of half its cost."""
        costs, facility = self.lines["cost"].tolist(), self.lines["facility"].tolist()
        pieces, row = list[tuple[int, int]](), 0
        for cost in mesh.cost.tolist():
            is_half = row + 1 < len(costs) and costs[row] == costs[row + 1] == cost / 2
            is_half = is_half and facility[row] != facility[row + 1]
            is_spare = len(costs) - row > len(mesh.cost) - len(pieces)
            pieces.append((row, row + (is_half and is_spare)))
            row = pieces[-1][1] + 1
        if row != len(costs):
            raise InputError(
                f"{self.name} was made for another network, and without coordinates its lines "
                "cannot be matched. Give --current as a column of the demand."
            )
        return np.array(pieces)

    def by_feature(self, network: Network, ids: pd.Series, centres: Floats) -> Floats:
        """The number of each one's facility, if the plan has it with that ID and in that place."""
        own = self.demand.drop_duplicates("demand_id")
        row = pd.Index(id_text(own["demand_id"])).get_indexer(id_text(ids))
        facility = np.append(own["facility"].to_numpy(float, na_value=np.nan), np.nan)[row]
        if network.mesh.drawing.is_drawn.any():
            apart = np.hypot(*(centres_of(self.in_plane(own, network))[row] - centres).T)
            facility[apart > SAME_PLACE] = np.nan
        return np.asarray(facility)

    def apart_from_lines(self, network: Network, ids: pd.Series, places: Floats) -> Floats:
        """For shares of features, by ID and place: the facility, where that is not the line's."""
        facility = np.full(len(ids), np.nan)
        listed = self.demand.get("apart_from_lines", pd.Series([], dtype=object)).dropna()
        if not len(listed):
            return facility
        spots = listed.set_axis(id_text(self.demand["demand_id"])[listed.index])
        parts = spots.astype(str).str.split(",").explode().str.split(expand=True)
        table = parts.reindex(columns=range(3)).apply(pd.to_numeric, errors="coerce").dropna()
        # A third axis keeps features a metre apart.
        feature = pd.factorize(np.append(table.index, id_text(ids)))[0]
        stored = network.frame.to_plane(table[[0, 1]].to_numpy(float))
        tree = KDTree(np.column_stack([stored, feature[: len(table)]]))
        apart, nearest = tree.query(np.column_stack([np.nan_to_num(places), feature[len(table) :]]))
        facility[apart <= SAME_PLACE] = table[2].to_numpy()[nearest[apart <= SAME_PLACE]]
        return facility


def earlier_plan(source: Any) -> EarlierPlan | None:
    """None for anything but a `Result`, or the path of a whole GeoPackage or folder with a plan."""
    if hasattr(source, "service_lines"):
        return EarlierPlan(
            "the earlier plan", source.facilities, source.demand, source.service_lines
        )
    if not isinstance(source, str | os.PathLike) or not holds_plan(source):
        return None
    path = address_of(source).path
    facilities, demand, lines = (_read(path, name) for name in _LAYERS)
    if not all("facility" in layer for layer in (facilities, demand, lines)):
        raise InputError(f"The layers of {path.name} have lost their field 'facility'.")
    return EarlierPlan(path.name, facilities, demand, lines)


def holds_plan(source: str | os.PathLike[str]) -> bool:
    address = address_of(source)
    path = address.path
    if address.ending or not os.path.exists(path):  # noqa: PTH110, as a long name makes Path raise
        return False
    if path.is_dir():
        return all((path / f"{name}.geojson").is_file() for name in _LAYERS)
    return path.suffix.lower() == ".gpkg" and set(_LAYERS) <= set(_layers_in(path))


def _layers_in(path: Path) -> list[str]:
    try:
        with plainly_named(path) as file:
            return list(pyogrio.list_layers(file)[:, 0])
    except pyogrio.errors.DataSourceError:  # Reading it as polygons will say what is wrong.
        return []


def _read(path: Path, layer: str) -> gpd.GeoDataFrame:
    file, number = (
        (path / f"{layer}.geojson", 0) if path.is_dir() else (path, _layers_in(path).index(layer))
    )
    with plainly_named(file) as plain:
        return read_features(str(plain), number, None)
