"""The page on which a question is chosen, and then filled in."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QPushButton, QStackedWidget, QWidget

from ..text import tr
from .form import Form
from .questions import NONE
from .start_page import StartPage
from .widgets import column, row, scrolling, wrapping_label


class QuestionPage(QWidget):
    def __init__(self, form: Form) -> None:
        super().__init__()
        self._form, self.start, self._pages = form, StartPage(), QStackedWidget()
        self._hint = wrapping_label()
        filling = column(self._hint, form)
        filling.layout().addStretch()
        self._pages.addWidget(scrolling(self.start))
        self._pages.addWidget(scrolling(filling))
        self.example_button = QPushButton(tr("Try an example"))
        self.inspect_button = QPushButton(tr("Inspect network"))
        self.run_button = QPushButton(tr("Run"))
        self.buttons = row(self.example_button, self.inspect_button, self.run_button)
        column(self._pages, self.buttons, on=self, stretched=self._pages)
        self.start.chosen.connect(form.choose)
        form.controls["question"].changed.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        is_chosen = self._form.controls["question"].value() != NONE
        self._pages.setCurrentIndex(int(is_chosen))
        self._hint.setText(self._form.question.hint)
        for button in self.inspect_button, self.run_button:
            button.setVisible(is_chosen)
