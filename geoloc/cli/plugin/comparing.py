"""One scenario set against another: who changes facility, and who gains or loses.

It goes by their layers, so a polygon counts whole, with the facility that takes most of it.
"""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from geoloc.arrays import Floats, Mask, dot, sums
from geoloc.cli.jobs import Flags
from geoloc.cli.plugin.described import change
from geoloc.cli.plugin.stored import Stored, positions_of, same_sites
from geoloc.messages import some
from geoloc.output import words
from geoloc.output.store import save
from geoloc.output.words import Summary, amount, cost, percent
from geoloc.sources.columns import id_text, matching
from geoloc.sources.files import user_path

_SAME_TRIP = 1e-6  # Trips that differ by less than this share differ only by rounding.
_MOST_GROUPS = 200
_OTHER_DEMAND = (
    "The two were made for different demand, or measure travel differently, so it is not known "
    "who gains and who loses."
)


def compare(request: Flags) -> dict[str, Any]:
    """`plan` and `base` each have a `file` and a `summary`. What changes is written to `output`."""
    now, then = request["plan"]["summary"], request["base"]["summary"]
    plan, base = Stored(request["plan"]["file"]), Stored(request["base"]["file"])
    answer: dict[str, Any] = {"groups": [], "facilities": [], "outcomes": []}
    answer |= {"figures": _side_by_side(then, now), "change": change(now, then)}
    answer["successors"] = same_sites(*base.sites, *plan.sites).tolist()
    features, earlier = _features(plan), _features(base)
    if now["cost_unit"] != then["cost_unit"] or not _are_the_same(features, earlier):
        return answer | {"findings": [_OTHER_DEMAND]}
    changes = _Changes(features, plan, base)
    layer = changes.layer()
    save.save_geopackage(user_path(request["output"]), {"changes": layer}, None, False)
    column = now.get("question", {}).get("group_by") or then.get("question", {}).get("group_by")
    return answer | {
        "findings": [each for each in changes.findings(then, now) if each],
        "groups": changes.groups(column, now["cost_unit"]) if column else [],
        "facilities": changes.by_facility(),
        "outcomes": sorted(set(layer["outcome"])),
    }


def _features(plan: Stored) -> gpd.GeoDataFrame:
    """Each once, served or not, with all of its demand."""
    both = pd.concat([each for each in (plan["demand"], plan["unserved"]) if len(each)])
    key = id_text(both["demand_id"]).to_numpy()
    whole = both.assign(demand=both["demand"].groupby(key).transform("sum").to_numpy())
    return whole[~pd.Index(key).duplicated()].reset_index(drop=True)


def _are_the_same(features: gpd.GeoDataFrame, others: gpd.GeoDataFrame) -> bool:
    rows = positions_of(features["demand_id"], others["demand_id"])
    if len(features) != len(others) or (rows < 0).any():
        return False
    others = others.iloc[rows]
    if features.crs and others.crs and features.crs != others.crs:
        others = others.to_crs(features.crs)
    is_in_place = np.allclose(features.bounds, others.bounds, rtol=1e-7, atol=0, equal_nan=True)
    return is_in_place and np.allclose(features["demand"], others["demand"])


def _side_by_side(*summaries: Summary) -> list[list[str]]:
    def column(summary: Summary) -> dict[str, str]:
        unit, facilities = summary["cost_unit"], summary["facilities"]
        loads = [each["load"] for each in facilities]
        figures = {
            "Facilities": str(len(loads)),
            "Served": words.served(summary["demand_served"], summary),
            "Mean travel": cost(summary["mean_cost"], unit),
            "Longest trip": cost(summary["max_cost"], unit),
        }
        if summary["within"] is not None:
            figures[f"Within {cost(summary['within'], unit)}"] = words.served(
                summary["covered"], summary
            )
        figures |= {"Busiest load": amount(max(loads)), "Idlest load": amount(min(loads))}
        if "capacity" in facilities[0]:
            over = sum(max(each["load"] - each["capacity"], 0) for each in facilities)
            figures["Over capacity"] = amount(round(over, 6))
        return figures

    columns = list(map(column, summaries))
    names = dict.fromkeys(name for each in columns[::-1] for name in each)
    if not any(summary["demand_unserved"] for summary in summaries):
        del names["Served"]
    return [[name, *(each.get(name, "–") for each in columns)] for name in names]


