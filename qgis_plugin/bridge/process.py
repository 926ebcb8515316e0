"""Run another program, pass on its lines as they come, and stop it on request. No QGIS here."""

from __future__ import annotations

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from .interpreters import clean_environment


class Failure(Exception):
    """Something that the user should be told, in plain words."""


class Occupied(Failure):
    """An earlier output is in the way."""


class Cancelled(Exception):
    """The user asked to stop."""


class Ended(NamedTuple):
    code: int
    tail: str  # the last lines of output


def run(
    command: list[str],
    is_cancelled: Callable[[], bool],
    on_line: Callable[[str], object] | None = None,
    stdin: str = "",
    folder: str | None = None,
) -> Ended:
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NO_WINDOW}
    try:
        child = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=folder,
            env=clean_environment(os.environ),
            encoding="utf-8",
            errors="replace",
            **apart,
        )
    except OSError as error:
        return Ended(-1, str(error))
    lines: queue.Queue[str | None] = queue.Queue()
    threading.Thread(target=_talk, args=(child, stdin, lines), daemon=True).start()
    tail: deque[str] = deque(maxlen=12)
    try:
        while not is_cancelled():
            with contextlib.suppress(queue.Empty):
                line = lines.get(timeout=0.05)
                if line is None:
                    return Ended(child.wait(), "\n".join(tail))
                tail.append(line)
                if on_line:
                    on_line(line)
        raise Cancelled
    finally:
        _stop(child)


def _talk(child: Any, stdin: str, lines: queue.Queue[str | None]) -> None:
    with contextlib.suppress(OSError), child.stdin:
        child.stdin.write(stdin)
    with child.stdout:
        for line in child.stdout:
            lines.put(line.rstrip())
    lines.put(None)


def _stop(child: subprocess.Popen[str]) -> None:
    """An interrupt first, so that the library can remove its unfinished files."""
    if child.poll() is not None:
        return
    if sys.platform == "win32":
        child.kill()
    else:
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            os.killpg(child.pid, signal.SIGINT)
            child.wait(0.7)
        with contextlib.suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
    child.wait()
