"""Travel for each value of a column of the demand, such as a district or an income band."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geoloc.arrays import Floats, Ints, offsets_of, sums
from geoloc.errors import InputError
from geoloc.output.change import Change
from geoloc.output.study import View
from geoloc.sources.columns import id_text

MOST_GROUPS = 10_000


class Groups(NamedTuple):
    of_feature: Ints
    values: list[Any]  # None for a blank


def groups_of(column: pd.Series) -> Groups:
    """In the order of their values."""
    is_number = pd.api.types.is_numeric_dtype(column)
    values = column.convert_dtypes() if is_number else id_text(column).replace("", None)
    of_feature, distinct = pd.factorize(values, sort=True, use_na_sentinel=False)
    if len(distinct) > MOST_GROUPS:
        raise InputError(
            f"Column {column.name!r} of the demand has {len(distinct):,} different values, and "
            f"--group-by takes at most {MOST_GROUPS:,}. Give a column of classes or districts."
        )
    return Groups(of_feature, [None if pd.isna(each) else each for each in distinct.tolist()])


def group_rows(view: View, groups: Groups, change: Change | None) -> list[dict[str, Any]]:
    """Figures are of the demand that is served; NaN where there is none."""
    (feature, node, share), problem = view.joined.shares, view.problem
    group, size = groups.of_feature[feature], len(groups.values)
    weight = view.joined.demand.amount[feature] * share
    demand = sums(group, weight, size)

    def mean(by_node: Any) -> Floats:
        total = sums(group, weight * np.where(weight > 0, by_node[node], 0), size)
        return np.asarray(total / np.where(demand > 0, demand, np.nan))

    def figures(trips: Floats, ending: str) -> dict[str, Floats]:
        known = np.where(trips < problem.costs.far, trips, np.inf)
        covered = mean(problem.is_covered(trips)) if problem.within < np.inf else demand * np.nan
        own = {"mean_cost": mean(known), "p90_cost": _ninetieth(group, known[node], weight, demand)}
        return {name + ending: each for name, each in (own | {"covered_share": covered}).items()}

    left_out = sums(groups.of_feature, view.joined.demand.amount * ~view.joined.served, size)
    table = {"demand": demand, "demand_unserved": left_out, **figures(view.travel, "")}
    if change is not None:
        table |= figures(change.trips, "_today")
        shares = change.moves, change.gain > 0, change.gain < 0
        table |= zip(("moved_share", "better_share", "worse_share"), map(mean, shares), strict=True)
    return [
        {"group": groups.values[k], **{name: each[k] for name, each in table.items()}}
        for k in range(size)
    ]


def _ninetieth(group: Ints, trips: Floats, weight: Floats, demand: Floats) -> Floats:
    order = np.lexsort((trips, group))
    order = order[weight[order] > 0]
    starts = offsets_of(np.bincount(group[order], minlength=len(demand)))
    reached = pd.Series(weight[order]).groupby(group[order]).cumsum().to_numpy()
    is_short = reached < 0.9 * demand[group[order]] * (1 - 1e-12)
    at = starts[:-1] + np.bincount(group[order][is_short], minlength=len(demand))
    return np.where(demand > 0, np.append(trips[order], np.nan)[at], np.nan)
