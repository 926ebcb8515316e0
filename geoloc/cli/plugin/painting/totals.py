"""The figures of a painting, quickly enough to follow each stroke."""

import math
from typing import Any

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, dot, least_of_each, sums
from geoloc.cli.plugin.painting.canvas import Canvas, Painting
from geoloc.cli.plugin.stored import Stored
from geoloc.messages import some
from geoloc.model.balance import Balance
from geoloc.output import words
from geoloc.output.words import amount, cost, percent

_MOST_MARKS = 60
_ROUNDING = 1e-9


class Totals:
    """What was painted is set against the `base` scenario, or else the plan as last scored."""

    def __init__(self, canvas: Canvas, base: Stored | None) -> None:
        view = self._view = canvas.view
        self._problem, self._joined = view.problem, view.joined
        self._what_if = canvas.kept.setting.what_if
        most = canvas.kept.setting.question.get("max_moved", 1.0)
        self._most = most if base is not None and most < 1 else None  # share that may move
        feature, _, share = view.joined.shares
        self._demand = view.joined.demand.amount[feature] * share
        self._load = view.joined.demand.load[feature] * share
        self._start = canvas.painted({})
        self._was_apart = self._apart(self._start)
        self._before = self._by_feature(self._start.facility)
        if base is not None:
            ids = view.joined.demand.ids[np.unique(feature)]
            self._before = base.facility_among(ids, view.spots.xy, view.names)

    @property
    def apart(self) -> list[float]:
        """By facility, the demand that was cut off from it before any stroke."""
        return list(self._by_facility(self._start, self._demand * self._was_apart).tolist())

    def of(self, painting: Painting) -> dict[str, Any]:
        demand, loads = (self._by_facility(painting, each) for each in (self._demand, self._load))
        transport = self._by_facility(painting, self._demand * painting.trips)
        parts = self._problem.edges.parts_of(self._view.plan.sites)
        balance, is_apart = Balance.of(loads, loads.sum(), parts), self._apart(painting)
        gap = self._gap(painting, balance)
        totals = {
            "transport": float(transport.sum()),
            "mean_cost": float(transport.sum() / demand.sum()),
            "loads": loads.tolist(),
            "imbalance_share": balance.share,
            "moved_share": self._moved_share(painting),
            "gap": gap,
        }
        over, torn = self._over_capacity(loads), self._torn(painting, is_apart)
        travel, moves, evenness = self._findings(painting, totals)
        bound = self._of_bound(gap, self._broken(totals, over, torn))
        return {
            "totals": totals,
            "findings": list(filter(None, [travel, moves, evenness, bound])),
            "moves": moves,
            "bound": bound,
            "cautions": [*painting.refusals, *self._cautions(over, torn)],
            "faults": sorted(over.keys() | torn.keys()),
            "marks": self._marks(painting, is_apart),
            "table": self._table(demand, loads, transport),
        }

    def _by_facility(self, painting: Painting, by_share: Floats) -> Floats:
        return sums(painting.facility, by_share, self._problem.p)

    def _by_feature(self, facility: Ints) -> Ints:
        """Of the served ones, the facility that takes most of each."""
        (feature, _, share), p = self._joined.shares, self._problem.p
        pairs, pair = np.unique(feature * p + facility, return_inverse=True)
        return pairs[least_of_each(pairs // p, -sums(pair, share, 0).round(9))] % p

    def _moved_share(self, painting: Painting) -> float:
        demand = self._joined.demand.amount[np.unique(self._joined.shares.feature)]
        moves = (self._before >= 0) & (self._before != self._by_feature(painting.facility))
        return float(demand[moves].sum() / demand.sum())

    def _apart(self, painting: Painting) -> Mask:
        """By share, whether it reaches its facility only through another's area."""
        node, sites = self._joined.shares.node, self._view.plan.sites
        if self._problem.goal.objective.repels or not self._problem.connected:
            return np.zeros(len(node), bool)
        piece = self._problem.neighbours.pieces(painting.area)
        return np.asarray(piece[node] != piece[sites[painting.facility]])

    def _torn(self, painting: Painting, is_apart: Mask) -> dict[int, float]:
        """By facility, the demand that is cut off beyond what was when painting began."""
        more = self._by_facility(painting, self._demand * is_apart)
        more -= self._what_if.get("apart") or self.apart
        return {k: float(more[k]) for k in np.flatnonzero(more > self._slack).tolist()}

    def _over_capacity(self, loads: Floats) -> dict[int, float]:
        if self._problem.capacity is None:
            return {}
        over = loads - self._problem.capacity[self._view.plan.sites]
        return {k: float(over[k]) for k in np.flatnonzero(over > self._slack).tolist()}

    @property
    def _slack(self) -> float:
        return _ROUNDING * float(self._demand.sum())

    def _cautions(self, over: dict[int, float], torn: dict[int, float]) -> list[str]:
        def listed(sizes: dict[int, float], link: str) -> str:
            worst = sorted(sizes, key=lambda k: -sizes[k])
            each = (f"{self._view.names[k]} {link.format(amount(sizes[k]))}" for k in worst)
            return some(each, 3) + "." * (len(worst) <= 3)

        told = [f"Over capacity: {listed(over, 'by {}')}"] if over else []
        return told + ([f"Falls apart: {listed(torn, '(demand of {} cut off)')}"] if torn else [])

    def _marks(self, painting: Painting, is_apart: Mask) -> list[list[float]]:
        """A place in each piece that the strokes have cut off."""
        is_same = painting.facility == self._start.facility
        is_new = is_apart & ~(self._was_apart & is_same) & (self._demand > 0)
        if not is_new.any():
            return []
        node = self._joined.shares.node[is_new]
        piece = self._problem.neighbours.pieces(painting.area)[node]
        xy = self._joined.xy(node[np.unique(piece, return_index=True)[1][:_MOST_MARKS]])
        return list(xy[np.isfinite(xy).all(axis=1)].tolist())

    def _gap(self, painting: Painting, balance: Balance) -> float | None:
        """From the bound of the plan that was solved. It is negative past that."""
        problem, goal, bound = self._problem, self._problem.goal, self._what_if.get("bound")
        if bound is None:
            return None
        if goal.objective.counts_borders:
            figure = float(problem.edges.cut_by(painting.area))
        else:
            figure = goal.objective.figure(self._demand, painting.trips, problem.standard)
        figure += self._what_if.get("opening_cost") or 0.0
        if (value := goal.value(figure, balance.imbalance)) is not None:
            figure = value
        return goal.sign * (figure - bound) / abs(figure) if figure else None

    def _broken(
        self, totals: dict[str, Any], over: dict[int, float], torn: dict[int, float]
    ) -> str:
        """The first limit of the question that it does not keep, if any."""

        def is_past(key: str, most: float | None) -> bool:
            return most is not None and totals[key] > most + _ROUNDING

        faults = {
            "is over capacity": over,
            "moves too many": is_past("moved_share", self._most),
            "misses the balance target": is_past(
                "imbalance_share", self._problem.goal.max_imbalance
            ),
            "has an area in pieces": torn,
        }
        return next((fault for fault, is_so in faults.items() if is_so), "")

    def _of_bound(self, gap: float | None, broken: str) -> str:
        if gap is None:
            return ""
        if gap < -_ROUNDING:
            return f"It beats the best possible only because it {broken or 'breaks a limit'}."
        near = f"It is at most {words.gap(max(gap, _ROUNDING))} from the best possible"
        return f"{near}, but {broken}." if broken else f"{near}."

    def _findings(self, painting: Painting, totals: dict[str, Any]) -> list[str]:
        problem, unit, served = self._problem, self._joined.network.cost_unit, self._demand.sum()
        longer = totals["mean_cost"] - dot(self._demand, self._start.trips) / served
        change = f" ({'+' if longer > 0 else '−'}{cost(abs(longer), unit)} since it was saved)"
        is_same = math.isclose(longer, 0, abs_tol=_ROUNDING * totals["mean_cost"])
        travel = f"Mean travel is {cost(totals['mean_cost'], unit)}{'' if is_same else change}."
        if problem.within < np.inf:
            covered = dot(self._demand, 1.0 * problem.is_covered(painting.trips))
            share = words.covered(covered / self._joined.demand.amount.sum())
            travel += f" {share} is within {cost(problem.within, unit)}."
        if problem.goal.objective.counts_borders:
            travel += f" {problem.edges.cut_by(painting.area)} lines join two areas."
        target = problem.goal.max_imbalance
        limit = "" if self._most is None else f" (limit {100 * self._most:g}%)"
        balance = (
            f"The busiest facility is {percent(totals['imbalance_share'])} above an even share"
        )
        return [
            travel,
            f"{percent(totals['moved_share'])} of the demand changes facility{limit}.",
            balance + ("." if target is None else f" (target {100 * target:g}%)."),
        ]

    def _table(self, demand: Floats, loads: Floats, transport: Floats) -> list[list[str]]:
        unit, capacity = self._joined.network.cost_unit, self._problem.capacity
        start = self._by_facility(self._start, self._demand)
        columns = {
            "Facility": self._view.names,
            "Demand": list(map(amount, demand)),
            "Since saved": [_signed(each) for each in (demand - start).round(6)],
            "Mean travel": [
                cost(each / own if own else None, unit)
                for each, own in zip(transport, demand, strict=True)
            ],
        }
        if capacity is not None:
            rooms = zip(loads, capacity[self._view.plan.sites], strict=True)
            columns["Capacity used"] = [
                percent(load / room) if room else "–" for load, room in rooms
            ]
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _signed(change: float) -> str:
    return f"{'+' if change > 0 else '−'}{amount(abs(change))}" if change else ""
