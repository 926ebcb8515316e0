"""Colours that colour-blind readers can tell apart (Okabe and Ito's, then Paul Tol's)."""

_COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00",
    "#56B4E9", "#332288", "#882255", "#999933", "#44AA99",
)  # fmt: skip
UNSERVED = "#222222"
OTHER_LINES = "#B5B5B5"


def colour(facility: int) -> str:
    """By a facility's number, from 1."""
    return _COLOURS[(facility - 1) % len(_COLOURS)]
