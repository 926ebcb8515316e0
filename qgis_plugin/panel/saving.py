"""A scenario as a GeoPackage, GeoJSON or a report."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox

from ..bridge.process import Failure, Occupied
from ..bridge.session import Session
from ..maps import layers
from ..scenarios import groups
from ..scenarios.keeper import Keeper
from ..scenarios.store import Scenario
from ..text import tr
from .asking import Asking
from .notices import LEVEL, Notices
from .tasks import Feedback, Runner


class Saving:
    def __init__(
        self, session: Session, runner: Runner, notices: Notices, asking: Asking, keeper: Keeper
    ) -> None:
        self._session, self._runner, self._notices = session, runner, notices
        self._asking, self._keeper = asking, keeper

    def ask_where(self, scenario: Scenario, suffix: str) -> None:
        self._keeper.settle(scenario)
        if suffix == "html" and scenario.is_edited:
            raise Failure(tr("A plan that is edited by hand has no figures for a report."))
        if suffix:
            # The library knows better than the dialog whether anything would be replaced.
            path, _ = QFileDialog.getSaveFileName(
                self._notices,
                tr("Save the plan"),
                f"plan.{suffix}",
                f"*.{suffix}",
                options=QFileDialog.Option.DontConfirmOverwrite,
            )
        else:
            title = tr("Choose a folder for the GeoJSON files")
            path = QFileDialog.getExistingDirectory(self._notices, title)
        if path:
            is_complete = not suffix or path.lower().endswith(f".{suffix}")
            self.save(scenario, path if is_complete else f"{path}.{suffix}", False)

    def save(self, scenario: Scenario, path: str, overwrite: bool) -> None:
        action, flags = self._request(scenario, path)

        written: dict[str, Any] = {}

        def work(feedback: Feedback) -> bool:
            target = {"output": path, "overwrite": overwrite}
            try:
                worded = self._asking.worded(scenario)
                written.update(self._session.ask(action, flags | target, feedback, worded))
            except Occupied:
                return False
            return True

        def use(is_saved: bool) -> None:
            if is_saved:
                self._finish(scenario, path, written.get("layers", []))
            elif self._may_replace(path):
                self.save(scenario, path, True)

        self._runner.run(tr("Saving the plan"), work, self._notices.then(use))

    def _request(self, scenario: Scenario, path: str) -> tuple[str, dict[str, Any]]:
        summary = scenario.answer["summary"]
        if path.lower().endswith(".html"):
            return "plan", self._asking.request(scenario, transport=summary["transport"])
        if refusal := layers.in_edit(QgsProject.instance(), path, layers.plan_titles()):
            raise Failure(refusal)
        allocation = groups.is_checked(scenario, "allocation")
        plan = {"file": scenario.path, "summary": summary, "colours": scenario.answer["colours"]}
        return "copy", plan | {"allocation": allocation, "is_edited": scenario.is_edited}

    def _finish(self, scenario: Scenario, path: str, written: list[str]) -> None:
        if path.lower().endswith(".gpkg"):
            project = QgsProject.instance()
            layers.reload(project, path)
            answer = scenario.answer | {"layers": written}
            layers.drop_replaced(project, path, layers.written_titles(answer))
            if error := layers.store_styles(path, answer, groups.by_role(scenario)):
                self._notices.tell(error, LEVEL.Warning)
        if (
            path.lower().endswith(".html")
            and groups.has_edits(scenario)
            and not scenario.keeps_areas
        ):
            self._notices.tell(tr("The report has none of the names or notes that you edited."))
        self._notices.tell(tr("Saved {path}").format(path=path), LEVEL.Success)

    def _may_replace(self, path: str) -> bool:
        question = (
            tr("“{name}” exists already. Replace it?")
            if path.lower().endswith(".html")
            else tr("“{name}” holds an earlier plan. Replace that plan? All else in it will stay.")
        )
        return is_agreed(self._notices, question.format(name=Path(path).name))


def is_agreed(parent: Any, question: str) -> bool:
    yes, no = QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No
    text = f"<p>{escape(question)}</p>"
    return bool(QMessageBox.question(parent, "geoloc", text, yes | no, no) == yes)
