"""What a summary comes to, in sentences."""

import math

from geoloc.messages import count
from geoloc.model.goal import is_fairest
from geoloc.output import cautions, change_words
from geoloc.output.words import (
    Summary,
    amount,
    called,
    cost,
    covered,
    figure_name,
    filled,
    gap,
    never_nothing,
    objective_of,
    own_name,
    percent,
)

_MOST_WARNINGS = 3  # among the findings, which must fit under a picture
_DEAR_BALANCE = 0.05  # as a share of the travel
_NOTABLE_SHARE = 0.01  # With more of the demand left out, "the best" needs to say for whom.


def findings(summary: Summary) -> list[str]:
    """The outcome, and then the warnings that put it in doubt."""
    serious = cautions.serious(summary["warnings"])
    told = [f"Warning: {text}" for text in serious[:_MOST_WARNINGS]]
    if untold := len(serious) - len(told):
        told.append(f"The summary has {count(untold, 'more such warning')}.")
    return [*outcome(summary), *told]


def outcome(summary: Summary) -> list[str]:
    parts = _count, _opening, _reach, _travel, _loads, _direction, cost_of_balance, quality
    told = [default_target(summary), _unserved(summary), *change_words.what_changes(summary)]
    told += [part(summary) for part in parts]
    if objective_of(summary).repels and (p := len(summary["facilities"])) > 1:
        where = "the facility that stands in the other" if p == 2 else "a facility outside it"
        told.append(f"Each area is served by {where}.")
    return [sentence for sentence in told if sentence]


def _unserved(summary: Summary) -> str:
    total, reasons = summary["demand_total"], summary["unserved_by_reason"]
    if not reasons:
        return ""
    shares = [f"{never_nothing(demand / total)} {why}" for why, demand in reasons.items()]
    why = "; ".join(shares if len(shares) > 1 else reasons)
    share = never_nothing(summary["demand_unserved"] / total).capitalize()
    return f"{share} of the demand is not served ({why}). Travel and loads are those of the rest."


def default_target(summary: Summary) -> str:
    """Where a target that nobody asked for is dear."""
    free, transport = summary["unbalanced_transport"], summary["transport"]
    if not summary["default_target"] or abs(transport - free) <= _DEAR_BALANCE * free:
        return ""
    size = f"{percent(abs(transport / free - 1))} " if free else ""
    change = "of the distance" if objective_of(summary).repels else "more travel"
    means = (
        cost(each / summary["demand_served"], summary["cost_unit"]) for each in (transport, free)
    )
    return (
        f"Evening out the loads costs {size}{change}: a mean of {', against '.join(means)}. "
        "That is for the default balance target of 10%. To turn it off, use --max-imbalance off."
    )


def quality(summary: Summary) -> str:
    if summary["method"] == "given":
        return ""
    if (most := summary["served_bound"]) is None or not summary["demand_unserved"]:
        told = _gap(summary, "the best possible")
        if summary["demand_unserved"] > _NOTABLE_SHARE * summary["demand_total"]:
            return f"For the demand that it serves, {told[0].lower()}{told[1:]}"
        return told
    if most > summary["demand_served"] * (1 + 1e-9):
        share = math.ceil(1000 * min(most / summary["demand_total"], 1) - 1e-9) / 1000
        reach = f"A plan that serves more may exist, but none serves over {percent(share)}."
        reach = reach if share < 1 else "A plan that serves more may exist."
    else:
        reach = "No plan serves more within the limits."
    return f"{reach} {_gap(summary, 'the best that serves as much')}"


def _gap(summary: Summary, best: str) -> str:
    if summary["proven_optimal"]:
        return filled(objective_of(summary).proven, summary)
    if summary["gap"] is None:
        return f"No bound says how far this plan is from {best}."
    most = gap(summary["gap"] or 1e-9)
    if summary["target_met"] is not False:
        return f"This plan is at most {most} from {best}."
    is_known = is_fairest(summary["imbalance_share"], summary["imbalance_floor"])
    balance = "No plan is more balanced." if is_known else "A more balanced plan may exist."
    return f"{balance} This one is at most {most} from the best of those as balanced."


def _count(summary: Summary) -> str:
    p, floor = len(summary["facilities"]), summary["p_floor"]
    if floor is None:
        return ""
    needed = f"It takes {p} {'facility' if p == 1 else 'facilities'}"
    return (
        f"{needed}; no fewer will do." if floor == p else f"{needed}, or perhaps as few as {floor}."
    )


def _opening(summary: Summary) -> str:
    if (total := summary["total_cost"]) is None:
        return ""
    opening, travel = amount(summary["opening_cost"]), amount(summary["transport"])
    told = f"Opening costs {opening} and travel {travel}, which is {amount(total)} in all."
    is_free = summary["question"].get("p") == "auto"
    return f"{told} That decided the number of facilities." if is_free else told


