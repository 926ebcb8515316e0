"""In the real desktop, districts are drawn as the library draws them."""

import numpy as np
import pytest

import geoloc
from tests.qgis_plugin import launch
from tests.samples import town
from tests.units.maps import SIDE, squares

pytestmark = launch.needs_qgis
BLOCKS = squares([(x - 0.5, y - 0.5) for x in range(5) for y in range(5)])


@pytest.fixture(scope="module")
def seen(tmp_path_factory, archive):
    folder = tmp_path_factory.mktemp("districts")
    BLOCKS.to_file(folder / "blocks.gpkg", VERSION="1.2")
    return launch.findings_in_town(folder, archive, "districts")


def test_the_goal_of_few_borders(seen):
    found = geoloc.locate(*town(), weight="people", p=3, objective="borders")
    assert f"Lines between areas: {len(found.borders)}." in seen["borders"]["findings"]


@pytest.mark.parametrize("name", ["units", "straight"])
def test_areas_are_whole_blocks(seen, name):
    blocks = [area / SIDE**2 for area in seen[name]["areas"]]
    assert blocks == pytest.approx(list(map(round, blocks)))
    assert sum(blocks) == pytest.approx(len(BLOCKS))
    assert ("in a straight line" in seen[name]["title"]) == (name == "straight")


def test_a_site_can_be_moved_with_no_network(seen):
    assert seen["what_if"]["name"].startswith("What if")
    assert seen["what_if"]["messages"] == []
    assert sum(seen["what_if"]["demand"]) == sum(seen["straight"]["demand"])


@pytest.mark.parametrize("name", ["units", "straight"])
def test_a_click_paints_one_whole_block(seen, name):
    before, painted = seen[name], seen[name]["painted"]
    moved = np.array([-1, 1, 0])
    assert painted["loads"] == pytest.approx(before["demand"] + painted["block"] * moved)
    assert painted["areas"] == pytest.approx(before["areas"] + SIDE**2 * moved)
