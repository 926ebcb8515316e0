"""Nobody may vanish from a plan."""

import pytest


def demand_of(graph):
    return sum(demand for _, demand in graph.nodes(data="w"))


def assert_all_are_counted(result, graph):
    summary, total = result.summary, demand_of(graph)
    assert summary["demand_served"] + summary["demand_unserved"] == pytest.approx(total)
    assert result.demand["demand"].sum() == pytest.approx(summary["demand_served"])
    assert result.facilities["demand"].sum() == pytest.approx(summary["demand_served"])
    assert result.unserved["demand"].sum() == pytest.approx(summary["demand_unserved"])
    assert sorted([*result.demand["demand_id"], *result.unserved["demand_id"]]) == sorted(graph)
