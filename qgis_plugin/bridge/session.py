"""Asking the library things. Its process stays, with what it has imported and read."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

from ..text import tr
from .library import find_python, is_private
from .process import Child, Failure, IsCancelled, Occupied
from .proxy import proxy_variables
from .server import Server


class Session:
    """For one request at a time. `python` is looked for unless it is given."""

    def __init__(self, python: str = "") -> None:
        self._python = python
        self._child: Child | None = None
        self._variables: dict[str, str] = {}

    def open(self, is_cancelled: IsCancelled) -> Child:
        """It does not wait for the library to load."""
        variables = proxy_variables()
        if self._child is None or not self._child.is_alive or variables != self._variables:
            self.close()
            python = self._python or find_python(is_cancelled)
            # There is no pip there, so the library must advise otherwise on a missing extra.
            private = {"GEOLOC_SET_UP_BY_PLUGIN": "1"} if is_private(python) else {}
            self._child = Server(python, variables | private)
            self._variables = variables
        return self._child

    @property
    def process(self) -> Child | None:
        return self._child

    def is_in(self, process: Child | None) -> bool:
        """Whether that is still the one that answers."""
        is_same = process is self._child and proxy_variables() == self._variables
        return process is not None and is_same and process.is_alive

    def close(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            child.stop()

    def ask(
        self, action: str, flags: dict[str, Any], feedback: Any, wording: Callable[[str], str] = str
    ) -> dict[str, Any]:
        """`feedback` gets the progress and the warnings, and can cancel."""
        child = self.open(feedback.isCanceled)
        try:
            child.send(json.dumps({"action": action, "flags": flags}))
            last = _last_event(child, feedback, wording)
        except BaseException:  # The next request would get the rest of this one's lines.
            self.close()
            raise
        if last["event"] == "error":
            raise (Occupied if last["occupied"] else Failure)(wording(last["message"]))
        return last


def _last_event(child: Child, feedback: Any, wording: Callable[[str], str]) -> dict[str, Any]:
    for line in child.lines(feedback.isCanceled):
        if not line.startswith('{"event"'):
            continue
        event: dict[str, Any] = json.loads(line)
        if event["event"] == "progress":
            feedback.setProgressText(event["step"])
            feedback.setProgress(100 * (event["fraction"] or 0))
        elif event["event"] == "warning":
            feedback.pushWarning(wording(event["message"]))
        else:
            return event
    words = tr("geoloc stopped unexpectedly. Its last words were:")
    raise Failure(f"{words}\n{child.ended().tail}")
