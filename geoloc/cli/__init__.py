"""The command line: a thin shell over the library, which is imported only when a command runs."""

import gc
import os

from geoloc.cli.commands import app


def main() -> None:
    # Collections at the usual rate, and again at exit, take a fifth of a short run.
    gc.set_threshold(200_000)
    # Arrow's own allocator reserves a gigabyte at once, which counts under a cap on memory.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    try:
        app(prog_name="geoloc")
    finally:
        gc.freeze()
