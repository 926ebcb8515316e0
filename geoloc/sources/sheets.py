"""What CSV files and workbooks share: titles above the header, blank rows, and a total below."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geoloc.errors import InputError
from geoloc.messages import warn
from geoloc.sources.columns import DECIMAL_MARK, as_text, numbers

HEADER_WITHIN = 50
_TOTAL = (
    r"(?:grand |sub)?(?:tota+l(?:s|e|es|t|en)?|sum(?:me|ma|a)?|somm[ea]|(?:ins)?gesamt(?:summe)?"
    r"|celkem|razem|ogółem|összesen|yhteensä|i alt|toplam|итого|всего|σύνολο"
    r"|合計|合计|総計|总计|합계)\W*"
)

Rows = Sequence[Sequence[Any]]
IsHeader = Callable[[Sequence[Any]], bool]


def header_row(rows: Rows, is_header: IsHeader) -> int:
    head = rows[:HEADER_WITHIN] or [[]]
    filled = [sum(cell not in (None, "") for cell in row) for row in head]
    headers = [k for k, row in enumerate(head) if is_header(row)]
    # A title such as "Node" could pass for a header, but it is narrower than the table.
    wide = [k for k, size in enumerate(filled) if size >= max(max(filled) - 1, 2)]
    return [*(k for k in headers if filled[k] > 1), *headers, *wide, int(np.argmax(filled))][0]


def tidied(header: Sequence[Any], body: pd.DataFrame, mark: str, path: Path) -> pd.DataFrame:
    """`body` has NaN for blanks, and its columns by number. `mark` is the file's decimal mark."""
    names = [str("" if cell is None else cell).strip() for cell in header]
    names += [""] * (body.shape[1] - len(names))
    is_filled = body.notna()
    used = [k for k, is_used in enumerate(is_filled.any()) if is_used or names[k]]
    table = body.iloc[:, used]
    table = table if (has_cells := is_filled.any(axis=1)).all() else table[has_cells]
    table.attrs[DECIMAL_MARK] = mark
    # The US Census Bureau puts a row of labels under the names.
    if len(table) and names[0] == "GEO_ID" and table.iloc[0, 0] in ("Geography", "id"):
        table = table.iloc[1:]
    if len(table) > 1 and _ends_in_a_total(table):
        warn(f"The last row of {path.name} is a total, so it is left out.")
        table = table.iloc[:-1]
    names = [names[k] or f"column_{k + 1}" for k in used]
    return table.set_axis(names, axis=1).reset_index(drop=True)


def _ends_in_a_total(table: pd.DataFrame) -> bool:
    """A place can be called Total too, so the row's numbers must be the sums of their columns.

    In any language, a total lacks what all other rows have: two coordinates, or the first cell.
    """
    last = as_text(table.iloc[-1])
    is_labelled = last.str.fullmatch(_TOTAL, case=False).any()
    gaps = table.loc[:, last == ""].iloc[:-1].notna().all()
    has_gap = len(table) > 2 and (gaps.sum() > 1 or gaps.get(table.columns[0], False))
    if not (is_labelled or has_gap):
        return False
    are_sums = []
    for column in last.index[last.str.contains(r"\d")]:
        with suppress(InputError):
            *others, total = np.split(numbers(table, column, "", is_quiet=True), [-1])
            is_sum = np.isclose(total[0], np.nansum(others), rtol=1e-3)
            are_sums.append(is_sum and (is_labelled or np.count_nonzero(others) > 1))
    # With its label and a gap, it may hold means beside its sums.
    return bool(are_sums) and (any if is_labelled and has_gap else all)(are_sums)
