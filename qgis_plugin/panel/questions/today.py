"""How are we doing today?"""

from __future__ import annotations

from ...text import tr
from .question import OF_A_SEARCH, OF_STREETS, OF_THE_DATA, Controls, Question

_OF_TODAY = {"EXISTING", "CURRENT", "CURRENT_FIELD", "CAPACITY", "WITHIN", "GROUP_BY"}


class Today(Question):
    title = tr("How are we doing today?")
    hint = tr("Travel and loads for the facilities and areas that there are.")
    rows = OF_THE_DATA | OF_STREETS | _OF_TODAY
    starts_from_today = is_today = True


class FromToday(Question):
    """What the questions share that change today."""

    rows = Today.rows | OF_A_SEARCH | {"aim", "MAX_MOVED", "LOCKED", "MAX_TRIP", "PARTIAL"}
    starts_from_today = True

    def goal(self, controls: Controls) -> str:
        return ("median", "coverage")[int(controls["aim"].value())]
