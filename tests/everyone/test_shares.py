"""Every share that a person reads is of all demand, or says what it leaves out."""

import pytest
from matplotlib.text import Text

import geoloc
from geoloc.output import change_words, sentences, words
from tests.everyone.towns import clinics, planned

CUT_OFF = "on a part of the network that is cut off"


@pytest.fixture(scope="module")
def west_only():
    return planned(p=1, within="2km", group_by="town")


def texts(figure):
    return " ".join(each.get_text().replace("\n", " ") for each in figure.findobj(Text))


def test_the_released_keys_keep_their_meaning(west_only):
    assert west_only.summary["covered_share"] == 1
    assert west_only.summary["covered_share_of_all"] == pytest.approx(0.56)
    assert west_only.summary["unserved_by_reason"] == {CUT_OFF: 440}


def test_the_findings_lead_with_those_left_out(west_only):
    first, *others = sentences.findings(west_only.summary)
    assert first.startswith(f"44.0% of the demand is not served ({CUT_OFF})")
    assert "56.0% of all demand is served within 2,000 m." in others
    assert others[-1].startswith("For the demand that it serves, this plan is proven")


def test_the_table_says_what_its_shares_are_of(west_only):
    assert {"Share of served load", "Covered, of its own"} < set(words.table(west_only.summary)[0])


def test_a_group_that_is_wholly_left_out_keeps_its_row(west_only):
    header, *rows = change_words.groups_table(west_only.summary)
    cells = {row[0]: dict(zip(header, row, strict=True)) for row in rows}
    assert [cells["e"][name] for name in ("Demand", "Served", "Covered")] == ["440", "0.0%", "0.0%"]
    assert cells["w"]["Covered"] == "100.0%"


def test_the_picture_maps_the_unserved_with_their_reason(west_only):
    figure = west_only.plot()
    assert f"Not served, 44.0% of the demand: {CUT_OFF}" in texts(figure)
    assert "56.0% of all demand" in texts(figure)
    west, east = figure.axes[0].get_xlim()
    assert east - west > 6000


def test_the_notebook_map_gives_the_reason(west_only):
    assert f"Not served: {CUT_OFF}" in west_only.explore().get_root().render()


def test_a_plan_that_serves_more_than_today_is_not_judged_by_its_mean():
    summary = planned(existing=clinics()[:1], parts="all", within=500).summary
    table = change_words.today_table(summary)
    assert ["Served", "56.0%", "100.0%"] in table
    assert ["Within 500 m", "40.0%", "80.0%"] in table
    assert "56.0% of the demand is served today, and 100.0%" in sentences.findings(summary)[0]


def test_a_comparison_of_plans_for_different_people_shows_whom_each_serves():
    comparison = planned(geoloc.compare, p=[1, 2], parts="all", within="2km")
    header, *rows = comparison._in_words()[1]
    for column in "Served", "Covered":
        assert [row[header.index(column)] for row in rows] == ["56.0%", "100.0%"]
    assert "Demand served (%)" in texts(comparison.plot())
