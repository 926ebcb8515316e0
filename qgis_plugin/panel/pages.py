"""The pages for the plan on show, and for comparing scenarios."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtWidgets import QCheckBox, QPushButton, QTabWidget, QWidget

from ..maps import layers, styles
from ..scenarios.store import Scenario
from ..text import tr
from .chart import Chart
from .tables import FacilityTable, ScenarioTable
from .widgets import column, row, scrolling, wrapping_label


def _button(text: str, tip: str) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tip)
    return button


def _in_words(scenario: Scenario, worded: Callable[[str], str]) -> tuple[str, str]:
    """Its findings, and how it differs from the scenario that it came from."""
    answer, change = scenario.answer, ""
    if scenario.against:
        pattern = tr("Against {name}: {change}.")
        change = pattern.format(name=scenario.against["name"], change=answer["change"])
    return worded(" ".join(answer["findings"])), change


class PlanPage(QWidget):
    """Only the details give way, so the findings and the buttons are always in view."""

    def __init__(self) -> None:
        super().__init__()
        self.title, self.change = wrapping_label(is_bold=True), wrapping_label(is_bold=True)
        self.findings, self.question = wrapping_label(), wrapping_label()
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
        parts = self.title, self.change, self.findings, tools, self.details, *endings
        column(*parts, on=self, stretched=self.details)

    def show_scenario(self, scenario: Scenario, worded: Callable[[str], str]) -> None:
        answer = scenario.answer
        findings, change = _in_words(scenario, worded)
        self.title.setText(f"{scenario.name}: {answer['title']}")
        self.findings.setText(findings)
        self.change.setText(change)
        self.change.setVisible(bool(change))
        header, *rows = answer["table"]
        named = [[styles.legend_label(answer, k), *cells[1:]] for k, cells in enumerate(rows)]
        self.facilities.show_rows([header, *named], answer["colours"], scenario.pinned)
        self.chart.show_chart(answer["chart"])
        self.details.setTabEnabled(1, len(answer["chart"]["x"]) > 1)
        asked = [f"{tr(label)}: {text}" for label, text in answer["question"].items()]
        notes = map(worded, [*answer["summary"]["warnings"], *answer["chart"]["notes"]])
        self.question.setText("\n\n".join(["\n".join(asked), *notes]))
        self.keep.setEnabled(scenario.is_draft)
        self.replan.setEnabled(len(scenario.pinned) < len(rows))


class ScenariosPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table, self.title = ScenarioTable(), wrapping_label(is_bold=True)
        self.findings = wrapping_label()
        self.rename, self.remove = QPushButton(tr("Rename")), QPushButton(tr("Remove…"))
        hint = wrapping_label(tr("Click a scenario to see it, and to get its question back."))
        parts = hint, self.table, self.title, self.findings, row(self.rename, self.remove)
        column(*parts, on=self, stretched=self.table)
        self.rename.clicked.connect(self._start_renaming)

    def show_scenarios(
        self, scenarios: list[Scenario], shown: Scenario, worded: Callable[[str], str]
    ) -> None:
        rows = [(each.name, each.answer["figures"]) for each in scenarios]
        self.table.show_rows(rows, scenarios.index(shown))
        self.title.setText(f"{shown.name}: {shown.answer['title']}")
        self.findings.setText(" ".join(_in_words(shown, worded)))

    def _start_renaming(self) -> None:
        self.table.editItem(self.table.item(self.table.currentRow(), 0))