class _Changes:
    """By feature. Facilities are counted from 0, and one that is not served has -1 and NaN."""

    def __init__(self, features: gpd.GeoDataFrame, plan: Stored, base: Stored) -> None:
        def column(side: Stored, name: str, otherwise: float) -> Any:
            rows = side.rows_of(features["demand_id"])
            return np.append(side["demand"][name].to_numpy(type(otherwise)), otherwise)[rows]

        self._features, self._demand = features, features["demand"].to_numpy(float)
        self._names, self._old_names = plan.sites[1], base.sites[1]
        self._facility, self._old = (column(side, "facility", 0) - 1 for side in (plan, base))
        self._trip, self._old_trip = (column(side, "network_cost", np.nan) for side in (plan, base))
        self._successor = same_sites(*base.sites, *plan.sites)
        self._stayed_at = np.append(self._successor, -1)[self._old]
        self._in_both = (self._facility >= 0) & (self._old >= 0)
        self._moves = self._in_both & (self._stayed_at != self._facility)
        longer = np.nan_to_num(self._trip - self._old_trip)
        self._longer = np.where(np.abs(longer) > _SAME_TRIP * self._old_trip, longer, 0.0)

    def layer(self) -> gpd.GeoDataFrame:
        """Of the features for which anything changes."""
        moves, longer = self._moves, self._longer
        outcomes = {
            "no longer served": (self._facility < 0) & (self._old >= 0),
            "newly served": (self._facility >= 0) & (self._old < 0),
            "moves, longer trip": moves & (longer > 0),
            "moves, shorter trip": moves & (longer < 0),
            "moves, same trip": moves,
            "stays, longer trip": longer > 0,
            "stays, shorter trip": longer < 0,
        }
        table = self._features[["demand_id", "demand", self._features.geometry.name]].assign(
            outcome=np.select(list(outcomes.values()), list(outcomes), ""),
            facility_before=np.append(self._old_names, np.array([None]))[self._old],
            facility_now=np.append(self._names, np.array([None]))[self._facility],
            cost_before=self._old_trip,
            cost_now=self._trip,
        )
        return table[(table["outcome"] != "") & (table["demand"] > 0)]

    def findings(self, then: Summary, now: Summary) -> list[str]:
        unit, before, after = now["cost_unit"], then["mean_cost"], now["mean_cost"]
        longer = after / before - 1 if before else 0.0
        mean = "Mean travel of those served" if now["demand_unserved"] else "Mean travel"
        travel = f"{mean} stays at {cost(after, unit)}."
        if abs(longer) > _SAME_TRIP:
            size = f"{percent(abs(longer))} {'longer' if longer > 0 else 'shorter'}"
            travel = f"{mean} goes from {cost(before, unit)} to {cost(after, unit)}, {size}."
        lost, won = (
            self._share(~self._in_both & (side >= 0)) for side in (self._old, self._facility)
        )
        return [
            f"{words.never_nothing(lost).capitalize()} is no longer served." if lost else "",
            f"{words.never_nothing(won).capitalize()} more is served." if won else "",
            travel,
            self._who_moves(),
            self._who(self._longer < 0, "gains", unit),
            self._who(self._longer > 0, "loses", unit),
        ]

    def by_facility(self) -> list[dict[str, Any]]:
        """Its demand before, how much came and went, and the `size` of those two together."""
        count, old = len(self._names), self._stayed_at
        has_had = (old >= 0) & (self._old >= 0)

        def total(facility: Any, rows: Mask) -> Floats:
            return sums(facility[rows], self._demand[rows], count)

        before, came = total(old, has_had), total(self._facility, self._moves)
        went = total(old, has_had & (old != self._facility))
        return [
            {
                "before": amount(before[k] if k in self._successor else None),
                "came": amount(came[k]),
                "went": amount(went[k]),
                "size": float(came[k] + went[k]),
            }
            for k in range(count)
        ]

    def groups(self, column: str, unit: str) -> list[list[str]]:
        """A header, then a row for each group; those that lose most first."""
        if not (found := matching(self._features.columns, column.removeprefix("column:"))):
            return []
        group, values = pd.factorize(id_text(self._features[found[0]]), sort=True)
        demand, both = sums(group, self._demand, 0), self._demand * self._in_both

        def mean(by_feature: Any, weight: Floats) -> Floats:
            whole = sums(group, weight, 0)
            return sums(group, weight * np.nan_to_num(by_feature), 0) / np.where(
                whole, whole, np.nan
            )

        trips = [mean(each, both) for each in (self._old_trip, self._trip)]
        loses = (self._longer > 0) | ((self._facility < 0) & (self._old >= 0))
        shares = [mean(each, self._demand) for each in (self._moves, self._longer < 0, loses)]
        order = np.lexsort((-demand, -shares[0], -shares[2]))[:_MOST_GROUPS]
        heading = str(found[0]) + (f" (worst {len(order)})" if len(order) < len(values) else "")
        return [[heading, "Demand", "Travel before", "Travel after", "Moves", "Gains", "Loses"]] + [
            [
                " ".join(values[k].split())[:40] or "(blank)",
                amount(demand[k]),
                *("–" if np.isnan(each[k]) else cost(each[k], unit) for each in trips),
                *("–" if np.isnan(each[k]) else percent(each[k]) for each in shares),
            ]
            for k in order.tolist()
        ]

    def _share(self, rows: Mask) -> float:
        return float(self._demand[rows].sum() / self._demand.sum())

    def _who_moves(self) -> str:
        closed = [name for name, k in zip(self._old_names, self._successor, strict=True) if k < 0]
        moved = self._share(self._moves & (self._stayed_at >= 0))
        told = f"{words.never_nothing(moved).capitalize()} of the demand changes facility."
        if not closed:
            return told if moved else "Nobody changes facility."
        displaced = percent(self._share(self._moves & (self._stayed_at < 0)))
        others = f"Another {words.never_nothing(moved)} changes" if moved else "Nobody else changes"
        return f"Without {some(closed)}, {displaced} must go elsewhere. {others} facility."

    def _who(self, rows: Mask, verb: str, unit: str) -> str:
        if not (share := self._share(rows)):
            return f"Nobody {verb}."
        sizes, demand = np.abs(self._longer[rows]), self._demand[rows]
        mean, most = cost(dot(demand, sizes) / demand.sum(), unit), sizes[demand > 0].max()
        share_text = words.never_nothing(share).capitalize()
        return f"{share_text} {verb}, by {mean} on average and {cost(most, unit)} at most."
