"""A what-if whose areas are searched for, and with them any sites that are not given."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geoloc.cli.plugin.stored import PAINTED, Stored, positions_of
from geoloc.cli.plugin.whatif.setting import Setting
from geoloc.demand.features import Demand
from geoloc.errors import NoPlanError
from geoloc.output.result import Result
from geoloc.output.words import percent
from geoloc.pipeline import Pipeline
from geoloc.sources.columns import id_text, matching

_NO_CANDIDATES = dict.fromkeys(
    ("candidates", "candidates_layer", "candidates_crs", "keep_away", "opening_cost")
)
_MORE_MOVE = (
    "No plan was found that keeps what was painted and moves at most {:.1%}, so up to {:.1%} move."
)
_IN_PIECES = (
    "No plan was found that keeps what was painted and has each area in one piece, so areas may "
    "be in pieces."
)
_TODAY = "geoloc_today"
_COLUMNS = {"today": _TODAY, "locks": PAINTED}  # by key of the what-if


def solved(setting: Setting) -> Result:
    """With all sites given and nothing held, the answer is a quick sketch.

    What is held is in `today` and `locks`, each a list of demand IDs for every site.
    """
    what_if, table = setting.what_if, setting.table
    held = {column: what_if[key] for key, column in _COLUMNS.items() if any(what_if.get(key, []))}
    is_whole = len(setting.sites) == what_if["p"]
    asked = setting.asked | (_NO_CANDIDATES if is_whole else {})
    names = {}
    if table is not None:
        asked["existing"] = table.assign(**dict.fromkeys(held, np.arange(1, len(table) + 1)))
    if _TODAY in held:
        asked |= {"current": f"column:{_TODAY}", "max_moved": what_if["max_moved"]}
        names["current"] = "as in the scenario of today"
    if PAINTED in held:
        asked["locked"], names["locked"] = PAINTED, "what was painted or locked"

    def with_columns(*source: Any) -> Demand:
        demand = setting.reader(*source)
        columns = {column: _numbers(demand, by_site) for column, by_site in held.items()}
        attributes = demand.places.attributes.assign(**columns)
        return replace(demand, places=replace(demand.places, attributes=attributes))

    def planned(options: dict[str, Any]) -> Result:
        pipeline = Pipeline.of(setting.network, options, with_columns if held else setting.reader)
        return pipeline.sketch() if is_sketch(what_if) else pipeline.result()

    def first_found() -> tuple[Result, list[str]]:
        *stricter, (loosest, its_notes) = _ever_looser(setting, asked, held)
        for options, notes in stricter:
            with suppress(NoPlanError):
                return planned(options), notes
        return planned(loosest), its_notes

    result, notes = first_found()
    # That today lacks the sites that have closed, so the plan is not set beside it.
    own = (text for text in result.summary["warnings"] if not held or not _is_of_today(text))
    warnings = (*notes, *own)
    return setting.finished(result, names, is_beside_today=not held, warnings=warnings)


def _is_of_today(warning: str) -> bool:
    return _TODAY in warning or warning.startswith("Today's areas")


def _ever_looser(
    setting: Setting, asked: dict[str, Any], held: dict[str, Any]
) -> Iterator[tuple[dict[str, Any], list[str]]]:
    """Options, each with what to tell of them. What was painted may not fit the question."""
    limit, notes = setting.question.get("max_moved", 1.0), []
    if asked.get("max_moved", 0.0) > limit:
        yield asked | {"max_moved": limit}, []
        notes = [_MORE_MOVE.format(limit, asked["max_moved"])]
    yield asked, notes
    if PAINTED in held and asked.get("connected", True):
        yield asked | {"connected": False}, [*notes, _IN_PIECES]


def moves_in_words(result: Result, what_if: dict[str, Any]) -> list[str]:
    """Of one that holds to today, with all its sites given."""
    demand = result.demand
    if _TODAY not in demand or len(what_if["sites"]) < what_if["p"]:
        return []
    moves = (demand[_TODAY] != demand["facility"]).fillna(False).to_numpy(bool)
    share = percent(demand["demand"][moves].sum() / demand["demand"].sum())
    return [f"{share} of the demand changes facility, apart from any whose facility closes."]


def is_sketch(what_if: dict[str, Any]) -> bool:
    return len(what_if["sites"]) == what_if["p"] and "locks" not in what_if


def without_helpers(result: Result) -> Result:
    """Its layers lose the columns that only served to hold demand."""
    for name, columns in ("facilities", [_TODAY, PAINTED]), ("demand", [_TODAY]):
        if (layer := getattr(result, name)).columns.isin(columns).any():
            setattr(result, name, layer.drop(columns=columns, errors="ignore"))
    return result


def holding(setting: Setting, plan: Stored, today: Stored | None) -> dict[str, Any]:
    """The what-if, with what was painted or locked in the `plan`, and who is where `today`."""
    demand, sites = plan["demand"], setting.sites
    ids, former = demand["demand_id"], [site["former"] for site in sites]
    site = positions_of(demand["facility"] - 1, pd.array(former, "Int64"))
    is_locked = np.zeros(len(demand), bool)
    for name in filter(None, (PAINTED, setting.question.get("locked"))):
        for column in matching(demand.columns, name)[:1]:
            is_locked |= (id_text(demand[column]) != "").to_numpy()

    def by_site(own: Any) -> list[list[Any]]:
        return [ids[own == k].tolist() for k in range(len(sites))]

    what_if = setting.what_if | {"locks": by_site(np.where(is_locked, site, -1))}
    if today is None:
        return what_if
    xy = np.array([(each["x"], each["y"]) for each in sites]).reshape(-1, 2)
    before = today.facility_among(ids, xy, [each["name"] for each in sites])
    before = np.where(before < 0, site, before)  # Those whose facility closed stay where they are.
    moved = float(demand["demand"][before != site].sum() / demand["demand"].sum())
    most = max(setting.question.get("max_moved", 1.0), np.ceil(1000 * moved - 1e-9) / 1000)
    return what_if | {"today": by_site(before), "max_moved": float(most)}


def _numbers(demand: Demand, by_site: list[list[Any]]) -> Any:
    site = np.repeat(np.arange(1, len(by_site) + 1), list(map(len, by_site)))
    rows = positions_of(demand.ids, [each for own in by_site for each in own])
    return pd.array(np.append(site, np.nan)[rows], "Int64")
