"""The panel's tables. No QGIS here."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QStyle,
    QTableWidget,
    QTableWidgetItem,
)

from ..text import tr

_FLAG = Qt.ItemFlag


class _Table(QTableWidget):
    _flagged_column = 0

    def __init__(self, name_letters: int) -> None:
        """The first column gives way to the others, down to so many letters."""
        super().__init__()
        self._name_letters = name_letters
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setMinimumSectionSize(1)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)

    def _fill(self, header: list[str], rows: list[list[str]], name_flag: Any) -> None:
        self.setRowCount(len(rows))
        self.setColumnCount(len(header))
        self.setHorizontalHeaderLabels(header)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                item, flags = QTableWidgetItem(cell), _FLAG.ItemIsEnabled | _FLAG.ItemIsSelectable
                item.setFlags(flags if column else flags | name_flag)
                if column:
                    align = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                    item.setData(Qt.ItemDataRole.TextAlignmentRole, int(align))
                else:
                    item.setToolTip(f"<p>{escape(cell)}</p>")
                self.setItem(row, column, item)
        self._fit()

    def _fit(self) -> None:
        self.horizontalHeader().resizeSections(QHeaderView.ResizeMode.ResizeToContents)
        figures = sum(map(self.columnWidth, range(1, self.columnCount())))
        wanted = min(
            self.columnWidth(0), self._name_letters * self.fontMetrics().averageCharWidth()
        )
        self.setColumnWidth(0, max(self.viewport().width() - figures, wanted))

    def flag_rows(self, reasons: dict[int, str]) -> None:
        icon = self.style().standardIcon(QStyle.StandardPixmap.SP_MessageBoxWarning)
        self.blockSignals(True)
        for row, reason in reasons.items():
            item = self.item(row, self._flagged_column)
            item.setIcon(icon)
            item.setToolTip(f"{item.toolTip()}<p>{escape(reason)}</p>")
        self._fit()
        self.blockSignals(False)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._fit()


class FacilityTable(_Table):
    """A tick holds a facility in place. The chosen row is the one that is painted with."""

    pinned = pyqtSignal(int, bool)
    _flagged_column = 1

    def __init__(self) -> None:
        super().__init__(name_letters=22)
        self.setAccessibleName(tr("Facilities"))
        self.itemChanged.connect(self._tell_pinned)

    def show_rows(self, table: list[list[str]], colours: list[str], pinned: list[int]) -> None:
        self.blockSignals(True)
        header = [
            tr("Facility\n(ticked: stays put)"),
            *(cell.replace(" ", "\n", 1) for cell in table[0][1:]),
        ]
        self._fill(header, table[1:], _FLAG.ItemIsUserCheckable)
        for row, colour in enumerate(colours):
            state = Qt.CheckState.Checked if row in pinned else Qt.CheckState.Unchecked
            self.item(row, 0).setData(Qt.ItemDataRole.DecorationRole, QColor(colour))
            self.item(row, 0).setCheckState(state)
        self._fit()
        self.blockSignals(False)

    def chosen_row(self) -> int | None:
        return next((each.row() for each in self.selectedIndexes()), None)

    def _tell_pinned(self, item: Any) -> None:
        self.pinned.emit(item.row(), item.checkState() == Qt.CheckState.Checked)


class FigureTable(_Table):
    def __init__(self, name: str) -> None:
        super().__init__(name_letters=16)
        self.setAccessibleName(name)

    def show_rows(self, table: list[list[str]]) -> None:
        header = [tr(cell).replace(" ", "\n", len(table[0]) > 3) for cell in table[0]]
        self._fill(header, table[1:], _FLAG.ItemIsEnabled)


class ScenarioTable(_Table):
    picked = pyqtSignal(int)
    renamed = pyqtSignal(int, str)

    def __init__(self) -> None:
        super().__init__(name_letters=11)
        self.setAccessibleName(tr("Scenarios"))
        self.itemChanged.connect(lambda item: self.renamed.emit(item.row(), item.text()))
        self.cellClicked.connect(lambda row, _: self.picked.emit(row))

    def show_rows(self, rows: list[tuple[str, dict[str, str]]], shown: int) -> None:
        titles = {
            "sites": tr("Sites"),
            "served": tr("Served"),
            "travel": tr("Mean\ntravel"),
            "covered": tr("Cover"),
            "busiest": tr("Most\nload"),
            "idlest": tr("Least\nload"),
            "gap": tr("From the\nbest"),
        }
        if all(figures["served"] in ("100.0%", "–") for _, figures in rows):
            del titles["served"]
        cells = [[name, *(figures[key] for key in titles)] for name, figures in rows]
        self.blockSignals(True)
        self._fill([tr("Scenario"), *titles.values()], cells, _FLAG.ItemIsEditable)
        self.setCurrentCell(shown, 0)
        self.blockSignals(False)

    def keyPressEvent(self, event: Any) -> None:
        before = self.currentRow()
        super().keyPressEvent(event)
        if self.currentRow() != before:
            self.picked.emit(self.currentRow())
