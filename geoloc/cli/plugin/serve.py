"""A JSON request on each line of stdin, and for each some JSON lines on stdout."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from geoloc.cache.reuse import in_memory_only
from geoloc.cli import jobs
from geoloc.cli.plugin import described, warming
from geoloc.cli.plugin.comparing import compare
from geoloc.cli.plugin.copying import copy_plan
from geoloc.cli.plugin.workbench import Workbench
from geoloc.errors import GeolocError, OccupiedError
from geoloc.messages import reporting_to, showing_warnings
from geoloc.output import words
from geoloc.output.result import Result
from geoloc.output.store import kinds, save

Action = Callable[[jobs.Flags], dict[str, Any]]


def serve() -> None:
    workbench = Workbench()
    actions: dict[str, Action] = {
        "locate": lambda flags: _described(*jobs.run_locate(flags)),
        "assess": lambda flags: _described(*jobs.run_assess(flags)),
        "inspect": _inspect,
        "plan": workbench.plan,
        "paint": workbench.paint,
        "save_painting": workbench.save_painting,
        "compare": compare,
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


def _described(result: Result, paths: list[Path]) -> dict[str, Any]:
    """With those of the added layers that its GeoPackage has."""
    added = [name for name in kinds.ADDED_LAYERS if getattr(result, name) is not None]
    return described.plan(result) | {"layers": save.not_the_users(paths[0], added)}


def _inspect(flags: jobs.Flags) -> dict[str, Any]:
    summary, _ = jobs.run_inspect(flags)
    return {"summary": summary, "findings": words.diagnosis(summary)}
