"""Telling the user about demand that is not served, and why."""

import numpy as np

from geoloc.arrays import Floats, Mask, Objects
from geoloc.demand.features import Demand
from geoloc.demand.joined import Joined
from geoloc.demand.part import FRAGMENT_SHARE
from geoloc.errors import InputError
from geoloc.messages import count, warn
from geoloc.network.model import Network

_CUT_OFF = "on a part of the network that is cut off"
TRAPS = "one-way lines with no way there and back"
BARRED = "cut off by a barrier"
TOO_LONG = "beyond the longest trip that is allowed"
NO_ROOM = "no capacity left for it"
PAST_LIMITS = "left out to keep to the limits"
NO_WAY = "no facility along the flow"
NO_UNIT = "outside the units"
NO_TRIP = "no trip in the table"
_TOO_FAR = "too far from the network"
_SHOW_TRAPS = "geoloc inspect shows the one-way traps."
# Past this share of the demand on cut-off parts, the lines are probably broken.
_MUCH = 0.05


def reasons(demand: Demand, distance: Floats, is_trapped: Mask, max_snap: float) -> Objects:
    """Why each feature would be left out."""
    reason = np.array([_CUT_OFF], object).repeat(len(distance))  # np.full would copy the text.
    reason[is_trapped] = f"on {TRAPS}"
    if demand.places.nodes is not None:
        reason[demand.places.nodes < 0] = "no such node in the network"
    elif demand.of_edge is None:
        reason[distance > max_snap] = _TOO_FAR
        reason[demand.places.measures.is_blank] = demand.places.why_unplaced
    return reason


def report_unserved(
    joined: Joined, left_out: Mask, max_snap: float, remedy: str, heading: str = ""
) -> None:
    """`remedy` is for demand on parts of the network that have no facility."""
    demand, reason = joined.demand, joined.reason[left_out]
    if not demand.load[joined.served].any():
        raise InputError(
            "All demand near the network has a service time of 0. Check --service-time."
        )
    if not left_out.any():
        return
    total, missed = demand.amount.sum(), demand.amount[left_out]
    reasons = zip(*np.unique(reason, return_counts=True), strict=True)
    why = "; ".join(f"{number:,} {text}" for text, number in reasons)
    advice = f" --max-snap is {max_snap:g}." if _TOO_FAR in why or NO_UNIT in why else ""
    if remedy and missed[np.isin(reason, [_CUT_OFF, BARRED])].sum() > FRAGMENT_SHARE * total:
        advice += f" {remedy}"
    if missed[reason == _CUT_OFF].sum() > _MUCH * total:
        advice += f" {_inspect(joined.network)}"
    advice += f" {_SHOW_TRAPS}" if TRAPS in why else ""
    warn(
        f"{heading}Not served: {count(len(missed), 'feature')} with "
        f"{100 * missed.sum() / total:.3g}% of the demand ({why}). They are in the unserved "
        f"layer.{advice}"
    )


def report_moved(network: Network, demand: Demand, moved: Mask, is_trapped: Mask) -> None:
    """Demand that is tied to a node is expected to stay there, so any move of that is told."""
    least_trapped = _MUCH if demand.places.nodes is None else 0.0
    for rows, least, lines, advice in (
        (moved & ~is_trapped, _MUCH, "lines that are cut off", _inspect(network)),
        (moved & is_trapped, least_trapped, TRAPS, _SHOW_TRAPS),
    ):
        if (share := demand.amount[rows].sum() / demand.amount.sum()) > least:
            warn(
                f"{100 * share:.3g}% of the demand is nearest to {lines}, and was attached to the "
                f"part that is solved instead. {advice}"
            )


def _inspect(network: Network) -> str:
    return f"The network has {network.mesh.parts:,} parts: run geoloc inspect to find the gaps."
