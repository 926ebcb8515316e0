"""What the panel needs to know of one kind of question."""

from __future__ import annotations

from typing import Any

Controls = dict[str, Any]

# The places of answers in the panel's own lists. Projects store them, so more go at the end.
LAYER, FILE, EXTENT, PLACE = range(4)
NUMBER, FEWEST, SEVERAL = range(3)
TARGET, WEIGHED, UNBALANCED = range(3)

# Rows are Processing parameters, and in small letters the panel's own.
OF_THE_DATA = frozenset((
    "question", "source", "NETWORK", "NETWORK_FILE", "COST", "SPEED", "DEMAND", "WEIGHT",
    "selected", "BARRIERS", "COST_FIELD", "SPEED_UNIT", "ONEWAY", "ONEWAY_VALUES", "ONEWAY_ALL",
    "WHERE", "NO_STOPS", "TOLERANCE", "JOIN_CROSSINGS", "CLIP", "CRS", "SWAP_XY", "LAYER",
    "COLUMNS", "ENCODING", "DECIMAL", "SERVICE_TIME", "WEIGHT_BY_AREA", "MAX_SNAP", "DEMAND_CRS",
    "DEMAND_SWAP_XY", "DEMAND_COLUMNS", "DEMAND_ZONES",
))  # fmt: skip
OF_STREETS = frozenset(("BBOX", "PLACE", "NETWORK_TYPE", "DIRECTION", "UNITS", "OUTLINE", "TRIPS"))
OF_A_SEARCH = frozenset(("balance", "MAX_IMBALANCE", "MIN_SHARE", "CONNECTED", "TIME_LIMIT"))


class Question:
    title: str
    hint: str  # a line that says what it needs and gives
    rows: frozenset[str]
    presets: tuple[tuple[str, Any], ...] = ()  # by row, the answers that choosing it brings
    starts_from_today = False  # whether today is scored first, for the plan to be set against
    is_today = False

    def goal(self, controls: Controls) -> str:
        """The library's name for its objective."""
        return "median"

    def more(self, controls: Controls) -> int:
        """If it starts from today: how many more facilities there are in the end."""
        return 0
