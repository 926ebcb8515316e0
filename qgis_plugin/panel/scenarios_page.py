"""The page that lists the scenarios side by side."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtWidgets import QPushButton, QWidget

from ..scenarios.store import Scenario
from ..text import tr
from .account import Account
from .findings import Findings
from .tables import ScenarioTable
from .widgets import column, row, wrapping_label


class ScenariosPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.table, self.words, self.units = ScenarioTable(), Findings(), wrapping_label()
        self.rename, self.remove = QPushButton(tr("Rename")), QPushButton(tr("Remove…"))
        hint = wrapping_label(tr("Click a scenario to see it, and to get its question back."))
        parts = hint, self.table, self.units, self.words, row(self.rename, self.remove)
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
        self.words.show_account(accounts[shown], [])
        units = tr(
            "Loads count {demand}. “From the best” is the most by which any plan could be better."
        )
        demand = shown.answer["summary"]["demand_source"]
        if export := shown.inputs.get("demand"):
            demand = demand.replace(export["name"], f"“{shown.flags['names']['demand']}”")
        self.units.setText(units.format(demand=demand))

    def _start_renaming(self) -> None:
        self.table.editItem(self.table.item(self.table.currentRow(), 0))


def _of_all_demand(summary: dict[str, Any]) -> dict[str, str]:
    """From the summary, which the scenarios of every release have. 100% means all."""
    served, covered, total = (summary[key] for key in ("demand_served", "covered", "demand_total"))
    return {
        name: "–" if demand is None else f"{math.floor(1000 * demand / total + 1e-9) / 10:.1f}%"
        for name, demand in (("served", served), ("covered", covered))
    }
