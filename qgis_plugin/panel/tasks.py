"""Background work, one job at a time, so that QGIS never freezes."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsProcessingFeedback, QgsTask
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..bridge.process import Cancelled, Failure


class Feedback(QgsProcessingFeedback):
    """Turns what the worker thread says into signals."""

    stepped = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self.failure: Exception | None = None

    def setProgressText(self, text: str) -> None:
        self.stepped.emit(text)

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)


Work = Callable[[Feedback], Any]
Done = Callable[[Any, Feedback], None]


class _Task(QgsTask):
    def __init__(self, title: str, work: Work, feedback: Feedback) -> None:
        super().__init__(title)
        self._work, self._feedback = work, feedback
        self.result: Any = None

    def run(self) -> bool:
        """Always true, or QGIS would announce a failure too, and call a cancel one."""
        try:
            self.result = self._work(self._feedback)
        except (Failure, OSError) as failure:
            self._feedback.failure = failure
        except Cancelled:
            self._feedback.cancel()
        except Exception:  # QGIS cannot show its dialog for errors from this thread.
            self._feedback.failure = Failure(traceback.format_exc())
        return True

    def cancel(self) -> None:
        """Not passed on, since QGIS counts a task that it cancels as failed."""
        self._feedback.cancel()


class Runner(QObject):
    """`done` gets the result, or None after a failure or a cancel, and the feedback."""

    busy = pyqtSignal(bool)
    freed = pyqtSignal()  # Work that nobody asked for, but that is due, may start now.
    stepped = pyqtSignal(str)
    progressed = pyqtSignal(float)

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self._task: Any = None
        self._done: Done | None = None
        self._next: Callable[[], None] | None = None
        self._soon = QTimer(self)
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self.find_work)

    def look_for_work(self) -> None:
        """Not at once, since whoever calls may be about to start a job."""
        self._soon.start()

    def find_work(self) -> None:
        if not self.is_busy:
            self.freed.emit()

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    def run(self, title: str, work: Work, done: Done, layers: list[Any] | None = None) -> None:
        """QGIS keeps the `layers` from being removed meanwhile."""
        feedback = Feedback()
        task = self._task = _Task(title, work, feedback)
        self._done = done
        task.setDependentLayers(layers or [])
        for ended in task.taskCompleted, task.taskTerminated:
            ended.connect(lambda: self._finish(task.result, feedback))
        feedback.stepped.connect(self.stepped)
        feedback.progressChanged.connect(self.progressed)
        self.busy.emit(True)
        self.stepped.emit(title)
        QgsApplication.taskManager().addTask(task)

    def when_free(self, action: Callable[[], None]) -> None:
        """Now, or else after this job, in the place of any action that was waiting."""
        if self.is_busy:
            self._next = action
        else:
            action()

    def cancel(self) -> None:
        self._next = None
        if self._task is not None:
            self._task.cancel()

    def abandon(self) -> None:
        """Cancel, and tell nobody."""
        self._done = None
        self.cancel()

    def shut_down(self) -> None:
        """The task uses objects that live here, so wait for it."""
        self.blockSignals(True)
        self.abandon()
        while self._task is not None:
            QgsApplication.processEvents()

    def _finish(self, result: Any, feedback: Feedback) -> None:
        self._task, action, self._next = None, self._next, None
        self.busy.emit(False)
        if self._done is not None:
            self._done(result, feedback)
        if action is not None:
            self.when_free(action)
        self.find_work()
