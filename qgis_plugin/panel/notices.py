"""What the panel tells the user: progress, and messages in QGIS's bar."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

from qgis.core import Qgis
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QProgressBar, QPushButton, QWidget

from ..bridge.process import Failure
from ..text import tr
from .tasks import Done, Feedback, Runner
from .widgets import column, row, wrapping_label

LEVEL = Qgis.MessageLevel
_TITLE = "geoloc"
_BRIEF_SECONDS = 5
_MOST_LETTERS = 600  # in the panel; the bar has the rest


class _CancelButton(QPushButton):
    """It comes up where Run was, and so would get the second half of a double click on that."""

    def mouseDoubleClickEvent(self, event: Any) -> None:
        event.accept()


class Notices(QWidget):
    def __init__(self, bar: Any, runner: Runner) -> None:
        super().__init__()
        self._bar, self._runner, self._started = bar, runner, 0.0
        self.status, self.progress = wrapping_label(), QProgressBar()
        self.cancel_button, self._clock = _CancelButton(tr("Cancel")), QTimer(self)
        self._working = row(self.progress, self.cancel_button)
        column(self.status, self._working, on=self).layout().setContentsMargins(0, 0, 0, 0)
        self._clock.timeout.connect(self._tick)
        self.cancel_button.clicked.connect(runner.cancel)
        runner.busy.connect(self._show_busy)
        runner.stepped.connect(self.status.setText)
        runner.progressed.connect(lambda percent: self.progress.setValue(int(percent)))
        self.hide()

    def tell(self, message: str, level: Any = LEVEL.Info) -> None:
        is_brief = level == LEVEL.Success
        self._bar.pushMessage(
            _TITLE, escape(message, quote=False), level, _BRIEF_SECONDS * is_brief
        )
        if level == LEVEL.Critical:  # The bar has room for about a line.
            self.status.setText(message[:_MOST_LETTERS])
            self.show()

    def clear(self) -> None:
        self.setVisible(self._runner.is_busy)
        for item in self._bar.items():
            if item.title() == _TITLE:
                self._bar.popWidget(item)

    @contextmanager
    def telling_failure(self) -> Iterator[None]:
        try:
            yield
        except (Failure, OSError) as failure:
            self.tell(str(failure), LEVEL.Critical)

    def then(self, use: Callable[[Any], None]) -> Done:
        """Use a job's result, or tell why it has none."""

        def done(result: Any, feedback: Feedback) -> None:
            if result is not None:
                with self.telling_failure():
                    use(result)
            elif feedback.isCanceled():
                self._bar.pushMessage(_TITLE, tr("Cancelled."), LEVEL.Info, _BRIEF_SECONDS)
            else:
                for warning in dict.fromkeys(feedback.warnings):  # They often name the cause.
                    self.tell(warning, LEVEL.Warning)
                self.tell(str(feedback.failure), LEVEL.Critical)

        return done

    def _show_busy(self, is_busy: bool) -> None:
        self._started = time.monotonic()
        self._working.setVisible(is_busy)
        self.setVisible(is_busy)
        self.progress.setValue(0)
        self._tick()
        if is_busy:
            self._clock.start(1000)
        else:
            self._clock.stop()

    def _tick(self) -> None:
        minutes, seconds = divmod(round(time.monotonic() - self._started), 60)
        self.progress.setFormat(f"{minutes}:{seconds:02}")
