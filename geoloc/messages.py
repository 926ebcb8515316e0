"""Warnings and progress, routed to whoever started the current run."""

import math
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import islice

from geoloc.errors import GeolocWarning

Progress = Callable[[str, float | None], object]

_notices: ContextVar[list[str] | None] = ContextVar("notices", default=None)
_progress: ContextVar[Progress | None] = ContextVar("progress", default=None)
_told: set[str] = set()


def warn(message: str) -> None:
    """Raise a `GeolocWarning` and keep its text for the summary."""
    notices = _notices.get()
    if notices is not None:
        notices.append(message)
    warnings.warn(message, GeolocWarning, stacklevel=2)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    notices: list[str] = []
    token = _notices.set(notices)
    try:
        yield notices
    finally:
        _notices.reset(token)


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Unlike `collecting_warnings`, it leaves them to an outer collector too."""
    outer = _notices.get()
    with collecting_warnings() as notices:
        yield notices
    if outer is not None:
        outer += notices


@contextmanager
def showing_warnings(listener: Callable[[str], object]) -> Iterator[None]:
    """Pass on the text of every `GeolocWarning`, and hide other libraries' warnings."""

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if issubclass(category, GeolocWarning):
            listener(str(message))

    with warnings.catch_warnings(action="always"):
        warnings.showwarning = show
        yield


def report_progress(step: str, fraction: float | None = None) -> None:
    listener = _progress.get()
    if listener is not None:
        listener(step, fraction)


def tell_once(text: str) -> None:
    """Explain a long wait to a person at a prompt or in a notebook, who follows no progress."""
    # Other threads cannot see whether progress is followed.
    is_unheard = _progress.get() is None and threading.current_thread() is threading.main_thread()
    if is_unheard and text not in _told:
        _told.add(text)
        with suppress(AttributeError, OSError, ValueError):  # There may be no stream, or no more.
            if "ipykernel" in sys.modules or sys.stderr.isatty():
                print(text, file=sys.stderr, flush=True)


@contextmanager
def reporting_to(listener: Progress | None) -> Iterator[None]:
    token = _progress.set(listener or _progress.get())
    try:
        yield
    finally:
        _progress.reset(token)


def some(items: Iterable[object], most: int = 5) -> str:
    """The first few items, for a message."""
    head = [str(item)[:60] for item in islice(items, most + 1)]
    return ", ".join(head[:most]) + (", ..." if len(head) > most else "")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def rounded_up(value: float) -> str:
    """To four digits, or a whole number, so that it can be typed as an option."""
    step = min(10.0 ** (math.floor(math.log10(value or 1)) - 3), 1.0)
    return f"{math.ceil(value / step - 1e-7) * step:.12g}"


def rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"
