"""In the real desktop, the unserved are on the map and in every share."""

import pytest

from tests.qgis_plugin import launch
from tests.samples import town

pytestmark = launch.needs_qgis
PEOPLE = town()[1]["people"].sum()


@pytest.fixture(scope="module")
def seen(tmp_path_factory, archive):
    return launch.findings_in_town(tmp_path_factory.mktemp("everyone"), archive, "everyone")


def test_the_legend_gives_each_reason(seen):
    assert seen["flooded"]["legend"] == ["Cut off by a barrier", "Other"]
    assert {"Cut off by a barrier", "No capacity left for it"} < set(seen["short"]["legend"])
    assert "No capacity left for it" in str(seen["short"]["sheet"])
    assert seen["short"]["demand"] == PEOPLE - 3 * 60


def test_scenarios_are_compared_by_all_demand(seen):
    left_out = 0, seen["flooded"]["demand"], seen["short"]["demand"]
    served = [100 * (1 - each / PEOPLE) for each in left_out]
    assert served[1] < 100
    for title in "Served", "Cover":
        shown = [float(text.rstrip("%")) for text in seen["table"][title]]
        assert shown == pytest.approx(served, abs=0.1)
    assert "is not served (cut off by a barrier)" in seen["flooded"]["findings"]
