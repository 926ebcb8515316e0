"""The rows of the form, in a planner's words, and which of them a question needs."""

from __future__ import annotations

from typing import Any

from ..bridge.wording import phrases, processing_labels
from ..table import entries
from ..text import tr
from .controls import Choice, Control, Count, Extent, Layer, Number, Switch, control_for
from .questions import QUESTIONS, asked_by
from .questions.question import (
    EXTENT,
    FEWEST,
    FILE,
    LAYER,
    NUMBER,
    PLACE,
    SEVERAL,
    TARGET,
    WEIGHED,
)

# In their order: Processing parameters, and in small letters the panel's own.
MAIN = (
    "question", "source", "NETWORK", "NETWORK_FILE", "BBOX", "PLACE", "NETWORK_TYPE", "COST",
    "SPEED", "DEMAND", "WEIGHT", "EXISTING", "CURRENT", "CURRENT_FIELD", "added", "CLOSE",
    "reopened", "KEEP_OPEN", "MAX_MOVED", "OBJECTIVE", "aim", "WITHIN", "KEEP_AWAY", "how_many",
    "P", "last_p", "COVER", "CAPACITY", "balance", "MAX_IMBALANCE", "LAM", "CANDIDATES", "GROUP_BY",
)  # fmt: skip
MORE = (
    "selected", "report_cover", "DIRECTION", "LOCKED", "MAX_TRIP", "PARTIAL", "PARTS", "BARRIERS",
    "UNITS", "OUTLINE", "TRIPS", "OPENING_COST",
    "MIN_SHARE", "CONNECTED", "TIME_LIMIT",
    "COST_FIELD", "SPEED_UNIT", "ONEWAY", "ONEWAY_VALUES", "ONEWAY_ALL", "WHERE", "NO_STOPS",
    "TOLERANCE", "JOIN_CROSSINGS", "CLIP", "CRS", "SWAP_XY", "LAYER", "COLUMNS", "ENCODING",
    "DECIMAL",
    "SERVICE_TIME", "WEIGHT_BY_AREA", "MAX_SNAP", "DEMAND_CRS", "DEMAND_SWAP_XY", "DEMAND_COLUMNS",
    "DEMAND_ZONES",
)  # fmt: skip
_BY_SOURCE = {
    LAYER: {"NETWORK", "SPEED", "COST_FIELD", "ONEWAY", "ONEWAY_ALL", "CRS", "SWAP_XY", "COLUMNS"},
    FILE: {"NETWORK_FILE", "ONEWAY_ALL", "CRS", "SWAP_XY", "LAYER", "COLUMNS", "ENCODING"},
    EXTENT: {"BBOX"},
    PLACE: {"PLACE"},
}
_FIRST_LAST_P = 8


def new_controls(canvas: Any) -> dict[str, Any]:
    table, any_places = entries(), "point polygon table"
    sources = (
        tr("A line layer"),
        tr("A file (OpenStreetMap, .inp)"),
        tr("OpenStreetMap, for an extent"),
        tr("OpenStreetMap, for a place name"),
    )
    goals = (
        tr("Short trips"),
        tr("Far away"),
        tr("Within a time or distance"),
        tr("Shortest longest trip"),
        tr("Fewest lines between areas"),
    )
    counts = tr("A number"), tr("As few as will do"), tr("Compare several")
    special = {
        "question": Choice(tr("Question"), tr("Choose…"), *(each.title for each in QUESTIONS)),
        "aim": Choice(tr("Goal"), goals[0], goals[2]),
        "added": Count(tr("New facilities"), 1),
        "CLOSE": Count(tr("How many close"), 1),
        "reopened": Count(tr("New in their place"), 0),
        "MAX_MOVED": Number(table["MAX_MOVED"], start=0.05),
        "CURRENT": Layer(table["CURRENT"], tr("None")),
        "TRIPS": Layer(table["TRIPS"], tr("None")),
        "source": Choice(tr("Network"), *sources),
        "BBOX": Extent(canvas),
        "OBJECTIVE": Choice(tr("Goal"), *goals),
        "how_many": Choice(tr("How many"), *counts),
        "last_p": Number(table["P"], start=_FIRST_LAST_P),
        "balance": Choice(tr("Balance by"), tr("A target"), tr("A weight (λ)"), tr("Nothing")),
        "selected": Switch(tr("Use selected features, where any are")),
        "report_cover": Switch(tr("Count the demand within a time or distance")),
        "NETWORK": Layer(table["NETWORK"], tr("Choose a layer"), "line"),
        "DEMAND": Layer(table["DEMAND"], tr("From the network itself"), f"{any_places} raster"),
        "CANDIDATES": Layer(table["CANDIDATES"], tr("Anywhere"), any_places),
        "EXISTING": Layer(table["EXISTING"], tr("None"), any_places),
        "CLIP": Layer(table["CLIP"], tr("None")),
        "BARRIERS": Layer(table["BARRIERS"], tr("None")),
        "UNITS": Layer(table["UNITS"], tr("None")),
        "OUTLINE": Layer(table["OUTLINE"], tr("None")),
        "DEMAND_ZONES": Layer(table["DEMAND_ZONES"], tr("None")),
        "LAM": Number(table["LAM"], start=0.5),
        "COVER": Number(table["COVER"], start=1),
    }
    controls = {name: special.get(name) or control_for(table[name]) for name in MAIN + MORE}
    labels = {
        "PLACE": tr("Place name"),
        "DIRECTION": tr("Direction of travel"),
        "CURRENT_FIELD": tr("Or today's, by field"),
        "MAX_MOVED": tr("Move at most"),
        "KEEP_OPEN": tr("Must stay, by field"),
        "GROUP_BY": tr("Report by field"),
        "LOCKED": tr("Locked, by field"),
        "COST": tr("Measure"),
        "SPEED": tr("Speeds"),
        "WITHIN": tr("Within"),
        "KEEP_AWAY": tr("Keep away by"),
        "P": tr("Facilities"),
        "last_p": tr("Up to"),
    }
    for name, label in labels.items():
        controls[name].label = label
    controls["PLACE"].widget.setPlaceholderText(tr("such as Vaduz, Liechtenstein"))
    for name in controls.keys() & table.keys():
        controls[name].widget.setToolTip(table[name].help)
    return controls


