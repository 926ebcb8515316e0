"""Two branches that between them hold all plans of one, but not its mix of areas.

Both kinds of split concern a region, which is a cluster of the mix's sites with all others that are
nearest to those. It has at most so many facilities, or more; or one of them serves a block, or
none. Neither changes what pricing has to solve.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints, Mask, sums
from geoloc.solve.columns import tuning
from geoloc.solve.columns.generation import Branch
from geoloc.solve.columns.master import Master
from geoloc.solve.columns.menu import Menu
from geoloc.solve.search.bound.regions import clusters

_WHOLE = 1e-6  # A share is whole if it is this near, or within the master's error,
_FRACTIONAL = 0.1  # but never if it is this far.


class Split(NamedTuple):
    promise: float
    region: Mask  # by site
    most: int = 0
    block: int = -1


def branches_of(menu: Menu, branch: Branch, master: Master, room: float) -> list[Branch]:
    """None if the mix is whole. `room` is how far the floor is from its goal."""
    columns, p = master.columns, menu.problem.p
    branch = replace(branch, stride=min(branch.stride, tuning.BRANCH_STRIDE))
    doubt = float(np.clip(2 * np.abs(master.error).max(), _WHOLE, _FRACTIONAL))
    opened = sums(columns.site, master.share, len(menu.home))
    if not menu.stand_inside and len(twice := np.flatnonzero(opened > 1 + doubt)):
        for site in twice.tolist():
            branch = _with_quota(branch, np.arange(len(opened)) == site, 1)
        return [branch]
    if not (splits := _splits(menu, master, opened, doubt)):
        return []
    tolerance = tuning.MASTER_TOLERANCE * room / p
    cost = master.solve(branch.prices, branch.stride, tolerance)[1]

    def gain(split: Split) -> float:
        """Strong branching, on the areas in hand."""
        inside = split.region[columns.site]
        sides = (inside, split.most), (~inside, p - split.most - 1)
        if split.block >= 0:
            has_block = columns.area[:, split.block]
            sides = (inside & has_block, 0), (~inside & has_block, 0)
        costs = [master.cost_with(branch.prices, branch.stride, *side, tolerance) for side in sides]
        return float(np.clip(np.array(costs) - cost, room / 1000, room).prod())

    _, region, most, block = max(splits, key=gain) if len(splits) > 1 else splits[0]
    if block >= 0:
        return [replace(branch, bans=(*branch.bans, (side, block))) for side in (region, ~region)]
    return [_with_quota(branch, region, most), _with_quota(branch, ~region, p - most - 1)]


def _with_quota(branch: Branch, region: Mask, most: int) -> Branch:
    prices = branch.prices._replace(quotas=np.append(branch.prices.quotas, 0.0))
    return replace(branch, quotas=branch.quotas.plus(region, most), prices=prices)


def _splits(menu: Menu, master: Master, opened: Floats, doubt: float) -> list[Split]:
    """The most promising: those that are far from whole, on regions that lie apart."""
    sites = np.flatnonzero(opened > _WHOLE / 100)
    if len(sites) < 2:
        return []
    is_used = np.isin(master.columns.site, sites) & (master.share > 0)
    columns, served = master.columns.only(is_used), np.zeros((len(sites), len(menu.load)))
    np.add.at(
        served, np.searchsorted(sites, columns.site), columns.area * master.share[is_used, None]
    )
    apart = _apart(menu, sites)
    nearest, between = apart.argmin(axis=0), apart[:, sites]
    nearest[sites] = np.arange(len(sites))
    quotas, bans = [], []
    for group, height in clusters(between + between.T):
        count, own = float(opened[sites[group]].sum()), served[group].sum(axis=0)
        region, shared = np.isin(nearest, group), np.minimum(own, 1 - own)
        if (unevenness := abs(count - round(count))) > doubt:
            quotas.append(Split(unevenness * height, region, most=int(count)))
        if shared.max() > doubt:
            promise = float((shared * menu.load).sum() + shared.max()) * height
            block = int((shared * (1 + 1e-3 * menu.load)).argmax())
            bans.append(Split(promise, region, block=block))
    quotas, bans = (sorted(kind, key=lambda split: -split.promise) for kind in (quotas, bans))
    tried = quotas[: tuning.QUOTAS_TRIED]
    return tried + bans[: tuning.SPLITS_TRIED - len(tried)]


def _apart(menu: Menu, sites: Ints) -> Floats:
    """From these to all."""
    costs, usable = menu.problem.costs, menu.problem.usable_sites
    places = costs.places_of(usable)
    return np.array([costs.nearness.from_site(site)[places] for site in usable[sites].tolist()])
