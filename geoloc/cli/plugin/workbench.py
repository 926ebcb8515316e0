"""The panel's questions, their other plans, and what-ifs and paintings on them."""

import json
import math
from functools import partial
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pyogrio

from geoloc.api import locate
from geoloc.cli.jobs import Flags, network_of, taken_by
from geoloc.cli.plugin import described
from geoloc.cli.plugin.kept import Kept, key_of
from geoloc.cli.plugin.painting.easel import Easel
from geoloc.cli.plugin.stored import Stored, same_sites
from geoloc.cli.plugin.whatif import redrawn
from geoloc.cli.plugin.whatif.kept_areas import KeptAreas
from geoloc.cli.plugin.whatif.setting import Setting
from geoloc.demand.direct.ground import NoNetwork
from geoloc.demand.features import Demand, read_demand
from geoloc.errors import InputError
from geoloc.network.model import Network
from geoloc.output import words
from geoloc.output.comparison import Comparison
from geoloc.output.result import Result
from geoloc.pipeline import Pipeline
from geoloc.question import options
from geoloc.question.parts import Ground
from geoloc.question.values import counts
from geoloc.sources.files import plainly_named, user_path

# Two of each input, for going to and fro between "with the bridge" and "without".
_INPUTS_KEPT, _ANSWERS_KEPT = 2, 4
_AGAIN = "Run its question again."


class _Solved(NamedTuple):
    answer: Result | Comparison
    signatures: tuple[str, ...]  # of the data, today's first


class Workbench:
    """A request has the `question`, and may have the `signature` that its data must have."""

    def __init__(self) -> None:
        self._networks = Kept[Network | NoNetwork](_INPUTS_KEPT)
        self._demands = Kept[Demand](_INPUTS_KEPT)
        self._answers = Kept[_Solved](_ANSWERS_KEPT)
        self._easel = Easel(self._opened)
        self._last_read: Demand | None = None

    def plan(self, request: Flags) -> dict[str, Any]:
        """Solves the question, unless that was done of late, and writes one plan to `output`.

        Optional: `is_today`, to assess it; a `what_if`, with the file whose `areas` it keeps, or
        the files of the plan and today that it `holds` to; the place `at` which to look in the
        chart; the `transport` that the plan must have; a summary to judge it `against`, and that
        plan's `against_colours`; and `followers`, the summaries of plans judged against it.
        """
        flags, what_if = request["question"], request.get("what_if")
        if holds := request.get("holds"):
            plan, today = Stored(holds["plan"]), holds["today"] and Stored(holds["today"])
            what_if = redrawn.holding(self._setting(request), plan, today)
            request = {**request, "what_if": what_if}
        more = flags.get("names"), what_if, request.get("areas"), request.get("is_today")
        key = key_of(flags, options.QUESTION) + json.dumps(more)
        answer, signatures = self._answers.get(key, partial(self._solved, request))
        if request.get("against_colours") and not what_if and isinstance(answer, Result):
            answer = _coloured_like(answer, request["against"], request["against_colours"])
        result, chart = described.charted(answer, request.get("at"))
        if isinstance(answer, Comparison):
            result = result._with_names(flags.get("names", {}))
        wanted = request.get("transport", result.summary["transport"])
        _check_signature(request, signatures)
        if not math.isclose(result.summary["transport"], wanted, rel_tol=1e-9):
            # Another version, or a time limit, can find another plan.
            raise InputError(f"This plan could not be found a second time. {_AGAIN}")
        moves = []
        if what_if and "locks" in what_if:
            moves = redrawn.moves_in_words(result, what_if)
            redrawn.without_helpers(result)
        written = _written(result, chart, request)
        written["findings"][1:1] = moves
        return written | {"signature": signatures[0], "what_if": what_if}

    def paint(self, request: Flags) -> dict[str, Any]:
        """See `Easel`."""
        return self._easel.totals(request)

    def save_painting(self, request: Flags) -> dict[str, Any]:
        result, live = self._easel.saved(request)
        answer = _written(*described.charted(result, None), request)
        what_if = request["what_if"] | {"apart": live["apart"]}
        answer["findings"].insert(1, live["moves"])
        if (gap := live["totals"]["gap"]) is not None:
            answer["findings"].append(live["bound"])
            answer["figures"]["gap"] = words.gap(gap) if gap >= 0 else "–"
        answer["cautions"] = [*live["cautions"], *answer["cautions"]]
        return answer | {"signature": request["signature"], "what_if": what_if, "painting": live}

    def _setting(self, request: Flags) -> Setting:
        flags = request["question"]
        network_key = key_of(flags, options.READING)
        demand_key = network_key + key_of(flags, (*options.DEMAND, Ground.units, Ground.trips))

        def demand(*source: Any) -> Demand:
            self._last_read = self._demands.get(demand_key, partial(read_demand, *source))
            return self._last_read

        network = self._networks.get(network_key, partial(network_of, flags))
        asked, what_if = taken_by(locate, flags), dict(request.get("what_if") or {})
        return Setting(network, asked, what_if, flags.get("names", {}), demand)

    def _solved(self, request: Flags) -> _Solved:
        self._last_read, setting = None, self._setting(request)
        if areas := request.get("areas"):
            answer: Result | Comparison = KeptAreas(setting, Stored(areas)).result()
        elif setting.what_if:
            answer = redrawn.solved(setting)
        else:
            answer = _as_asked(setting, is_today=bool(request.get("is_today")))
        first = answer[next(iter(answer))] if isinstance(answer, Comparison) else answer
        return _Solved(answer, self._signatures(setting, first))

    def _opened(self, request: Flags, stored: Stored) -> tuple[KeptAreas, Result]:
        self._last_read, setting = None, self._setting(request)
        result = (kept := KeptAreas(setting, stored)).result()
        _check_signature(request, self._signatures(setting, result))
        return kept, result

    def _signatures(self, setting: Setting, result: Result) -> tuple[str, ...]:
        """Of the demand as it was read, if it was; and as joined, which closed roads can divide."""
        joined, source = result._view.joined, setting.source
        network = source if isinstance(source, Network) else joined.network
        demands = (each for each in (self._last_read, joined.demand) if each is not None)
        return tuple(described.signature(network, each) for each in demands)


