"""CSV and Excel files as people save them, read into a table of trimmed cells."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from geoloc.arrays import padded
from geoloc.errors import GeolocError, InputError
from geoloc.messages import some, warn
from geoloc.sources.columns import DECIMAL_MARK, as_text, decimal_marks, find_name
from geoloc.sources.files import read_text, zip_members

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".csv.gz")
_EXCEL_SUFFIXES = (".xlsx", ".xlsm")
_OTHER_SUFFIXES = (".xls", ".ods")
_HEADER_WITHIN = 50
_TOTAL = "(?:grand )?totals?:?|sum:?"
MAX_SHEET_CELLS = 50_000_000

Rows = Sequence[Sequence[Any]]
IsHeader = Callable[[Sequence[Any]], bool]


def is_spreadsheet(path: Path) -> bool:
    return path.name.lower().endswith(_TEXT_SUFFIXES + _EXCEL_SUFFIXES + _OTHER_SUFFIXES)


def read_spreadsheet(path: Path, sheet: str | None, is_header: IsHeader, flag: str) -> pd.DataFrame:
    """The table starts at the first row that `is_header` accepts, so titles above it are fine."""
    if path.suffix.lower() in _OTHER_SUFFIXES:
        raise InputError(f"{path}: {path.suffix} files are not read. Save it as .xlsx or CSV.")
    if path.suffix.lower() in _EXCEL_SUFFIXES:
        return _table(_excel_rows(path, sheet, is_header, flag), is_header, path)
    text = read_text(path)
    csv.field_size_limit(2**31 - 1)  # WKT polygons are long.
    head = re.split(r"\r\n?|\n", text[:1_000_000].lstrip())[:_HEADER_WITHIN]

    def fit(delimiter: str) -> tuple[bool, int]:
        rows = [
            next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in head
        ]
        headers = [row for row in rows if is_header(row)]
        return bool(headers), max(map(len, headers[:1] or rows))

    delimiter = max(",;\t|", key=fit)
    stream = io.StringIO(text, newline="")
    rows = list(csv.reader(stream, delimiter=delimiter, skipinitialspace=True))
    _check_quotes_close(rows, text, path)
    table = _table(rows, is_header, path)
    marks = decimal_marks(as_text(pd.Series(table.head(2000).to_numpy().ravel())))
    table.attrs[DECIMAL_MARK] = marks.pop() if len(marks) == 1 else "?" if delimiter == ";" else ""
    return table


def _check_quotes_close(rows: Rows, text: str, path: Path) -> None:
    last = rows[-1][-1] if rows and rows[-1] else ""
    if "\n" in last.strip() and not text.rstrip().endswith('"'):
        raise InputError(f"{path}: a quote in row {len(rows)} is never closed. Mend that row.")


def _excel_rows(path: Path, sheet: str | None, is_header: IsHeader, flag: str) -> Rows:
    import openpyxl

    zip_members(path)
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            for page in book.worksheets:
                page.reset_dimensions()  # Some programs state them wrongly.
            if sheet is not None:
                names = [find_name(book.sheetnames, sheet, "sheet", str(path))]
            else:
                names = [
                    page.title
                    for page in book.worksheets
                    if any(map(is_header, islice(page.values, _HEADER_WITHIN)))
                ]
            if len(names) > 1:
                raise InputError(f"{path} has several sheets: {some(names)}. Choose with {flag}.")
            rows = [row for row in (book[names[0]] if names else book.worksheets[0]).values if row]
    except GeolocError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and ZIP readers raise.
        raise InputError(f"{path} is not a readable workbook ({error}). Save it again.") from None
    return rows


def _table(rows: Rows, is_header: IsHeader, path: Path) -> pd.DataFrame:
    head = rows[:_HEADER_WITHIN] or [[]]
    # A title such as "Node" could pass for a header, but it is narrower than the table.
    filled = [sum(cell not in (None, "") for cell in row) for row in head]
    headers = [k for k, row in enumerate(head) if is_header(row)]
    start = next(
        (k for k in headers if filled[k] > 1), next(iter(headers), filled.index(max(filled)))
    )
    if len(rows) * max(map(len, rows), default=0) > MAX_SHEET_CELLS:
        raise InputError(f"{path} has over {MAX_SHEET_CELLS:,} cells. Remove unused columns.")
    grid = pd.DataFrame(padded(rows[start:]), dtype=object)
    text = pd.DataFrame({column: as_text(grid[column]) for column in grid})
    grid = grid.mask(grid.map(type).isin([str]), text).where(text != "", None)
    names = text.iloc[0] if len(text) else pd.Series([], dtype=str)
    table = grid.iloc[1:].dropna(how="all")
    overflow = table.iloc[:, len(head[start]) :].notna().any(axis=1)
    if overflow.any() and path.suffix.lower() not in _EXCEL_SUFFIXES:
        raise InputError(
            f"{path}: row {some(table.index[overflow] + start + 1)} has more cells than the "
            "header. Put quotes around values that hold the separator, such as decimal commas."
        )
    if len(table) > 1 and _ends_in_a_total(text.loc[table.index]):
        warn(f"The last row of {path.name} is a total, so it is left out.")
        table = table.iloc[:-1]
    used = (names != "") | table.notna().any()
    names = names.where(names != "", "column_" + (names.index + 1).astype(str))[used]
    return table.loc[:, used].set_axis(names.tolist(), axis=1).reset_index(drop=True)


def _ends_in_a_total(text: pd.DataFrame) -> bool:
    """A place can be called Total too, so the row's numbers must be the sums of their columns."""
    if not text.iloc[-1].str.fullmatch(_TOTAL, case=False).any():
        return False
    values = text.apply(lambda cells: pd.to_numeric(cells.str.replace(",", "."), errors="coerce"))
    last = values.iloc[-1].dropna()
    return len(last) > 0 and bool(np.allclose(last, values.iloc[:-1][last.index].sum(), rtol=1e-3))