def needed(controls: dict[str, Any]) -> set[str]:
    """The others are hidden, and no part of the question."""
    question = asked_by(controls)
    source, balance = (controls[name].value() for name in ("source", "balance"))
    count = controls["how_many"].value() if "how_many" in question.rows else NUMBER
    goal, demand = question.goal(controls), controls["DEMAND"].layer()
    is_alone = "P" in question.rows and count == NUMBER and controls["P"].value() == 1
    is_sought = count == FEWEST and goal != "maxian"
    has_fields = hasattr(demand, "fields")
    counts_cover = "report_cover" not in question.rows or controls["report_cover"].value()
    conditions = {
        "SPEED": source == LAYER and controls["COST"].value() == 1,
        "SPEED_UNIT": source in (LAYER, FILE) and controls["COST"].value() == 1,
        "ONEWAY_VALUES": source in (LAYER, FILE),
        "WITHIN": goal == "coverage" or is_sought or counts_cover,
        "CURRENT_FIELD": has_fields and not controls["CURRENT"].layer(),
        "CANDIDATES": "reopened" not in question.rows or controls["reopened"].value() > 0,
        "TRIPS": source == LAYER and not controls["NETWORK"].layer(),
        "report_cover": goal != "coverage" and not is_sought,
        "COVER": is_sought and goal != "center" and bool(controls["WITHIN"].value().strip()),
        "OPENING_COST": goal == "median",
        "KEEP_AWAY": goal == "maxian",
        "P": count != FEWEST,
        "last_p": count == SEVERAL,
        "MAX_IMBALANCE": balance == TARGET and not is_alone,
        "LAM": balance == WEIGHED and not is_alone,
        **dict.fromkeys(("balance", "MIN_SHARE"), not is_alone),
        **dict.fromkeys(("WEIGHT", "SERVICE_TIME", "DEMAND_SWAP_XY", "LOCKED"), has_fields),
        "GROUP_BY": has_fields,
        **dict.fromkeys(("DEMAND_COLUMNS", "DEMAND_ZONES"), has_fields and not demand.isSpatial()),
        "DEMAND_CRS": demand is not None,
    }
    of_others = set().union(*_BY_SOURCE.values()) - _BY_SOURCE[source]
    return {name for name in question.rows if conditions.get(name, name not in of_others)}


def labels(controls: dict[str, Control]) -> dict[str, str]:
    """For messages: by flag, the control that sets it."""
    elsewhere = tr("{label}, in the Processing Toolbox")
    found = {flag: elsewhere.format(label=text) for flag, text in processing_labels().items()}
    for name, entry in reversed(entries().items()):
        if name in controls:
            control = controls[name]
            label = f"{tr('More options')} → " * (name in MORE) + control.label
            if entry.kind == "switch" and entry.sends != "{}":
                found[f"{entry.flags[0]} {entry.sends}"] = label
            else:
                found |= dict.fromkeys(entry.flags[0].split("/") + entry.flags[1:], label)
            if isinstance(control, Choice):
                answers = control.answers[-len(entry.choices) :]
                found |= phrases(entry.flags, label, dict(zip(entry.choices, answers)))
    how_many: Any = controls["how_many"]
    return found | {
        "--no-connected": found["--connected"] + tr(": off"),
        "geoloc inspect": tr("Inspect network"),
        "--current": controls["CURRENT"].label,
        "-p auto": f"{how_many.label}: {how_many.answers[FEWEST]}",
        "the existing table": tr("the what-if"),
    }
