"""The panel's questions, their other plans, and what-ifs on them."""

import json
import math
from functools import partial
from typing import Any

import numpy as np
import pyogrio

from geoloc.api import locate
from geoloc.cli.jobs import Flags, network_of, taken_by
from geoloc.cli.plugin import described
from geoloc.cli.plugin.kept import Kept, key_of
from geoloc.cli.plugin.whatif import redrawn
from geoloc.demand.direct.ground import NoNetwork
from geoloc.demand.features import Demand, read_demand
from geoloc.errors import InputError, OutputError
from geoloc.network.model import Network
from geoloc.output import cautions
from geoloc.output.comparison import Comparison
from geoloc.output.result import Result
from geoloc.output.store import kinds, save
from geoloc.pipeline import DemandReader, Pipeline
from geoloc.question import options
from geoloc.question.parts import Ground
from geoloc.question.values import counts
from geoloc.sources.fields import read_features
from geoloc.sources.files import plainly_named, user_path

# Two of each input, for going to and fro between "with the bridge" and "without".
_INPUTS_KEPT, _ANSWERS_KEPT = 2, 4
_AGAIN = "Run its question again."
# The keys of a summary that tell what was asked and read, and so outlast an edit of the plan.
_OF_THE_QUESTION = (
    "format", "question", "objective", "lambda", "max_imbalance", "cost_unit", "within",
    "demand_source", "crs", "network", "one_way", "travel_mode", "direction", "flow", "read",
    "default_target", "travel",
)  # fmt: skip


class Workbench:
    def __init__(self) -> None:
        self._networks = Kept[Network | NoNetwork](_INPUTS_KEPT)
        self._demands = Kept[Demand](_INPUTS_KEPT)
        self._answers = Kept[Result | Comparison](_ANSWERS_KEPT)

    def plan(self, request: Flags) -> dict[str, Any]:
        """Solves the `question`, unless that was done of late, and writes one plan to `output`.

        Optional: a `what_if`; the place `at` which to look in the chart; the `signature` that the
        data and the `transport` that the plan must have; and a summary to judge it `against`; and
        `followers`, the summaries of plans that are judged against this one.
        """
        flags, what_if = request["question"], request.get("what_if")
        network_key = key_of(flags, options.READING)
        demand_key = network_key + key_of(flags, (*options.DEMAND, Ground.units, Ground.trips))

        def demand(*source: Any) -> Demand:
            return self._demands.get(demand_key, partial(read_demand, *source))

        def solved() -> Result | Comparison:
            network = self._networks.get(network_key, partial(network_of, flags))
            return _solved(network, flags, what_if, demand)

        key = key_of(flags, options.QUESTION) + json.dumps([flags.get("names"), what_if])
        answer = self._answers.get(key, solved)
        result, chart = described.charted(answer, request.get("at"))
        if isinstance(answer, Comparison):
            result = result._with_names(flags.get("names", {}))
        _check_is_same(result, request)
        result.write(request["output"], overwrite=bool(request.get("overwrite")), allocation=True)
        is_sketch = bool(what_if and what_if["p"] == len(what_if["sites"]))
        in_panel = described.in_panel(
            result, chart, request.get("against"), has_given_sites=is_sketch
        )
        if "followers" in request:
            changes = [described.change(each, result.summary) for each in request["followers"]]
            in_panel["follower_changes"] = changes
        return described.plan(result) | in_panel


def _solved(
    network: Network | NoNetwork, flags: Flags, what_if: Any, reader: DemandReader
) -> Result | Comparison:
    names, asked = flags.get("names", {}), taken_by(locate, flags)
    if what_if:
        return redrawn.solved(network, asked, what_if, names, reader)
    if isinstance(asked.get("p"), list):
        numbers = counts(asked["p"])
        return Pipeline.of(network, asked | {"p": numbers[-1]}, reader).comparison(numbers)
    return Pipeline.of(network, asked, reader).result()._with_names(names)


def _check_is_same(result: Result, request: Flags) -> None:
    """Another version, or a time limit, can find another plan."""
    joined = result._view.joined
    if request.get("signature") not in (None, described.signature(joined.network, joined.demand)):
        raise InputError(f"The data of this scenario has changed since. {_AGAIN}")
    wanted = request.get("transport")
    if wanted is not None and not math.isclose(result.summary["transport"], wanted, rel_tol=1e-9):
        raise InputError(f"This plan could not be found a second time. {_AGAIN}")


def copy_plan(request: Flags) -> dict[str, Any]:
    """A scenario's layers as they are now, with the user's edits, to a GeoPackage or a folder."""
    path, overwrite = user_path(request["output"]), request["overwrite"]
    summary = _unscored(request["summary"]) if request.get("is_edited") else request["summary"]
    names, kind = kinds.plan_layers(request["allocation"]), kinds.kind_of(path)
    if kind not in (kinds.GEOPACKAGE, kinds.FOLDER):
        raise OutputError(f"{path} is named like a picture or a report. Choose another name.")
    save.check_target(path, overwrite, names)
    with plainly_named(user_path(request["file"])) as file:
        stored = pyogrio.list_layers(file)[:, 0].tolist()
        # Those that are not on the map do not follow an edit.
        added = [] if request.get("is_edited") else [n for n in kinds.ADDED_LAYERS if n in stored]
        names = *names, *save.with_room(path, added)
        layers = {name: read_features(str(file), stored.index(name), None) for name in names}
    if summary["crs"] is None:
        if kind == kinds.FOLDER and np.isfinite(layers["facilities"].total_bounds).all():
            raise OutputError(
                "GeoJSON is in longitude and latitude, but the network has no CRS. Give it with "
                "--crs, or save a GeoPackage."
            )
        layers |= {
            n: layers[n].set_crs(None, allow_override=True) for n in names if n not in kinds.TABLES
        }
    if kind == kinds.FOLDER:
        save.save_folder(path, layers, summary, overwrite, request["colours"])
    else:
        save.save_geopackage(path, layers, summary, overwrite)
    return {}


def _unscored(summary: dict[str, Any]) -> dict[str, Any]:
    """For a plan that was edited by hand: every key, but no figure."""
    known = {key: value if key in _OF_THE_QUESTION else None for key, value in summary.items()}
    warnings = cautions.serious(summary["warnings"])
    return known | {"edited": True, "facilities": [], "warnings": warnings}
