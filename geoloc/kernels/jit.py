"""The one way in which loops are compiled."""

import gc
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.registry import CPUDispatcher

from geoloc.kernels.cache import is_on_disk, keep_on_disk, lend_code
from geoloc.kernels.wrappers import PlainWrappers
from geoloc.messages import report_progress, tell_once

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling the solver (first run only)"
# For a literal argument, Numba would compile the callee once more.
ZERO, YES, NO = cast(int, np.int64(0)), cast(bool, np.True_), cast(bool, np.False_)
# Python takes less time over so many items than Numba takes to compile a kernel.
INTERPRETED_ITEMS = 60_000


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """Other kernels call a twin that Python cannot. The code that unpacks Python's arguments would
    take longer to compile than most kernels do.
    """

    twin: Any

    @property
    def _numba_type_(self) -> Any:
        return self.twin._numba_type_


def _compiler(**options: Any) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        settings = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, **options}
        twin = numba.njit(function, no_cpython_wrapper=True, **settings)
        if twin is function:  # Under NUMBA_DISABLE_JIT.
            return function
        settings["nopython"] = True
        compiled = _Kernel(function, targetoptions=settings, pipeline_class=PlainWrappers)
        compiled.twin = twin
        keep_on_disk(compiled)
        lend_code(compiled, twin)
        return cast(Function, compiled)

    return decorate


# A kernel must not return a NamedTuple: Numba crashes if Ctrl-C comes while it builds one.
kernel = _compiler()
# For hot loops that make no array. Counting references to arrays can cost more than their work.
bare_kernel = _compiler(_nrt=False)
# Free to reorder its additions, which lets a sum use vector instructions.
summing_kernel = _compiler(fastmath={"reassoc", "nsz", "nnan"})


def light_kernel(function: Function) -> Function:
    """For a linear pass that no kernel calls. It is compiled only once it has had enough work.

    It must give the same results in Python, so it cannot rest on overflow or float32.
    """
    compiled: Any = kernel(function)
    items: float | None = None

    @wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal items
        if items is None:
            items = np.inf if is_on_disk(compiled) else 0
        items += _longest(arguments) if items <= INTERPRETED_ITEMS else 0
        if items > INTERPRETED_ITEMS:
            return compiled(*arguments)
        with np.errstate(all="ignore"):
            return function(*arguments)

    return cast(Function, call)


def _longest(value: Any) -> int:
    if isinstance(value, tuple):
        return max(map(_longest, value))
    return len(value) if isinstance(value, np.ndarray) else 0


@bare_kernel
def drawn(seed: int) -> tuple[int, float]:
    """The next seed, and a number between 0 and 1. Numba's own generator is shared by threads."""
    seed = seed * 6364136223846793005 + 1442695040888963407
    return seed, (((seed >> 24) & 0xFFFFFFFFFF) + 0.5) / 0x10000000000


def report_compiling(fraction: float | None = None) -> None:
    report_progress(COMPILING, fraction)
    tell_once(f"geoloc: {COMPILING}...")


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """It also holds off the garbage collector, since compiling makes very many objects."""

    def __init__(self) -> None:
        self._was_collecting: list[bool] = []

    def on_start(self, started: Any) -> None:
        if self._is_ours(started):
            report_compiling()
            self._was_collecting.append(gc.isenabled())
            gc.disable()

    def on_end(self, ended: Any) -> None:
        if self._is_ours(ended) and self._was_collecting and self._was_collecting.pop():
            gc.enable()

    def _is_ours(self, compiling: Any) -> bool:
        return bool(compiling.data["dispatcher"].py_func.__module__.startswith("geoloc."))


event.register("numba:compile", _CompileNotice())
