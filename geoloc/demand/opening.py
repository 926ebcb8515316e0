"""What it costs to open a facility at each site."""

import numpy as np

from geoloc.arrays import Floats
from geoloc.demand.capacity import of_features
from geoloc.demand.joined import Joined
from geoloc.errors import InputError
from geoloc.sources.columns import matching


def opening_by_vertex(cost: float | str, joined: Joined) -> Floats:
    """An existing site costs nothing, unless it has the column too."""
    candidates, existing = joined.candidates, joined.existing
    by_vertex = np.full(joined.n, 0.0 if isinstance(cost, str) else cost)
    has_own = isinstance(cost, str) and bool(
        existing and matching(existing.places.attributes.columns, cost.removeprefix("column:"))
    )
    if isinstance(cost, str) and candidates is not None:
        by_vertex[candidates.node] = np.inf
        np.minimum.at(by_vertex, candidates.node, of_features(cost, candidates)[candidates.feature])
    elif isinstance(cost, str) and not has_own:
        raise InputError(
            f"opening_cost {cost!r} is no number, so it must be a column of --candidates or "
            "--existing. Give those, or a number."
        )
    if existing is not None:
        own = of_features(str(cost), existing)[existing.feature] if has_own else 0.0
        by_vertex[existing.node] = own
    return by_vertex
