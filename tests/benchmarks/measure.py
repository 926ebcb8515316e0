"""Each side of a comparison runs in a process of its own, so that peak memory is its own."""

import importlib
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    answer: Any = None

    def __str__(self):
        return f"{self.seconds:.3g} s, {self.megabytes:,.0f} MB"


def run(command, *, is_refused=False, **options):
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        started = time.perf_counter()
        child = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err, **options)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        child.returncode = status
        out.seek(0), err.seek(0)
        said = err.read()[-3000:]
        if bool(status) != is_refused or "out of memory" in said or "MemoryError" in said:
            raise RuntimeError(f"{command} ended with {status}:\n{said}")
        return Measured(seconds, usage.ru_maxrss / 1024, out.read())


def in_turns(*sides, repeats):
    """Each side returns a `Measured`. They take turns, so that a busy spell falls on all."""
    rounds = [[side() for side in sides] for _ in range(repeats)]
    return [
        Measured(
            statistics.median(r.seconds for r in runs),
            max(r.megabytes for r in runs),
            runs[0].answer,
        )
        for runs in zip(*rounds, strict=True)
    ]


def call(work, *arguments, repeats=5, **options):
    """Time the function that `work(*arguments)` returns, in a new process."""
    request = json.dumps([work.__module__, work.__name__, arguments, repeats])
    whole = run([sys.executable, "-m", __name__, request], **options)
    return Measured(*json.loads(whole.answer.splitlines()[-1]))


def row(work, ours, peer_name, peer, quality=""):
    ratio = f"{ours.seconds / peer.seconds:.2g}×"
    print(f"| {work} | {ours} | {peer_name}: {peer} | {ratio} | {quality} |", flush=True)


def _serve(module, name, arguments, repeats):
    warnings.simplefilter("ignore")
    timed = getattr(importlib.import_module(module), name)(*arguments)
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        answer = timed()
        times.append(time.perf_counter() - started)
    # The peak that the system reports for a child starts at its parent's.
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    print(json.dumps([statistics.median(times), int(peak) / 1024, answer]))


if __name__ == "__main__":
    _serve(*json.loads(sys.argv[1]))
