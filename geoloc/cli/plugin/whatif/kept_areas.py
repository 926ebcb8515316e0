"""A what-if that keeps a plan's areas, so that all that changes comes of what was tried.

Those whose site is gone go to the nearest. A site that is placed takes those to whom it is nearer.
"""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from geoloc.arrays import Ints
from geoloc.cli.plugin.stored import PAINTED, Stored
from geoloc.cli.plugin.whatif.setting import Setting
from geoloc.demand.joined import Joined
from geoloc.output.result import Result
from geoloc.output.study import View
from geoloc.pipeline import Pipeline
from geoloc.question.options import for_assessing

_CUT_OFF = "cannot reach the site that --current gives it."


class KeptAreas:
    def __init__(self, setting: Setting, plan: Stored) -> None:
        """Each site has its `former` place among the plan's facilities, or None."""
        self.setting, self._plan, table = setting, plan, setting.table
        assert table is not None
        spare = len(plan["facilities"]) + 1
        formers = (site["former"] for site in setting.sites)
        numbers = [spare + k if former is None else former + 1 for k, former in enumerate(formers)]
        earlier = SimpleNamespace(
            facilities=table.assign(facility=numbers),
            demand=plan["demand"],
            service_lines=plan["service_lines"],
        )
        asked = for_assessing(setting.asked) | {"existing": table, "current": earlier}
        self._pipeline = Pipeline.of(setting.network, asked, setting.reader, is_assessing=True)

    def result(self) -> Result:
        result = self._finished(self._pipeline.assessment())
        if result._view.study.placed:
            result = self.with_areas(result._view.joined, _attracted(result._view))
        if PAINTED in (old := self._plan["demand"]):
            rows, demand = self._plan.rows_of(result.demand["demand_id"]), result.demand
            was_painted = np.append(old[PAINTED].notna(), False)[rows]
            demand[PAINTED] = demand["facility"].where(was_painted).astype("Int64")
        return result

    def with_areas(self, joined: Joined, area: Ints) -> Result:
        """`area` is by vertex."""
        assert joined.labels is not None
        labels = joined.labels._replace(today=area, locked=np.full(len(area), -1))
        return self._finished(self._pipeline.on(replace(joined, labels=labels)).assessment())

    def _finished(self, result: Result) -> Result:
        warnings = tuple(filter(None, map(_reworded, result._view.study.warnings)))
        names = {"current": "as on the map"}
        return self.setting.finished(result, names, is_beside_today=False, warnings=warnings)


def _attracted(view: View) -> Ints:
    problem, area, blocks = view.problem, view.plan.assignment.astype(int), view.problem.blocks
    sign, trips = -1.0 if problem.goal.objective.repels else 1.0, view.travel.copy()
    weight = problem.demand + 1e-9 * problem.demand.max()  # So that empty streets follow too.
    is_free = ~blocks.holding(view.plan.sites)
    for facility in view.study.placed:
        site = int(view.plan.sites[facility])
        own = problem.distances.from_site(site)
        gain = blocks.total(weight * sign * (trips - own))[blocks.of_vertex]
        goes = (gain > 0) & is_free & (own < problem.costs.far)
        area[goes], trips[goes] = facility, own[goes]
    return area


def _reworded(warning: str) -> str:
    """The plan that is kept is no input of the planner's, and it is not today."""
    if _CUT_OFF in warning:
        start = warning.partition(_CUT_OFF)[0]
        return f"{start}can no longer reach its facility, and goes to the nearest that it can."
    return "" if "the earlier plan" in warning or warning.startswith("Today's areas") else warning
