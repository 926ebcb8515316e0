"""Do slow work once: look for its result in memory, then on disk, and else make and keep it."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from geoloc.cache import folder
from geoloc.cache.keys import Key
from geoloc.messages import noting_warnings, report_progress, warn

Value = TypeVar("Value")

WORTH_STORING = 0.2  # seconds of work
REUSING = "Reusing the work of an earlier run"

_uses_disk = ContextVar("uses_disk", default=True)


class Entry(NamedTuple, Generic[Value]):
    value: Value
    warnings: tuple[str, ...]
    digest: str | None  # of its key; None if it is not known for sure what it was made from


@dataclass
class Memo:
    """What a network remembers."""

    origin: str | None = None  # the digest of its reading
    last_join: Entry[Any] | None = None


def reused(
    make: Callable[[], Value],
    find_key: Callable[[], Key | None],
    last: Entry[Value] | None = None,
    known: tuple[object, ...] = (),
) -> Entry[Value]:
    """It gives the same warnings either way. `known` are parts of the value that the caller has."""
    key = None if folder.is_switched_off() else find_key()
    if key is None:
        return Entry(make(), (), None)
    found = last if last is not None and last.digest == key.digest else None
    if found is None and _uses_disk.get():
        found = folder.load(key.digest, *known)
    if found is not None:
        report_progress(REUSING)
        for message in found.warnings:
            warn(message)
        return found
    started = time.perf_counter()
    with noting_warnings() as notices:
        value = make()
    is_slow = time.perf_counter() - started >= WORTH_STORING
    if not key.is_current:  # A file changed while it was read.
        return Entry(value, (), None)
    entry = Entry(value, tuple(notices), key.digest)
    if _uses_disk.get() and is_slow:
        folder.store(key.digest, entry, *known)
    return entry


@contextmanager
def in_memory_only() -> Iterator[None]:
    token = _uses_disk.set(False)
    try:
        yield
    finally:
        _uses_disk.reset(token)
