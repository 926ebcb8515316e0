"""Some of the published cases through `solve_matrix`; the benchmarks run them all."""

import pytest

from geoloc import solve_matrix
from tests import published, test_corpus

pytestmark = test_corpus.pytestmark


@pytest.mark.parametrize(
    ("kind", "name", "p", "tolerance"),
    [
        ("capacitated", "cpmp02", 5, 0), ("capacitated", "cpmp13", 10, 0.002),
        ("median", "rl1304", 200, 0.001), ("coverage", "NewYork", 50, 0.005),
        ("center", "pmed5", 33, 0), ("center", "pmed12", 10, 0),
    ],
)  # fmt: skip
def test_published_values(kind, name, p, tolerance):
    [value] = (row[2] for row in published.instances(kind) if row[:2] == (name, p))
    found = solve_matrix(p=p, **getattr(published, kind)(name))
    assert published.figure(found, kind) == pytest.approx(value, rel=tolerance)
    assert found.bound >= value if kind == "coverage" else found.bound <= value


@pytest.mark.parametrize("name", published.SAN_FRANCISCO)
def test_san_francisco(name):
    options, value = published.SAN_FRANCISCO[name]
    question = published.san_francisco() | options
    found = solve_matrix(**question)
    assert published.as_published(found, question) == pytest.approx(value, abs=0.005)
