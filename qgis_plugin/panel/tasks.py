"""Background work, one job at a time, so that QGIS never freezes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsTask,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..bridge.process import Cancelled, Failure


class Feedback(QgsProcessingFeedback):
    """Turns what the worker thread says into signals."""

    stepped = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []
        self.errors: list[str] = []

    def setProgressText(self, text: str) -> None:
        self.stepped.emit(text)

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)


class _FunctionTask(QgsTask):
    def __init__(self, title: str, work: Callable[[Feedback], Any], feedback: Feedback) -> None:
        super().__init__(title)
        self._work, self._feedback = work, feedback
        self.result: Any = None

    def run(self) -> bool:
        try:
            self.result = self._work(self._feedback)
        except (Failure, OSError) as failure:
            self._feedback.reportError(str(failure))
        except Cancelled:
            return False
        # A failure is told in the message bar; QGIS need not announce it again.
        return True

    def cancel(self) -> None:
        self._feedback.cancel()
        super().cancel()


class Runner(QObject):
    """`done` gets the result, or None after a failure or a cancel, and the feedback."""

    busy = pyqtSignal(bool)
    stepped = pyqtSignal(str)
    progressed = pyqtSignal(float)

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self._task: Any = None
        self._kept: tuple[Any, ...] = ()
        self._done: Callable[[Any, Feedback], None] | None = None

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    @property
    def runs_algorithm(self) -> bool:
        return isinstance(self._task, QgsProcessingAlgRunnerTask)

    def run_function(
        self, title: str, work: Callable[[Feedback], Any], done: Callable[[Any, Feedback], None]
    ) -> None:
        feedback = Feedback()
        task = _FunctionTask(title, work, feedback)
        for ended in task.taskCompleted, task.taskTerminated:
            ended.connect(lambda: self._finish(task.result, feedback))
        self._start(task, feedback, done)

    def run_algorithm(
        self, name: str, values: dict[str, Any], done: Callable[[Any, Feedback], None]
    ) -> None:
        feedback, context = Feedback(), QgsProcessingContext()
        context.setProject(QgsProject.instance())
        algorithm = QgsApplication.processingRegistry().algorithmById(f"geoloc:{name}")
        task = QgsProcessingAlgRunnerTask(algorithm, values, context, feedback)
        task.executed.connect(lambda ok, outputs: self._finish(outputs if ok else None, feedback))
        self._start(task, feedback, done, context)

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def abandon(self) -> None:
        """Cancel, and tell nobody."""
        self._done = None
        self.cancel()

    def shut_down(self) -> None:
        """The task uses objects that live here, so wait for it."""
        self.abandon()
        while self._task is not None:
            QgsApplication.processEvents()

    def _start(
        self, task: Any, feedback: Feedback, done: Callable[[Any, Feedback], None], *kept: Any
    ) -> None:
        self._task, self._done, self._kept = task, done, (feedback, *kept)
        feedback.stepped.connect(self.stepped)
        feedback.progressChanged.connect(self.progressed)
        self.busy.emit(True)
        self.stepped.emit(task.description())
        QgsApplication.taskManager().addTask(task)

    def _finish(self, result: Any, feedback: Feedback) -> None:
        self._task = None
        self.busy.emit(False)
        if self._done is not None:
            self._done(None if feedback.isCanceled() else result, feedback)
