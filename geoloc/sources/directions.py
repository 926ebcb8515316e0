"""Columns that say which way a line runs: a one-way mark, or a cost for each way.

Arrays here have two columns: along the line as it is drawn, and against it.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from geoloc.arrays import Floats, Mask, twice
from geoloc.messages import count, warn
from geoloc.sources.columns import (
    amounts,
    as_text,
    attribute_names,
    each_value,
    first_named,
    numbers,
    plain,
    refuse_rows,
)

BOTH, ALONG, AGAINST, UNKNOWN = range(4)
_WORDS = {
    BOTH: "b both n no false 0 0.0 none nan null alternating reversible",
    ALONG: "f ft y yes true 1 1.0 forward",
    AGAINST: "t tf -1 -1.0 reverse backward",
}
_MEANING = {word: way for way, words in _WORDS.items() for word in words.split()}
# Whether each way is open, by meaning.
OPEN_WAYS = np.array([(True, True), (True, False), (False, True), (True, True)])
# How the name of a column of costs becomes that of the costs against the line.
_REVERSALS = (("^", "reverse"), ("^", "rev"), ("$", "reverse"), ("^ft", "tf"), ("ft$", "tf"),
              ("forward", "backward"), ("^cost$", "rcost"))  # fmt: skip


def meaning_of(text: str) -> int:
    return _MEANING.get(text, UNKNOWN)


def marked_ways(table: pd.DataFrame, column: Any, source: str, *, is_asked: bool) -> Mask:
    """Unless the column was asked for, what is not understood counts as two-way."""
    values = table[column]
    meaning = each_value(values, lambda text: meaning_of(text) if text else BOTH)
    if is_asked:
        fault = "is not yes, no, -1, B, F, T, FT, TF, true or false"
        refuse_rows(meaning == UNKNOWN, table, column, source, fault)
    elif unknown := int((meaning == UNKNOWN).sum()):
        warn(
            f"Column {column!r} of {source} is not understood in {count(unknown, 'row')}, such as "
            f"{as_text(values[meaning == UNKNOWN]).iloc[0][:60]!r}. They count as two-way."
        )
    opened, words = OPEN_WAYS[meaning], set(each_value(values, str).tolist())
    if is_asked and words - {""} <= {"f", "t"} and words - {""}:
        warn(
            f"Column {column!r} of {source} has only F and T, which are read as one-way along the "
            "line and against it. If they mean false and true, write no and yes."
        )
    # In ArcGIS, N closes a line; elsewhere it says "not one-way".
    if "n" in words and words & {"f", "t", "ft", "tf"} and words & {"", "b"}:
        opened[each_value(values, lambda text: text == "n")] = False
    return np.asarray(opened)


def reverse_column(table: pd.DataFrame, column: Any) -> Any:
    name = plain(column)
    wanted = [new for old, by in _REVERSALS if (new := re.sub(old, by, name, count=1)) != name]
    return first_named(attribute_names(table), wanted)


def costs_each_way(table: pd.DataFrame, column: Any, source: str) -> Floats:
    """Infinite where a way is closed, which a negative cost means if there are two columns."""
    reverse = reverse_column(table, column)
    if reverse is None:
        return twice(amounts(table, column, source, blank=None))
    ways = np.column_stack([numbers(table, name, source) for name in (column, reverse)])
    refuse_rows(np.isnan(ways[:, 0]), table, column, source, "is blank")
    if (blank := np.isnan(ways[:, 1])).any():
        rows = count(int(blank.sum()), "row")
        warn(f"Column {reverse!r} of {source} is blank in {rows}; there it is as {column!r}.")
        ways[blank, 1] = ways[blank, 0]
    return np.where((ways < 0) | (ways > 1e30), np.inf, ways)
