"""The pages for the plan on show, and for comparing scenarios."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtWidgets import QCheckBox, QPushButton, QTabWidget, QWidget

from ..maps import layers, styles
from ..scenarios.store import Scenario
from ..text import tr
from .account import Account
from .chart import Chart
from .tables import FacilityTable, ScenarioTable
from .widgets import column, row, scrolling, wrapping_label

_MOST_CAUTION_LETTERS = 240  # More would push the buttons off a laptop's screen.


def _button(text: str, tip: str) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tip)
    return button


def _cautions_label() -> Any:
    label = wrapping_label()
    # Dark on amber, which reads in a light theme and in a dark one.
    label.setStyleSheet("background: #FFE9B3; color: #1C1C1C; padding: 3px")
    return label


def _show_text(label: Any, text: str) -> None:
    label.setText(text)
    label.setVisible(bool(text))


def _of_the_map(scenario: Scenario, on_map: list[Scenario]) -> list[str]:
    """How the map differs from the page."""
    notes = [] if scenario in on_map else [tr("This plan is not on the map.")]
    if others := [f"“{each.name}”" for each in on_map if each is not scenario]:
        notes.append(tr("The map also shows {names}.").format(names=", ".join(others)))
    return notes


def _in_brief(cautions: list[str]) -> str:
    text = "\n".join(cautions)
    if len(text) <= _MOST_CAUTION_LETTERS:
        return text
    start = text[:_MOST_CAUTION_LETTERS].rpartition(" ")[0]
    return tr("{start}… “What was asked” has the rest.").format(start=start)


class PlanPage(QWidget):
    """Only the details give way, so the findings and the buttons are always in view."""

    def __init__(self) -> None:
        super().__init__()
        self.title, self.change = wrapping_label(is_bold=True), wrapping_label(is_bold=True)
        self.findings, self.question = wrapping_label(), wrapping_label()
        self.cautions = _cautions_label()
        self.facilities, self.chart, self.details = FacilityTable(), Chart(), QTabWidget()
        self.details.addTab(self.facilities, tr("Facilities"))
        self.details.addTab(self.chart, tr("Other plans"))
        self.details.addTab(scrolling(column(self.question)), tr("What was asked"))
        self.hint = tr("Click the map to add a site, drag one, or right-click it to pin or remove.")
        self.what_if = _button(tr("What if…"), self.hint)
        self.what_if.setCheckable(True)
        self.replan = _button(
            tr("Place the unpinned"), tr("Keep the pinned sites, and find the best for the others.")
        )
        self.keep = _button(tr("Keep"), tr("The next change on the map starts a new what-if."))
        self.extras = {role: QCheckBox(layers.plan_titles()[role]) for role in layers.OFF_AT_FIRST}
        self.save = {
            "gpkg": _button("GeoPackage…", tr("Save the layers, with their styles.")),
            "": _button("GeoJSON…", tr("Save the layers for a web map.")),
            "html": _button(tr("Report…"), tr("Save a web page that works offline.")),
        }
        self.print_button = _button(tr("Layout"), tr("Make a print layout of this plan."))
        tools = row(self.what_if, self.replan, self.keep)
        endings = row(*self.extras.values()), row(*self.save.values(), self.print_button)
        words = self.title, self.cautions, self.change, self.findings
        parts = *words, tools, self.details, *endings
        column(*parts, on=self, stretched=self.details)

    def show_scenario(self, scenario: Scenario, account: Account, on_map: list[Scenario]) -> None:
        answer = scenario.answer
        self.title.setText(account.title)
        self.findings.setText(account.findings)
        _show_text(self.change, account.change)
        _show_text(self.cautions, _in_brief(_of_the_map(scenario, on_map) + account.cautions))
        if account.is_edited:
            self.facilities.show_rows([[""]], [], [])
            self.chart.show_chart({"x": [], "y": [], "row": 0})
        else:
            self._show_figures(scenario)
        self.details.setTabEnabled(0, not account.is_edited)
        self.details.setTabEnabled(1, not account.is_edited and len(answer["chart"]["x"]) > 1)
        self.extras["bands"].setEnabled(not account.is_edited)
        asked = [f"{tr(label)}: {text}" for label, text in answer["question"].items()]
        self.question.setText("\n\n".join(["\n".join(asked), *account.notes]))
        self.keep.setEnabled(scenario.is_draft)
        self.replan.setEnabled(len(scenario.pinned) < len(answer["colours"]))

    def _show_figures(self, scenario: Scenario) -> None:
        answer = scenario.answer
        header, *rows = answer["table"]
        named = [[styles.legend_label(answer, k), *cells[1:]] for k, cells in enumerate(rows)]
        self.facilities.show_rows([header, *named], answer["colours"], scenario.pinned)
        self.chart.show_chart(answer["chart"])
        if not self.details.isTabEnabled(0):  # Qt left it for the last plan, which was edited.
            self.details.setTabEnabled(0, True)
            self.details.setCurrentIndex(0)


class ScenariosPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table, self.title = ScenarioTable(), wrapping_label(is_bold=True)
        self.findings, self.cautions = wrapping_label(), _cautions_label()
        self.rename, self.remove = QPushButton(tr("Rename")), QPushButton(tr("Remove…"))
        hint = wrapping_label(tr("Click a scenario to see it, and to get its question back."))
        words = self.title, self.cautions, self.findings
        parts = hint, self.table, *words, row(self.rename, self.remove)
        column(*parts, on=self, stretched=self.table)
        self.rename.clicked.connect(self._start_renaming)

    def show_scenarios(self, accounts: dict[Scenario, Account], shown: Scenario) -> None:
        rows, doubts = [], {}
        for number, (scenario, account) in enumerate(accounts.items()):
            figures = scenario.answer["figures"] | _of_all_demand(scenario.answer["summary"])
            if account.is_edited:
                figures = dict.fromkeys(figures, "–") | {"travel": tr("edited")}
            rows.append((scenario.name, figures))
            if account.is_stale:
                doubts[number] = account.cautions[0]
        self.table.show_rows(rows, list(accounts).index(shown))
        self.table.flag_rows(doubts)
        account = accounts[shown]
        self.title.setText(account.title)
        self.findings.setText(f"{account.findings} {account.change}")
        _show_text(self.cautions, _in_brief(account.cautions))

    def _start_renaming(self) -> None:
        self.table.editItem(self.table.item(self.table.currentRow(), 0))


def _of_all_demand(summary: dict[str, Any]) -> dict[str, str]:
    """From the summary, which the scenarios of every release have. 100% means all."""
    served, covered, total = (summary[key] for key in ("demand_served", "covered", "demand_total"))
    return {
        name: "–" if demand is None else f"{math.floor(1000 * demand / total + 1e-9) / 10:.1f}%"
        for name, demand in (("served", served), ("covered", covered))
    }
