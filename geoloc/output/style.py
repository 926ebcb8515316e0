"""Colours that colour-blind readers can tell apart (Okabe and Ito's, then Paul Tol's)."""

from collections.abc import Sequence

import numpy as np

from geoloc.arrays import Mask

COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00",
    "#56B4E9", "#332288", "#882255", "#999933", "#44AA99",
)  # fmt: skip
INK = "#222222"  # for the ring of demand beyond the standard, and in GeoJSON for what has no area
UNSERVED = "#F000C8"  # No area has a colour near it.
_REASONS = UNSERVED, "#6A00F4", "#7F3B08", "#B2182B"
BARRIER = "#E31A1C"
MOVED = "#FFD92F"  # under the lines that change facility; no area has a yellow
OTHER_LINES = "#B5B5B5"
# As a pale fill these pairs are alike, so they meet only where nothing else is left.
_ALIKE = (0, 5), (1, 4), (2, 9), (3, 7), (0, 6), (4, 8), (5, 9)
ALL_DIFFERENT = 8  # Up to so many facilities, no two have one colour.


def of_reason(rank: int) -> str:
    return _REASONS[rank % len(_REASONS)]


def coloured(
    neighbours: Mask, preferred: Sequence[str | None], avoided: Sequence[str] = ()
) -> list[str]:
    """Neighbours differ. Where it can, each keeps its `preferred` colour and shuns the `avoided`.

    As in DSatur, the one whose neighbours have the most colours goes next.
    """
    p = len(neighbours)
    is_few = p <= ALL_DIFFERENT
    neighbours = (neighbours | is_few) & ~np.eye(p, dtype=bool)
    alike = np.zeros((len(COLOURS),) * 2, int)
    alike[tuple(np.transpose(_ALIKE))] = not is_few
    around, chosen = np.zeros((p, len(COLOURS)), int), np.full(p, -1)

    def give(facility: int, colour: int) -> None:
        chosen[facility] = colour
        around[neighbours[facility], colour] += 1

    for facility, wish in enumerate(preferred):
        if wish in COLOURS and not around[facility, COLOURS.index(wish)]:
            give(facility, COLOURS.index(wish))
    while (chosen < 0).any():
        urgency = np.count_nonzero(around, axis=1) * p + neighbours.sum(axis=1)
        facility = int(np.where(chosen < 0, urgency, -1).argmax())
        uses = np.bincount(chosen[chosen >= 0], minlength=len(COLOURS))
        near = around[facility]
        order = uses, near @ (alike + alike.T), np.isin(COLOURS, avoided), near
        give(facility, int(np.lexsort(order)[0]))
    return [COLOURS[k] for k in chosen]
