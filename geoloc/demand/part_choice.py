"""Which parts of the network a question is about."""

import numpy as np

from geoloc.arrays import Mask
from geoloc.demand.part import FRAGMENT_SHARE, Attached, Parts, Solved
from geoloc.model.goal import TIE
from geoloc.question.question import Question


def solved_parts(
    parts: Parts,
    question: Question,
    demand: Attached,
    candidates: Attached | None,
    existing: Attached | None,
    *,
    has_barriers: bool,
) -> Solved:
    """The main one, those with an existing site, and if asked all others that can get a site."""
    reach = question.demand.max_snap

    def holding(features: Attached | None) -> Mask:
        if features is None:
            return np.zeros_like(parts.main)
        return parts.holding(features, features.anywhere.distance <= reach)

    has_site, is_wanted = holding(existing), np.zeros_like(parts.main)
    if question.sites.parts == "all":
        is_wanted = (parts.demand > 0) & (candidates is None or holding(candidates) | has_site)
    is_large = parts.demand > FRAGMENT_SHARE * parts.demand.sum()
    solved = Solved(parts, parts.main | (is_large & (has_site | is_wanted)))
    chosen = solved.chosen.copy()
    for features, among in (existing, has_site), (demand, is_wanted):
        if features is not None and (among & ~chosen).any():
            is_left = solved.moved(features, reach).attachment.distance > reach
            is_left &= features.anywhere.distance <= reach
            chosen |= among & parts.holding(features, is_left)
    # Demand on a part that is sure to get no facility may yet be near one that does.
    if question.serves_largest_parts and not has_barriers:
        given = 0 if existing is None else len(existing.anywhere.distance)
        rivals = chosen & ~has_site & is_wanted
        chosen &= ~rivals | parts.main | _largest(parts, rivals, question.most_facilities - given)
    return solved if (chosen == solved.chosen).all() else Solved(parts, chosen)


def _largest(parts: Parts, among: Mask, count: int) -> Mask:
    """And any that tie with the last of them."""
    largest = np.sort(parts.demand[among])[::-1][: max(count, 0)]
    return np.asarray(parts.demand >= largest.min(initial=np.inf) * (1 - TIE))
