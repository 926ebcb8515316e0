"""The plugin's end of the library, without QGIS."""

import pyogrio
import pytest

from geoloc.cli.plugin.copying import copy_plan
from geoloc.cli.plugin.workbench import Workbench
from geoloc.errors import InputError, OutputError
from geoloc.messages import reporting_to
from tests.samples import ORIGIN, homes, road


@pytest.fixture
def ask(tmp_path):
    road().to_file(tmp_path / "road.gpkg")
    homes().to_file(tmp_path / "homes.gpkg")
    files = {"source": str(tmp_path / "road.gpkg"), "demand": str(tmp_path / "homes.gpkg")}
    workbench = Workbench()

    def plan(question=(), **request):
        steps, output = [], {"output": tmp_path / "plan.gpkg", "overwrite": True}
        with reporting_to(lambda step, _: steps.append(step)):
            answer = workbench.plan({"question": files | dict(question)} | output | request)
        return answer, set(steps)

    return plan


def test_a_file_is_read_once_until_it_changes(ask, tmp_path):
    first, steps = ask()
    assert "Reading the network" in steps
    assert "Reading the network" not in ask({"p": 1})[1]
    assert "Joining demand" not in ask()[1]
    homes().iloc[1:].to_file(tmp_path / "homes.gpkg")
    assert ask()[0]["summary"]["demand_total"] == 3
    with pytest.raises(InputError, match="has changed since"):
        ask(signature=first["signature"])


def test_a_what_if_keeps_its_sites_names_and_colours(ask):
    first, _ = ask()
    common = {"y": ORIGIN[1], "capacity": None}
    sites = [
        common | {"x": ORIGIN[0], "name": "Mill", "existing": True, "colour": "#CC79A7"},
        common | {"x": ORIGIN[0] + 500, "name": "Yard", "existing": False, "colour": None},
    ]
    goal = {"objective": "median", "lam": 1, "max_imbalance": None}
    tried, _ = ask(what_if={"sites": sites, "p": 2, "goal": goal}, against=first["summary"])
    facilities = tried["summary"]["facilities"]
    assert [(f["facility_name"], f["existing"]) for f in facilities] == [("Mill", 1), ("Yard", 0)]
    assert tried["colours"] == ["#CC79A7", "#0072B2"]
    along = homes().geometry.x - ORIGIN[0]
    assert tried["summary"]["transport"] == pytest.approx(sum(min(x, abs(x - 500)) for x in along))
    assert tried["change"].startswith("mean travel +")


def test_a_copy_has_the_layers_of_the_scenario(ask, tmp_path):
    answer, _ = ask()
    request = answer | {"file": tmp_path / "plan.gpkg", "overwrite": False, "allocation": False}
    copy_plan(request | {"output": tmp_path / "web"})
    copied = pyogrio.read_dataframe(tmp_path / "web" / "facilities.geojson")
    assert copied["marker-color"].tolist() == answer["colours"]
    with pytest.raises(OutputError, match="named like a picture"):
        copy_plan(request | {"output": tmp_path / "web.png"})
