"""What can truly be said of a scenario now. The pages and the print layout all say this."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from ..paper.sheet import edited_words
from ..scenarios import edits
from ..scenarios.store import Scenario, Store
from ..scenarios.upgrade import sound_findings
from ..text import tr
from .scoring import Scoring


class Account(NamedTuple):
    title: str
    findings: list[str]
    change: str  # against the scenario that it came from
    cautions: list[str]  # the reasons to doubt it
    notes: list[str]  # all of its warnings, and the chart's notes
    is_edited: bool
    is_stale: bool
    totals: dict[str, Any] | None  # of strokes that are not saved yet


def account_of(
    scenario: Scenario,
    store: Store,
    changed_inputs: list[str],
    worded: Callable[[str], str],
    scoring: Scoring,
) -> Account:
    answer, is_edited = scenario.answer, edits.is_other_plan(scenario)
    totals = scoring.totals(scenario) if is_edited else None
    stale = answer.get("painting", {}).get("cautions", []) if is_edited else []
    warnings = [worded(text) for text in answer.get("cautions", []) if text not in stale]
    cautions = [tr("Warning: {text}").format(text=text) for text in warnings]
    cautions = [*(totals["cautions"] if totals else []), *cautions]
    if changed_inputs:
        cautions.insert(0, _out_of_date(changed_inputs))
    change, notes = "", warnings
    if totals:
        title, findings = tr("painted, and not yet saved"), totals["findings"]
    elif is_edited and scoring.is_expected(scenario):
        title, findings = tr("painted"), [tr("Its figures are being worked out.")]
    elif is_edited:
        title, *findings = edited_words()
    else:
        title, findings = answer["title"], sound_findings(answer)
        change = _against(scenario, store)
        notes = list(map(worded, [*answer["summary"]["warnings"], *answer["chart"]["notes"]]))
    return Account(
        title=f"{scenario.name}: {title}",
        findings=findings,
        change=change,
        cautions=cautions,
        notes=notes,
        is_edited=is_edited,
        is_stale=bool(changed_inputs),
        totals=totals,
    )


def _out_of_date(changed_inputs: list[str]) -> str:
    message = tr(
        "Out of date: {inputs} changed after this plan was made. Run its question again to use "
        "the data as it is now."
    )
    return message.format(inputs=", ".join(f"“{name}”" for name in changed_inputs))


def _against(scenario: Scenario, store: Store) -> str:
    base = store.base_of(scenario)
    if base is None or scenario.against is None:
        return ""
    if edits.is_other_plan(base):
        pattern = tr("No comparison with {name}, which is edited by hand.")
    elif _figures(base.answer["summary"]) != _figures(scenario.against["summary"]):
        pattern = tr("No comparison with {name}, which has another plan now.")
    elif not scenario.answer["change"]:
        return ""
    else:
        pattern = tr("Against {name}: {change}.")
    return pattern.format(name=base.name, change=scenario.answer["change"])


def _figures(summary: dict[str, Any]) -> list[Any]:
    """Those that tell one plan from another, whatever its facilities are called."""
    return [
        [each[key] for key in ("x", "y", "load", "transport")] for each in summary["facilities"]
    ]
