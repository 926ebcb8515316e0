"""Balanced graph partitioning: the fewest lines between areas, as for metered districts."""

from geoloc.model.objectives.objective import Array, Objective
from geoloc.translation import tr


class Borders(Objective):
    name, label, figure_name = "borders", tr("For the fewest lines between areas"), "borders"
    help = "the fewest lines between areas"
    counts_borders = True
    aim = "with the fewest lines between their areas"
    axis = "Lines between areas"
    headline = "Lines between areas: {amount}. The layer borders lists them."
    proven = "No plan has fewer lines between its areas; that is proven."
    unbalanced = ""  # That would only cut off dead ends, and is not sought.

    def charted(self, figures: Array, total_demand: float) -> Array:
        return figures
