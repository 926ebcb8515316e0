"""The rows of the form, in a planner's words, and which of them a question needs."""

from __future__ import annotations

from typing import Any

from ..bridge.wording import phrases, processing_labels
from ..table import entries
from ..text import tr
from .controls import Choice, Control, Extent, Layer, Number, Switch, control_for

# The places of answers in the panel's own lists. Projects store them, so more go at the end.
LAYER, FILE, EXTENT, PLACE = range(4)
NUMBER, FEWEST, SEVERAL = range(3)
TARGET, WEIGHED, UNBALANCED = range(3)

# In their order: Processing parameters, and in small letters the panel's own.
MAIN = (
    "source", "NETWORK", "NETWORK_FILE", "BBOX", "PLACE", "NETWORK_TYPE", "DIRECTION", "COST",
    "SPEED", "DEMAND", "WEIGHT", "OBJECTIVE", "WITHIN", "KEEP_AWAY", "how_many", "P", "last_p",
    "COVER", "CAPACITY", "balance", "MAX_IMBALANCE", "LAM", "CANDIDATES", "EXISTING",
)  # fmt: skip
MORE = (
    "selected", "report_cover", "MAX_TRIP", "PARTIAL", "PARTS", "BARRIERS",
    "UNITS", "OUTLINE", "OPENING_COST",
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
    table, any_places = entries(), "point polygon"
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
        "source": Choice(tr("Network"), *sources),
        "BBOX": Extent(canvas),
        "OBJECTIVE": Choice(tr("Goal"), *goals),
        "how_many": Choice(tr("How many"), *counts),
        "last_p": Number(table["P"], start=_FIRST_LAST_P),
        "balance": Choice(tr("Balance by"), tr("A target"), tr("A weight (λ)"), tr("Nothing")),
        "selected": Switch(tr("Use selected features, where any are")),
        "report_cover": Switch(tr("Count the demand within a time or distance")),
        "NETWORK": Layer(table["NETWORK"], tr("Choose a layer"), "line"),
        "DEMAND": Layer(
            table["DEMAND"], tr("From the network itself"), f"{any_places} table raster"
        ),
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
        "DIRECTION": tr("Trips run"),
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
    source, count, balance = (controls[name].value() for name in ("source", "how_many", "balance"))
    goal = list(entries()["OBJECTIVE"].choices)[controls["OBJECTIVE"].value()]
    demand, is_alone = controls["DEMAND"].layer(), count == NUMBER and controls["P"].value() == 1
    is_sought = count == FEWEST and goal != "maxian"
    has_fields = hasattr(demand, "fields")
    conditions = {
        "SPEED": source == LAYER and controls["COST"].value() == 1,
        "SPEED_UNIT": source in (LAYER, FILE) and controls["COST"].value() == 1,
        "ONEWAY_VALUES": source in (LAYER, FILE),
        "WITHIN": goal == "coverage" or is_sought or controls["report_cover"].value(),
        "report_cover": goal != "coverage" and not is_sought,
        "COVER": is_sought and goal != "center" and bool(controls["WITHIN"].value().strip()),
        "OPENING_COST": goal == "median",
        "KEEP_AWAY": goal == "maxian",
        "P": count != FEWEST,
        "last_p": count == SEVERAL,
        "MAX_IMBALANCE": balance == TARGET and not is_alone,
        "LAM": balance == WEIGHED and not is_alone,
        **dict.fromkeys(("balance", "MIN_SHARE"), not is_alone),
        **dict.fromkeys(("WEIGHT", "SERVICE_TIME", "DEMAND_SWAP_XY"), has_fields),
        **dict.fromkeys(("DEMAND_COLUMNS", "DEMAND_ZONES"), has_fields and not demand.isSpatial()),
        "DEMAND_CRS": demand is not None,
    }
    of_others = set().union(*_BY_SOURCE.values()) - _BY_SOURCE[source]
    return {name for name in controls if conditions.get(name, name not in of_others)}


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
        "-p auto": f"{how_many.label}: {how_many.answers[FEWEST]}",
        "the existing table": tr("the what-if"),
    }
