"""Which method runs, and that no limit is ever ignored."""

from dataclasses import replace

import pytest

from geoloc import GeolocError, locate, solve_matrix
from geoloc.model.limits.limit import Fault, Limit
from geoloc.solve import methods
from geoloc.solve.run import Effort
from tests import oracle
from tests.solve.helpers import problem_of

TREE, LOOPS = (oracle.random_graph(3, (9, 9), loops) for loops in ((0, 0), (3, 3)))


@pytest.mark.parametrize(
    ("graph", "options", "method"),
    [
        (TREE, {}, "tree-cuts"),
        (TREE, {"capacity": 1e3, "objective": "maxian"}, "tree-cuts"),
        (TREE, {"p": 3}, "tree-labels"),
        (TREE, {"p": 3, "objective": "maxian"}, "branch-and-price"),
        (TREE, {"min_share": 0.1}, "branch-and-price"),
        (LOOPS, {}, "branch-and-bound"),
        (LOOPS, {"p": 1, "connected": False}, "branch-and-bound"),
        (LOOPS, {"connected": False}, "branch-and-price"),
        (LOOPS, {"p": 3, "tree": "mst"}, "spanning-tree"),
        (LOOPS, {"objective": "center"}, "branch-and-price"),
        (LOOPS, {"objective": "coverage", "within": 5}, "branch-and-price"),
    ],
)
def test_the_summary_names_the_method(graph, options, method):
    summary = locate(graph, weight="w", lam=1, **options).summary
    assert summary["method"] == method
    assert (summary["bound"] is None) == (method == "spanning-tree")


@pytest.mark.parametrize(
    ("options", "method"),
    [({}, "integer-program"), ({"objective": "coverage", "within": 2}, "maximal-covering")],
)
def test_a_small_matrix_goes_to_highs(monkeypatch, options, method):
    [row] = [each for each in methods.METHODS if each.name == method]
    usual = solve_matrix([[1, 4, 9], [2, 3, 8], [9, 5, 1]], [10, 10, 5], 1, **options)
    monkeypatch.setattr(methods, "METHODS", [row])
    alone = solve_matrix([[1, 4, 9], [2, 3, 8], [9, 5, 1]], [10, 10, 5], 1, **options)
    assert usual.facilities == alone.facilities == (0,)


class Impossible(Limit):
    def excess(self, problem, plan):
        return 1.0

    def fault(self, problem, plan):
        return Fault("a fault", "--no-impossible")


@pytest.mark.parametrize("graph", [TREE, LOOPS])
@pytest.mark.parametrize("p", [1, 2, 3])
def test_a_limit_that_no_method_knows_is_refused_by_name(graph, p):
    problem = problem_of(graph, p)
    with pytest.raises(GeolocError, match="The nearest has a fault, so --no-impossible would do"):
        methods.solve(replace(problem, limits=(*problem.limits, Impossible())), Effort(0.01))
