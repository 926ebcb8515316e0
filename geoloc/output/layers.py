"""The layers of a plan."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Ints, Mask, Objects, batches, sums
from geoloc.demand.places import centres_of
from geoloc.network.drawing import points_at
from geoloc.output.alternatives import alternatives
from geoloc.output.change import change_of
from geoloc.output.pieces import Pieces
from geoloc.output.study import View
from geoloc.solve.front import lambda_ranges

# GeoPackage and GeoPandas use these themselves.
_RESERVED = ("fid", "geom", "geometry")


@dataclass(frozen=True)
class InParts:
    """A layer that makes its rows on demand, since all at once may take much memory."""

    rows: int
    part: Callable[[slice], gpd.GeoDataFrame]
    samples: Callable[[], Iterable[Objects]]  # shapes of each type that it has

    def __len__(self) -> int:
        return self.rows

    def whole(self) -> gpd.GeoDataFrame:
        return self.part(slice(None))


def facilities(view: View, rows: list[dict[str, Any]]) -> gpd.GeoDataFrame:
    table = pd.DataFrame(rows)
    may_be_null = ["x", "y", "mean_cost", "p90_cost", "max_cost", "nearest_demand"]
    may_be_null += ["utilisation"] if "utilisation" in table else []
    table = table.astype(dict.fromkeys(may_be_null, float))
    if "worth" in table:
        table = table.astype({"load_today": float, "worth": float, "build_order": "Int64"})
    table["node"] = _ids(view.joined.node_ids(view.plan.sites))
    return _layer(view, dict(table), view.spots.attributes, points_at(view.spots.xy))


def service_areas(view: View) -> gpd.GeoDataFrame:
    problem = view.problem
    own: dict[str, Any] = {
        "facility": np.arange(1, problem.p + 1),
        "demand": view.by_facility(problem.demand),
        "load": view.plan.loads,
    }
    if problem.capacity is not None:
        own["capacity"] = problem.capacity[view.plan.sites]
        own["utilisation"] = own["load"] / np.where(own["capacity"] > 0, own["capacity"], np.nan)
    return _layer(view, own, pd.DataFrame(index=range(problem.p)), view.areas.copy())


def service_lines(view: View) -> InParts:
    mesh = view.joined.mesh
    edge, start, end, node = Pieces.of(mesh, view.study.border, view.is_cut)
    in_tree = np.zeros(len(view.problem.edges.u), bool)
    if len(in_tree):
        in_tree[view.study.solution.tree_for(view.plan)] = True
    own = {
        "facility": view.plan.assignment[node].astype(np.int64) + 1,
        "in_tree": in_tree[edge],
        "cost": mesh.cost[edge] * (end - start),
        "network_cost": _travel_from_pieces(view, edge, node),
    }
    if view.study.direction != "ignore":
        ways = np.where(mesh.ways < np.inf, mesh.ways, np.nan)[edge] * (end - start)[:, None]
        own["cost_forward"], own["cost_backward"] = ways.T

    def part(rows: slice) -> gpd.GeoDataFrame:
        attributes = view.joined.network.attributes.iloc[mesh.row[edge[rows]]]
        lines = mesh.drawing.cut(edge[rows], start[rows], end[rows]).lines()
        return _layer(view, {name: each[rows] for name, each in own.items()}, attributes, lines)

    return InParts(len(edge), part, lambda: [np.array([shapely.LineString()])])


def _travel_from_pieces(view: View, edge: Ints, node: Ints) -> Floats:
    """The mean of both ends; on a border, that of the end which is in the piece's area."""
    travel = np.where(view.travel < view.problem.costs.far, view.travel, np.nan)
    middle = (travel[view.problem.edges.u[edge]] + travel[view.problem.edges.v[edge]]) / 2
    return np.where(view.is_cut[edge] | np.isnan(middle), travel[node], middle)


