"""What can truly be said of a scenario now. The pages and the print layout all say this."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ..paper import one_plan
from ..scenarios import edits
from ..scenarios.store import Scenario, Store
from ..scenarios.upgrade import sound_findings
from ..text import tr


class Account(NamedTuple):
    title: str
    findings: str
    change: str  # against the scenario that it came from
    cautions: list[str]  # the reasons to doubt it
    notes: list[str]  # all of its warnings, and the chart's notes
    is_edited: bool
    is_stale: bool


def account_of(
    scenario: Scenario, store: Store, changed_inputs: list[str], worded: Callable[[str], str]
) -> Account:
    answer, is_edited = scenario.answer, edits.is_other_plan(scenario)
    warnings = [worded(text) for text in answer.get("cautions", [])]
    cautions = [tr("Warning: {text}").format(text=text) for text in warnings]
    if changed_inputs:
        cautions.insert(0, _out_of_date(changed_inputs))
    if is_edited:
        title, findings = one_plan.edited_words()
        change, notes = "", warnings
    else:
        title, findings = answer["title"], " ".join(sound_findings(answer))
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
    elif base.answer["summary"] != scenario.against["summary"]:
        pattern = tr("No comparison with {name}, which has another plan now.")
    else:
        pattern = tr("Against {name}: {change}.")
    return pattern.format(name=base.name, change=scenario.answer["change"])
