"""What `compare` returns."""

import io
from collections.abc import Iterator
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from geoloc.errors import InputError, OutputError
from geoloc.messages import report_progress, some
from geoloc.output import words
from geoloc.output.notebook import html_table
from geoloc.output.report import comparison_html
from geoloc.output.result import Result
from geoloc.output.store import drafts, kinds, save
from geoloc.output.summary import FORMAT
from geoloc.sources.files import PathLike, user_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = (
    *("transport", "mean_cost", "max_cost", "covered", "covered_share"),
    *("imbalance_share", "idlest_share", "target_met", "bound", "gap", "proven_optimal"),
    *("demand_served", "demand_unserved", "covered_share_of_all"),
)


class Comparison:
    """Plans for several numbers of facilities. `comparison[p]` is a `Result`."""

    def __init__(self, outcomes: dict[int, Result | str]) -> None:
        self._outcomes = outcomes
        self._results = {p: each for p, each in outcomes.items() if isinstance(each, Result)}

    def __getitem__(self, p: int) -> Result:
        if p in self._results:
            return self._results[p]
        compared = f"It was not compared; those that were are {some(self._outcomes, 50)}."
        raise InputError(f"There is no plan for p = {p}. {self._outcomes.get(p, compared)}")

    def __iter__(self) -> Iterator[int]:
        """The numbers that have a plan."""
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The question, and the rows of `table`, as strict JSON."""
        first, rows = self._first, [self._row(p) for p in self._outcomes]
        every = (text for result in self._results.values() for text in result.summary["warnings"])
        return {
            "format": FORMAT,
            "question": first["question"] | {"p": list(self._outcomes)},
            "cost_unit": first["cost_unit"],
            "comparison": rows,
            "warnings": list(dict.fromkeys(every)),
        }

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each p: travel, coverage and load, or the `reason` that it has no plan."""
        table = pd.DataFrame(self.summary["comparison"])
        truths = dict.fromkeys(("target_met", "proven_optimal"), "boolean")
        numbers = dict.fromkeys(table.columns.drop(["p", "reason", *truths]), "float")
        return table.astype(numbers | truths)

    def plot(self) -> "Figure":
        """A Matplotlib figure of travel, coverage and load against p."""
        from matplotlib import pyplot

        return self._drawn(pyplot.figure)

    def write(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a report (.html), a chart (.png, .svg, .pdf), the table (.csv) or a GeoPackage."""
        path = user_path(path)
        kind = path.suffix.lower()
        if kind not in (kinds.REPORT, *kinds.PICTURES, kinds.TABLE, kinds.GEOPACKAGE):
            raise OutputError(
                f"{path}: a comparison is written as .html, .png, .svg, .pdf, .csv or .gpkg. For "
                "one plan's layers, plan for that number of facilities."
            )
        save.check_target(path, overwrite, kinds.COMPARISON_LAYERS, kind)
        report_progress("Writing the comparison")
        if kind == kinds.GEOPACKAGE:
            layers = self._stacked("facilities"), self._stacked("service_areas"), self.table
            save.save_geopackage(
                path, dict(zip(kinds.COMPARISON_LAYERS, layers, strict=True)), None, overwrite
            )
        else:
            save.save_bytes(path, self._content(kind), overwrite)

    def _content(self, kind: str) -> bytes:
        if kind == kinds.TABLE:
            return str(drafts.inert(self.table).to_csv(index=False)).encode()
        if kind == kinds.REPORT:
            views = [result._view for result in self._results.values()]
            return comparison_html(views, *self._in_words()[1:]).encode()
        from matplotlib.figure import Figure

        picture = io.BytesIO()
        self._drawn(Figure).savefig(picture, format=kind[1:])
        return picture.getvalue()

    @property
    def _first(self) -> words.Summary:
        return next(iter(self._results.values())).summary

    def _row(self, p: int) -> dict[str, Any]:
        names = *_FIGURES, words.figure_name(self._first)
        if p not in self._results:
            blank = dict.fromkeys((*names, "max_load", "min_load"))
            return {"p": p, **blank, "reason": self._outcomes[p]}
        summary = self._results[p].summary
        loads = [facility["load"] for facility in summary["facilities"]]
        figures = {name: summary[name] for name in names}
        return {"p": p, **figures, "max_load": max(loads), "min_load": min(loads), "reason": None}

    def _stacked(self, layer: str) -> pd.DataFrame:
        parts = (
            getattr(result, layer).rename(columns={"p": "p_input", "P": "P_input"}).assign(p=p)
            for p, result in self._results.items()
        )
        return pd.concat(list(parts), ignore_index=True)

    def _in_words(self) -> tuple[str, list[list[str]], list[str]]:
        """A title, a table with its header, and notes."""
        rows, counts = self.summary["comparison"], list(self._outcomes)
        notes = [f"p = {row['p']}: {row['reason']}" for row in rows if row["reason"]]
        title = words.title(
            self._first, " to ".join(map(str, dict.fromkeys([counts[0], counts[-1]])))
        )
        return title, words.comparison_table(rows, self._first), notes

    def _drawn(self, new_figure: Any) -> "Figure":
        from geoloc.output.pictures import counts

        figure: Figure = new_figure(figsize=counts.SIZE, dpi=counts.DPI)
        counts.draw(figure, self._in_words()[0], self.table, self._first)
        return figure

    def __repr__(self) -> str:
        return f"<Comparison: {self._in_words()[0]}>"

    def _repr_html_(self) -> str:
        title, rows, _ = self._in_words()
        return f"<b>{escape(title)}</b>{html_table(rows)}"
