"""The page that sets the plan on show against another scenario, such as today."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QLabel, QTabWidget, QWidget

from ..scenarios import changes, edits
from ..scenarios.store import Scenario, Store
from ..text import tr
from .chart import Chart
from .tables import FigureTable
from .widgets import as_list, column, narrow, row, wrapping_label

_FIGURES, _GROUPS, _FRONT = range(3)


class ComparePage(QWidget):
    opened = pyqtSignal()
    base_chosen = pyqtSignal(str)  # its ID, or nothing

    def __init__(self) -> None:
        super().__init__()
        self.title, self.findings = wrapping_label(is_bold=True), wrapping_label()
        self.base, self.details = narrow(QComboBox()), QTabWidget()
        self.figures, self.groups = FigureTable(tr("Figures")), FigureTable(tr("Groups"))
        self.chart = Chart()
        self.on_map = QCheckBox(tr("Show who moves, gains and loses on the map"))
        self.details.addTab(self.figures, tr("Side by side"))
        self.details.addTab(self.groups, tr("Groups"))
        self.details.addTab(self.chart, tr("Move more or fewer"))
        choice = row(QLabel(tr("Set against")), self.base)
        choice.layout().setStretchFactor(self.base, 1)
        parts = self.title, choice, self.findings, self.on_map, self.details
        column(*parts, on=self, stretched=self.details)
        self.base.activated.connect(lambda at: self.base_chosen.emit(self.base.itemData(at)))

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.opened.emit()

    def show_scenario(self, scenario: Scenario, store: Store) -> None:
        base, known = store.base_of(scenario), changes.known(scenario, store)
        self.title.setText(scenario.name)
        self.base.clear()
        self.base.addItem(tr("Nothing"), "")
        for other in store.scenarios:
            if other is not scenario:
                self.base.addItem(other.name, other.id)
        self.base.setCurrentIndex(max(self.base.findData(base.id if base else ""), 0))
        self.findings.setText(as_list(known["findings"]) if known else _why_not(scenario, base))
        names = ["", base.name if base else "", scenario.name]
        figures = [[tr(name), *cells] for name, *cells in known.get("figures", [])]
        self.figures.show_rows([names, *figures] if known else [[""]])
        self.groups.show_rows(known.get("groups") or [[""]])
        chart = scenario.answer["chart"]
        has_front = bool(known and chart.get("is_by_moves") and len(chart["x"]) > 1)
        self.chart.show_chart(chart if has_front else {"x": [], "y": [], "row": 0})
        self.details.setTabEnabled(_GROUPS, bool(known.get("groups")) or not known)
        self.details.setTabEnabled(_FRONT, has_front or not known)
        self.on_map.setEnabled(bool(known.get("outcomes")))
        self.on_map.setChecked(changes.is_shown(scenario))


def _why_not(scenario: Scenario, base: Scenario | None) -> str:
    if base is None:
        return tr("Choose a scenario, such as today, to see who moves and who gains or loses.")
    for each in filter(edits.is_other_plan, (scenario, base)):
        if edits.is_painting(each):
            return tr("Save the painting of “{name}” to compare it.").format(name=each.name)
        return tr("“{name}” is edited by hand, and has no figures.").format(name=each.name)
    return ""
