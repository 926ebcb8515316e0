"""The plans found so far."""

import numpy as np

from geoloc.arrays import Floats
from geoloc.solve.front import evenly_spread, unbeaten
from geoloc.solve.goal import Goal
from geoloc.solve.problem import Plan

MOST_PLANS = 40


class Pool:
    def __init__(self, goal: Goal, total_load: float) -> None:
        self._goal = goal
        self._total_load = total_load
        self._plans: list[Plan] = []

    def add(self, plan: Plan) -> None:
        """One that sends demand against the flow is no plan. Of those that break limits on load,
        the nearest is kept until there is a better.
        """
        excess = self._plans[0].excess if self._plans else np.inf
        if plan.transport < np.inf and plan.excess <= excess:
            self._plans = [*self._plans, plan] if plan.excess == excess else [plan]
        if len(self._plans) > 2 * MOST_PLANS:
            self._plans = self.front()

    def best(self, goal: Goal | None = None) -> Plan:
        rows = (goal or self._goal).pick(*figures(self._plans), self._total_load)
        return self._plans[int(rows[0])]

    def front(self) -> list[Plan]:
        """Unbeaten plans by rising imbalance, thinned evenly, the best among them."""
        best = self.best()
        plans = [best, *self._plans]
        transport, imbalance = figures(plans)
        rows = unbeaten(transport, imbalance, self._goal.sign, self._total_load)
        while len(rows) > 1 and self._is_stray(plans[rows[0]], plans[rows[1]]):
            rows = rows[1:]
        if len(rows) > MOST_PLANS:
            rows = rows[evenly_spread(imbalance[rows], MOST_PLANS - 1)]
        # A row that only rounding tells from the best one gives way to it.
        others = [
            plans[row] for row in rows if not np.isclose(transport[row], transport[0], 1e-11, 0)
        ]
        return sorted([best, *others], key=lambda plan: plan.imbalance)

    def _is_stray(self, fairest: Plan, following: Plan) -> bool:
        """A by-product that gains a sliver of balance at a great cost; it would dwarf the chart."""
        sliver = following.imbalance - fairest.imbalance < 0.01 * self._total_load
        return sliver and abs(fairest.transport - following.transport) > 0.1 * following.transport


def figures(plans: list[Plan]) -> tuple[Floats, Floats]:
    return np.array([plan.transport for plan in plans]), np.array([p.imbalance for p in plans])
