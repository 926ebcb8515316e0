import pytest

from geoloc import GeolocWarning, read_network
from tests.samples import lines


@pytest.mark.parametrize(
    ("maxspeed", "km_h"),
    [
        ("50;80", 65), ("70|100", 85), ("30 mph", 48.28032), ("RO:urban", 50), ("DE:zone30", 30),
        (["30", "50"], 40), ("['30 mph', '50']", 49.14016), (36, 36), ("12,5", 12.5),
    ],
)  # fmt: skip
def test_speeds_as_mappers_write_them(maxspeed, km_h):
    network = read_network(lines("0 0, 1000 0", maxspeed=[maxspeed]), cost="time")
    assert network.mesh.cost.sum() == pytest.approx(3600 / km_h)
    assert not network.warnings


@pytest.mark.parametrize("maxspeed", ["none", None, -1, 0, "signals"])
def test_a_useless_speed_falls_back_on_the_road_class(maxspeed):
    street = lines("0 0, 1000 0", maxspeed=[maxspeed], highway=["secondary_link"])
    with pytest.warns(GeolocWarning, match="1 line .*no usable speed"):
        assert read_network(street, cost="time").mesh.cost.sum() == pytest.approx(60)


def test_a_named_speed_column_and_walking():
    street = lines("0 0, 1000 0", maxspeed=[100], v=[10])
    assert read_network(street, cost="time", speed="v").mesh.cost.sum() == pytest.approx(360)
    assert read_network(street, cost="time", network_type="walk").mesh.cost.sum() == pytest.approx(
        720
    )


def test_miles_an_hour_and_options_that_do_less_than_they_seem_to():
    street = lines("0 0, 1609.344 0", speed_mph=[30], time=[5])
    network = read_network(street, cost="time", network_type="drive")
    assert network.mesh.cost.sum() == pytest.approx(120)
    assert "all lines are kept" in network.warnings[0]
    assert "--cost column:time" in network.warnings[1]
