"""Compile a method's kernels on several cores, before it starts.

Numba compiles on one thread, so helper processes take some kernels and leave them in the cache on
disk. Whatever they fail to leave there is compiled when it is first called, as without them.
"""

import json
import os
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from pkgutil import resolve_name
from threading import Event, Lock, Thread

import numba

from geoloc.kernels.cache import has_folder, is_on_disk
from geoloc.kernels.jit import report_compiling
from geoloc.kernels.signatures import Job, compile_kernel, groups
from geoloc.messages import reporting_to

_MOST_HELPERS = 3  # More would only wait for the longest job.
_PATIENCE = 2.0  # Helpers are waited for so many times as long as this process compiled,
_LEAST_WAIT = 20.0  # or so many seconds.
_REPORT_SECONDS = 0.1

_seen: set[str] = set()
_one_at_a_time = Lock()


def compile_ahead(names: Iterable[str]) -> None:
    """These groups of `signatures.json`, if they are not on disk and helpers can share the work."""
    with _one_at_a_time:
        new = [name for name in names if name not in _seen]
        _seen.update(new)
        if new and _possible_helpers():
            with closing(_crew):
                _crew.take_on([job for name in new for job in groups()[name] if _is_missing(job)])
                _crew.finish()


@contextmanager
def head_start(name: str) -> Iterator[None]:
    """Helpers begin on a group that will probably be needed, while this process reads its input.

    Only if none of it is on disk, so that runs which never need it do not keep starting them.
    """
    with closing(_crew):
        if _possible_helpers() and all(_is_missing(job, all) for job in groups()[name]):
            _crew.take_on(groups()[name])
        yield


def _possible_helpers() -> int:
    # In a frozen or embedded Python, `executable` may be the application itself.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    if not is_python or not sys.orig_argv or getattr(sys, "frozen", False):
        return 0
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min((cores or 1) - 1, _MOST_HELPERS)


def _is_missing(job: Job, of: Callable[[Iterable[bool]], bool] = any) -> bool:
    return of(has_folder(kernel) and not is_on_disk(kernel) for kernel in map(resolve_name, job))


class _Crew:
    """This process and its helpers, each of which takes the next job when it is free."""

    def __init__(self) -> None:
        self._jobs: list[Job] = []
        self._waiting: deque[Job] = deque()
        self._done: list[str] = []
        self._helpers: dict[subprocess.Popen[bytes], Event] = {}  # set while it has no job

    def take_on(self, jobs: list[Job]) -> None:
        """They go before those that wait."""
        new = [job for job in jobs if job not in self._jobs]
        self._jobs += new
        self._waiting.extendleft(reversed(new))
        running = sum(process.poll() is None for process in self._helpers)
        with suppress(OSError, RuntimeError):  # No more processes, or threads.
            for _ in range(min(_possible_helpers() - running, len(self._waiting) - 1)):
                process, is_idle = _started_helper(), Event()
                is_idle.set()
                self._helpers[process] = is_idle
                Thread(target=self._feed, args=(process, is_idle), daemon=True).start()

    def finish(self) -> None:
        started = time.monotonic()
        while self._helpers and (job := self._next()):
            self._compile(job)
        now = time.monotonic()
        deadline = now + max(_PATIENCE * (now - started), _LEAST_WAIT)
        for is_idle in self._helpers.values():
            while not is_idle.wait(_REPORT_SECONDS) and time.monotonic() < deadline:
                self._report()

    def close(self) -> None:
        self._waiting.clear()
        for process in self._helpers:
            process.kill()
        for process in self._helpers:
            process.wait()
        self._jobs, self._done, self._helpers = [], [], {}

    def _next(self) -> Job | None:
        try:
            return self._waiting.popleft()
        except IndexError:
            return None

    def _report(self) -> None:
        report_compiling(len(self._done) / sum(map(len, self._jobs)))

    def _compile(self, job: Job) -> None:
        for name, arguments in job.items():
            self._report()
            # Types that are out of date can fail in any way. The real ones come with the call.
            with suppress(Exception), _heeding_ctrl_c(), reporting_to(lambda *_: None):
                compile_kernel(name, arguments)
            self._done.append(name)

    def _feed(self, process: subprocess.Popen[bytes], is_idle: Event) -> None:
        assert process.stdin is not None
        assert process.stdout is not None
        with suppress(OSError), process.stdin as orders, process.stdout as requests:
            is_asking = requests.readline()
            is_idle.clear()
            while is_asking and (job := self._next()):
                orders.write(json.dumps(job).encode() + b"\n")
                orders.flush()
                is_asking = requests.readline()
                self._done += job
        is_idle.set()


_crew = _Crew()


@contextmanager
def _heeding_ctrl_c() -> Iterator[None]:
    """It is lost if it lands in one of LLVM's callbacks, and can come wrapped in other errors."""
    usual, errors = sys.unraisablehook, list[BaseException | None]()
    sys.unraisablehook = lambda lost: errors.append(lost.exc_value)
    try:
        yield
    except Exception as error:
        errors.append(error)
        raise
    finally:
        sys.unraisablehook = usual
        if any(map(_is_interrupt, errors)):
            raise KeyboardInterrupt


def _is_interrupt(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None


def _started_helper() -> subprocess.Popen[bytes]:
    """It finds the same packages and the same cache, and knows nothing of the main script."""
    same = {
        "PYTHONPATH": os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path),
        "NUMBA_CACHE_DIR": str(numba.config.CACHE_DIR),
    }
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "geoloc.kernels.helper"],
        env=os.environ | same,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
