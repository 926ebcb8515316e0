"""A scenario in a few words: its title, any warnings, and then a short list of findings."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QWidget

from ..text import tr
from .account import Account
from .widgets import as_list, column, wrapping_label

# More would push the buttons off a laptop's screen.
_MOST_CAUTION_LETTERS, _MOST_FINDINGS = 240, 4


class Findings(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.title, self.change = wrapping_label(is_bold=True), wrapping_label(is_bold=True)
        self.cautions, self.list = wrapping_label(), wrapping_label()
        # Dark on amber, which reads in a light theme and in a dark one.
        self.cautions.setStyleSheet("background: #FFE9B3; color: #1C1C1C; padding: 3px")
        parts = self.title, self.cautions, self.change, self.list
        column(*parts, on=self).layout().setContentsMargins(0, 0, 0, 0)

    def show_account(self, account: Account, of_the_map: list[str]) -> None:
        """Of many findings, the first and the last, which says how good the plan is."""
        findings = account.findings
        if len(findings) > _MOST_FINDINGS:
            findings = [*findings[: _MOST_FINDINGS - 1], findings[-1]]
        self.title.setText(account.title)
        self.list.setText(as_list(findings))
        _show_text(self.change, account.change)
        _show_text(self.cautions, _in_brief(of_the_map + account.cautions))


def _show_text(label: Any, text: str) -> None:
    label.setText(text)
    label.setVisible(bool(text))


def _in_brief(cautions: list[str]) -> str:
    text = "\n".join(cautions)
    if len(text) <= _MOST_CAUTION_LETTERS:
        return text
    start = text[:_MOST_CAUTION_LETTERS].rpartition(" ")[0]
    return tr("{start}… “Details” has the rest.").format(start=start)
