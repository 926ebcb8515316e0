"""Maps that read with many facilities."""

import json
from itertools import combinations

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from scipy.spatial import Delaunay
from scipy.spatial.distance import pdist

from geoloc import locate
from geoloc.output import style
from geoloc.output.pictures.map import moved_apart
from tests.samples import ORIGIN, town


@pytest.fixture(scope="module")
def result():
    streets, homes = town(7)
    far = shapely.LineString([streets.geometry[0].coords[0], np.subtract(ORIGIN, 9000)])
    streets = pd.concat([streets, gpd.GeoDataFrame(geometry=[far], crs=streets.crs)])
    return locate(streets, homes, p=14, existing=homes.iloc[:14], max_imbalance=0.5)


@pytest.mark.parametrize("seed", range(5))
def test_neighbours_differ_among_hundreds(seed):
    triangles = Delaunay(np.random.default_rng(seed).random((300, 2))).simplices
    neighbours = np.zeros((300, 300), bool)
    neighbours[triangles, np.roll(triangles, 1, axis=1)] = True
    colours = np.array(style.coloured(neighbours | neighbours.T, ["#0072B2"] * 9))
    assert colours[0] == "#0072B2"
    assert not (colours[:, None] == colours)[neighbours].any()


def test_the_picture_and_geojson_agree_and_touching_areas_differ(result, tmp_path):
    result.write(tmp_path / "plan")
    areas = json.loads((tmp_path / "plan" / "service_areas.geojson").read_text())["features"]
    colours, shapes = [area["properties"]["fill"] for area in areas], result.service_areas.geometry
    touching = [(a, b) for a, b in combinations(range(14), 2) if shapes[a].intersects(shapes[b])]
    assert len(touching) > 14
    assert all(colours[a] != colours[b] for a, b in touching)
    bars = result._drawn(Figure).axes[1].patches
    assert [to_hex(bar.get_facecolor()).upper() for bar in bars] == colours
    assert [bar.get_width() for bar in bars] == result.facilities["load"].tolist()


def test_the_picture_frames_the_demand_and_marks_the_target(result):
    on_map, loads, *_ = result._drawn(Figure).axes
    assert np.ptp(on_map.get_xlim()) < 1500
    assert loads.lines[0].get_xdata() == pytest.approx(1.5 * 60 / 14)


def test_markers_step_aside_only_where_they_must():
    places = np.array([(0, 0), (0, 0), (0.2, 0.1), (9, 9)])
    spots = moved_apart(places, 1.0)
    assert pdist(spots).min() > 0.99
    assert spots[3].tolist() == [9, 9]


def test_one_that_must_change_colour_does_not_take_that_of_a_closed_one():
    touching, wishes = np.ones((2, 2), bool), [style.COLOURS[0]] * 2
    closed = style.coloured(touching, wishes)[1]
    assert len({closed, *style.coloured(touching, wishes, [closed])}) == 3
