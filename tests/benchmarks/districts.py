"""Kong's districts, beside HiGHS on the flow model of Shirabe (2005)."""

import signal

import numpy as np
from scipy import sparse

from geoloc import solve_matrix
from tests.benchmarks.measure import Measured, call, row
from tests.units import kong

LEAD = 10  # HiGHS has so many times as long, and stops if it is as good.
OVERTIME = 1.5  # Some of its steps never look at the clock.


def searching(name, p):
    given = kong.instance(name)

    def work():
        found = solve_matrix(p=p, **given)
        return found.figure, found.bound, found.gap

    return work


def flow_model(given, p):
    """Costs, and rows with their ranges. Variables: who goes where, what opens, and the flows."""
    (n, m), demand = given["cost"].shape, given["demand"]
    tail, head = np.unique(np.vstack([given["neighbours"], given["neighbours"][:, ::-1]]), axis=0).T
    every = sparse.eye_array(m * n + m + m * len(tail), format="csr")
    goes, opens, flows = every[: m * n], every[m * n : m * n + m], every[m * n + m :]
    unit, site = sparse.eye_array(n, format="csr"), sparse.eye_array(m)
    leaving, arriving = (sparse.kron(site, unit[ends].T) @ flows for ends in (tail, head))
    is_home = (np.arange(n) == given["site_rows"][:, None]).ravel()
    # No area has more units than the lightest that fit.
    most = np.searchsorted(np.cumsum(np.sort(demand)), given["capacity"], "right").repeat(n)
    rules = [
        (sparse.kron(np.ones((1, m)), unit) @ goes, 1, 1),
        (goes - opens[np.arange(m).repeat(n)], np.where(is_home, 0, -np.inf), 0),
        (
            sparse.kron(site, demand[None]) @ goes - opens.multiply(given["capacity"][:, None]),
            -np.inf,
            0,
        ),
        ((arriving - leaving - goes)[~is_home], 0, 0),
        (arriving - goes.multiply(most[:, None]), -np.inf, 0),
        (opens.sum(axis=0)[None], *((1, m) if p == "auto" else (p, p))),
    ]
    return (
        (given["cost"].T * demand).ravel() @ goes + given["opening_cost"] @ opens,
        rules,
        m * n + m,
    )


def by_highs(name, p, target, seconds):
    import highspy

    cost, rules, whole = flow_model(kong.instance(name), p)
    highs, size = highspy.Highs(), len(cost)
    for option in ("output_flag", False), ("objective_target", target), ("time_limit", seconds):
        highs.setOptionValue(*option)
    highs.addVars(size, np.zeros(size), np.where(np.arange(size) < whole, 1, np.inf))
    highs.changeColsCost(size, np.arange(size), cost)
    highs.changeColsIntegrality(whole, np.arange(whole), np.ones(whole, np.uint8))
    for matrix, *ends in rules:
        rows = sparse.csr_array(matrix)
        low, high = (np.zeros(rows.shape[0]) + end for end in ends)
        highs.addRows(len(low), low, high, rows.nnz, rows.indptr, rows.indices, rows.data)

    def work():
        signal.alarm(int(OVERTIME * seconds))
        highs.run()
        return highs.getInfo().objective_function_value

    return work


def highs_within(name, p, target, seconds):
    try:
        return call(by_highs, name, p, target, seconds, repeats=1)
    except RuntimeError as failure:
        if f"ended with {signal.SIGALRM:d}:" not in str(failure):
            raise
        return Measured(OVERTIME * seconds, np.nan, np.inf)


def districts(_):
    call(searching, "zya1", 15, repeats=1)  # Compiles.
    for name, table in kong.BEST.items():
        for p, best in table.items():
            ours = call(searching, name, p, repeats=1)
            figure, bound, gap = ours.answer
            assert bound <= best
            theirs = highs_within(name, p, figure * (1 + 1e-9), LEAD * ours.seconds)
            quality = (
                f"{figure / best - 1:+.2%}, gap {gap:.1%}; HiGHS {theirs.answer / best - 1:+.2%}"
            )
            row(f"{name}, p = {p}", ours, "HiGHS", theirs, quality)
