import json

import networkx as nx
import numpy as np
import pyogrio
import pytest
import shapely

from geoloc import GeolocError, locate
from tests.samples import DEMO, homes, lines, points, road, town


@pytest.fixture(
    scope="module", params=[{}, {"objective": "maxian"}, {"p": 5}, {"tree": "mst"}], ids=str
)
def result(request):
    return locate(*town(7), weight="people", **request.param)


def graph_of(pieces):
    ends = [shapely.get_point(pieces.geometry, end).to_wkt(rounding_precision=5) for end in (0, -1)]
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(zip(*ends, pieces["cost"], strict=True))
    return graph


def test_transport_is_the_true_cost_on_the_written_lines(result):
    graph, paid = graph_of(result.service_lines), 0
    nodes = shapely.from_wkt(list(graph))
    for site in result.facilities.itertuples():
        distance = nx.single_source_dijkstra_path_length(graph, shapely.to_wkt(site.geometry, 5))
        for home in result.demand[result.demand["facility"] == site.facility].itertuples():
            spot = list(graph)[shapely.distance(nodes, home.geometry).argmin()]
            assert home.network_cost == pytest.approx(distance[spot])
            paid += home.demand * home.network_cost
    assert result.summary["transport"] == pytest.approx(paid)
    assert result.facilities["transport"].sum() == pytest.approx(paid)


def test_each_area_is_connected_and_in_tree_spans_the_network(result):
    pieces = result.service_lines
    assert pieces["cost"].sum() == pytest.approx(result.summary["network"]["length"])
    assert all(nx.is_connected(graph_of(area)) for _, area in pieces.groupby("facility"))
    tree = graph_of(pieces[pieces["in_tree"]])
    assert nx.is_tree(tree)
    assert len(tree) >= result.summary["network"]["nodes"]


def assert_areas_tile_the_network(result):
    areas, pieces = result.service_areas.set_index("facility"), result.service_lines
    whole = areas.union_all()
    assert areas.is_valid.all()
    assert whole.area == pytest.approx(areas.area.sum(), rel=1e-9)
    assert (whole.geom_type, len(whole.interiors)) == ("Polygon", 0)
    assert pieces.within(whole).all()
    inside = pieces.intersection(areas.geometry[pieces["facility"]], align=False)
    assert inside.length.sum() > 0.995 * pieces.length.sum()


def test_areas_follow_the_lines_with_no_gap_or_overlap(result):
    assert_areas_tile_the_network(result)
    own_area = result.service_areas.geometry[result.demand["facility"] - 1]
    assert result.demand.within(own_area, align=False).all()


def test_areas_of_real_streets_and_of_interlocking_ones():
    assert_areas_tile_the_network(locate(DEMO, DEMO))
    spiral = locate(lines("0 0, 500 0, 500 500, 0 500, 0 100, 400 100, 400 400, 100 400, 100 200"))
    assert_areas_tile_the_network(spiral)
    assert spiral.service_areas.convex_hull.area.sum() > 1.5 * spiral.service_areas.area.sum()


def test_every_row_of_the_front_can_be_chosen(result):
    front = result.front
    assert front["chosen"].sum() == 1
    assert front["transport"][front["chosen"]].item() == result.summary["transport"]
    assert front["imbalance"].is_monotonic_increasing
    for row in front.itertuples():
        other = result.choose(row.Index)
        assert (other.demand["demand"] @ other.demand["network_cost"]) == pytest.approx(
            row.transport
        )
        loads = other.demand.groupby("facility")["demand"].sum()
        assert len(other.facilities) * loads.max() - loads.sum() == pytest.approx(row.imbalance)
        assert other.facilities["x"].tolist()[:2] == [row.x_1, row.x_2]
        assert other.front["chosen"].argmax() == row.Index
        assert row.chosen or not other.summary["proven_optimal"]
    with pytest.raises(GeolocError, match=f"rows 0 to {len(front) - 1}"):
        result.choose(len(front))


