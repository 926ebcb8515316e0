"""The one way in which loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from geoloc.messages import report_progress

Function = TypeVar("Function", bound=Callable[..., Any])

COMPILING = "Compiling the solver (first run only)"
# For a literal argument, Numba would compile the callee once more.
ZERO, YES, NO = cast(int, np.int64(0)), cast(bool, np.True_), cast(bool, np.False_)


def _compiler(**options: Any) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        settings = {"nogil": True, "error_model": "numpy", **options}
        try:
            # In a read-only install Numba caches in the user's own cache folder.
            return cast(Function, numba.njit(function, cache=True, **settings))
        except RuntimeError:  # Nowhere at all to cache.
            return cast(Function, numba.njit(function, **settings))

    return decorate


# A kernel must not return a NamedTuple: Numba crashes if Ctrl-C comes while it builds one.
kernel = _compiler()
# For hot loops that make no array. Counting references to arrays can cost more than their work.
bare_kernel = _compiler(_nrt=False)
# Free to reorder its additions, which lets a sum use vector instructions.
summing_kernel = _compiler(fastmath={"reassoc", "nsz", "nnan"})


@bare_kernel
def drawn(seed: int) -> tuple[int, float]:
    """The next seed, and a number between 0 and 1. Numba's own generator is shared by threads."""
    seed = seed * 6364136223846793005 + 1442695040888963407
    return seed, (((seed >> 24) & 0xFFFFFFFFFF) + 0.5) / 0x10000000000


class _CompileNotice(event.Listener):  # type: ignore[misc]
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("geoloc."):
            report_progress(COMPILING)

    def on_end(self, ended: Any) -> None:
        """Numba requires this method."""


event.register("numba:compile", _CompileNotice())
