"""What the findings claim about balance, and which warnings they carry."""

import numpy as np
import pytest

import geoloc
from geoloc.output import sentences
from tests import samples

pytestmark = pytest.mark.filterwarnings("ignore::geoloc.GeolocWarning")


def in_town(**options):
    return geoloc.locate(*samples.town(), weight="people", p=3, **options)


def on_the_road(*people, **options):
    homes = samples.points("0 0", "100 0", "200 0", "1000 0", people=people)
    return geoloc.locate(samples.road(), homes, weight="people", **options)


@pytest.mark.parametrize(
    "options",
    [
        {"objective": "coverage", "within": 600},
        {"capacity": 103, "max_imbalance": 0.1},
        {"min_share": 0.97},
    ],
    ids=["all are covered either way", "a capacity does the balancing", "so does a least load"],
)
def test_balance_is_not_called_free_where_it_costs(options):
    result = in_town(**options)
    assert result.summary["transport"] > 1.02 * in_town(lam=1).summary["transport"]
    assert sentences.cost_of_balance(result.summary) == ""


def test_balance_is_called_free_where_that_is_proven():
    assert "Balance costs nothing" in sentences.cost_of_balance(on_the_road(1, 1, 1, 3).summary)


def test_the_unbalanced_end_of_the_front_does_not_call_balance_free():
    result = on_the_road(1, 1, 1, 1, max_imbalance=0.1)
    assert "Balance costs 350.0% more travel" in sentences.cost_of_balance(result.summary)
    unbalanced = result.choose(-1).summary
    assert sentences.cost_of_balance(unbalanced) == "This is the best plan without balance."


def test_a_slight_cost_is_not_rounded_to_nothing():
    summary = on_the_road(1, 1, 1, 1, max_imbalance=0.1).summary
    summary = summary | {"unbalanced_best": summary["transport"] * (1 - 1e-6)}
    assert "Balance costs under 0.01% more" in sentences.cost_of_balance(summary)


def test_a_capacity_that_evens_the_loads_is_named():
    summary = on_the_road(1, 1, 1, 1, capacity=2, max_imbalance=0.1).summary
    assert summary["transport"] == pytest.approx(900)
    assert sentences.cost_of_balance(summary).startswith("Within the capacity, ")


def test_a_serious_warning_is_among_the_findings():
    result = on_the_road(1, np.nan, 1, 2)
    [warning] = result.summary["warnings"]
    assert "blank counts as 0" in warning
    assert sentences.findings(result.summary)[-1] == f"Warning: {warning}"


def test_a_warning_that_the_findings_tell_already_is_not_repeated():
    homes = samples.points("0 0", "900 0", "500 5000", people=[9, 1, 1])
    summary = geoloc.locate(samples.road(), homes, weight="people").summary
    assert len(summary["warnings"]) == 2
    findings = " ".join(sentences.findings(summary))
    assert "missing the target" in findings
    assert "is not served" in findings
    assert "Warning" not in findings


def test_many_warnings_are_counted():
    summary = on_the_road(1, 1, 1, 3).summary | {"warnings": list("ABCDEA")}
    told = sentences.findings(summary)[-2:]
    assert told == ["Warning: C", "The summary has 2 more such warnings."]
