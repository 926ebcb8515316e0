"""The public array core: the balanced 2-median and 2-maxian of a tree."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geoloc.arrays import Floats, Ints
from geoloc.errors import InputError
from geoloc.messages import some, warn
from geoloc.solve.front import lambda_ranges
from geoloc.solve.goal import Goal, missed_target
from geoloc.solve.tree.cuts import Cuts, all_cuts
from geoloc.solve.tree.rooted import fill_distances, root_tree

# Keeps every sum of demand x length x service time finite.
_LARGEST = 1e90


@dataclass(frozen=True, eq=False)
class TreeSolution:
    """The best split of a tree.

    Attributes
    ----------
    facilities : the two vertices, the lower number first.
    cut : the index of the edge between the two service areas.
    assignment : for each vertex, the index into `facilities` of the one that serves it.
    transport : the sum of demand x distance to the serving facility.
    imbalance : the difference between the two loads.
    value : the weighted objective; None without `lam`.
    target_met : whether `max_imbalance` was reached; None with `lam`.
    """

    facilities: tuple[int, int]
    cut: int
    assignment: Ints
    transport: float
    imbalance: float
    value: float | None
    target_met: bool | None


@dataclass(frozen=True, eq=False)
class TreeFront:
    """The splits that no other beats, as arrays by rising imbalance.

    `lambda_from` and `lambda_to` bound the `lam` that selects a row, and are NaN where none does.
    """

    cut: Ints
    facilities: Ints
    transport: Floats
    imbalance: Floats
    lambda_from: Floats
    lambda_to: Floats


def solve_tree(
    u: ArrayLike,
    v: ArrayLike,
    length: ArrayLike,
    demand: ArrayLike,
    *,
    service_time: ArrayLike | None = None,
    objective: str = "median",
    lam: float | None = None,
    max_imbalance: float | None = None,
) -> TreeSolution:
    """Place two facilities on a tree, exactly.

    Parameters
    ----------
    u, v, length : the n - 1 edges, between vertices 0 to n - 1.
    demand : the demand of each vertex.
    service_time : the load that one unit of each vertex's demand causes; 1 by default.
    objective : "median" for short travel, "maxian" for long.
    lam : the weight of transport against imbalance, from 0 to 1.
    max_imbalance : instead of `lam`, the largest imbalance as a share of all load; 0.1 by default.

    Notes
    -----
    Ties go to the split that is better on the other criterion, then to the lowest edge index.

    Examples
    --------
    ::

        0 --1-- 1 --2-- 2 --1-- 3 --1-- 4
                                +---1-- 5

    >>> best = solve_tree([0, 1, 2, 3, 3], [1, 2, 3, 4, 5], [1, 2, 1, 1, 1], [1] * 6, lam=0.5)
    >>> best.facilities, best.cut, best.value
    ((1, 3), 2, 2.5)
    """
    goal = Goal.checked(objective, lam, max_imbalance)
    cuts, weights, load = _checked_cuts(u, v, length, demand, service_time, goal)
    row = cuts.best()
    assignment = cuts.assignment(row)
    # Summed afresh, so that cancellation in the prefix sums never shows.
    transport = _direct_transport(cuts, row, weights)
    imbalance = abs(float(np.einsum("i,i", load, 1 - 2 * assignment)))
    met = goal.target_met(cuts.imbalance[row], cuts.total_load)
    if met is False:
        warn(missed_target(goal, imbalance / cuts.total_load, certain=True))
    first, second = cuts.sites(row).tolist()
    cut = int(cuts.tree.edge[row])
    value = goal.value(transport, imbalance)
    return TreeSolution((first, second), cut, assignment, transport, imbalance, value, met)


def tree_front(
    u: ArrayLike,
    v: ArrayLike,
    length: ArrayLike,
    demand: ArrayLike,
    *,
    service_time: ArrayLike | None = None,
    objective: str = "median",
) -> TreeFront:
    """Every trade-off between transport and imbalance that no other cut beats.

    The parameters are those of `solve_tree`.

    Examples
    --------
    >>> front = tree_front([0, 1, 2, 3, 3], [1, 2, 3, 4, 5], [1, 2, 1, 1, 1], [1] * 6)
    >>> front.transport.tolist(), front.imbalance.tolist()
    ([5.0, 4.0], [0.0, 2.0])
    """
    goal = Goal.checked(objective, None, None)
    cuts, _, _ = _checked_cuts(u, v, length, demand, service_time, goal)
    rows = cuts.front()
    cut = cuts.tree.edge[rows].astype(np.int64)
    transport, imbalance = cuts.transport[rows], cuts.imbalance[rows]
    selecting = lambda_ranges(transport, imbalance, goal.sign)
    return TreeFront(cut, cuts.sites(rows), transport, imbalance, *selecting)


def _direct_transport(cuts: Cuts, row: int, demand: Floats) -> float:
    tree = cuts.tree
    weights, served = demand[tree.vertex], cuts.served_by_below(row)
    distance, scratch = np.empty(len(demand)), np.empty(len(demand), bool)
    total = 0.0
    for site, clients in (cuts.below_site[row], served), (cuts.above_site[row], ~served):
        fill_distances(tree, int(site), distance, scratch)
        total += float(np.einsum("i,i,i", weights, distance, clients))
    return total


def _checked_cuts(
    u: ArrayLike,
    v: ArrayLike,
    length: ArrayLike,
    demand: ArrayLike,
    service_time: ArrayLike | None,
    goal: Goal,
) -> tuple[Cuts, Floats, Floats]:
    weights = _amounts("demand", demand)
    n = len(weights)
    if n < 2:
        raise InputError(f"Two facilities need at least two vertices; demand has {n}.")
    tails, heads, lengths = _vertices("u", u, n), _vertices("v", v, n), _amounts("length", length)
    if not len(tails) == len(heads) == len(lengths) == n - 1:
        raise InputError(
            f"A tree of {n} vertices has {n - 1} edges, but u, v and length have {len(tails)}, "
            f"{len(heads)} and {len(lengths)} items. Use geoloc.locate for other networks."
        )
    load = None
    if service_time is not None:
        times = _amounts("service_time", service_time)
        if len(times) != n:
            raise InputError(f"service_time has {len(times)} items; give one for each of {n}.")
        load = weights * times
    cuts = all_cuts(root_tree(tails, heads, lengths, weights), load, goal, None, None)
    return cuts, weights, weights if load is None else load


def _flat(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iuf":
            array = array.astype(np.float64, casting="unsafe" if array.dtype == object else "safe")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None
    if array.ndim != 1:
        raise InputError(f"{name} must be one-dimensional; its shape is {array.shape}.")
    return array


def _amounts(name: str, values: ArrayLike) -> Floats:
    array: Floats = np.require(_flat(name, values), np.float64, ["C", "W"])
    if len(array) and not 0 <= array.min() <= array.max() <= _LARGEST:
        wrong = np.flatnonzero(~((array >= 0) & (array <= _LARGEST)))
        raise InputError(
            f"{name} must be finite (at most {_LARGEST:g}) and not negative; "
            f"mend index {some(wrong)}, the first being {array[wrong[0]]}."
        )
    return array


def _vertices(name: str, values: ArrayLike, n: int) -> Ints:
    array = _flat(name, values)
    whole = array.dtype.kind != "f" or (array == np.floor(array)).all()
    if len(array) and not (whole and 0 <= array.min() <= array.max() < n):
        raise InputError(f"{name} must hold whole vertex numbers from 0 to {n - 1}.")
    vertices: Ints = np.require(array, np.int64, ["C", "W"])
    return vertices
