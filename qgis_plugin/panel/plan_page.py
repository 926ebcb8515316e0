"""The page for the plan on show."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QCheckBox, QPushButton, QTabWidget, QWidget

from ..maps import layers
from ..scenarios.store import Scenario
from ..text import tr
from .account import Account
from .chart import Chart
from .findings import Findings
from .tables import FacilityTable
from .widgets import as_list, column, row, scrolling, wrapping_label

_FACILITIES, _OTHER_PLANS = range(2)


def _button(text: str, tip: str, *, is_tool: bool = False) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tip)
    button.setCheckable(is_tool)
    button.setMinimumWidth(button.fontMetrics().horizontalAdvance(text) + 12)
    return button


def _of_the_map(scenario: Scenario, on_map: list[Scenario]) -> list[str]:
    """How the map differs from the page."""
    notes = [] if scenario in on_map else [tr("This plan is not on the map.")]
    if others := [f"“{each.name}”" for each in on_map if each is not scenario]:
        notes.append(tr("The map also shows {names}.").format(names=", ".join(others)))
    return notes


class PlanPage(QWidget):
    """Only the details give way, so the findings and the buttons are always in view."""

    def __init__(self) -> None:
        super().__init__()
        self.words, self.question, self.all_findings = (
            Findings(),
            wrapping_label(),
            wrapping_label(),
        )
        self.facilities, self.chart, self.details = FacilityTable(), Chart(), QTabWidget()
        self.details.addTab(self.facilities, tr("Facilities"))
        self.details.addTab(self.chart, tr("Other plans"))
        self.details.addTab(scrolling(column(self.all_findings, self.question)), tr("Details"))
        self._make_tools()
        self._make_endings()
        tools = row(self.what_if, self.closing, self.paint)
        self._what_if_row = row(self.undo, self.keep, self.replan)
        self._paint_row = row(self.paint_selection, self.save_strokes, self.improve)
        self.tools = column(tools, self._what_if_row, self._paint_row)
        self.tools.layout().setContentsMargins(0, 0, 0, 0)
        self.endings = row(*self.save.values(), self.print_button, self.atlas_button)
        parts = self.words, self.tools, self.details, row(*self.extras.values()), self.endings
        column(*parts, on=self, stretched=self.details)

    def _make_tools(self) -> None:
        self.what_if = _button(
            tr("Try sites"),
            tr("Click the map to add a site, drag one, or right-click it to hold or remove it."),
            is_tool=True,
        )
        self.closing = _button(
            tr("Close"),
            tr("Click a facility or a road to close it. Click a closed road to open it again."),
            is_tool=True,
        )
        self.paint = _button(
            tr("Paint"),
            tr(
                "Choose a facility in the table, or right-click its area. Then click, drag, or "
                "draw a loop around what it should serve."
            ),
            is_tool=True,
        )
        self.undo = _button(tr("Undo"), tr("Take back the last change on the map."))
        self.keep = _button(tr("Keep"), tr("The next change on the map starts a new what-if."))
        self.replan = _button(
            tr("Find best sites for the unticked"),
            tr("The ticked facilities stay where they are, and the others go to the best places."),
        )
        self.paint_selection = _button(
            tr("Paint selected"), tr("Give the selected features to the chosen facility.")
        )
        self.save_strokes = _button(tr("Save"), tr("Save the strokes, and redraw the areas."))
        self.improve = _button(
            tr("Keep these and improve the rest"),
            tr("What you painted stays as it is, and the other areas are planned again."),
        )

    def _make_endings(self) -> None:
        self.extras = {role: QCheckBox(layers.scenario_titles()[role]) for role in layers.EXTRAS}
        self.extras["alternatives"].setToolTip(tr("Where else each new facility could stand."))
        self.save = {
            "gpkg": _button("GeoPackage…", tr("Save the layers, with their styles.")),
            "": _button("GeoJSON…", tr("Save the layers for a web map.")),
            "html": _button(tr("Report…"), tr("Save a web page that works offline.")),
        }
        self.print_button = _button(tr("Layout"), tr("Make a page to print of this plan."))
        self.atlas_button = _button(tr("Atlas"), tr("Make a page to print for each facility."))

    def show_scenario(self, scenario: Scenario, account: Account, on_map: list[Scenario]) -> None:
        answer, is_edited = scenario.answer, account.is_edited
        self.words.show_account(account, _of_the_map(scenario, on_map))
        self._show_table(scenario, account)
        self.chart.show_chart({"x": [], "y": [], "row": 0} if is_edited else answer["chart"])
        self.details.setTabEnabled(_OTHER_PLANS, not is_edited and len(answer["chart"]["x"]) > 1)
        for role in "bands", "alternatives":
            self.extras[role].setEnabled(not is_edited)
        asked = [f"{tr(label)}: {text}" for label, text in answer["question"].items()]
        self.all_findings.setText(as_list(account.findings))
        self.question.setText("\n\n".join(["\n".join(asked), *account.notes]))
        is_painting = scenario.is_painted or bool(account.totals)
        self._paint_row.setVisible(is_painting)
        self._what_if_row.setVisible(not is_painting)
        self.save_strokes.setEnabled(is_edited)
        self.keep.setEnabled(scenario.is_draft)
        self.replan.setEnabled(len(scenario.pinned) < len(answer["colours"]))

    def _show_table(self, scenario: Scenario, account: Account) -> None:
        """Without figures it still has the names, to choose from for painting."""
        answer, figures = scenario.answer, account.totals or scenario.answer
        header, *rows = figures["table"]
        kept = slice(1, 1 if account.is_edited and not account.totals else None)
        named = [[name, *cells[kept]] for name, cells in zip(scenario.facility_names, rows)]
        header = ["", *map(tr, header[kept])]
        self.facilities.show_rows([header, *named], answer["colours"], scenario.pinned)
        painting = account.totals or ({} if account.is_edited else answer.get("painting", {}))
        why = " ".join(painting.get("cautions", []))
        self.facilities.flag_rows(dict.fromkeys(painting.get("faults", []), why))
