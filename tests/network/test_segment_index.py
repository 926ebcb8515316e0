"""The index of segments, against Shapely's distances between all pairs."""

import numpy as np
import pytest
import shapely

from geoloc.network.segment_index import SegmentIndex


def scattered(count, rng):
    """Of very different lengths, far from the origin, and some with none."""
    start = 5e6 + rng.normal(0, 300, (count, 2))
    step = rng.normal(0, 1, (count, 2)) * rng.choice([0, 1, 30, 900], (count, 1))
    ends = np.stack([start, start + step], axis=1)
    return SegmentIndex(ends.reshape(-1, 2), 2 * np.arange(count)), shapely.linestrings(ends)


@pytest.mark.parametrize("count", [1, 3, 4, 5, 17, 700])
def test_it_finds_what_a_look_at_every_segment_does(count, monkeypatch):
    monkeypatch.setattr("geoloc.network.segment_index._PAIRS_AT_ONCE", 37)
    rng = np.random.default_rng(count)
    index, lines = scattered(count, rng)
    points = 5e6 + rng.normal(0, 1, (300, 2)) * rng.choice([100, 1000, 1e6], (300, 1))
    distances = shapely.distance(shapely.points(points)[:, None], lines)
    found = distances[np.arange(300), index.nearest(points) // 2]
    assert found == pytest.approx(distances.min(axis=1), abs=1e-7)

    boxes = np.hstack([points, points + rng.uniform(0, 200, (300, 2))])
    boxes[0] = np.nan
    own = shapely.bounds(lines)
    meets = ((boxes[:, None, :2] <= own[:, 2:]) & (boxes[:, None, 2:] >= own[:, :2])).all(axis=2)
    box, segment = index.overlapping(boxes)
    assert sorted(np.column_stack([box, segment // 2]).tolist()) == np.argwhere(meets).tolist()


def test_a_tie_goes_to_the_first_and_any_distance_will_do():
    square = np.array([(0.0, 0), (2, 0), (2, 2), (0, 2), (0, 0)])
    points = np.array([(1, 1), (3, 3), (-3e38, 1), (1, 1e300)])
    assert SegmentIndex(square, np.arange(4)).nearest(points)[:2].tolist() == [0, 1]
    apart = SegmentIndex(np.array([(0.0, 0), (0, 1), (5, 5), (5, 6)]), np.array([0, 2]))
    assert apart.nearest(points)[2:].tolist() == [0, 2]
    assert not len(SegmentIndex(square, np.arange(0)).overlapping(np.ones((1, 4)))[0])
