"""Place facilities with no regard to who is served where today."""

from __future__ import annotations

from ...table import entries
from ...text import tr
from .question import OF_A_SEARCH, OF_STREETS, OF_THE_DATA, TARGET, Controls, Question

_OWN = {
    "OBJECTIVE", "WITHIN", "KEEP_AWAY", "how_many", "P", "last_p", "COVER", "CAPACITY", "LAM",
    "CANDIDATES", "EXISTING", "report_cover", "MAX_TRIP", "PARTIAL", "PARTS", "OPENING_COST",
}  # fmt: skip


class Afresh(Question):
    title = tr("Plan on a blank map")
    hint = tr("The best sites and areas for any goal, and how many facilities it takes.")
    rows = OF_THE_DATA | OF_STREETS | OF_A_SEARCH | _OWN
    presets = (("balance", TARGET),)

    def goal(self, controls: Controls) -> str:
        return str(list(entries()["OBJECTIVE"].choices)[controls["OBJECTIVE"].value()])
