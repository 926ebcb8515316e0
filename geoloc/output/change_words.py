"""Today beside the plan, in words and tables."""

from geoloc.messages import some
from geoloc.output.words import Summary, amount, called, cost, covered, percent, served, whose

_MOST_GROUPS = 12  # in a table that is read at a glance


def has_change(summary: Summary) -> bool:
    """Not where nothing exists, or where today itself is scored."""
    return summary["today"] is not None and summary["method"] != "given"


def today_table(summary: Summary) -> list[list[str]]:
    """A header, then a row for each figure; or nothing."""
    if not has_change(summary):
        return []
    today, unit = summary["today"], summary["cost_unit"]
    existing = sum(each["existing"] for each in summary["facilities"]) + len(summary["closed"])
    rows = [["", "Today", "Plan"], ["Facilities", str(existing), str(len(summary["facilities"]))]]
    shares = [served(side["demand_served"], summary) for side in (today, summary)]
    if shares != [covered(1.0)] * 2:
        rows.append(["Served within the limits" if _is_partial(summary) else "Served", *shares])
    of_whom = f" of the plan's {shares[1]}" if summary["demand_unserved"] else ""
    for name, key in ("Mean travel", "mean_cost"), ("Longest trip", "max_cost"):
        rows.append([name + of_whom, cost(today[key], unit), cost(summary[key], unit)])
    if summary["within"] is not None:
        shares = [covered(side["covered_share_of_all"]) for side in (today, summary)]
        rows.append([f"Within {cost(summary['within'], unit)}", *shares])
    return [
        *rows,
        [
            "Busiest above an even share",
            *(percent(side["imbalance_share"]) for side in (today, summary)),
        ],
    ]


def _is_partial(summary: Summary) -> bool:
    return bool(summary["question"].get("partial"))


def what_changes(summary: Summary) -> list[str]:
    if not has_change(summary):
        return []
    return [_travel(summary), _sites(summary), _moves(summary), _gains(summary)]


def _travel(summary: Summary) -> str:
    before, after, unit = summary["today"]["mean_cost"], summary["mean_cost"], summary["cost_unit"]
    if before is None:
        now, then = (served(side["demand_served"], summary) for side in (summary["today"], summary))
        return (
            f"{now} of the demand is served today, and {then} with this plan, at a mean travel of "
            f"{cost(after, unit)}."
        )
    change = after / before - 1 if before else 0
    size = (
        f", {percent(abs(change))} {'longer' if change > 0 else 'shorter'}"
        if abs(change) > 1e-9
        else ""
    )
    mean = "For those whom the plan serves, mean" if summary["demand_unserved"] else "Mean"
    planned = f"{cost(after, unit)} with this plan{size}"
    return f"{mean} travel is {cost(before, unit)} today, and {planned}."


def _sites(summary: Summary) -> str:
    told = []
    if summary["closed"]:
        share = percent(summary["displaced_share"])
        closed = some(summary["closed"], 10)
        told.append(f"It closes {closed}, so {share} of {whose(summary)} must go elsewhere.")
    new = [each for each in summary["facilities"] if each["build_order"]]
    if len(new) > 1:
        first = min(new, key=lambda each: each["build_order"])
        told.append(f"Of the {len(new)} new facilities, build {called(first)} first.")
    return " ".join(told)


def _moves(summary: Summary) -> str:
    share, most = summary["moved_share"], summary["question"].get("max_moved")
    limit = ""
    if most is not None and most < 1:
        limit = f" ({'past the limit of' if share > most + 1e-9 else 'limit'} {100 * most:g}%)"
    if not share:
        return f"Nobody {'else ' if summary['closed'] else ''}changes facility{limit}."
    of_whom = "more" if summary["closed"] else f"of {whose(summary)}"
    return f"{percent(share)} {of_whom} changes facility{limit}."


def _gains(summary: Summary) -> str:
    unit, told = summary["cost_unit"], []
    for verb, share, mean in (
        ("gains", "better_share", "mean_gain"),
        ("loses", "worse_share", "mean_loss"),
    ):
        size = "" if summary[mean] is None else f", by {cost(summary[mean], unit)} on average"
        told.append(
            f"{percent(summary[share])} {verb}{size}" if summary[share] else f"nobody {verb}"
        )
    is_same = not summary["better_share"] and not summary["worse_share"]
    text = f"{'of the served demand, ' if summary['demand_unserved'] else ''}{'; '.join(told)}."
    return "" if is_same else text[0].upper() + text[1:]


def groups_table(summary: Summary) -> list[list[str]]:
    """A header, then a row for each group; of many, those that fare worst. Or nothing."""
    groups, unit, is_beside = summary["groups"], summary["cost_unit"], has_change(summary)
    if not groups:
        return []
    heading = str(summary["question"]["group_by"])
    if len(groups) > _MOST_GROUPS:
        heading += f" (worst {_MOST_GROUPS} of {len(groups):,})"

        def loss(group: Summary) -> tuple[float, float]:
            losing = group["demand"] * (group.get("worse_share") or 0.0) + group["demand_unserved"]
            return losing / (_all_of(group) or 1.0), group["mean_cost"] or 0.0

        groups = sorted(groups, key=loss, reverse=True)[:_MOST_GROUPS]
    trips = {"Mean today": "mean_cost_today"} if is_beside else {}
    trips |= {"Mean travel": "mean_cost", "90% within": "p90_cost"}
    shares = {} if summary["within"] is None else {"Covered": "covered_share"}
    shares |= {"Gains": "better_share", "Loses": "worse_share"} if is_beside else {}
    reach = ["Served"] if summary["demand_unserved"] else []
    return [[heading, "Demand", *reach, *trips, *shares]] + [
        [
            "(blank)" if group["group"] is None else " ".join(str(group["group"]).split())[:40],
            amount(_all_of(group)),
            *(_of_all(1.0, group) for _ in reach),
            *(cost(group[key], unit) for key in trips.values()),
            *(_of_all(group[key], group) for key in shares.values()),
        ]
        for group in groups
    ]


def _all_of(group: Summary) -> float:
    return float(group["demand"] + group["demand_unserved"])


def _of_all(share_of_served: float | None, group: Summary) -> str:
    total = _all_of(group)
    return percent((share_of_served or 0.0) * group["demand"] / total) if total else "–"
