"""Which sites can reach all demand, and how few of them do."""

import math

import numpy as np

from geoloc.arrays import Ints, Mask, offsets_of
from geoloc.errors import NoPlanError, PlanNotFoundError
from geoloc.model.problem import Problem

BRANCH_NODES = 2000  # for HiGHS


def out_of_reach(problem: Problem) -> Mask:
    """The vertices with demand that no allowed or existing site reaches."""
    return np.asarray((problem.demand > 0) & ~_served_by(problem, problem.usable_sites))


def covering_sites(problem: Problem) -> Ints:
    """The existing sites, and others that reach the rest of the demand, p or fewer in all.

    With everyone at the nearest of them the areas are connected, and a further site can always
    take what is nearest to it. So there is a plan exactly if there are such sites.
    """
    if out_of_reach(problem).any():
        raise NoPlanError("Along the flow, some demand reaches no site. Add candidates.")
    existing, free = problem.existing, problem.p - len(problem.existing)
    needy = (problem.demand > 0) & ~_served_by(problem, existing)
    sites, clients = _outermost(problem, problem.allowed, needy)
    least = len(sites)
    if len(sites) > free:
        sites, least = _fewest(problem, sites, clients)
    if len(sites) > free:
        needed = len(existing) + len(sites)
        exactly = "" if least == len(sites) else f"between {len(existing) + least} and "
        included = ", the existing ones included" if len(existing) else ""
        raise (NoPlanError if least > free else PlanNotFoundError)(
            f"Along the flow it takes {exactly}{needed} facilities to reach all demand"
            f"{included}, and p is {problem.p}. Use "
            f"-p {needed} or more, or --partial to reach the most. If that is unexpected, check "
            "--direction, and run geoloc inspect to find sinks and lines that are drawn against "
            "the flow."
        )
    return np.concatenate([existing, sites])


def fewest_reaching(problem: Problem) -> int:
    """A number of facilities that none undercuts."""
    needy = (problem.demand > 0) & ~_served_by(problem, problem.existing)
    new = _fewest(problem, *_outermost(problem, problem.allowed, needy))[1] if needy.any() else 0
    return len(problem.existing) + new


def reaching_all(problem: Problem) -> Mask:
    """The allowed sites that reach all demand alone."""
    good, doubtful = np.zeros(problem.n, bool), problem.allowed.copy()
    rng = np.random.default_rng(0)
    while doubtful.any():
        site = rng.choice(np.flatnonzero(doubtful), 1)
        missed = np.flatnonzero((problem.demand > 0) & ~_served_by(problem, site))
        if len(missed):
            doubtful &= _serving(problem, rng.choice(missed, 1))
        else:
            good |= doubtful & _serving(problem, site)
            doubtful &= ~good
    return good


def _served_by(problem: Problem, sites: Ints) -> Mask:
    return np.asarray(problem.distances.from_nearest(sites) < problem.costs.far)


def _serving(problem: Problem, clients: Ints) -> Mask:
    return np.asarray(problem.distances.to_nearest(clients) < problem.costs.far)


def _outermost(problem: Problem, sites: Mask, clients: Mask) -> tuple[Ints, Ints]:
    """A site that another reaches does no more than that one, and a client that another reaches
    is served with that one. Of vertices that all reach each other, one stands for the rest.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = problem.edges.digraph.out
    is_open = graph.length < np.inf
    tail = np.repeat(np.arange(problem.n, dtype=np.int32), np.diff(graph.start))[is_open]
    head = graph.head[is_open]
    arcs = coo_array((np.ones(len(tail)), (tail, head)), shape=(problem.n,) * 2)
    group = connected_components(arcs, connection="strong")[1]
    leaves = group[tail] != group[head]

    def unreached(among: Mask) -> Ints:
        entered = head[leaves & _served_by(problem, np.flatnonzero(among))[tail]]
        vertices = np.flatnonzero(among & ~np.isin(group, group[entered]))
        return vertices[np.unique(group[vertices], return_index=True)[1]]

    first = unreached(clients)
    return unreached(sites & _serving(problem, first)), first


def _fewest(problem: Problem, sites: Ints, clients: Ints) -> tuple[Ints, int]:
    """A set cover, and a number of sites that none undercuts."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    if len(sites) == 1 or len(clients) == 1:
        return sites[:1], 1
    by_site = len(sites) < len(clients)
    search, rows, columns = (_served_by, sites, clients) if by_site else (_serving, clients, sites)
    hits = [np.flatnonzero(search(problem, row)[columns]) for row in rows[:, None]]
    indices, starts = np.concatenate(hits), offsets_of(np.array([len(each) for each in hits]))
    entries = np.ones(len(indices)), indices.astype(np.int32), starts.astype(np.int32)
    reaches = csr_array(entries, shape=(len(rows), len(columns)))
    found = milp(
        np.ones(len(sites)),
        constraints=LinearConstraint(reaches.T if by_site else reaches, lb=1),
        integrality=1,
        bounds=Bounds(0, 1),
        options={"node_limit": BRANCH_NODES},
    )
    chosen = sites if found.x is None else sites[found.x > 0.5]
    return chosen, math.ceil((found.mip_dual_bound or 1) - 1e-6)
