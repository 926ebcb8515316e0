"""A summary in a planner's words. The command, the picture, the report and QGIS all use these."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pyproj

from geoloc.messages import count, some
from geoloc.model.objectives import OBJECTIVES
from geoloc.model.objectives.objective import Objective
from geoloc.question.option import Option
from geoloc.question.options import QUESTION
from geoloc.question.record import key_of

Summary = dict[str, Any]

_LONGEST_NAME = 40
_FAR_LIMIT = 3  # A limit of more times the largest load would dwarf the bars.
_MODES = {
    "drive": ", driving",
    "walk": ", walking",
    "bike": ", cycling",
    "all": ", on all roads and paths",
    "straight line": ", in a straight line",
    "trips": ", by a table of trips",
}


def amount(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def cost(value: float | None, unit: str) -> str:
    if value is None:
        return "–"
    unit, scale = larger_unit(value, unit)
    return f"{amount(value)} {unit}" if scale == 1 else f"{value / scale:,.1f} {unit}"


def larger_unit(value: float, unit: str) -> tuple[str, float]:
    """The unit to show a cost in, and its size."""
    if unit == "m" and value >= 10_000:
        return "km", 1000
    return ("min", 60) if unit == "s" and value >= 120 else (unit, 1)


def percent(share: float) -> str:
    return f"{100 * share:.2f}%" if 0 < abs(share) < 0.001 else f"{100 * share:.1f}%"


def never_nothing(share: float) -> str:
    return percent(share) if share >= 1e-4 else "under 0.01%"


def served(demand: float, summary: Summary) -> str:
    """As a share of all demand."""
    return covered(demand / summary["demand_total"])


def whose(summary: Summary) -> str:
    """What a share of the demand that is served is called."""
    return "the served demand" if summary["demand_unserved"] else "the demand"


def objective_of(summary: Summary) -> Objective:
    return OBJECTIVES[summary["objective"]]


def figure_name(summary: Summary) -> str:
    """The key of what the plan makes best."""
    return objective_of(summary).figure_name if summary["total_cost"] is None else "total_cost"


def filled(wording: str, summary: Summary, figure: float | None = None) -> str:
    """Some of an objective's wording. `figure` stands in for the plan's own."""
    own, unit = summary[figure_name(summary)], summary["cost_unit"]
    figure = own if figure is None else figure
    return wording.format(
        unit=unit,
        within=cost(summary["within"], unit),
        side="downstream" if summary["direction"] == "to" else "upstream",
        amount=amount(figure),
        cost=cost(figure, unit),
        share=percent(figure / summary["demand_total"]),
        change=percent(abs(figure / own - 1) if own else 0),
    )


def title(summary: Summary, number: str = "") -> str:
    """`number` stands in for that of the facilities."""
    p, objective = len(summary["facilities"]), objective_of(summary)
    aim = filled((summary["flow"] and objective.aim_along_flow) or objective.aim, summary)
    noun = "facility" if p == 1 and not number else "facilities"
    aim = "as given" if summary["method"] == "given" else aim
    return (
        f"{number or p} {noun} {aim}{_MODES.get(summary['travel_mode'] or summary['travel'], '')}"
    )


def charted(summary: Summary) -> str:
    """The name of the axis on which plans are compared."""
    with_opening = "Mean travel and opening cost ({unit})"
    return filled(
        objective_of(summary).axis if summary["total_cost"] is None else with_opening, summary
    )


def question(summary: Summary, *, with_defaults: bool = False) -> dict[str, str]:
    """What was asked, by each option's label."""
    asked = summary["question"] | {"max_imbalance": summary["max_imbalance"]}
    return {
        option.label: _answer(option, value)
        for option in QUESTION
        if (value := asked.get(key_of(option), option.default if with_defaults else None))
        is not None
        and (option.kind != "switch" or value != option.default)
        # The default says nothing about a network that is not from OpenStreetMap.
        and (option.name != "network_type" or option.name in asked)
    }


def _answer(option: Option[Any], value: Any) -> str:
    if isinstance(value, dict):
        return _roles(value)
    if isinstance(value, list):
        return some(f"{item:.7g}" if isinstance(item, float) else item for item in value)
    if option.kind == "share" and not isinstance(value, str):
        return f"{100 * value:g}%"
    if isinstance(value, float):
        return f"{value:,g} {option.unit}".strip()
    if option.kind == "crs":
        with suppress(pyproj.exceptions.CRSError):
            name = pyproj.CRS(value).name
            return f"{value} ({name})" if value.startswith("EPSG:") else name
    if isinstance(value, bool):
        return "yes" if value else "no"
    return option.choices.get(value, str(value))


def own_name(facility: Summary) -> str:
    """Empty if it goes by its number."""
    name = " ".join(facility["facility_name"].split())
    return "" if name == f"Facility {facility['facility']}" else name[:_LONGEST_NAME]


def called(facility: Summary) -> str:
    return own_name(facility) or f"facility {facility['facility']}"


