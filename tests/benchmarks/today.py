"""Scoring a city's school catchments and redrawing them, beside only reading them."""

from functools import partial

import geoloc
from geoloc.demand.features import read_demand
from geoloc.demand.join import join
from geoloc.question.question import Question
from tests.benchmarks.measure import call, in_turns, row
from tests.corpus import SCHOOLS

GIVEN = {"demand": SCHOOLS / "homes.csv", "existing": SCHOOLS / "schools.csv"}


def streets():
    return geoloc.read_network(SCHOOLS / "las_palmas.osm.pbf", network_type="walk")


def joining():
    def work():
        network, question = streets(), Question.of(GIVEN)
        demand = read_demand(network, question.demand)
        join(network, demand, question, None, there_and_back=False, needs_all_existing=False)

    return work


def assessing():
    return lambda: geoloc.assess(streets(), current="Codigo", **GIVEN).summary["mean_cost"]


def redrawing(share):
    def work():
        result = geoloc.locate(streets(), current="Codigo", max_moved=share, **GIVEN)
        return result.summary["mean_cost"], result.summary["gap"], len(result.front)

    return work


def today(folder):
    shares = 0.05, 0.1
    sides = [(joining,), (assessing,), *((redrawing, share) for share in shares)]
    joined, assessed, *plans = in_turns(*(partial(call, *side) for side in sides), repeats=3)
    row("Las Palmas, `assess`", assessed, "reading and joining", joined, f"{assessed.answer:.1f} m")
    for share, plan in zip(shares, plans, strict=True):
        mean, gap, rows = plan.answer
        quality = f"{mean:.1f} m; gap {gap:.2%}; {rows} plans on the front"
        row(f"The same, {share:.0%} moved", plan, "`assess`", assessed, quality)
