"""A JSON request on each line of stdin, and for each some JSON lines on stdout."""

import json
import sys
from collections.abc import Callable
from typing import Any

from geoloc.cache.reuse import in_memory_only
from geoloc.cli import jobs
from geoloc.cli.plugin import described, warming
from geoloc.cli.plugin.workbench import Workbench, copy_plan
from geoloc.errors import GeolocError, OccupiedError
from geoloc.messages import reporting_to, showing_warnings
from geoloc.output import words

Action = Callable[[jobs.Flags], dict[str, Any]]


def serve() -> None:
    workbench = Workbench()
    actions: dict[str, Action] = {
        "locate": _locate,
        "inspect": _inspect,
        "plan": workbench.plan,
        "copy": copy_plan,
        "warm": warming.warm,
    }
    # Layers come as scratch files, which may hold a server's data and never come again.
    with in_memory_only():
        for line in sys.stdin.buffer:
            request = json.loads(line)
            _answer(actions[request["action"]], request["flags"])


def _answer(action: Action, flags: jobs.Flags) -> None:
    def progress(step: str, fraction: float | None) -> None:
        _send("progress", step=step, fraction=fraction)

    try:
        with showing_warnings(lambda text: _send("warning", message=text)), reporting_to(progress):
            _send("result", **action(flags))
    except GeolocError as error:
        _send("error", message=str(error), occupied=isinstance(error, OccupiedError))
    except MemoryError:
        _send("error", message="The computer ran out of memory. Use --clip.", occupied=False)


def _send(event: str, **content: Any) -> None:
    # A library may have left a line of its own unfinished.
    print("\n" + json.dumps({"event": event, **content}, allow_nan=False), flush=True)


def _locate(flags: jobs.Flags) -> dict[str, Any]:
    return described.plan(jobs.run_locate(flags)[0])


def _inspect(flags: jobs.Flags) -> dict[str, Any]:
    summary, _ = jobs.run_inspect(flags)
    return {"summary": summary, "findings": words.diagnosis(summary)}
