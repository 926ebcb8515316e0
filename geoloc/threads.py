"""Spread work that releases the GIL over the machine's cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise
from threading import Event
from typing import TypeVar

from geoloc.messages import report_progress, reporting_to

Part = TypeVar("Part")

_CORES = min(os.cpu_count() or 1, 8)
_REPORT_SECONDS = 0.25


def side_by_side(jobs: Sequence[Callable[[], Part]], *, worthwhile: bool) -> list[Part]:
    """Unlike slices, jobs are the same on every machine, and so are their results."""
    parts = in_slices(lambda part: [job() for job in jobs[part]], len(jobs), worthwhile=worthwhile)
    return [result for part in parts for result in part]


def in_slices(work: Callable[[slice], Part], size: int, *, worthwhile: bool) -> list[Part]:
    """Call `work` on consecutive slices of `range(size)`, one a core if that is worthwhile."""
    parts = min(_CORES, size) if worthwhile else 1
    if parts <= 1:
        return [work(slice(0, size))]
    first, *rest = (slice(*ends) for ends in pairwise(size * i // parts for i in range(parts + 1)))
    with ThreadPoolExecutor(len(rest)) as pool:
        others = pool.map(work, rest)
        return [work(first), *others]


class _AbandonedError(Exception):
    """Nobody waits for this job any more."""


def in_background(jobs: Sequence[Callable[[], Part]], step: str, most: int) -> list[Part]:
    """Long jobs, at `most` so many at a time. Progress is reported from this thread alone, and if
    that fails, as on Ctrl-C, each job stops when it next reports its own.
    """
    is_abandoned = Event()

    def check(*_: object) -> None:
        if is_abandoned.is_set():
            raise _AbandonedError

    def watched(job: Callable[[], Part]) -> Part:
        with reporting_to(check):
            check()
            return job()

    with ThreadPoolExecutor(min(most, _CORES)) as pool:
        try:
            futures = [pool.submit(watched, job) for job in jobs]
            while waiting := wait(futures, _REPORT_SECONDS).not_done:
                report_progress(step, 1 - len(waiting) / len(jobs))
            return [future.result() for future in futures]
        finally:
            is_abandoned.set()
