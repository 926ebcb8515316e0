"""How long a search may go on."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from geoloc.messages import report_progress


class Budget:
    """Counts work, roughly in nanoseconds of one core, so that runs repeat exactly.

    A time limit replaces the count with the clock.
    """

    def __init__(self, work: float, time_limit: float | None, step: str) -> None:
        self.work = work
        self.spent = 0.0
        self._time_limit = time_limit
        self._started = time.monotonic()
        self._step = step
        self._deadline = 1.0  # as a share of the time limit

    @property
    def used(self) -> float:
        if self._time_limit is None:
            return self.spent / self.work
        return (time.monotonic() - self._started) / max(self._time_limit, 1e-9)

    @property
    def out_of_time(self) -> bool:
        return self._time_limit is not None and self.used >= self._deadline

    @property
    def seconds_left(self) -> float:
        return math.inf if self._time_limit is None else max(1 - self.used, 0) * self._time_limit

    @contextmanager
    def until(self, share: float) -> Iterator[None]:
        """Time runs out at this share of the limit, which keeps the rest for later steps."""
        self._deadline = share
        try:
            yield
        finally:
            self._deadline = 1.0

    def affordable(self, work: float, cores: int = 1) -> float:
        """For a step that cannot look at the clock: what `work` comes to under a time limit."""
        if self._time_limit is None:
            return work
        return max(min(work / self.work, 1 - self.used), 0.0) * self._time_limit * 1e9 * cores

    def has_more(self) -> bool:
        used = self.used
        report_progress(self._step, min(used, 1.0))
        return used < 1
