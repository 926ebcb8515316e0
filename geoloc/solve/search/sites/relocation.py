"""Moving each site to its area's best, from running totals of each area's cost by site."""

from typing import NamedTuple

import numpy as np

from geoloc.arrays import Floats, Ints
from geoloc.kernels.jit import bare_kernel


class Totals(NamedTuple):
    by_site: Floats  # by area and site
    counted: Ints  # the area in which each cell is counted, or -1
    tenant: Ints  # scratch, by site

    @classmethod
    def blank(cls, by_cell: Floats, p: int) -> "Totals":
        cells, sites = by_cell.shape
        return cls(np.zeros((p, sites)), np.full(cells, -1), np.empty(sites, np.int64))


class Siting(NamedTuple):
    """Where sites may go. The first `fixed` rows of the table stay open."""

    by_cell: Floats
    home: Ints
    fixed: int
    inside: bool  # whether a site must lie in its area,
    outside: bool  # or out of it
    connected: bool
    least: float  # load, in even shares
    capacity: Floats  # by site
    opening: Floats


@bare_kernel
def move_sites(
    siting: Siting, totals: Totals, area: Ints, load: Floats, rows: Ints
) -> tuple[float, int]:
    """Give each area its best free site that holds its `load`, or as much as the present one.

    Returns the saving, and the items that were looked at.
    """
    by_cell, home, fixed, inside, outside, _, _, capacity, opening = siting
    by_site, counted, tenant = totals
    sites, looked, saving = len(tenant), 0, 0.0
    for cell in range(len(counted)):
        old, new = counted[cell], area[cell]
        if old != new:
            for site in range(sites):
                by_site[new, site] += by_cell[cell, site]
            for site in range(sites if old >= 0 else 0):
                by_site[old, site] -= by_cell[cell, site]
            counted[cell], looked = new, looked + sites // 2
    for site in range(sites):
        tenant[site] = -1
    for k in range(len(rows)):
        tenant[rows[k]] = k
    for site in range(fixed, sites):
        host = area[home[site]]
        for k in range(host if inside else 0, host + 1 if inside else len(rows)):
            gain = by_site[k, rows[k]] - by_site[k, site] + opening[rows[k]] - opening[site]
            if gain <= 1e-12 or tenant[site] >= 0 or rows[k] < fixed:
                continue
            if capacity[site] < min(load[k], capacity[rows[k]]):
                continue
            if _is_vacant(home, rows, k, site) if inside else k != host or not outside:
                tenant[rows[k]], tenant[site], rows[k], saving = -1, k, site, saving + gain
    # Facilities that stand outside their areas can also trade places, existing ones too.
    for k in range(len(rows) if outside else 0):
        for other in range(k):
            mine, theirs = rows[k], rows[other]
            now = by_site[k, mine] + by_site[other, theirs]
            gain = now - by_site[k, theirs] - by_site[other, mine]
            fits = capacity[theirs] >= min(load[k], capacity[mine])
            fits &= capacity[mine] >= min(load[other], capacity[theirs])
            if gain > 1e-12 and fits and area[home[theirs]] != k and area[home[mine]] != other:
                rows[k], rows[other], saving = theirs, mine, saving + gain
    return saving, looked + len(counted) + sites * (2 if inside else len(rows))


@bare_kernel
def _is_vacant(home: Ints, rows: Ints, k: int, site: int) -> bool:
    """Two sites in one cell could not each have an area."""
    neighbours = 0
    for other in range(len(rows)):
        neighbours += other != k and home[rows[other]] == home[site]
    return neighbours == 0
