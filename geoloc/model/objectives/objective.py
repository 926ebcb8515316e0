"""What methods and outputs may ask of an objective."""

from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from geoloc.arrays import Floats

Array: TypeAlias = "Floats"


class Objective:
    """Unless it says otherwise: the least sum of demand x `per_trip`, then the least transport."""

    name: str  # as users write it
    label: str  # in QGIS, after "Place facilities"
    help: str  # in --help, after its name
    figure_name: str  # its key in the summary; "transport" is for the median and the maxian alone

    sign = 1.0  # turns the figure into a cost to minimise
    repels = False  # whether each facility stands outside its area
    counts_covered = False  # whether the figure is the demand within the standard
    is_bottleneck = False  # whether it is that of the longest trip alone
    counts_borders = False  # whether it is the number of lines between areas, and no sum of trips

    # In words. These may hold {unit} of cost, the standard {within}, the {side} of the flow, and
    # the figure: as an {amount}, as a {cost} with its unit, as a {share} of the demand, or as its
    # {change} from the plan's own.
    aim: str  # follows "3 facilities" in a title
    aim_along_flow = ""  # if that differs
    axis: str  # of a chart of `charted`
    headline = ""  # a sentence with the figure, unless every plan has one
    proven = "This plan is proven to be the best possible."
    unbalanced = "is {change} better"  # follows "Without balance, the best plan"

    @property
    def is_transport(self) -> bool:
        """Else it is ranked: transport only decides between plans with the same figure."""
        return self.figure_name == "transport"

    def per_trip(self, trips: Array, standard: float) -> Array:
        """What a unit of demand adds to the figure. Bounds rest on its never being negative, and
        never falling as a trip grows, unless it `counts_covered`.
        """
        return trips

    def figure(self, demand: Array, trips: Array, standard: float) -> float:
        return float((demand * self.per_trip(trips, standard)).sum())

    def charted(self, figures: Array, total_demand: float) -> Array:
        return figures / total_demand