def _as_asked(setting: Setting, *, is_today: bool) -> Result | Comparison:
    asked, pipeline = setting.question, partial(Pipeline.of, setting.source, reader=setting.reader)
    if is_today:
        today = pipeline(options.for_assessing(asked), is_assessing=True).assessment()
        return today._with_names(setting.names)
    if isinstance(asked.get("p"), list):
        numbers = counts(asked["p"])
        return pipeline(asked | {"p": numbers[-1]}).comparison(numbers)
    return pipeline(asked).result()._with_names(setting.names)


def _coloured_like(result: Result, other: dict[str, Any], colours: list[str]) -> Result:
    """A facility that is in both plans keeps its colour."""
    view, facilities = result._view, other["facilities"]
    xy = np.array([(each["x"], each["y"]) for each in facilities], float)
    same = same_sites(view.spots.xy, view.names, xy, [each["facility_name"] for each in facilities])
    return result._with_names({}, colours=tuple(colours[k] if k >= 0 else None for k in same))


def _check_signature(request: Flags, signatures: tuple[str, ...]) -> None:
    if request.get("signature") not in (None, *signatures):
        raise InputError(f"The data of this scenario has changed since. {_AGAIN}")


def _written(result: Result, chart: described.Chart, request: Flags) -> dict[str, Any]:
    what_if, path = request.get("what_if") or {}, user_path(request["output"])
    result.write(path, overwrite=bool(request.get("overwrite")), allocation=True)
    if what_if.get("closures") and path.suffix == ".gpkg":
        places = gpd.points_from_xy(*np.transpose(what_if["closures"]), crs=result.facilities.crs)
        with plainly_named(path) as file:
            pyogrio.write_dataframe(gpd.GeoDataFrame(geometry=places), file, layer="closures")
    is_sketch = bool(what_if) and redrawn.is_sketch(what_if)
    answer = described.in_panel(result, chart, request.get("against"), has_given_sites=is_sketch)
    if "followers" in request:
        changes = [described.change(each, result.summary) for each in request["followers"]]
        answer["follower_changes"] = changes
    return described.plan(result) | answer
