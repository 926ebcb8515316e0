"""What the panel shows after a run."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from ..text import tr
from .chart import Chart


def wrapping_label(text: str = "", *, rich: bool = False) -> Any:
    label = QLabel(text)
    label.setWordWrap(True)
    label.setTextFormat(Qt.TextFormat.RichText if rich else Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return label


class Outcome(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.loads, self.findings, self.chart = wrapping_label(rich=True), wrapping_label(), Chart()
        self.question = wrapping_label()
        self._hint = wrapping_label(tr("Click the chart to see another plan on the map."))
        self.save = {
            "gpkg": QPushButton("GeoPackage…"),
            "": QPushButton("GeoJSON…"),
            "html": QPushButton(tr("Report…")),
        }
        buttons = QHBoxLayout()
        for button in self.save.values():
            buttons.addWidget(button)
        column = QVBoxLayout(self)
        note = wrapping_label(tr("The layers are temporary. Save this plan as:"))
        for widget in self.question, self.loads, self.findings, self.chart, self._hint, note:
            column.addWidget(widget)
        column.addLayout(buttons)
        column.addStretch()

    def show_plan(self, answer: dict[str, Any]) -> None:
        asked = "; ".join(f"{tr(label)}: {text}" for label, text in answer["question"].items())
        self.question.setText(f"{answer['title']}. {asked}.")
        header, *rows = (row[:4] for row in answer["table"])
        swatches = [f'<span style="color:{colour}">●</span> ' for colour in answer["colours"]]
        html = "".join(
            f'<th align="{"right" if k else "left"}">{escape(cell)}</th>'
            for k, cell in enumerate(header)
        )
        for swatch, (name, *figures) in zip(swatches, rows):
            cells = "".join(f'<td align="right">{escape(cell)}</td>' for cell in figures)
            html += f"</tr><tr><td>{swatch}{escape(name)}</td>{cells}"
        self.loads.setText(f'<table width="100%" cellpadding="2"><tr>{html}</tr></table>')
        self.findings.setText("\n".join(answer["findings"]))
        self.chart.show_front(answer["shares"], answer["means"], answer["row"], answer["axis"])
        for widget in self.chart, self._hint:
            widget.setVisible(len(answer["shares"]) > 1)
