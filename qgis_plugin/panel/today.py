"""The scenario of today that a question starts from."""

from __future__ import annotations

from typing import Any

from ..scenarios import sources
from ..scenarios.store import Scenario
from ..table import entries
from ..text import tr
from .questions import TODAY

# `assess` takes these, but they are wishes for a plan, and today is the same without them.
_WISHES = "objective", "lam", "max_imbalance", "min_share"


def of(asked: Scenario) -> Scenario:
    """With no plan yet."""
    options = {each.option for each in entries().values() if each.assesses}.difference(_WISHES)

    def own(by_option: dict[str, Any]) -> dict[str, Any]:
        return {key: each for key, each in by_option.items() if key in {*options, "network"}}

    flags = own(asked.flags) | {"names": own(asked.flags["names"])}
    today = Scenario("", asked.form | {"question": TODAY}, flags, own(asked.inputs))
    today.file_digests, today.today_id = asked.file_digests, today.id
    return today


def among(scenarios: list[Scenario], wanted: Scenario) -> Scenario | None:
    def is_same(other: Scenario) -> bool:
        if (other.flags, other.file_digests) != (wanted.flags, wanted.file_digests):
            return False
        return sources.are_same_inputs(other.inputs, wanted.inputs)

    # Nothing tells whether a download or a GeoPackage has changed.
    is_known = "source" in wanted.inputs or wanted.flags.get("source") in wanted.file_digests
    is_known |= not {"source", "place", "bbox"} & wanted.flags.keys()
    sound = (each for each in scenarios if each.is_today and not each.is_edited)
    return next((each for each in sound if is_known and is_same(each)), None)


def pattern_among(scenarios: list[Scenario]) -> str:
    """Of its name."""
    return tr("Today {number}") if any(each.is_today for each in scenarios) else tr("Today")