def allocation(view: View, served: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """A straight line for each row of the demand layer."""
    own = {name: served[name] for name in ("demand_id", "demand", "facility", "network_cost")}
    start = centres_of(served.geometry.to_numpy())
    ends = np.stack([start, view.spots.xy[served["facility"] - 1]], axis=1)
    is_placed = np.isfinite(ends).all(axis=(1, 2))
    lines = np.full(len(served), None)
    lines[is_placed] = shapely.linestrings(ends[is_placed])
    return _layer(view, own, pd.DataFrame(index=served.index), lines)


def demand(view: View) -> InParts:
    joined = view.joined
    served = joined.served & (view.feature_travel < np.inf)
    own = {
        "facility": view.facility_of_feature[served[joined.served]] + 1,
        "network_cost": view.feature_travel[served],
        "access_distance": joined.access[served],
    }
    if view.problem.within < np.inf:
        own |= {
            "covered": view.feature_cover[served] == 1,
            "covered_share": view.feature_cover[served],
        }
    if change := change_of(view):
        before = view.most_of_feature(change.facility)[served[joined.served]]
        trips = view.mean_by_feature(change.trips)[served]
        own |= {
            "facility_today": _numbers(before),
            "network_cost_today": np.where(trips < np.inf, trips, np.nan),
            "moved": (before > 0) & (before != own["facility"]),
        }
    if len(apart := _apart_from_lines(view)):
        own["apart_from_lines"] = apart.reindex(np.flatnonzero(served)).to_numpy(
            object, na_value=None
        )
    return _features(view, served, own)


def _apart_from_lines(view: View) -> pd.Series:
    """By polygon that has any: the spots where its demand does not go with the line there."""
    joined, assignment = view.joined, view.plan.assignment
    if not len(joined.copied):
        return pd.Series([], dtype=object)
    feature, vertex, _ = joined.shares
    node = joined.nodes_of(vertex)
    rows = (assignment[vertex] != assignment[node]) & (np.bincount(feature)[feature] > 1)
    x, y = joined.mesh.node_xy[node[rows]].T
    spots = map("{} {} {}".format, x, y, assignment[vertex[rows]] + 1)
    return pd.Series(list(spots), dtype=object).groupby(feature[rows]).agg(", ".join)


def units(view: View) -> gpd.GeoDataFrame:
    assert view.joined.units is not None
    (layer, row), problem = view.joined.units, view.problem
    demand, load, transport = (
        sums(row, each, len(layer.polygons))
        for each in (problem.demand, problem.load, problem.demand * view.travel)
    )
    facility = view.of_units(view.plan.assignment) + 1
    own = {
        "unit_id": layer.places.attributes.index.to_numpy(np.int64),
        "facility": _numbers(facility),
        "demand": demand,
        "load": load,
        "network_cost": transport / np.where(demand > 0, demand, np.nan),
    }
    if change := change_of(view):
        before = view.of_units(change.facility)
        own |= {"facility_today": _numbers(before), "moved": (before > 0) & (before != facility)}
    return _layer(view, own, layer.places.attributes, np.array(layer.places.geometry))


def _numbers(facility: Ints) -> Any:
    """Null for 0 or less."""
    return pd.array(np.where(facility > 0, facility, np.nan), "Int64")


def borders(view: View) -> gpd.GeoDataFrame:
    mesh, edges = view.joined.mesh, np.flatnonzero(view.is_cut)
    sides = (
        np.sort(view.plan.assignment[[mesh.u[edges], mesh.v[edges]]], axis=0).astype(np.int64) + 1
    )
    attributes = view.joined.network.attributes.iloc[mesh.row[edges]]
    return _layer(
        view,
        {"facility_1": sides[0], "facility_2": sides[1]},
        attributes,
        points_at(view.border_points),
    )


def other_sites(view: View) -> gpd.GeoDataFrame:
    """A point for each candidate, and else a line for each stretch between two places."""
    mesh, candidates = view.joined.mesh, view.joined.candidates
    is_point = np.full(mesh.n, not mesh.drawing.is_drawn.any())
    if candidates is not None:
        is_point[candidates.node[~candidates.is_zone[candidates.feature]]] = True
    facility, extra, nodes, shapes = (
        [np.empty(0, np.int64)],
        [np.empty(0)],
        [np.empty(0, np.int64)],
        [np.empty(0, object)],
    )
    for found in alternatives(view):
        share = np.full(mesh.n, np.nan)
        share[found.nodes] = found.extra
        at_ends = np.maximum(share[mesh.u], share[mesh.v])
        edges = np.flatnonzero(np.isfinite(at_ends) & ~(is_point[mesh.u] | is_point[mesh.v]))
        points = found.nodes[1:][is_point[found.nodes[1:]] | ~mesh.touching(edges)[found.nodes[1:]]]
        facility.append(np.full(len(points) + len(edges), found.facility + 1))
        extra += [share[points], at_ends[edges]]
        nodes += [points, np.full(len(edges), -1)]
        shapes += [np.full(len(points), None), mesh.drawing.take(edges).lines()]
    node, geometry = np.concatenate(nodes), np.concatenate(shapes)
    rows, ids = np.flatnonzero(node >= 0), np.full(len(node), None)
    spots = view.study.spots(node[rows])
    geometry[rows], ids[rows] = points_at(spots.xy), view.joined.node_ids(node[rows])
    own = {
        "facility": np.concatenate(facility),
        "extra_share": np.concatenate(extra),
        "node": _ids(ids),
    }
    return _layer(view, own, spots.attributes.set_axis(rows).reindex(range(len(node))), geometry)


def groups(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    return table.astype(dict.fromkeys(table.columns.drop("group"), float)).assign(
        group=pd.Series([row["group"] for row in rows], dtype=object).convert_dtypes()
    )


def unserved(view: View) -> gpd.GeoDataFrame:
    is_past = view.feature_travel == np.inf
    side = "downstream" if view.study.direction == "to" else "upstream"
    reason = np.where(is_past, f"no demand, and no facility {side}", view.joined.reason)
    left_out = ~view.joined.served | is_past
    return _features(view, left_out, {"reason": reason[left_out]}).whole()


def front(view: View) -> pd.DataFrame:
    study, solution = view.study, view.study.solution
    is_by_moves, (start, end) = (
        view.problem.most_moved < np.inf,
        np.full((2, len(solution.sites)), np.nan),
    )
    if not (solution.goal.is_ranked or is_by_moves):
        start, end = lambda_ranges(solution.figure, solution.imbalance, solution.goal.sign)
    table: dict[str, Any] = {
        "transport": solution.transport,
        "imbalance": solution.imbalance,
        "imbalance_share": solution.imbalance_shares,
    }
    table[view.problem.figure_name] = solution.figure
    if is_by_moves:
        table["moved_share"] = study.across[2]
    for number, sites in enumerate(study.sites.T, start=1):
        table[f"node_{number}"] = _ids(study.joined.node_ids(sites))
        table[f"x_{number}"], table[f"y_{number}"] = study.spots(sites).xy.T
    chosen = np.arange(len(start)) == view.row
    rest = {"lambda_from": start, "lambda_to": end, "chosen": chosen}
    return pd.DataFrame(table | rest | {"exhaustive": solution.exhaustive})


def _features(view: View, wanted: Mask, own: dict[str, Any]) -> InParts:
    source, rows = view.joined.demand, np.flatnonzero(wanted)
    own = {"demand_id": source.ids[rows], "demand": source.amount[rows], **own}
    attributes, shapes = source.places.attributes, source.places.geometry

    def part(some: slice) -> gpd.GeoDataFrame:
        fields = {name: each[some] for name, each in own.items()}
        return _layer(view, fields, attributes.iloc[rows[some]], shapes[rows[some]])

    return InParts(len(rows), part, lambda: (shapes[rows[some]] for some in batches(len(rows))))


def _ids(ids: Objects) -> Any:
    """Whole numbers stay whole beside nulls."""
    if pd.api.types.infer_dtype(ids) == "integer":
        return pd.array(ids, "Int64") if pd.isna(ids).any() else ids.astype(np.int64)
    return pd.Series(ids, dtype=object)


def _layer(
    view: View, own: dict[str, Any], attributes: pd.DataFrame, geometry: Objects
) -> gpd.GeoDataFrame:
    names = distinct_names(attributes.columns, taken=[*own, *_RESERVED])
    attributes = attributes.set_axis(names, axis=1).reset_index(drop=True)
    table = pd.concat([pd.DataFrame(own), attributes], axis=1)
    table.attrs = {}
    return gpd.GeoDataFrame(
        table, geometry=gpd.array.from_shapely(geometry), crs=view.joined.network.crs
    )


def distinct_names(names: Iterable[object], taken: Iterable[str]) -> list[str]:
    """Names that differ from `taken` and from each other even without case, as files require."""
    used = {name.casefold() for name in taken}
    distinct = []
    for name in map(str, names):
        while not name or name.casefold() in used:
            name += "_input"
        used.add(name.casefold())
        distinct.append(name)
    return distinct
