"""What a chart of several plans has on its upright axis."""

import numpy as np

from geoloc.output import words
from geoloc.output.study import View


def heights(views: list[View], summary: words.Summary) -> tuple[str, list[float]]:
    """The objective's figure; but means cannot rank plans that serve different people."""
    served = np.array([view.problem.demand.sum() for view in views]) / summary["demand_total"]
    if np.ptp(served) > 1e-9 and not words.objective_of(summary).counts_covered:
        return "Demand served (%)", list((100 * served).tolist())
    return words.charted(summary), [float(view.study.charted[view.row]) for view in views]
