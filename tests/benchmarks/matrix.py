"""`solve_matrix` on published cases, and beside spopt."""

import statistics

import numpy as np

from tests import published
from tests.benchmarks.measure import call

# All on the 300 points of SJC3a. The radii cover 70%, 90% and 99% of the demand.
SPOPT_CASE, SPOPT_P, SPOPT_RADII, SPOPT_SECONDS = "SJC3a", 25, (150, 200, 250), 600


def compiled():
    import geoloc

    cost = np.random.default_rng(0).random((70, 70))
    for options in {}, {"capacity": 30}, {"objective": "center"}:
        geoloc.solve_matrix(cost, np.ones(70), 3, gap=0.5, **options)
    return geoloc.solve_matrix


def solve_instance(kind, name, p):
    solve, question = compiled(), getattr(published, kind)(name)

    def timed():
        found = solve(p=p, **question)
        return published.figure(found, kind), found.bound, found.gap

    return timed


def solve_san_francisco(name):
    solve, question = compiled(), published.san_francisco() | published.SAN_FRANCISCO[name][0]

    def timed():
        found = solve(**question)
        return published.as_published(found, question), found.gap

    return timed


def matrices(folder):
    print("\n| Case | p | From the published value | Proven gap | Time |\n" + "|---" * 5 + "|")
    for kind in "capacitated", "median", "coverage", "center":
        sign, rows = -1 if kind == "coverage" else 1, []
        for name, p, value in published.instances(kind):
            run = call(solve_instance, kind, name, p, repeats=1)
            figure, bound, gap = run.answer
            assert sign * bound <= sign * value + 0.005, (name, p, bound)
            rows.append((sign * round(figure - value, 2) / value + 0.0, gap, run.seconds))
            print(f"| {kind}, {name} | {p} | {rows[-1][0]:.3%} | {gap:.2%} | {run} |", flush=True)
        worse, gaps, seconds = zip(*rows, strict=True)
        print(
            f"| **{kind}**: {sum(each <= 0 for each in worse)} of {len(rows)} reached | "
            f"| mean {statistics.mean(worse):.3%}, at most {max(worse):.3%} "
            f"| at most {max(gaps):.2%} | at most {max(seconds):.3g} s |"
        )
    for name, (_, value) in published.SAN_FRANCISCO.items():
        run = call(solve_san_francisco, name, repeats=1)
        figure, gap = run.answer
        print(f"| San Francisco, {name} | | {figure:,.4f} for {value:,} | {gap:.2%} | {run} |")


def shared_case(kind, radius):
    case = published.capacitated(SPOPT_CASE)
    if kind == "capacitated":
        return case
    demand = case["service_time"] if kind == "coverage" else case["demand"]
    return {"cost": case["cost"], "demand": demand, "objective": kind, "within": radius}


def by_geoloc(kind, radius):
    solve, case = compiled(), shared_case(kind, radius)
    return lambda: published.figure(solve(p=SPOPT_P, **case), kind)


def by_spopt(kind, radius):
    import pulp
    from spopt.locate import MCLP, PCenter, PMedian

    case = shared_case(kind, radius)
    cost, demand = case["cost"], case["demand"]

    def timed():
        if kind == "capacitated":  # spopt has one weight for both the cost and the load.
            load = np.maximum(case["service_time"], 1e-6)
            limits = {"facility_capacities": case["capacity"]}
            model = PMedian.from_cost_matrix(cost / load[:, None], load, SPOPT_P, **limits)
        elif kind == "coverage":
            model = MCLP.from_cost_matrix(cost, demand, radius, SPOPT_P)
        else:
            model = PCenter.from_cost_matrix(cost, SPOPT_P)
        model.solve(pulp.HiGHS(msg=False, timeLimit=SPOPT_SECONDS))
        return model.problem.objective.value()

    return timed


def beside_spopt(folder):
    print("\n| 300 points | geoloc | Time | spopt | Time | Faster |\n" + "|---" * 6 + "|")
    cases = [*(("coverage", each) for each in SPOPT_RADII), ("capacitated", None), ("center", None)]
    for kind, radius in cases:
        ours = call(by_geoloc, kind, radius, repeats=3)
        peer = call(by_spopt, kind, radius, repeats=3 if kind == "coverage" else 1)
        stopped = ", stopped" * (peer.seconds > SPOPT_SECONDS)
        print(
            f"| {kind}{f' within {radius}' * bool(radius)} | {ours.answer:,.2f} | {ours} "
            f"| {peer.answer:,.2f} | {peer}{stopped} | {peer.seconds / ours.seconds:,.1f}× |",
            flush=True,
        )
