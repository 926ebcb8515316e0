"""A process that compiles into the cache. It asks for each job with a line, and gets it as one."""

import gc
import json
import os
from queue import SimpleQueue
from threading import Thread


def _listen(pipe: int, lines: SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent ends, however that comes about."""
    try:
        for line in os.fdopen(pipe, "rb"):
            lines.put(line)
    finally:
        os._exit(0)


def _serve() -> None:
    gc.disable()
    # On Windows, loading a library can stall while a thread reads the standard input.
    pipe, lines = os.dup(0), SimpleQueue[bytes]()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    Thread(target=_listen, args=(pipe, lines), daemon=True).start()
    from geoloc.kernels.signatures import compile_kernel

    while True:
        print(flush=True)
        for name, arguments in json.loads(lines.get()).items():
            compile_kernel(name, arguments)


if __name__ == "__main__":
    _serve()
