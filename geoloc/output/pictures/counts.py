"""Travel, coverage and load against the number of facilities."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from geoloc.output import style, words
from geoloc.output.pictures.lettering import LONGEST_UNIT, Lettering

SIZE = (12.0, 4.6)
DPI = 150
_LONGEST_TITLE = 2 * LONGEST_UNIT  # letters
_MARGIN = 1.0  # inches beside a title


def draw(figure: Figure, title: str, table: pd.DataFrame, summary: words.Summary) -> None:
    lettering = Lettering([title, summary["cost_unit"]])
    title = lettering.drawable(title, _LONGEST_TITLE)
    unit = lettering.drawable(summary["cost_unit"], LONGEST_UNIT)
    panels, travel = {}, "Travel"
    if table["demand_unserved"].any():
        panels["Demand served (%)"] = {"": 100 * table["demand_served"] / summary["demand_total"]}
        travel = "Travel of those served"
    panels[f"{travel} ({unit})"] = {"Longest": table["max_cost"], "Mean": table["mean_cost"]}
    if summary["within"] is not None:
        standard = words.cost(summary["within"], unit)
        panels[f"Demand within {standard} (%)"] = {"": 100 * table["covered_share_of_all"]}
    panels["Load"] = {"Busiest": table["max_load"], "Idlest": table["min_load"]}
    figure.set_layout_engine("constrained", w_pad=0.15, h_pad=0.1)
    size = lettering.fitting_size(title, SIZE[0] - _MARGIN, 15, "bold")
    figure.suptitle(title, x=0.012, ha="left", size=size, weight="bold", **lettering.look)
    for axes, (name, lines) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        for number, (label, values) in enumerate(reversed(lines.items())):
            axes.plot(table["p"], values, marker="o", color=style.COLOURS[number], label=label)
        heading = lettering.wrapped(name, SIZE[0] / len(panels) - _MARGIN, 11, "bold")
        axes.set_title("\n".join(heading), loc="left", size=11, weight="bold", **lettering.look)
        axes.set_xlabel("Facilities")
        axes.set_ylim(0, 104 if "" in lines else None)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", color="#e6e6e6")
        if len(lines) > 1:
            axes.legend(frameon=False, reverse=True)
