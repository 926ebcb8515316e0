"""Today in whole units: each is with the site that has most of its demand."""

from dataclasses import replace

import numpy as np

from geoloc.arrays import Floats, Ints, least_of_each, numbered, sums
from geoloc.demand.joined import Joined, Labels
from geoloc.demand.today.keys import BLANK
from geoloc.errors import InputError
from geoloc.messages import count, some, warn

_TRACE = 1e-9  # The say of a place with no demand, as a share of that of the least with some.


def labelled_by_unit(joined: Joined, of_shares: Labels, of_nodes: Ints, of_units: Labels) -> Joined:
    """`of_units` is by row, from their own columns, and counts before the others."""
    assert joined.units is not None and joined.existing is not None
    (layer, row), (feature, vertex, share) = joined.units, joined.shares
    amount, size = joined.demand.amount[feature] * share, len(layer.polygons)
    trace = _TRACE * amount[amount > 0].min()
    votes = np.append(amount + trace, np.full(joined.n, trace * _TRACE))
    today = _most(np.append(row[vertex], row), np.append(of_shares.today, of_nodes), votes, size)
    today = np.where(of_units.today >= 0, of_units.today, today)
    is_overruled = (of_shares.today >= 0) & (of_shares.today != today[row[vertex]]) & (amount > 0)
    if is_overruled.any():
        warn(
            f"Today's areas divide {count(len(np.unique(row[vertex[is_overruled]])), 'unit')}. "
            "Each is taken to be whole, with the site that has most of it, which changes today for "
            f"{100 * amount[is_overruled].sum() / amount.sum():.3g}% of the demand."
        )
    locked = np.maximum(of_units.locked, _most(row[vertex], of_shares.locked, amount + trace, size))
    if (is_torn := (of_shares.locked >= 0) & (of_shares.locked != locked[row[vertex]])).any():
        torn = layer.places.attributes.index[np.unique(row[vertex[is_torn]])]
        raise InputError(
            f"--locked ties the demand of one unit to two sites, in {layer.places.name}: row "
            f"{some(torn)}. Lock it to one, or divide the unit."
        )
    today, locked, sites = today[row], locked[row], joined.existing.node
    today[sites] = np.arange(len(sites))
    locked[sites] = np.where(locked[sites] == today[sites], today[sites], BLANK)
    return replace(joined, labels=Labels(today, locked, of_shares.chosen | of_units.chosen))


def _most(row: Ints, site: Ints, votes: Floats, size: int) -> Ints:
    """By row, the site with the most votes; blank if there is none."""
    row, site, votes = row[site >= 0], site[site >= 0], votes[site >= 0]
    pair = numbered(site, row)
    first = np.unique(pair, return_index=True)[1]
    winners = first[least_of_each(row[first], -sums(pair, votes, 0))]
    most = np.full(size, BLANK)
    most[row[winners]] = site[winners]
    return most
