"""Keeps the comparison of the plan on show with another scenario up to date."""

from __future__ import annotations

import shutil
from collections.abc import Callable

from ..bridge.session import Session
from ..scenarios import attachments, changes
from ..scenarios.store import Scenario
from ..text import tr
from .asking import Answer, new_folder
from .compare_page import ComparePage
from .desk import Desk
from .notices import Notices
from .tasks import Feedback, Runner


class Comparing:
    """It is worked out only while its page is in view, or its map is wanted."""

    def __init__(
        self, session: Session, runner: Runner, notices: Notices, desk: Desk, page: ComparePage
    ) -> None:
        self._session, self._runner, self._notices = session, runner, notices
        self._desk, self._page = desk, page
        self._tried: set[str] = set()  # so that one that fails is not tried over and over
        runner.freed.connect(self._catch_up)
        desk.changed.connect(self._drop_outdated)
        page.opened.connect(runner.look_for_work)
        page.base_chosen.connect(self._set_base)
        page.on_map.clicked.connect(self._show_on_map)

    def forget(self) -> None:
        self._tried.clear()

    def when_known(self, scenario: Scenario, then: Callable[[], None]) -> None:
        """At once, if it has nothing to be compared with."""
        if self._is_due(scenario):
            self._ask(scenario, then)
        else:
            then()

    def _is_due(self, scenario: Scenario) -> bool:
        key = changes.key_of(scenario, self._desk.store)
        return bool(key) and key != scenario.comparison.get("key")

    def _drop_outdated(self) -> None:
        for scenario in self._desk.store.scenarios:
            changes.drop_if_outdated(scenario, self._desk.store)

    def _catch_up(self) -> None:
        scenario = self._desk.shown
        if scenario is None or self._runner.is_busy or not self._is_due(scenario):
            return
        is_wanted = scenario.shows_changes or self._page.isVisible()
        if is_wanted and changes.key_of(scenario, self._desk.store) not in self._tried:
            with self._notices.telling_failure():
                self._ask(scenario)

    def _ask(self, scenario: Scenario, then: Callable[[], None] | None = None) -> None:
        store = self._desk.store
        base, key = store.base_of(scenario), changes.key_of(scenario, store)
        assert base is not None
        self._tried.add(key)
        file = new_folder() / "changes.gpkg"
        sides = {"plan": scenario, "base": base}
        request: Answer = {
            side: {"file": each.path, "summary": each.answer["summary"]}
            for side, each in sides.items()
        }

        def work(feedback: Feedback) -> Answer:
            return self._session.ask("compare", request | {"output": str(file)}, feedback)

        def use(answer: Answer) -> None:
            self._tried.discard(key)
            if scenario in store.scenarios and key == changes.key_of(scenario, store):
                changes.put(scenario, file, answer | {"key": key})
                change = {"answer": scenario.answer | {"change": answer["change"]}}
                self._desk.update(scenario, against=base.reference, **change)
            shutil.rmtree(file.parent, ignore_errors=True)
            if then:
                then()

        self._runner.run(tr("Comparing"), work, self._notices.then(use))

    def _set_base(self, base_id: str) -> None:
        base = next((each for each in self._desk.store.scenarios if each.id == base_id), None)
        if (scenario := self._desk.shown) is not None:
            self._tried.clear()
            answer, against = scenario.answer | {"change": ""}, base and base.reference
            self._desk.update(scenario, against=against, answer=answer, shows_changes=bool(base))

    def _show_on_map(self, is_on: bool) -> None:
        if (scenario := self._desk.shown) is not None and attachments.path_of(scenario.file):
            scenario.shows_changes = is_on
            changes.show(scenario)
            self._desk.update(scenario)
