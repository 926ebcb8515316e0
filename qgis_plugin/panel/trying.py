"""The job of a what-if, and taking one back."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..scenarios import contents, groups, sites
from ..scenarios.sites import Site
from ..scenarios.store import Scenario
from ..text import tr
from .asking import Answer, Asking, new_folder
from .desk import Desk, Former
from .form import Form

_MOST_STEPS = 20  # that can be undone; each keeps a copy of its plan
_CHANGING = "what_if", "against", "pinned", "flags", "shows_changes"


@dataclass
class _Step:
    scenario: Scenario
    came_from: Scenario  # itself, if the step replaced its plan; then the rest tells how that was
    file: Path | None = None
    state: dict[str, Any] | None = None
    former: Former = ()


class Trying:
    def __init__(self, asking: Asking, desk: Desk, form: Form) -> None:
        self._asking, self._desk, self._form = asking, desk, form
        self._steps: list[_Step] = []

    def sites(self, scenario: Scenario, given: list[Site], *, shows_changes: bool = False) -> None:
        """Where the areas are today's or were painted, they are kept."""
        what_if = sites.what_if(scenario, given, len(given))
        keeps_areas = bool(scenario.today_id) or scenario.keeps_areas
        self._change(scenario, given, what_if, keeps_areas, shows_changes)

    def closures(self, scenario: Scenario, given: list[Site], places: list[list[float]]) -> None:
        what_if = sites.what_if(scenario, given, len(given)) | {"closures": places}
        self._change(scenario, given, what_if, keeps_areas=True, shows_changes=True)

    def search(self, scenario: Scenario, given: list[Site], p: int, *, holds: bool = False) -> None:
        """For the areas, and any sites that are not given. It `holds` to what was painted."""
        what_if, today = sites.what_if(scenario, given, p), self._desk.store.today_of(scenario)
        files = {"plan": scenario.path, "today": today and today.path}
        more = {"holds": files} if holds or today or scenario.keeps_areas else {}
        self._ask(scenario, given, what_if, more, scenario.shows_changes)

    def can_undo(self, scenario: Scenario | None) -> bool:
        is_last = bool(self._steps) and self._steps[-1].scenario is scenario
        return is_last and self._desk.may_replace(self._steps[-1].scenario)

    def undo(self) -> None:
        if not self.can_undo(self._desk.shown):
            return
        step = self._steps.pop()
        if step.file and step.state:
            answer = step.state.pop("answer")
            self._desk.replace(step.scenario, step.file, answer, step.former, **step.state)
        else:
            self._desk.remove(step.scenario, then_show=step.came_from)

    def _change(
        self,
        scenario: Scenario,
        given: list[Site],
        what_if: dict[str, Any],
        keeps_areas: bool,
        shows_changes: bool,
    ) -> None:
        can_keep = scenario.can_be_scored and not scenario.is_edited
        more = {"areas": scenario.path} if keeps_areas and can_keep else {}
        self._ask(scenario, given, what_if, more, shows_changes or scenario.shows_changes)

    def _ask(
        self,
        scenario: Scenario,
        given: list[Site],
        what_if: dict[str, Any],
        more: dict[str, Any],
        shows_changes: bool,
    ) -> None:
        desk, is_change = self._desk, len(given) == what_if["p"] and "holds" not in more
        base = desk.store.base_of(scenario) if scenario.is_draft else scenario
        base = (not is_change and desk.store.today_of(scenario)) or base
        flags = scenario.flags | self._raised_snap(scenario)
        request = self._asking.question(scenario, flags) | more
        request |= {"what_if": what_if, "against": base and base.answer["summary"]}
        former = [site.former for site in given] + [None] * (what_if["p"] - len(given))
        changes = {
            "against": base and base.reference,
            "pinned": [k for k, site in enumerate(given) if site.pinned],
            "flags": flags,
            "shows_changes": shows_changes,
        }

        def use(file: Path, answer: Answer) -> None:
            changes["what_if"] = answer.pop("what_if")
            if is_change and scenario.is_draft and desk.may_replace(scenario):
                step = self._as_it_is(scenario, former)
                desk.replace(scenario, file, answer, former, **changes)
            else:
                name = self._asking.new_name(tr("What if {number}") if is_change else None)
                new = desk.branch(scenario, file, answer, former, name=name, **changes)
                step = _Step(new, scenario)
                message = tr(
                    "Your edits stay in “{old}”. “{new}” takes over only the sites and their "
                    "names, and has new areas."
                )
                if not more:
                    self._asking.tell_of_edits(scenario, message, name)
            self._note(step)
            groups.check(step.scenario, "alternatives", any(site.is_placed for site in given))
            desk.changed.emit()

        title = tr("Trying this change") if is_change else tr("Planning")
        self._asking.plan(title, scenario, lambda _: request, use)

    def _raised_snap(self, scenario: Scenario) -> dict[str, float]:
        """A site that is refused as too far from a line can then be tried again."""
        now = self._form.controls["MAX_SNAP"].value()
        return {"max_snap": now} if now > scenario.flags.get("max_snap", now) else {}

    def _as_it_is(self, scenario: Scenario, former: Former) -> _Step:
        file, count = new_folder() / "earlier.gpkg", len(scenario.answer["colours"])
        contents.copy(scenario.path, file)
        state = {name: getattr(scenario, name) for name in (*_CHANGING, "answer")}
        back = [former.index(k) if k in former else None for k in range(count)]
        return _Step(scenario, scenario, file, state, back)

    def _note(self, step: _Step) -> None:
        self._steps.append(step)
        if len(self._steps) > _MOST_STEPS and (file := self._steps.pop(0).file):
            file.unlink(missing_ok=True)
