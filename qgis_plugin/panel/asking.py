"""The jobs that ask the library for plans: a run, and another dot of the chart."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingUtils, QgsProject

from ..bridge.process import Failure
from ..bridge.session import Session
from ..bridge.wording import wording
from ..maps import layers
from ..provider.inputs import Inputs, layer_labels
from ..scenarios import attachments, groups, sites, sources
from ..scenarios.store import Scenario
from ..text import tr
from . import rows, today
from .desk import Desk
from .form import Form
from .notices import LEVEL, Notices
from .tasks import Feedback, Runner

Answer = dict[str, Any]


def new_folder() -> Path:
    return Path(tempfile.mkdtemp(prefix="geoloc-", dir=QgsProcessingUtils.tempFolder()))


class Asking:
    def __init__(
        self, session: Session, runner: Runner, notices: Notices, form: Form, desk: Desk
    ) -> None:
        self._session, self._runner, self._notices = session, runner, notices
        self._form, self._desk = form, desk
        self._labels = rows.labels(form.controls)

    def worded(self, scenario: Scenario) -> Callable[[str], str]:
        files = {flag: attachments.working_copy(each) for flag, each in scenario.inputs.items()}
        return wording(self._labels | layer_labels(scenario.flags["names"], files))

    def question(self, scenario: Scenario, flags: dict[str, Any] | None = None) -> dict[str, Any]:
        """What every request about a scenario starts from."""
        files = {flag: str(attachments.thawed(each)) for flag, each in scenario.inputs.items()}
        signature = scenario.answer.get("signature")
        return {"question": (flags or scenario.flags) | files, "signature": signature}

    def request(self, scenario: Scenario, **more: Any) -> dict[str, Any]:
        """For the plan that a scenario has, unless `more` says otherwise."""
        request = self.question(scenario) | {"what_if": scenario.what_if}
        request["is_today"] = scenario.is_today
        request["against"] = scenario.against and scenario.against["summary"]
        request["against_colours"] = scenario.against and scenario.against.get("colours")
        if scenario.answer:
            chart = scenario.answer["chart"]
            request["at"] = chart["x"][chart["row"]] if chart["x"] else None
            if scenario.keeps_areas:
                request |= {"what_if": sites.unchanged(scenario), "areas": scenario.path}
        return request | more

    def run(self, then: Callable[[], None]) -> None:
        """A question that starts from today gets a scenario of today first, unless there is one."""
        self._start()
        form, question = self._form, self._form.question
        values, counts = form.values("reading", "demand", "planning"), form.compared()
        scenario, more = Scenario("", form.answers(), {}, {}), question.more(form.controls)

        def read(feedback: Feedback) -> None:
            self._read(scenario, values, feedback)
            scenario.file_digests = sources.file_digests(scenario.flags)
            scenario.flags |= {"p": counts} if counts else {}

        def from_today(base: Scenario) -> None:
            scenario.flags |= {"p": len(base.answer["colours"]) + more}
            if scenario.flags["p"] < 1:
                message = tr(
                    "There are only {count} facilities, and one must be left. Close fewer."
                )
                raise Failure(message.format(count=len(base.answer["colours"])))
            scenario.today_id, scenario.against = base.id, base.reference
            scenario.shows_changes = True
            self._add(scenario, then)

        if not question.starts_from_today:
            self._add(scenario, then, read)
        else:
            self._with_today(
                scenario, read, (lambda _: then()) if question.is_today else from_today
            )

    def _with_today(
        self, scenario: Scenario, read: Callable[[Feedback], None], then: Callable[[Scenario], None]
    ) -> None:
        def work(feedback: Feedback) -> Scenario:
            read(feedback)
            return today.of(scenario)

        def use(wanted: Scenario) -> None:
            if known := today.among(self._desk.store.scenarios, wanted):
                self._desk.show(known)
                then(known)
            else:
                self._add(wanted, lambda: then(wanted))

        self._runner.run(tr("Planning"), work, self._notices.then(use), self._form.layers())

    def _add(
        self,
        scenario: Scenario,
        then: Callable[[], None],
        read: Callable[[Feedback], None] | None = None,
    ) -> None:
        """`read` fills in its flags and inputs, unless it has them."""

        def request(feedback: Feedback) -> dict[str, Any]:
            if read:
                read(feedback)
            return self.request(scenario)

        def use(file: Path, answer: Answer) -> None:
            is_today, others = scenario.is_today, self._desk.store.scenarios
            scenario.name = self.new_name(today.pattern_among(others) if is_today else None)
            built = enumerate(answer["summary"]["facilities"])
            scenario.pinned = [k for k, facility in built if facility["existing"]]
            self._desk.add(scenario, file, answer)
            then()

        title = tr("Assessing today") if scenario.is_today else tr("Planning")
        self.plan(title, scenario, request, use, self._form.layers() if read else None)

    def inspect(self) -> None:
        self._start()
        values, scenario = self._form.values("reading"), Scenario("", {}, {}, {})
        path = str(new_folder() / "problems.gpkg")

        def work(feedback: Feedback) -> Answer:
            self._read(scenario, values, feedback)
            flags = self.request(scenario)["question"] | {"output": path}
            return self._session.ask("inspect", flags, feedback, self.worded(scenario))

        def use(answer: Answer) -> None:
            layers.add_problems(QgsProject.instance(), path, answer)
            self._warn(scenario, answer["summary"]["warnings"])
            self._notices.tell(self.worded(scenario)("\n".join(answer["findings"][2:])))

        self._runner.run(tr("Inspecting"), work, self._notices.then(use), self._form.layers())

    def choose(self, scenario: Scenario, row: int) -> None:
        """A dot of its chart."""
        followers = self._desk.store.followers_of(scenario)
        request = self.request(scenario, at=scenario.answer["chart"]["x"][row])
        request["followers"] = [each.answer["summary"] for each in followers]

        def use(file: Path, answer: Answer) -> None:
            follower_changes = answer.pop("follower_changes")
            before, now = len(scenario.answer["colours"]), len(answer["colours"])
            former = [k if k < before else None for k in range(now)]
            pinned = [k for k in scenario.pinned if k < now]
            if self._desk.may_replace(scenario):
                self._desk.replace(scenario, file, answer, former, pinned=pinned)
                for follower, change in zip(followers, follower_changes):
                    self._desk.compare_anew(follower, scenario, change)
            else:
                name = self.new_name()
                self._desk.branch(scenario, file, answer, former, name=name, pinned=pinned)
                message = tr("Your edits stay in “{old}”. “{new}” is the other plan, without them.")
                self.tell_of_edits(scenario, message, name)

        self.plan(tr("Preparing the plan"), scenario, lambda _: request, use)

    def tell_of_edits(self, old: Scenario, message: str, new_name: str) -> None:
        if groups.has_edits(old):
            self._notices.tell(message.format(old=old.name, new=new_name))

    def new_name(self, pattern: str | None = None) -> str:
        return (pattern or tr("Scenario {number}")).format(number=self._desk.store.next_number)

    def _start(self) -> None:
        self._form.remember()
        self._notices.clear()

    def _read(self, scenario: Scenario, values: dict[str, Any], feedback: Feedback) -> None:
        """Fills in its flags and inputs, as the Processing algorithm would."""
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        algorithm = QgsApplication.processingRegistry().algorithmById("geoloc:locate")
        with tempfile.TemporaryDirectory(dir=QgsProcessingUtils.tempFolder()) as folder:
            inputs = Inputs(algorithm, values, context, feedback, folder)
            flags = inputs.flags()
            scenario.inputs = {k: attachments.frozen(file) for k, file in inputs.exports.items()}
        scenario.flags = {k: value for k, value in flags.items() if k not in scenario.inputs}

    def plan(
        self,
        title: str,
        scenario: Scenario,
        request: Callable[[Feedback], dict[str, Any]],
        use: Callable[[Path, Answer], None],
        read: list[Any] | None = None,
        action: str = "plan",
    ) -> None:
        """`read` are the layers that the request reads."""
        file, told = new_folder() / "plan.gpkg", scenario.answer.get("summary", {}).get("warnings")

        def work(feedback: Feedback) -> Answer:
            flags = request(feedback) | {"output": str(file)}
            return self._session.ask(action, flags, feedback, self.worded(scenario))

        def planned(answer: Answer) -> None:
            use(file, answer)
            fresh = [text for text in answer["summary"]["warnings"] if text not in (told or [])]
            self._warn(scenario, fresh + answer["chart"]["notes"] * (told is None))

        def done(answer: Answer | None, feedback: Feedback) -> None:
            self._notices.then(planned)(answer, feedback)
            shutil.rmtree(file.parent, ignore_errors=True)
            if answer is None:
                self._desk.changed.emit()  # The chart's ring goes back to the plan on show.

        self._runner.run(title, work, done, read)

    def _warn(self, scenario: Scenario, warnings: list[str]) -> None:
        for warning in map(self.worded(scenario), warnings):
            self._notices.tell(warning, LEVEL.Warning)
