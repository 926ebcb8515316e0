"""Works out the figures of a plan that is being painted, with the brush or in its tables.

Totals follow each stroke. Once the strokes are saved, the plan's layers are made whole again.
"""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..bridge.process import Failure
from ..bridge.session import Session
from ..scenarios import attachments, edit_buffer, edits, groups, sites, strokes
from ..scenarios.store import Scenario, new_id
from ..text import tr
from .asking import Answer, Asking
from .desk import Desk
from .notices import Notices
from .tasks import Feedback, Runner


class Scoring(QObject):
    changed = pyqtSignal()

    def __init__(
        self, session: Session, runner: Runner, notices: Notices, asking: Asking, desk: Desk
    ) -> None:
        super().__init__(desk)
        self._session, self._runner, self._notices = session, runner, notices
        self._asking, self._desk = asking, desk
        self._totals: dict[str, tuple[str, Answer]] = {}  # by scenario, with the state they are of
        self._tried: set[str] = set()  # states, so that one that fails is not tried over and over
        self._ready_in: Any = None  # the library's process that last held a painting
        desk.changed.connect(self._follow_stroke)
        desk.changed.connect(runner.look_for_work)
        runner.freed.connect(self._catch_up)

    def forget(self) -> None:
        """What was under way when a project closed is due again when it opens."""
        self._totals.clear()
        self._tried.clear()

    def totals(self, scenario: Scenario) -> Answer | None:
        """If they are those of its layers as they are now."""
        state, totals = self._totals.get(scenario.id, ("", None))
        return totals if edits.is_painting(scenario) and state == _state(scenario) else None

    def is_expected(self, scenario: Scenario) -> bool:
        """Whether its figures are on their way."""
        if not edits.is_painting(scenario):
            return False
        return self._runner.is_busy or self._attempt(scenario) not in self._tried

    def prepare(self, scenario: Scenario, then: Callable[[list[int]], None]) -> None:
        """For the first stroke. `then` gets the street that each of its lines is in."""
        self._tried.clear()
        self._ask_totals(scenario, lambda answer: then(answer["streets"]), streets=True)

    def _follow_stroke(self) -> None:
        """At once, where the library has the plan at hand: a task would wait for the map."""
        scenario = self._desk.shown
        if scenario is None or self._runner.is_busy or not self._session.is_in(self._ready_in):
            return
        with suppress(Failure, sqlite3.Error):  # The job that follows will tell why.
            if edits.is_painting(scenario) and self.totals(scenario) is None:
                request = self._request(scenario) | {"if_ready": True}
                if "totals" in (answer := self._session.ask("paint", request, Feedback())):
                    self._totals[scenario.id] = _state(scenario), answer

    def _catch_up(self) -> None:
        for scenario in filter(edits.is_painting, self._desk.store.scenarios):
            is_saved = not edit_buffer.unsaved_layers(scenario)
            is_due = is_saved or (scenario is self._desk.shown and not self.totals(scenario))
            if is_due and not self._runner.is_busy and self._attempt(scenario) not in self._tried:
                self._tried.add(self._attempt(scenario))
                with self._notices.telling_failure():
                    (self._save if is_saved else self._ask_totals)(scenario)

    def _attempt(self, scenario: Scenario) -> str:
        return f"{_state(scenario)}{bool(edit_buffer.unsaved_layers(scenario))}"

    def _request(self, scenario: Scenario) -> dict[str, Any]:
        base, saved = self._desk.store.base_of(scenario), strokes.saved(scenario)
        is_sound = base is not None and attachments.path_of(base.file) and not base.is_edited
        return self._asking.question(scenario) | {
            "what_if": sites.painting(scenario),
            "areas": scenario.path,
            "token": _token(scenario, scenario.answer.get("token", scenario.file)),
            "strokes": strokes.all_of(scenario),
            "scored": {table: [(row, old) for row, _, old in own] for table, own in saved.items()},
            "base": base.path if base and is_sound else None,
            "against": base and base.answer["summary"],
        }

    def _ask_totals(
        self, scenario: Scenario, then: Callable[[Answer], None] | None = None, **more: Any
    ) -> None:
        request, state = self._request(scenario) | more, _state(scenario)

        def work(feedback: Feedback) -> Answer:
            return self._session.ask("paint", request, feedback, self._asking.worded(scenario))

        def use(answer: Answer) -> None:
            self._totals[scenario.id], self._ready_in = (state, answer), self._session.process
            self._tried.discard(f"{state}True")
            if then:
                then(answer)

        def done(answer: Answer | None, feedback: Feedback) -> None:
            self._notices.then(use)(answer, feedback)
            self._desk.changed.emit()

        self._runner.run(tr("Preparing to paint"), work, done)

    def _save(self, scenario: Scenario) -> None:
        token, stamp = new_id(), attachments.stamp(scenario.path)
        request = self._request(scenario) | {"next_token": _token(scenario, token)}
        state = _state(scenario)

        def use(file: Path, answer: Answer) -> None:
            self._ready_in = self._session.process
            is_same = _state(scenario) == state and attachments.stamp(scenario.path) == stamp
            if not is_same or edit_buffer.unsaved_layers(scenario):  # It was edited meanwhile.
                self._tried.clear()
                return
            what_if, former = answer.pop("what_if"), range(len(answer["colours"]))
            answer |= {"token": token, **_as_painted(scenario)}
            with groups.out_of_editing(scenario):
                self._desk.replace(scenario, file, answer, former, what_if=what_if, is_kept=True)

        title = tr("Working out the painted plan")
        self._asking.plan(title, scenario, lambda _: request, use, action="save_painting")


def _as_painted(scenario: Scenario) -> Answer:
    """It still answers the question that was asked."""
    title = tr("{count} facilities, with areas changed by hand")
    return {
        "title": title.format(count=len(scenario.facility_names)),
        "question": scenario.answer["question"],
    }


def _token(scenario: Scenario, of_areas: str) -> str:
    """The library holds a plan ready under this, and its words have the facilities' names."""
    return json.dumps([of_areas, scenario.facility_names])


def _state(scenario: Scenario) -> str:
    base = (scenario.against or {}).get("id")
    return json.dumps([scenario.file, base, scenario.facility_names, strokes.all_of(scenario)])
