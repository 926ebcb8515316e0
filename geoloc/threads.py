"""Spread work that releases the GIL over the machine's cores."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

Part = TypeVar("Part")

_CORES = min(os.cpu_count() or 1, 8)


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