def table(summary: Summary) -> list[list[str]]:
    """A header, then a row for each facility."""
    unit, facilities = summary["cost_unit"], summary["facilities"]
    total_load = sum(facility["load"] for facility in facilities)
    travel = {"Mean travel": "mean_cost", "90% within": "p90_cost", "Longest": "max_cost"}
    if objective_of(summary).repels:
        travel["Nearest demand"] = "nearest_demand"
    shares: dict[str, tuple[str, str, Callable[[float], str]]] = {}
    load, cover = "Share of load", "Covered"
    if summary["demand_unserved"]:
        load, cover = "Share of served load", "Covered, of its own"
    if "capacity" in facilities[0]:
        shares["Capacity used"] = "load", "capacity", percent
    if "covered" in facilities[0]:
        shares[cover] = "covered", "demand", covered
    of_today: dict[str, Callable[[Summary], str]] = {}
    if summary["today"] is not None and summary["method"] != "given":
        of_today["Load today"] = lambda each: amount(each["load_today"])
    if any(each.get("worth") is not None for each in facilities):
        of_today["If it closed"] = lambda each: _further(each, unit)
    return [["Facility", "Demand", load, *travel, *shares, *of_today]] + [
        [
            f"{facility['facility']} {own_name(facility)}".strip()
            + (" (existing)" if facility["existing"] else ""),
            amount(facility["demand"]),
            percent(facility["load"] / total_load),
            *(cost(facility[key], unit) for key in travel.values()),
            *(
                shown(facility[part] / facility[whole]) if facility[whole] else "–"
                for part, whole, shown in shares.values()
            ),
            *(shown(facility) for shown in of_today.values()),
        ]
        for facility in facilities
    ]


def _further(facility: Summary, unit: str) -> str:
    """How much farther its own demand would go to the nearest other."""
    if facility["worth"] is None or not facility["demand"]:
        return "–"
    mean = facility["worth"] / facility["demand"]
    return ("+" if mean >= 0 else "−") + cost(abs(mean), unit)


def load_limits(summary: Summary) -> list[dict[str, float]]:
    """For each facility, the limits to draw its load against, by name."""
    facilities, target = summary["facilities"], summary["max_imbalance"]
    limits = []
    for facility in facilities:
        loads = [each["load"] for each in facilities if each.get("part") == facility.get("part")]
        even = sum(loads) / len(loads)
        own = {"Even share": even} if target is None else {"Target": even * (1 + target)}
        own = own if len(loads) > 1 else {}
        limits.append(own | ({"Capacity": facility["capacity"]} if "capacity" in facility else {}))
    most = _FAR_LIMIT * max(each["load"] for each in facilities)
    return [{name: load for name, load in own.items() if load <= most} for own in limits]


def comparison_table(rows: list[dict[str, Any]], summary: Summary) -> list[list[str]]:
    """A header, then a row for each number of facilities."""
    unit = summary["cost_unit"]
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "p": ("p", str),
        "Served": ("demand_served", lambda value: served(value, summary)),
        "Mean travel": ("mean_cost", lambda value: cost(value, unit)),
        "Longest": ("max_cost", lambda value: cost(value, unit)),
        "Covered": ("covered_share_of_all", covered),
        "Busiest load": ("max_load", amount),
        "Idlest load": ("min_load", amount),
        "Gap": ("gap", gap),
    }
    if not any(row["demand_unserved"] for row in rows):
        del columns["Served"]
    if summary["within"] is None:
        del columns["Covered"]
    if (name := figure_name(summary)) not in ("transport", "covered", "max_cost"):
        columns[name.replace("_", " ").capitalize()] = name, amount
    return [list(columns)] + [
        ["–" if row[key] is None else shown(row[key]) for key, shown in columns.values()]
        for row in rows
    ]


def covered(share: float) -> str:
    """Rounded down, so that 100% means all."""
    return f"{math.floor(1000 * share + 1e-9) / 10:.1f}%"


def gap(share: float) -> str:
    """Rounded up, so that it stays true."""
    return f"{math.ceil(1000 * share) / 10:g}%" if share else "none"


def diagnosis(summary: Summary) -> list[str]:
    """What `geoloc inspect` found, a line each."""
    network, unit = summary["network"], summary["length_unit"]
    shape = "a tree" if summary["is_tree"] else f"not a tree: {count(network['loops'], 'loop')}"
    lines = [
        f"Network: {summary['source']}",
        f"CRS: {summary['crs_name'] or 'none (give it with --crs)'}",
        f"Size: {count(network['nodes'], 'node')}, {count(network['edges'], 'edge')}, "
        f"{amount(network['length'])} {unit}",
        f"Shape: {count(network['components'], 'part')}, {shape}",
        f"Columns usable as --cost: {', '.join(summary['cost_columns']) or 'none'}",
    ]
    if read := _read(summary["read"]):
        lines.insert(1, f"Read with: {read}")
    if summary["node_columns"]:
        lines.append(f"Node columns usable as --weight: {', '.join(summary['node_columns'])}")
    if summary["one_way"]:
        lines.append(_one_way_faults(summary))
    problems = (count(summary[f"{kind}s"], kind) for kind in ("gap", "island", "crossing"))
    lines.append("Problems: {}, {}, {} with no junction".format(*problems))
    if summary["suggested_tolerance"] is not None:
        lines.append(
            f"--tolerance {summary['suggested_tolerance']:g} would leave "
            f"{count(summary['components_with_suggested'], 'part')}. It joins every end that "
            "close to a line, so look at the gaps layer (-o) first."
        )
    if summary["crossings"] and summary["tolerance"] is not None:
        lines.append("--join-crossings joins the crossings that are not bridges or tunnels.")
    return lines


def _roles(columns: dict[str, str]) -> str:
    return ", ".join(f"{role}={name}" for role, name in columns.items())


def _read(chosen: dict[str, Any]) -> str:
    said = {key.replace("_", " "): repr(value) for key, value in chosen.items() if value}
    said |= {"columns": _roles(chosen["columns"])} if "columns" in chosen else {}
    return "; ".join(f"{key} {value}" for key, value in said.items() if key != "crs")


def _one_way_faults(summary: Summary) -> str:
    lines = count(summary["one_way"], "line")
    if summary["flow"]:
        against = count(summary["against_flow"], "line")
        return f"Flow: {lines}, {count(summary['sinks'], 'sink')}, {against} drawn against it"
    return f"One-way: {lines}; {count(summary['traps'], 'trap')} with no way in or no way out"
