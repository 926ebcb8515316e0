"""How the demand within the standard grows with the number of facilities, by a greedy cover."""

import numpy as np
from scipy.sparse import csr_array

from geoloc.arrays import Floats, Ints
from geoloc.model.problem import Problem

# A cover fits a sample too well, unless each of its sites has many of those clients.
_CLIENTS_A_SITE, _FEWEST_CLIENTS, _MOST_CLIENTS = 20, 200, 3200
_MOST_PAIRS = 2e7  # of a client and a site within the standard


def greedy_curve(problem: Problem, cover: float) -> Floats:
    """The share that 0, 1, ... facilities cover, up to past `cover`. It is an estimate, from a
    sample of the demand, and knows nothing of load.
    """
    size = _FEWEST_CLIENTS
    while True:
        clients, shares = _sample(problem.demand, size)
        reaches = _reaches(problem, clients)
        curve = _greedy(reaches, shares, len(problem.existing))
        wanted = min(_CLIENTS_A_SITE * int(np.searchsorted(curve, cover)), _MOST_CLIENTS)
        is_whole = len(clients) == np.count_nonzero(problem.demand)
        if is_whole or wanted <= size or 2 * reaches.nnz > _MOST_PAIRS:
            return curve
        size *= 2


def _sample(demand: Floats, size: int) -> tuple[Ints, Floats]:
    """Clients at even steps of demand, and the share that each stands for."""
    clients = np.flatnonzero(demand)
    if len(clients) <= size:
        return clients, demand[clients] / demand.sum()
    running = np.cumsum(demand)
    drawn = np.searchsorted(running, (np.arange(size) + 0.5) / size * running[-1])
    clients, times = np.unique(drawn, return_counts=True)
    return clients, times / size


def _reaches(problem: Problem, clients: Ints) -> csr_array:
    """By client and usable site."""
    sites, distances = problem.usable_sites, problem.distances
    rows = [
        np.flatnonzero(problem.is_covered(distances.to_nearest(client)[sites]))
        for client in clients[:, None]
    ]
    starts = np.cumsum([0, *map(len, rows)])
    entries = np.ones(starts[-1], bool), np.concatenate(rows), starts
    return csr_array(entries, shape=(len(clients), len(sites)))


def _greedy(reaches: csr_array, shares: Floats, existing: int) -> Floats:
    """The existing sites come first, and then whichever adds most."""
    by_site, left = reaches.T.tocsr(), shares.copy()
    gains, curve = by_site @ left, [0.0]
    while (count := len(curve) - 1) < existing or gains.max() > 1e-9:
        site = count if count < existing else gains.argmax()
        near = by_site.indices[by_site.indptr[site] : by_site.indptr[site + 1]]
        gains -= left[near] @ reaches[near]
        curve.append(curve[-1] + left[near].sum())
        left[near] = 0.0
    return np.array(curve)
