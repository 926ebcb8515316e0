"""The plans that are being painted, held ready for the next stroke."""

from collections.abc import Callable
from typing import Any

from geoloc.cli.jobs import Flags
from geoloc.cli.plugin.painting.canvas import Canvas
from geoloc.cli.plugin.painting.saving import as_plan
from geoloc.cli.plugin.painting.totals import Totals
from geoloc.cli.plugin.stored import Stored
from geoloc.cli.plugin.whatif.kept_areas import KeptAreas
from geoloc.output.result import Result

Opener = Callable[[Flags, Stored], tuple[KeptAreas, Result]]


class Easel:
    """It holds one. A request has its `areas`, a `token` that names them, and the `strokes`.

    Strokes that were saved in that file have their earlier facilities in `scored`. What moves is
    counted from the file `base`, if there is one.
    """

    def __init__(self, opened: Opener) -> None:
        self._opened = opened
        self._canvas: tuple[str, Canvas] | None = None
        self._totals: tuple[Any, Totals] | None = None

    def totals(self, request: Flags) -> dict[str, Any]:
        """With `if_ready`, nothing unless that takes no reading. `streets` asks for those too."""
        is_ready = self._totals and self._totals[0] == (request["token"], request.get("base"))
        if request.get("if_ready") and not is_ready:
            return {}
        canvas, totals = self._ready(request)
        answer = totals.of(canvas.painted(request["strokes"]))
        return answer | ({"streets": canvas.streets()} if request.get("streets") else {})

    def saved(self, request: Flags) -> tuple[Result, dict[str, Any]]:
        """The plan, and its totals. Its own token is `next_token`."""
        canvas, totals = self._ready(request)
        painting = canvas.painted(request["strokes"])
        result = as_plan(canvas, painting, Stored(request["areas"]))
        what_if = canvas.kept.setting.what_if
        what_if["apart"] = what_if.get("apart") or totals.apart
        layers = {name: getattr(result, name) for name in ("service_lines", "demand", "units")}
        self._canvas, self._totals = (
            (request["next_token"], Canvas(canvas.kept, result, layers)),
            None,
        )
        self._ready({**request, "token": request["next_token"]})
        return result, totals.of(painting) | {"apart": what_if["apart"]}

    def _ready(self, request: Flags) -> tuple[Canvas, Totals]:
        token, base = request["token"], request.get("base")
        if self._canvas is None or self._canvas[0] != token:
            self._canvas, self._totals, stored = None, None, Stored(request["areas"])
            for name, rows in request["scored"].items():
                numbers = dict(rows)
                stored[name].loc[list(numbers), "facility"] = list(numbers.values())
            self._canvas = token, Canvas(*self._opened(request, stored), stored)
        if self._totals is None or self._totals[0] != (token, base):
            self._totals = (token, base), Totals(self._canvas[1], Stored(base) if base else None)
        return self._canvas[1], self._totals[1]
