"""The memory that a run may use, and the limits on the size of input, which grow with it."""

import ctypes
import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from geoloc.errors import InputError

OVERRIDE = "GEOLOC_MEMORY"
_GB = 2**30
# Each limit was measured under this cap. A machine with less keeps them all, since it may swap.
_MEASURED_UNDER = 6 * _GB
_UNITS = {"m": 2**20, "g": _GB, "t": 2**40}
_OWN_GROUPS, _GROUP_ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


@dataclass(frozen=True)
class SizeLimit:
    """The most of something, such as bytes or rows, that can be planned."""

    in_6_gb: int

    @property
    def most(self) -> float:
        return self.in_6_gb * allowance() / _MEASURED_UNDER

    def check(self, size: float, subject: str, unit: str, remedy: str) -> None:
        """`subject` starts the refusal, as in "homes.csv has"."""
        if size <= (most := self.most):
            return
        amount = f"{most / 1e6:,.0f} MB" if unit == "bytes" else f"{int(most):,} {unit}"
        raise InputError(
            f"{subject} over {amount}, the limit for {allowance() / _GB:.3g} GB of memory. "
            f"{remedy} To try all the same, set the environment variable {OVERRIDE}=unlimited."
        )


def allowance() -> float:
    """In bytes: what the user states, or else what the machine or its container has."""
    stated = os.environ.get(OVERRIDE, "").strip().lower()
    if not stated:
        return max(min(_machine_memory(), _process_cap()), _MEASURED_UNDER)
    if stated == "unlimited":
        return math.inf
    found = re.fullmatch(r"(\d+(?:\.\d+)?) ?([mgt])i?b?", stated)
    if not found or not float(found[1]):
        raise InputError(f"{OVERRIDE} is {stated!r}. Set it like 64GB, or to unlimited.")
    return float(found[1]) * _UNITS[found[2]]


def return_unused() -> None:
    """glibc keeps what was freed among what was not, where the next large arrays do not fit."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@cache
def _machine_memory() -> float:
    return min([_installed(), *_container_caps()])


def _installed() -> float:
    """0 if the system does not say."""
    if sys.platform == "win32":
        # MEMORYSTATUSEX: its own size, and then the physical memory.
        status = (ctypes.c_uint64 * 8)(64)
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return float(status[1])
    with suppress(ValueError, OSError):
        return float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return 0.0


def _container_caps() -> Iterator[float]:
    """Of this process's control groups and those above them, in both of Linux's layouts."""
    try:
        memberships = [line.split(":", 2) for line in _OWN_GROUPS.read_text().splitlines()]
    except (OSError, ValueError):
        return
    for _, controllers, group in memberships:
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"
        own = Path(group.lstrip("/"))
        for folder in own, *own.parents:
            with suppress(OSError, ValueError):  # No such file, or the word "max".
                yield float((_GROUP_ROOT / controllers / folder / name).read_text())


def _process_cap() -> float:
    """As `ulimit -v` and `ulimit -d` set it."""
    if sys.platform == "win32":
        return math.inf
    import resource

    caps = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((float(cap) for cap in caps if cap != resource.RLIM_INFINITY), default=math.inf)


MOST_COSTS = SizeLimit(100_000_000)  # in a matrix of sites and clients
