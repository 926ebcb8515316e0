"""A plan in the words and figures that the plugin shows, so that it need work out nothing."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from geoloc.demand.features import Demand
from geoloc.network.model import Network
from geoloc.output import cautions, sentences, words
from geoloc.output.comparison import Comparison
from geoloc.output.display import framing
from geoloc.output.heights import heights
from geoloc.output.result import Result
from geoloc.question.parts import Aim, DemandInput
from geoloc.solve.front import evenly_spread

Chart = dict[str, Any]

_MOST_DOTS = 60
_MOST_BANDS = 6
_ONE_EACH = ", 1 each"
_UNNOTICEABLE = 1e-4  # as a share of a figure


def plan(result: Result) -> dict[str, Any]:
    summary = result.summary
    return {
        "summary": summary,
        "title": words.title(summary),
        "findings": sentences.outcome(summary),
        "colours": result._view.colours,
        "frame": _frame(result),
        "bands": _bands(summary),
        "credit": result._view.joined.network.credit,
    }


def _frame(result: Result) -> list[float] | None:
    """West, south, east and north, in the network's CRS."""
    joined = result._view.joined
    if not joined.network.has_map:
        return None
    corners = np.sort(joined.network.frame.from_plane(framing(result._view)), axis=0)
    return corners.ravel().tolist() if np.isfinite(corners).all() else None


def in_panel(
    result: Result, chart: Chart, against: Any, *, has_given_sites: bool
) -> dict[str, Any]:
    summary = result.summary
    findings, quality = sentences.outcome(summary), sentences.quality(summary)
    if has_given_sites:  # Its gap is that of the areas alone, and its balance was hardly priced.
        findings = [
            f"For these sites, {text[0].lower()}{text[1:]}" if text == quality else text
            for text in findings
            if text != sentences.cost_of_balance(summary)
        ]
    return {
        "findings": findings,
        "cautions": cautions.serious(map(by_name, summary["warnings"])),
        "change": change(summary, against) if against else "",
        "question": _asked(summary),
        "table": words.table(summary),
        "figures": _figures(summary, has_gap=not has_given_sites),
        "chart": chart | ({"x": []} if has_given_sites else {}),
    }


def by_name(warning: str) -> str:
    """Of sites that were moved. On a map they go by their names, and not by a table's rows."""
    if not (found := re.match("Sites in .*?( are nearest to .*)", warning, re.DOTALL)):
        return warning
    return "Some sites" + re.sub(r"row \d+ \((.*?)\)", r"\1", found[1])


def _asked(summary: words.Summary) -> dict[str, str]:
    """Without the library's own ways to say "no balance" and "a field"."""
    asked = words.question(summary)
    if summary["lambda"] == 1 and asked.pop(Aim.lam.label, None):
        asked["Balance"] = "not asked for"
    if DemandInput.demand.label in asked and summary["demand_source"].endswith(_ONE_EACH):
        asked[DemandInput.demand.label] += _ONE_EACH
    return {label: re.sub("^column:", "the field ", text) for label, text in asked.items()}


def signature(network: Network, demand: Demand) -> str:
    """Nearly any change to the data changes it, and rounding on another computer does not."""
    ways, mesh = network.open_mesh.ways, network.open_mesh
    sizes = len(mesh.u), mesh.n, np.isinf(ways).sum(), ways[ways < np.inf].sum()
    places = np.nan_to_num(demand.places.centres - np.nanmin(mesh.drawing.bounds, axis=0))
    amounts = len(demand.amount), demand.load.sum(), demand.amount @ np.abs(places).sum(axis=1)
    return " ".join(f"{figure:.7g}" for figure in (*sizes, *amounts))


def charted(answer: Result | Comparison, at: float | None) -> tuple[Result, Chart]:
    """The plan that is nearest to `at` along the chart, and the chart with a `row` for it."""
    return _by_count(answer, at) if isinstance(answer, Comparison) else _by_balance(answer, at)


def _by_count(comparison: Comparison, at: float | None) -> tuple[Result, Chart]:
    x, results = [*comparison], [comparison[p] for p in comparison]
    row = _nearest(x, at, 0)
    up, y = heights([each._view for each in results], results[row].summary)
    own = {"across": "Facilities", "x": x, "x_labels": list(map(str, x)), "row": row}
    own |= {"notes": comparison._in_words()[2], "is_other_balance": False}
    return results[row], own | _upright(up, y)


