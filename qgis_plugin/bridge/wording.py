"""The library names flags and scratch files; in QGIS the same things have labels and layers."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from ..table import entries
from ..text import tr


def processing_labels() -> dict[str, str]:
    """By flag, alone or with one of its words."""
    labels = {"geoloc inspect": tr("Inspect network")}
    for entry in reversed(entries().values()):
        labels |= dict.fromkeys(entry.flags, entry.option_label)
        labels |= phrases(entry.flags, entry.option_label, entry.choices)
        if entry.kind == "switch" and entry.sends != "{}":
            labels[f"{entry.flags[0]} {entry.sends}"] = entry.label
    return labels | {"--no-connected": labels["--connected/--no-connected"] + tr(": off")}


def phrases(flags: list[str], label: str, choices: Mapping[str, str]) -> dict[str, str]:
    return {
        f"{flag} {word}": f"{label}: {text}" for flag in flags for word, text in choices.items()
    }


def wording(labels: Mapping[str, str]) -> Callable[[str], str]:
    """Puts each label in quotes, in the place of its flag or file."""
    known = "|".join(map(re.escape, sorted(labels, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w-])(?:{known})(?![\w-])")

    def worded(message: str) -> str:
        message = re.sub(r"\b[a-z_]+ \((--[a-z-]+)\)", _without_argument, message)
        message = message.replace("add --overwrite (overwrite=True)", "turn on --overwrite")
        return pattern.sub(lambda found: f"“{labels[found[0]]}”", message.replace(" (-o)", ""))

    return worded


def _without_argument(found: re.Match[str]) -> str:
    """As in "max_snap (--max-snap)", but not in "the network's CRS (--crs)"."""
    is_twice = found[0].split()[0].replace("_", "-") == found[1][2:]
    return found[1] if is_twice else found[0]
