"""Tables with a row for each trip: where it starts, where it ends, and what it costs."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geoloc.arrays import Floats
from geoloc.errors import InputError
from geoloc.messages import count, some, warn
from geoloc.sources.columns import attribute_names, find_name, first_named, numbers, refuse_rows
from geoloc.sources.dispatch import table_source
from geoloc.sources.hints import Hints

_ENDINGS = "id", "", "name", "index"
_STARTS = [
    stem + ending for stem in ("from", "origin", "source", "o", "input") for ending in _ENDINGS
]
_ENDS = [
    stem + ending for stem in ("to", "destination", "dest", "target", "d") for ending in _ENDINGS
]
_COSTS = "cost", "traveltime", "traveltimep50", "duration", "time", "minutes", "distance"
_LARGEST = 1e30


class TripList(NamedTuple):
    name: str
    starts: pd.Series
    ends: pd.Series
    cost: Floats  # infinite where there is no way
    unit: str
    chosen: dict[str, Any]


def read_trips(source: Any, column: str | None, decimal: str | None) -> TripList:
    hints = Hints("trips", decimal=decimal)
    table, name = table_source(source, hints, lambda names: None not in _ends(names))
    names = attribute_names(table)
    start, end = _ends(names)
    if start is None or end is None:
        raise InputError(
            f"{name} needs the columns from_id and to_id, and one of costs. It has: "
            f"{some(names, 20)}. Rename them; or for a matrix, use geoloc.solve_matrix."
        )
    others = [each for each in names if each not in (start, end)]
    column = (
        _cost_column(others, name) if column is None else find_name(others, column, "column", name)
    )
    cost = numbers(table, column, name)
    refuse_rows(cost < 0, table, column, name, "is negative")
    refuse_rows((cost > _LARGEST) & (cost < np.inf), table, column, name, "is too large")
    for each in start, end:
        refuse_rows(table[each].isna().to_numpy(), table, each, name, "is blank")
    if repeats := int(table.duplicated([start, end]).sum()):
        warn(f"{name} repeats the ends of {count(repeats, 'trip')}. The least cost counts.")
    hints.use(**{"from": start, "to": end, "cost": column})
    cost[np.isnan(cost)] = np.inf
    return TripList(name, table[start], table[end], cost, str(column), hints.chosen)


def _ends(names: Iterable[Any]) -> tuple[Any, Any]:
    names = list(names)
    return first_named(names, _STARTS), first_named(names, _ENDS)


def _cost_column(others: list[Any], name: str) -> Any:
    likely = list(filter(None, (first_named(others, [each]) for each in _COSTS)))
    if len(others) != 1 and not likely:
        raise InputError(
            f"It is not clear which column of {name} is the cost: {some(others, 20) or 'none is'}. "
            "Name it with --cost, or keep only that one."
        )
    if len(likely) > 1:
        warn(f"Column {likely[0]!r} of {name} is the cost, not {likely[1]!r}. Else give --cost.")
    return (likely or others)[0]