def _by_balance(result: Result, at: float | None) -> tuple[Result, Chart]:
    study = result._view.study
    solution, rows = study.solution, np.arange(len(study.solution.imbalance))
    if len(rows) > _MOST_DOTS:
        rows = np.union1d(evenly_spread(solution.imbalance, _MOST_DOTS), solution.chosen)
    x = study.across[2][rows].tolist()
    first = rows.tolist().index(solution.chosen)
    row = _nearest(x, at, first)
    result = result if row == first else result.choose(int(rows[row]))
    own = {"across": study.across[1], "x": x, "row": row, "notes": []}
    own["is_by_moves"] = solution.problem.most_moved < np.inf
    own |= {"x_labels": list(map(words.percent, x)), "is_other_balance": row != first}
    return result, own | _upright(words.charted(result.summary), list(study.charted[rows]))


def _nearest(x: list[Any], at: float | None, otherwise: int) -> int:
    return otherwise if at is None else int(np.abs(np.subtract(x, at)).argmin())


def _upright(name: str, y: list[Any]) -> Chart:
    return {"up": name, "y": list(map(float, y)), "y_labels": _distinct(y)}


def _distinct(values: list[Any]) -> list[str]:
    """With enough decimals to tell the ends of the range apart."""
    spread = float(np.ptp(values)) or float(abs(values[0])) or 1.0
    decimals = int(np.clip(1 - math.floor(math.log10(spread)), 0, 6))
    return [f"{value:,.{decimals}f}" for value in values]


def _figures(summary: words.Summary, *, has_gap: bool) -> dict[str, str]:
    loads = [each["load"] for each in summary["facilities"]]
    return {
        "sites": str(len(loads)),
        "travel": words.cost(summary["mean_cost"], summary["cost_unit"]),
        "busiest": words.amount(max(loads)),
        "idlest": words.amount(min(loads)),
        "gap": words.gap(summary["gap"]) if has_gap and summary["gap"] is not None else "–",
    }


def change(now: words.Summary, then: words.Summary) -> str:
    def changed(new: float, old: float, shown: Callable[[float], str]) -> str:
        if math.isclose(new, old, rel_tol=_UNNOTICEABLE):
            return "the same"
        sign = "+" if new > old else "−"
        share = f" ({sign}{words.percent(abs(new / old - 1))})" if old else ""
        return f"{sign}{shown(abs(new - old))}{share}"

    trips = {"mean travel": "mean_cost", "longest trip": "max_cost"}
    as_cost = partial(words.cost, unit=now["cost_unit"])
    parts = {}
    if now["demand_unserved"] or then["demand_unserved"]:
        parts["demand served"] = changed(now["demand_served"], then["demand_served"], words.amount)
    parts |= {name: changed(now[key], then[key], as_cost) for name, key in trips.items()}
    if now["covered"] is not None and now["within"] == then["within"]:
        parts["demand covered"] = changed(now["covered"], then["covered"], words.amount)
    new, old = (max(each["load"] for each in side["facilities"]) for side in (now, then))
    parts["busiest load"] = changed(new, old, words.amount)
    return ", ".join(f"{name} {text}" for name, text in parts.items())


def _bands(summary: words.Summary) -> list[tuple[float, str]]:
    """The upper end of each, and its label. The last is open. A standard is one of the ends."""
    unit, longest = summary["cost_unit"], summary["max_cost"] or 1.0
    scale = 60.0 if unit == "s" and longest > 60 * _MOST_BANDS / 2 else 1.0
    power = scale * 10.0 ** math.floor(math.log10(longest / scale / _MOST_BANDS))
    step = next(k * power for k in (1, 2, 5, 10) if k * power * _MOST_BANDS >= longest * 0.999)
    if summary["within"]:
        ratio = summary["within"] / step
        step = summary["within"] / max(round(ratio), 1)
    ends = [step * k for k in range(1, min(max(math.ceil(longest / step), 2), 2 * _MOST_BANDS))]
    bands = [(end, f"Up to {words.cost(end, unit)}") for end in ends]
    return [*bands, (1e300, f"Over {words.cost(ends[-1], unit)}")]