def test_travel_statistics_weigh_by_demand():
    places = points("0 0", "100 0", "400 0", "900 0", n=[80, 11, 8, 1])
    result = locate(lines("0 0, 1000 0"), places, weight="n", existing=points("0 0"), p=1)
    figures = result.facilities[["mean_cost", "p90_cost", "max_cost", "nearest_demand"]]
    assert figures.to_numpy() == pytest.approx(np.array([[52, 100, 900, 0]]))


def test_progress_names_the_steps():
    steps = []
    locate(*town(), progress=lambda step, fraction: steps.append(step))
    assert {"Reading the network", "Joining demand", "Searching for the best plan"} <= set(steps)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"lam": 0.001},
        {"max_imbalance": 0},
        {"objective": "maxian"},
        {"tree": "mst"},
        {"tree": "shortest-path", "objective": "maxian"},
        {"time_limit": 0},
    ],
    ids=str,
)
@pytest.mark.parametrize("is_tree", [True, False])
def test_every_method_for_more_facilities_gives_whole_outputs(tmp_path, options, is_tree):
    streets, people = town(3)
    streets = streets.iloc[:4] if is_tree else streets
    result = locate(streets, people, weight="people", p=3, existing=people.iloc[:1], **options)
    served = result.demand
    assert served["demand"] @ served["network_cost"] == pytest.approx(result.summary["transport"])
    assert result.facilities["existing"].tolist() == [True, False, False]
    for row in 0, -1:
        result.choose(row).write(tmp_path / "plan", overwrite=True)
        stored = json.loads((tmp_path / "plan" / "summary.json").read_text())
        assert stored == result.choose(row).summary
        assert stored["imbalance_floor"] <= stored["imbalance_share"] + 1e-9


def test_facilities_go_by_the_users_names_and_others_by_a_free_number():
    sites = points("0 0", "1000 0", Name=["Old <b>mill</b>", None], label=["x", "Facility 3"])
    result = locate(road(), homes(), weight="people", existing=sites, p=3, lam=1)
    names = ["Old <b>mill</b>", "Facility 3", "Facility 4"]
    assert result.facilities["facility_name"].tolist() == names
    assert "The busiest is Old <b>mill</b>" in repr(result)
    again = locate(road(), homes(), existing=result.facilities, p=3)
    assert again.facilities["facility_name"].tolist() == names


def test_a_piece_of_line_has_the_travel_from_its_middle():
    result = locate(road(), homes(), existing=points("0 0"), p=1)
    assert sorted(result.service_lines["network_cost"]) == pytest.approx([50, 450, 900])


@pytest.mark.parametrize("name", ["plan.gpkg", "plan"])
def test_allocation_lines_are_written_on_request_and_never_outlive_their_plan(tmp_path, name):
    def stored():
        if name == "plan":
            return (tmp_path / name / "allocation.geojson").exists()
        return "allocation" in pyogrio.list_layers(tmp_path / name)

    result = locate(road(), homes(), weight="people")
    assert result.allocation.length.tolist() == pytest.approx(np.hypot([0, 100, 200, 0], 10))
    assert result.allocation["facility"].tolist() == [1, 1, 2, 2]
    for is_asked in False, True, True, False:
        result.write(tmp_path / name, overwrite=True, allocation=is_asked)
        assert stored() == is_asked


def test_a_users_own_allocation_file_stays(tmp_path):
    result = locate(road(), homes())
    result.write(tmp_path / "plan")
    homes().to_file(own := tmp_path / "plan" / "allocation.geojson")
    before = own.read_bytes()
    result.write(tmp_path / "plan", overwrite=True)
    with pytest.raises(GeolocError, match="never replaces: allocation.geojson"):
        result.write(tmp_path / "plan", overwrite=True, allocation=True)
    assert own.read_bytes() == before
