"""Travel, coverage and load against the number of facilities."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from geoloc.output import style, words

SIZE = (12.0, 4.6)
DPI = 150


def draw(figure: Figure, title: str, table: pd.DataFrame, summary: words.Summary) -> None:
    unit = summary["cost_unit"]
    panels = {
        f"Travel ({unit})": {"Longest": table["max_cost"], "Mean": table["mean_cost"]},
        f"Demand within {words.cost(summary['within'], unit)} (%)": {
            "": 100 * table["covered_share"]
        },
        "Load": {"Busiest": table["max_load"], "Idlest": table["min_load"]},
    }
    panels = {
        name: lines
        for name, lines in panels.items()
        if "" not in lines or summary["within"] is not None
    }
    figure.set_layout_engine("constrained", w_pad=0.15, h_pad=0.1)
    figure.suptitle(title, x=0.012, ha="left", size=15, weight="bold", parse_math=False)
    for axes, (name, lines) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        for number, (label, values) in enumerate(reversed(lines.items())):
            axes.plot(table["p"], values, marker="o", color=style.COLOURS[number], label=label)
        axes.set_title(name, loc="left", size=11, weight="bold", parse_math=False)
        axes.set_xlabel("Facilities")
        axes.set_ylim(0, 104 if "" in lines else None)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#e6e6e6")
        if len(lines) > 1:
            axes.legend(frameon=False, reverse=True)
