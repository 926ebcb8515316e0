"""What-ifs that start from today's areas, and one plan set against another."""

import numpy as np
import pytest

from geoloc.errors import InputError
from tests.bridge.panel import SCHOOLS, travel
from tests.samples import ORIGIN


def steps(one, other):
    return abs(one[0] - other[0]) + abs(one[1] - other[1])


def test_closing_a_facility_moves_only_its_own_people_and_to_the_nearest(panel):
    today = panel.today()
    closed = today.kept(without="East")
    before, after = today.names(), closed.names()
    for home, school in before.items():
        nearest = min(steps(home, SCHOOLS[name]) for name in ("West", "North"))
        assert after[home] == school or (
            school == "East" and steps(home, SCHOOLS[after[home]]) == nearest
        )
    assert closed.summary["warnings"] == []
    answer, changes = closed.against(today)
    assert set(changes["facility_before"]) == {"East"}
    share = changes["demand"].sum() / today.summary["demand_total"]
    assert (
        f"Without East, {share:.1%} must go elsewhere. Nobody else changes facility."
        in answer["findings"]
    )
    assert answer["successors"] == [0, -1, 1]


def test_closing_a_road_keeps_everyones_facility_and_shows_who_loses(panel):
    today, road = panel.today(), ((0, 100), (100, 100))
    closed = today.kept(closures=[np.add(ORIGIN, (50, 100)).tolist()])
    assert closed.names() == today.names()
    longer = travel(closed, [road]) - travel(today)
    assert closed.layer("demand")["network_cost"].tolist() == pytest.approx(
        travel(closed, [road]), rel=1e-3
    )
    _, changes = closed.against(today)
    assert changes["demand_id"].tolist() == np.flatnonzero(longer).tolist() != []
    assert set(changes["outcome"]) == {"stays, longer trip"}
    assert len(closed.layer("closures")) == 1


def test_those_whom_a_closure_cuts_off_are_no_longer_served(panel):
    today, around = panel.today(), np.add(ORIGIN, [(450, 500), (500, 450)]).tolist()
    answer, changes = today.kept(closures=around).against(today)
    [lost] = changes[changes["outcome"] == "no longer served"].itertuples()
    share = lost.demand / today.summary["demand_total"]
    assert (lost.demand_id, answer["findings"][0]) == (35, f"{share:.1%} is no longer served.")


def test_a_new_site_takes_those_to_whom_it_is_nearer_and_shows_where_else_it_could_stand(panel):
    today = panel.today()
    added = today.kept(new=(300, 200))
    for (home, school), now in zip(today.names().items(), added.names().values(), strict=True):
        gain = steps(home, SCHOOLS[school]) - steps(home, (300, 200))
        assert not gain or now == ("New" if gain > 0 else school)
    assert [each["existing"] for each in added.summary["facilities"]] == [True] * 3 + [False]
    assert added.summary["today"] is None
    assert set(added.layer("alternatives")["facility"]) == {4}


def test_a_site_that_is_too_far_is_refused_until_the_distance_is_raised(panel):
    today = panel.today()
    with pytest.raises(InputError, match="raise --max-snap"):
        today.kept(new=(1200, 0))
    today.question |= {"max_snap": 800}
    assert len(today.kept(new=(1200, 0)).summary["facilities"]) == 4


def test_a_comparison_with_today_has_the_librarys_own_shares(panel):
    today = panel.today(group_by="side")
    plan = panel.plan(panel.of_today | {"max_moved": 0.1, "group_by": "side"})
    answer, changes = plan.against(today)
    total = plan.summary["demand_total"]
    assert 0 < changes["demand"].sum() / total == pytest.approx(plan.summary["moved_share"])
    header, *groups = answer["groups"]
    gains = {row[0]: row[header.index("Gains")] for row in groups}
    assert gains == {
        each["group"]: f"{each['better_share']:.1%}" for each in plan.summary["groups"]
    }


def test_plans_for_other_demand_have_only_their_figures_compared(panel):
    answer, changes = panel.plan(panel.town | {"weight": None}).against(panel.today())
    assert changes is None
    assert "different demand" in answer["findings"][0]
    assert answer["figures"][0] == ["Facilities", "3", "2"]


def test_a_facility_keeps_its_colour_of_today(panel):
    today = panel.today()
    like = {"against": today.summary, "against_colours": today.answer["colours"][::-1]}
    plan = panel.plan(panel.of_today | {"max_moved": 0.1}, **like)
    assert plan.answer["colours"] == today.answer["colours"][::-1]


def test_a_new_site_takes_the_mean_capacity_along_to_other_places(panel):
    today = panel.today(capacity="places")
    what_if = today.what_if(new=(500, 500))
    what_if["sites"][-1]["capacity"] = None
    added = panel.plan(today.question, what_if=what_if, areas=today.file)
    assert "New got the mean capacity of the others, 70." in added.summary["warnings"]
    assert set(added.layer("alternatives")["facility"]) == {4}
