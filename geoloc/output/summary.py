"""A plan's figures, as strict JSON."""

import math
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd

from geoloc.arrays import Floats, Ints
from geoloc.demand.joined import Joined
from geoloc.model.problem import Problem
from geoloc.output.change import SUMMARY_KEYS, Change, change_of
from geoloc.output.groups import group_rows
from geoloc.output.study import View
from geoloc.solve.solution import Certificate

FORMAT = 1


def summarise(view: View) -> dict[str, Any]:
    study, plan = view.study, view.plan
    solution, joined, goal = study.solution, study.joined, study.solution.goal
    amount, network = joined.demand.amount, joined.network
    served = float(amount[joined.served].sum())
    unserved = float(amount[~joined.served].sum())
    certificate = solution.certificate if view.row == solution.chosen else Certificate()
    existing, problem = study.existing_transport, view.problem
    sign = -1.0 if goal.objective.repels else 1.0
    covered = plan.covered if problem.within < math.inf else None
    change = change_of(view)
    summary = {
        "format": FORMAT,
        "question": deepcopy(study.question),
        "objective": goal.objective.name,
        "method": solution.method,
        "lambda": goal.lam,
        "max_imbalance": goal.max_imbalance,
        "default_target": study.has_default_target and view.row == solution.chosen,
        "target_met": solution.meets_target(plan.balance.share),
        "transport": plan.transport,
        "mean_cost": plan.transport / served,
        "max_cost": plan.longest,
        "cost_unit": network.cost_unit,
        "travel": network.travel,
        "opening_cost": None if problem.opening is None else problem.opening_of(plan.sites),
        "total_cost": None,
        "within": json_value(problem.within),
        "covered": covered,
        "covered_share": None if covered is None else min(covered / served, 1.0),
        "covered_share_of_all": None
        if covered is None
        else min(covered / (served + unserved), 1.0),
        "borders": int(view.is_cut.sum()),
        **(change.summary() if change else dict.fromkeys(SUMMARY_KEYS)),
        "groups": _groups(view, change),
        "imbalance": plan.imbalance,
        "imbalance_share": plan.balance.share,
        "imbalance_floor": solution.imbalance_floor,
        "idlest_share": plan.balance.idlest_share(plan.loads),
        "p_floor": solution.fewest,
        "value": goal.value(plan.figure, plan.imbalance),
        "proven_optimal": bool(certificate.proven),
        "bound": json_value(certificate.bound),
        "gap": json_value(certificate.gap),
        "unbalanced_transport": float(sign * (sign * solution.transport).min()),
        "unbalanced_best": float(goal.sign * (goal.sign * solution.figure).min()),
        "existing_transport": existing,
        "gain_over_existing": None if existing is None else sign * (existing - plan.transport),
        "front_exhaustive": solution.exhaustive,
        "demand_source": joined.demand.description,
        "demand_total": served + unserved,
        "demand_served": served,
        "demand_unserved": unserved,
        "unserved_by_reason": {
            why: float(amount[rows].sum()) for why, rows in joined.unserved.items()
        },
        "served_bound": _served_bound(view),
        "units": _units(joined),
        "crs": network.frame.crs_text,
        "network": network.summary,
        "one_way": network.one_way,
        "travel_mode": network.rules.network_type if network.has_road_tags else None,
        "direction": study.direction,
        "flow": view.problem.edges.is_flow,
        "read": _read(joined),
        "facilities": _facilities(view, change),
        "warnings": list(study.warnings),
    }
    return summary | {problem.figure_name: json_value(plan.figure)}


def _units(joined: Joined) -> dict[str, int] | None:
    if joined.units is None:
        return None
    layer = joined.units.layer
    found = layer.borders
    pairs = {"slivers": found.slivers, "overlaps": found.overlaps, "corners": found.corners}
    return {"count": int(layer.has_area.sum()), "neighbours": len(found.pairs), **pairs}


