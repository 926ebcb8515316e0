"""The library names command-line flags; in QGIS the same things have labels."""

from __future__ import annotations

import re

from ..table import entries
from ..text import tr


def in_qgis_words(message: str) -> str:
    labels = {flag: entry.option_label for entry in entries().values() for flag in entry.flags}
    labels |= {"--cost": entries()["COST_FIELD"].label, "geoloc inspect": tr("Inspect network")}
    message = re.sub(r"\w+_\w+ \((--[a-z-]+)\)", r"\1", message).replace(" (-o)", "")
    message = message.replace("add --overwrite (overwrite=True)", "turn on --overwrite")
    flag = r"(?<![\w-])(?:--[a-z-]+|-p\b|geoloc inspect)"
    return re.sub(
        flag, lambda found: f"“{labels[found[0]]}”" if found[0] in labels else found[0], message
    )