def _reach(summary: Summary) -> str:
    share, within = summary["covered_share_of_all"], cost(summary["within"], summary["cost_unit"])
    whole = "all demand is served" if summary["demand_unserved"] else "the demand is"
    reach = "" if share is None else f"{covered(share)} of {whole} within {within}."
    return f"{reach} {filled(objective_of(summary).headline, summary)}".strip()


def _loads(summary: Summary) -> str:
    facilities, told = summary["facilities"], []
    if len(facilities) > 1:
        busiest, idlest = (pick(facilities, key=lambda each: each["load"]) for pick in (max, min))
        share = f", with {percent(summary['idlest_share'])} of an even share"
        told.append(
            "All facilities have the same load."
            if busiest is idlest
            else f"The busiest is {called(busiest)}, and the idlest is {called(idlest)}"
            f"{'' if 'part' in idlest else share}."
        )
    if "capacity" in facilities[0]:
        fullest = max(facilities, key=lambda each: each["utilisation"] or 0)
        used = percent(fullest["utilisation"])
        name = own_name(fullest) or called(fullest).capitalize()
        told.append(f"{name} is the fullest, at {used} of its capacity.")
        excess = [each["load"] - each["capacity"] for each in facilities]
        if over := [each for each in excess if each > 1e-9 * summary["demand_served"]]:
            pass_it = "is over its" if len(over) == 1 else "are over their"
            told.append(f"In all, {len(over)} {pass_it} capacity, by {amount(sum(over))}.")
    if summary["idlest_share"] < (least := summary["question"].get("min_share", 0)) - 1e-9:
        told.append(f"The least load of {100 * least:g}% is not met.")
    return " ".join(told)


def _travel(summary: Summary) -> str:
    mean = f"Mean travel is {cost(summary['mean_cost'], summary['cost_unit'])}."
    mean = "" if change_words.has_change(summary) else mean  # That has told it.
    facilities, above = summary["facilities"], percent(summary["imbalance_share"])
    parts = max(each.get("part", 1) for each in facilities)
    if len(facilities) == parts:
        alone = "Each facility has a part of the network to itself." if parts > 1 else ""
        return f"{mean} {alone}".strip()
    balance = f"The busiest facility is {above} above an even share"
    if parts > 1:
        balance = (
            f"Load is shared within each of {parts} parts of the network, where no facility is "
            f"over {above} above an even share"
        )
    balance = f"{mean} {balance}".lstrip()
    if summary["target_met"] is None:
        return f"{balance}."
    verdict = "target" if summary["target_met"] else "missing the target of"
    return f"{balance} ({verdict} {100 * summary['max_imbalance']:g}%)."


def _direction(summary: Summary) -> str:
    if summary["flow"] or not summary["one_way"]:
        return ""
    if summary["direction"] == "ignore":
        return f"Direction is ignored on {count(summary['one_way'], 'one-way line')}."
    return f"Trips run {summary['direction']} the facility, and keep to one-way streets."


def cost_of_balance(summary: Summary) -> str:
    is_on_front = summary["method"] != "given" and "max_moved" not in summary["question"]
    is_on_front &= bool(objective_of(summary).unbalanced)
    if len(summary["facilities"]) == 1 or summary["lambda"] == 1 or not is_on_front:
        return ""
    if default_target(summary) and objective_of(summary).is_transport:  # That has told it.
        return ""
    objective, free = objective_of(summary), summary["unbalanced_best"]
    figure = summary[figure_name(summary)]
    best = "the best plan" if summary["front_exhaustive"] else "the best plan found"
    if math.isclose(figure, free, rel_tol=1e-9):
        return _as_good_as_unbalanced(summary)
    if not objective.is_transport or summary["total_cost"] is not None:
        return f"Without balance, {best} {filled(objective.unbalanced, summary, free)}."
    mean = cost(free / summary["demand_served"], summary["cost_unit"])
    size = f"{never_nothing(abs(figure / free - 1))} " if free else ""
    change = "of the distance of" if objective.repels else "more travel than"
    return f"Balance costs {size}{change} {best} without it ({mean})."


def _as_good_as_unbalanced(summary: Summary) -> str:
    """For a plan that no other on the front betters.

    That shows nothing unless the front is whole. A search may have ended before it tried without
    balance, or have kept to one tree or to a least load. Coverage and the longest trip can also
    stay the same while travel grows.
    """
    if not summary["front_exhaustive"]:
        return ""
    if "capacity" in summary["facilities"][0]:  # It evens the loads too, and the front ends there.
        return "Within the capacity, this is also the best plan without balance."
    if summary["target_met"]:
        return "Balance costs nothing: this is also the best plan without it."
    return "This is the best plan without balance."
