"""What makes one plan better than another."""

from dataclasses import dataclass

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.model.objectives.objective import Objective

# Figures this close, relative to their size, differ only by rounding and count as equal.
TIE = 1e-12


@dataclass(frozen=True)
class Goal:
    """The objective, with either a weight `lam` or a cap `max_imbalance` on the imbalance share."""

    objective: Objective
    lam: float | None = None
    max_imbalance: float | None = None

    @property
    def sign(self) -> float:
        return self.objective.sign

    @property
    def is_ranked(self) -> bool:
        """Whether transport only decides between plans with the same figure."""
        return not self.objective.is_transport

    @property
    def unbalanced(self) -> "Goal":
        return Goal(self.objective, lam=1.0)

    @property
    def imbalance_price(self) -> float:
        """In transport, for a `lam` above 0."""
        return (1 - self.lam) / self.lam if self.lam else 0.0

    def cost(self, figure: float, imbalance: float) -> float:
        """What is minimised, in the unit of the figure."""
        return self.sign * figure + self.imbalance_price * imbalance

    def value(self, transport: float, imbalance: float) -> float | None:
        """The paper's weighted objective."""
        if self.lam is None or self.is_ranked:
            return None
        return self.lam * transport + self.sign * (1 - self.lam) * imbalance

    def allowance(self, total_load: float) -> float:
        """The largest imbalance that meets the target. At lam = 0 only perfect balance does."""
        return ((self.max_imbalance or 0.0) + TIE) * total_load

    def target_met(self, imbalance: float, total_load: float) -> bool | None:
        """None with lam, which sets no target."""
        return None if self.lam is not None else bool(imbalance <= self.allowance(total_load))

    def pick(
        self, figure: Floats, imbalance: Floats, total_load: float, *, fairest: bool = True
    ) -> Ints:
        """The rows that tie for best, after the other criterion has broken what ties it can.

        Ties are left where the objective is ranked, or the `fairest` of them is not wanted.
        """
        cost = self.sign * figure
        if self.lam:
            value = self.lam * cost + (1 - self.lam) * imbalance
            best = int(value.argmin())
            noise = self.lam * transport_noise(figure[best], figure)
            noise += (1 - self.lam) * TIE * total_load
            rows = np.flatnonzero(value <= value[best] + noise)
        else:
            reachable = float(imbalance.min()) + TIE * total_load
            rows = np.flatnonzero(imbalance <= max(self.allowance(total_load), reachable))
            best_cost = cost[rows].min()
            rows = rows[cost[rows] <= best_cost + transport_noise(abs(best_cost), figure)]
        if self.is_ranked or not fairest:
            return rows
        return rows.compress(imbalance[rows] <= imbalance[rows].min() + TIE * total_load)


def transport_noise(size: Floats | float, among: Floats) -> Floats:
    """How far rounding can move a transport figure that came from prefix sums."""
    return np.asarray(TIE * size + 2e-15 * among.max())


def is_fairest(share: float, floor: float) -> bool:
    """Whether an imbalance share is, but for rounding, the least that any plan can have."""
    return share <= floor + 1e-9


def missed_target(
    goal: Goal, share: float, floor: float, time_limit: float | None = None, connected: bool = True
) -> str:
    """`floor` is an imbalance share that no plan undercuts."""
    target, reached = f"{100 * (goal.max_imbalance or 0):.3g}%", f"{100 * share:.3g}%"
    why = "Service areas are connected and a" if connected else "A"
    why += " place's demand is never divided."
    remedy = "Raise max_imbalance (--max-imbalance) or give finer demand."
    impossible = f"No plan has an imbalance of at most {target}"
    if is_fairest(share, floor):
        return f"{impossible}; this is the most balanced, at {reached}. {why} {remedy}"
    spent = "the search" if time_limit is None else f"the time limit of {time_limit:g} s"
    longer = "A longer time_limit (--time-limit) may find a more balanced one."
    if floor > (goal.max_imbalance or 0) + 1e-9:
        return (
            f"{impossible}: none is under {100 * floor:.3g}%. The most balanced that was found "
            f"before {spent} ran out has {reached}. {why} {remedy} {longer}"
        )
    return (
        f"No plan was found with an imbalance of at most {target} before {spent} ran out, though "
        f"one may exist; the most balanced has {reached}. {why} {remedy} {longer}"
    )