def _served_bound(view: View) -> float | None:
    least = view.study.solution.least_unserved
    return None if least is None else float(view.study.asked.demand.sum() - least)


def _read(joined: Joined) -> dict[str, Any]:
    source = "network" if joined.trips is None else "trips"
    chosen = {source: joined.network.chosen, "demand": joined.demand.places.chosen}
    sites = {"candidates": joined.candidates, "existing": joined.existing}
    if joined.labels is not None and joined.labels.chosen:
        chosen["current"] = joined.labels.chosen
    return deepcopy(chosen | {name: each.places.chosen for name, each in sites.items() if each})


def _groups(view: View, change: Change | None) -> list[dict[str, Any]] | None:
    if view.study.groups is None:
        return None
    rows = group_rows(view, view.study.groups, change)
    return [{key: json_value(value) for key, value in row.items()} for row in rows]


def _facilities(view: View, change: Change | None) -> list[dict[str, Any]]:
    problem, sites = view.problem, view.plan.sites
    ids = view.joined.node_ids(sites)
    clients = np.flatnonzero(problem.demand)
    clients = clients[np.argsort(view.travel[clients], kind="stable")]
    area = view.plan.assignment[clients]
    demand, load = view.by_facility(problem.demand), view.plan.loads
    transport = view.by_facility(problem.demand * view.travel)
    of_today = change.facilities() if change else [{}] * problem.p
    parts = _parts(view)
    return [
        {
            "facility": k + 1,
            "node": json_value(ids[k]),
            "x": json_value(view.spots.xy[k, 0]),
            "y": json_value(view.spots.xy[k, 1]),
            "demand": float(demand[k]),
            "load": float(load[k]),
            "transport": float(transport[k]),
            "mean_cost": float(transport[k] / demand[k]) if demand[k] else None,
            **_spread(view.travel[clients[area == k]], problem.demand[clients[area == k]]),
            "nearest_demand": _nearest(problem, site, clients),
            "access_distance": float(view.spots.access[k]),
            "existing": bool(view.is_existing[k]),
            "facility_name": view.names[k],
            **({"part": parts[k]} if max(parts) > 1 else {}),
            **_asked_for(view, k, float(load[k])),
            **of_today[k],
        }
        for k, site in enumerate(sites.tolist())
    ]


def _parts(view: View) -> list[int]:
    """By facility, counted from 1 in their order."""
    parts = view.problem.edges.parts_of(view.plan.sites)
    return [1] if parts is None else list((pd.factorize(parts)[0] + 1).tolist())


def _asked_for(view: View, facility: int, load: float) -> dict[str, float | None]:
    """Only then, or they would take the names of the candidates' own columns."""
    problem, figures = view.problem, dict[str, float | None]()
    if problem.capacity is not None:
        capacity = float(problem.capacity[view.plan.sites[facility]])
        figures |= {"capacity": capacity, "utilisation": load / capacity if capacity else None}
    if problem.opening is not None:
        figures["opening_cost"] = float(problem.opening[view.plan.sites[facility]])
    if problem.within < math.inf:
        is_covered = problem.is_covered(view.travel) & (view.plan.assignment == facility)
        figures["covered"] = float(problem.demand[is_covered].sum())
    return figures


def _nearest(problem: Problem, site: int, clients: Ints) -> float | None:
    nearest = float(problem.distances.from_site(site)[clients].min())
    return nearest if nearest < problem.costs.far else None


def _spread(rising_travel: Floats, demand: Floats) -> dict[str, float | None]:
    if not len(demand):
        return {"p90_cost": None, "max_cost": None}
    reached = np.cumsum(demand)
    ninetieth = np.searchsorted(reached, 0.9 * reached[-1] * (1 - 1e-12))
    return {"p90_cost": float(rising_travel[ninetieth]), "max_cost": float(rising_travel[-1])}


def json_value(value: Any) -> Any:
    """A value that JSON can hold."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)
