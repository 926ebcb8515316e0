"""`locate`: network, demand, solve, output."""

from typing import Any

import numpy as np

from geoloc import checks
from geoloc.demand.features import DemandOptions, read_demand
from geoloc.demand.join import Joined, join
from geoloc.demand.sites import open_nodes, read_sites
from geoloc.errors import InputError
from geoloc.messages import (
    Progress,
    collecting_warnings,
    count,
    report_progress,
    reporting_to,
    some,
    warn,
)
from geoloc.network.direction import DIRECTIONS, chosen_direction, has_directions, is_flow
from geoloc.network.model import Network
from geoloc.network.read import read_network
from geoloc.output.result import Result
from geoloc.output.study import Study, View
from geoloc.question import question_of
from geoloc.solve.flow.reach import out_of_reach
from geoloc.solve.goal import Goal
from geoloc.solve.problem import Problem
from geoloc.solve.solution import Solution
from geoloc.solve.solver import Method, solve
from geoloc.version import VERSION


def locate(
    network: Any,
    demand: Any = None,
    *,
    weight: str | None = None,
    service_time: str | None = None,
    objective: str = "median",
    lam: float | None = None,
    max_imbalance: float | None = None,
    p: int = 2,
    candidates: Any = None,
    existing: Any = None,
    tree: str = "auto",
    max_snap: float = 500.0,
    gap: float = 0.01,
    time_limit: float | None = None,
    progress: Progress | None = None,
    demand_layer: str | None = None,
    demand_crs: Any = None,
    demand_swap_xy: bool = False,
    candidates_layer: str | None = None,
    candidates_crs: Any = None,
    existing_layer: str | None = None,
    existing_crs: Any = None,
    direction: str | None = None,
) -> Result:
    """Place facilities on a network, and draw a connected service area for each.

    Parameters
    ----------
    network : a `Network`, or any source that `read_network` takes.
    demand : a path or a (Geo)DataFrame. Without it: a pipe model's own demands, an OpenStreetMap
        source's buildings, or else the length of the lines.
    weight : the column with the amount of demand, or "area". With no `demand`, a node attribute.
    service_time : the column with the load that one unit of demand causes.
    objective : "median" for short travel, "maxian" for long.
    lam : the weight of transport against imbalance, from 0 to 1.
    max_imbalance : instead of `lam`, how far the busiest facility may be above an even share;
        0.1 by default.
    p : the number of facilities, the existing ones included.
    candidates : where new facilities may go: points, polygons or a list of node IDs.
    existing : facilities that stay: points or a list of node IDs.
    tree : for a network with loops, "auto" searches the real network; "mst" and "shortest-path"
        solve one spanning tree.
    max_snap : demand farther than this many metres from the network is not served.
    gap : the search stops once the plan is provably within this share of the best possible.
    time_limit : seconds for the search, instead of its fixed amount of work.
    progress : called with the name of a step, and the fraction done or None.
    demand_layer, candidates_layer, existing_layer : the layer or sheet of that file.
    demand_crs, candidates_crs, existing_crs : the CRS of that input, replacing what it says.
    demand_swap_xy : the demand has its x and y the wrong way round.
    direction : trips run "to" the facility or "from" it; "ignore" lets every line go both ways.
        The default is "to" for a network that is driven or cycled or was given `oneway`.
    """
    arguments = dict(locals())
    with reporting_to(progress), collecting_warnings() as notices:
        goal = Goal.checked(objective, lam, max_imbalance)
        method = Method.checked(goal, p, tree, gap, time_limit)
        max_snap = checks.number("max_snap", max_snap, 0, float("inf"))
        if direction is not None:
            checks.choice("direction", direction, DIRECTIONS)
        wanted = DemandOptions(
            weight, service_time, demand_layer, demand_crs, demand_swap_xy, max_snap
        )
        if not isinstance(network, Network):
            network = read_network(network)
        direction = chosen_direction(network, direction)
        on_streets = direction != "ignore" and not is_flow(network)
        report_progress("Joining demand")
        joined = join(
            network,
            read_demand(demand, network, wanted),
            max_snap,
            read_sites(candidates, "candidates", candidates_layer, candidates_crs, network),
            read_sites(existing, "existing", existing_layer, existing_crs, network),
            there_and_back=on_streets and bool(network.one_way),
        )
        problem = _problem(joined, method.p, direction)
        if problem.is_flow:
            _check_flow(joined, problem, direction, on_streets)
        solution = solve(problem, goal, method)
        _warn_if_off_target(solution, method)
    question = network.question | question_of(arguments) | {"version": VERSION}
    study = Study(joined, solution, direction, question, (*network.warnings, *notices))
    return Result(View(study, solution.chosen))


def _problem(joined: Joined, p: int, direction: str) -> Problem:
    mesh = joined.mesh
    demand, load = joined.on_nodes(joined.demand.amount), joined.on_nodes(joined.demand.load)
    allowed, existing = open_nodes(mesh, p, joined.candidates, joined.existing)
    ways = None
    if direction != "ignore" and has_directions(mesh):
        # The solver measures from the facility, so a trip to it is one against the lines.
        ways = mesh.ways[:, ::-1] if direction == "to" else mesh.ways
    return Problem(mesh.u, mesh.v, mesh.cost, demand, load, p, allowed, existing, ways=ways)


def _check_flow(joined: Joined, problem: Problem, direction: str, on_streets: bool) -> None:
    if on_streets:
        warn(f"No trip on {joined.network.name} has a way back, so only one way is planned.")
    feature, node, share = joined.shares
    lost = np.unique(feature[out_of_reach(problem)[node] & (share > 0)])
    if len(lost := lost[joined.demand.amount[lost] > 0]):
        side = "downstream" if direction == "to" else "upstream"
        raise InputError(
            f"No allowed site is {side} of {count(len(lost), 'feature')} of the demand (demand_id "
            f"{some(joined.demand.ids[lost])}). Add a candidate there, or leave them out. If that "
            "is unexpected, geoloc inspect shows lines that are drawn against the flow."
        )


def _warn_if_off_target(solution: Solution, method: Method) -> None:
    if shortfall := solution.shortfall(method.time_limit):
        is_reduced = solution.tree is not None and not solution.problem.is_tree
        warn(shortfall + " --tree auto can do better than one spanning tree." * is_reduced)
