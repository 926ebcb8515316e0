"""Split a pipe network into districts."""

from __future__ import annotations

from ...text import tr
from .question import OF_THE_DATA, TARGET, Controls, Question

_OWN = {
    "P",
    "balance",
    "MAX_IMBALANCE",
    "CANDIDATES",
    "EXISTING",
    "MIN_SHARE",
    "PARTS",
    "TIME_LIMIT",
}


class Districts(Question):
    title = tr("Split a pipe network into districts")
    hint = tr("Districts of even demand, with the fewest valves or meters between them.")
    rows = OF_THE_DATA - {"COST", "SPEED", "SPEED_UNIT"} | _OWN
    presets = (("balance", TARGET),)

    def goal(self, controls: Controls) -> str:
        return "borders"
