"""The QGIS plugin's end of the line: one JSON request on stdin, JSON lines on stdout.

This is private. The plugin checks that the library has its own version.
"""

import json
import pickle
import sys
from pathlib import Path
from typing import Any

from geoloc.cli import jobs
from geoloc.errors import GeolocError, OccupiedError
from geoloc.messages import reporting_to, showing_warnings
from geoloc.output import style, words
from geoloc.output.result import Result
from geoloc.output.store.save import save_bytes


def serve() -> None:
    request = json.loads(sys.stdin.buffer.read())
    action = {"locate": _locate, "choose": _choose, "inspect": _inspect}[request["action"]]

    def pass_on(message: str) -> None:
        _send("warning", message=message)

    def progress(step: str, fraction: float | None) -> None:
        _send("progress", step=step, fraction=fraction)

    try:
        with showing_warnings(pass_on), reporting_to(progress):
            _send("result", **action(request["flags"]))
    except GeolocError as error:
        _send("error", message=str(error), occupied=isinstance(error, OccupiedError))
        raise SystemExit(2) from None


def _send(event: str, **content: Any) -> None:
    print(json.dumps({"event": event, **content}, allow_nan=False), flush=True)


def _locate(flags: jobs.Flags) -> dict[str, Any]:
    result, _ = jobs.run_locate(flags)
    if flags.get("state"):
        save_bytes(Path(flags["state"]), pickle.dumps(result.choose(_row(result))), overwrite=True)
    return _described(result)


def _choose(flags: jobs.Flags) -> dict[str, Any]:
    """The state is what `_locate` left in the plugin's private scratch folder; it is never kept."""
    result = pickle.loads(Path(flags["state"]).read_bytes()).choose(flags["row"])
    result.write(flags["output"], overwrite=flags["overwrite"])
    return _described(result)


def _inspect(flags: jobs.Flags) -> dict[str, Any]:
    summary, _ = jobs.run_inspect(flags)
    return {"summary": summary, "findings": words.diagnosis(summary)}


def _row(result: Result) -> int:
    return int(result.front["chosen"].argmax())


def _described(result: Result) -> dict[str, Any]:
    summary, front = result.summary, result.front
    return {
        "summary": summary,
        "title": words.title(summary),
        "question": words.question(summary),
        "table": words.table(summary),
        "findings": words.findings(summary),
        "colours": [style.colour(row["facility"]) for row in summary["facilities"]],
        "row": _row(result),
        "shares": front["imbalance_share"].tolist(),
        "means": result._view.study.charted.tolist(),
        "axis": words.charted(summary),
    }
