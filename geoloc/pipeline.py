"""`locate` and `compare`: network, demand, solve, output."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from inspect import signature
from typing import Any

from geoloc.asking import Asked
from geoloc.demand.features import DemandOptions, read_demand
from geoloc.demand.join import Joined, join
from geoloc.demand.sites import read_sites
from geoloc.errors import InputError, NoPlanError
from geoloc.messages import Progress, collecting_warnings, report_progress, reporting_to, warn
from geoloc.network.direction import chosen_direction, is_flow
from geoloc.network.model import Network
from geoloc.network.read import read_network
from geoloc.options import MAX_COMPARED, MAX_FACILITIES
from geoloc.output.comparison import Comparison
from geoloc.output.result import Result
from geoloc.output.study import Study, View
from geoloc.posing import check_standard, for_count, problem_of
from geoloc.question import question_of
from geoloc.solve.arguments import is_auto
from geoloc.solve.fewest import solve_fewest
from geoloc.solve.solution import Solution
from geoloc.solve.solver import Method, checked_count, solve
from geoloc.sources.hints import Hints
from geoloc.threads import in_background
from geoloc.version import VERSION

# Each search of a comparison needs its own memory, which grows with the network.
_PLANS_AT_ONCE, _MOST_NODES_AT_ONCE = 3, 100_000


def locate(
    network: Any,
    demand: Any = None,
    *,
    weight: str | None = None,
    service_time: str | None = None,
    objective: str = "median",
    lam: float | None = None,
    max_imbalance: float | None = None,
    p: int | str = 2,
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
    capacity: float | str | None = None,
    min_share: float | None = None,
    connected: bool = True,
    within: float | str | None = None,
    cover: float | None = None,
    keep_away: float | None = None,
    demand_columns: Mapping[str, str] | None = None,
    demand_encoding: str | None = None,
    demand_zones: Any = None,
    demand_zones_layer: str | None = None,
) -> Result:
    """Place facilities on a network, and draw a connected service area for each.

    Parameters
    ----------
    network : a `Network`, or any source that `read_network` takes.
    demand : a path or a (Geo)DataFrame. Without it: a pipe model's own demands, an OpenStreetMap
        source's buildings, or else the length of the lines.
    weight : the column with the amount of demand, or "area". With no `demand`, a node attribute.
    service_time : the column with the load that one unit of demand causes.
    objective : "median" for short travel, "maxian" for long, "coverage" for the most demand
        `within` a standard, "center" for the shortest longest trip.
    lam : the weight of transport against imbalance, from 0 to 1.
    max_imbalance : instead of `lam`, how far the busiest facility may be above an even share;
        0.1 by default.
    p : the number of facilities, the existing ones included; or "auto" for the fewest that hold
        the load within `capacity`, and reach the share `cover` (1 by default) of demand `within`.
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
    capacity : the most load for a facility: a number, or a column of the candidates and existing
        sites. It turns the default balance target off, as p="auto" does.
    min_share : the idlest facility has at least this share of an even load.
    connected : False lets a service area be in pieces.
    within : a travel standard in the cost's unit, or text such as "800m" or "5min".
    keep_away : no new site is within this many metres of demand, as the crow flies.
    demand_columns : the demand's columns by role, such as {"x": "East", "y": "North"}: x and y, lon
        and lat, wkt, node, or zone; zone_id is the matching column of the zones.
    demand_encoding : of a text file or shapefile.
    demand_zones, demand_zones_layer : polygons that place the rows of `demand` by a key.
    """
    options = dict(locals())
    with reporting_to(progress):
        return _Planning(options, [MAX_FACILITIES if is_auto(p) else p]).result(p)


def compare(
    network: Any, demand: Any = None, p: Iterable[int] = range(2, 11), **options: Any
) -> Comparison:
    """Plan for each number of facilities in `p`, reading and joining only once.

    The other arguments are those of `locate`. The plans have no front of other trade-offs, unless
    it comes at little cost. A number for which there is no plan has its reason in the table.
    """
    bound = signature(locate).bind(network, demand, **options)
    bound.apply_defaults()
    if isinstance(p, str) or not isinstance(p, Iterable):
        raise InputError(f"p must be some numbers of facilities, such as range(2, 11); got {p!r}.")
    counts = [number for number, _ in zip(p, range(MAX_COMPARED + 1), strict=False)]
    if not 0 < len(counts) <= MAX_COMPARED:
        raise InputError(f"Compare 1 to {MAX_COMPARED} numbers of facilities, such as -p 2..10.")
    with reporting_to(bound.arguments["progress"]):
        planning = _Planning(bound.arguments, counts, is_comparing=True)
        outcomes = planning.outcomes(sorted(set(map(int, counts))))
    if all(isinstance(outcome, str) for outcome in outcomes.values()):
        last = outcomes[max(outcomes)]
        raise NoPlanError(f"No number of facilities has a plan. For the last: {last}")
    return Comparison(outcomes)


class _Planning:
    """What all numbers of facilities share."""

    def __init__(
        self, options: Mapping[str, Any], counts: list[Any], *, is_comparing: bool = False
    ) -> None:
        self._options, self._is_comparing = options, is_comparing
        with collecting_warnings() as notices:
            asked = self._asked = Asked.checked(options)
            rest = options["tree"], options["gap"], options["time_limit"]
            largest = max(map(checked_count, counts))
            self._method = Method.checked(asked.goal, largest, *rest)
            network = options["network"]
            network = network if isinstance(network, Network) else read_network(network)
            self._direction = chosen_direction(network, asked.direction)
            on_streets = self._direction != "ignore" and not is_flow(network)
            self._joined = self._join(network, there_and_back=on_streets and network.one_way > 0)
            self._problem = problem_of(self._joined, asked, self._direction)
            if on_streets and self._problem.is_flow:
                warn(f"No trip on {network.name} has a way back, so only one way is planned.")
        self._warnings = (*network.warnings, *notices)

    def _join(self, network: Network, *, there_and_back: bool) -> Joined:
        options, asked = self._options, self._asked
        report_progress("Joining demand")
        own = (options[f"demand_{name}"] for name in ("layer", "columns", "encoding"))
        reading = DemandOptions(
            hints=Hints.checked("demand", *own),
            **{name: options[name] for name in ("weight", "service_time", "max_snap")},
            **{key: options[f"demand_{key}"] for key in ("zones", "zones_layer", "crs", "swap_xy")},
        )
        demand = read_demand(options["demand"], network, reading)
        candidates, existing = (
            read_sites(
                options[what], what, options[f"{what}_layer"], options[f"{what}_crs"], network
            )
            for what in ("candidates", "existing")
        )
        return join(
            *(network, demand, asked.max_snap, candidates, existing),
            there_and_back=there_and_back,
            most_sites=self._method.p,
            keep_away=asked.keep_away,
            capacity=asked.capacity,
        )

    def result(self, p: int | str) -> Result:
        return self._result(p, self._fewest() if isinstance(p, str) else self._solved(int(p)))

    def outcomes(self, counts: list[int]) -> dict[int, Result | str]:
        """For each number, its plan or the reason that it has none."""

        def tried(p: int) -> Solution | str:
            try:
                return self._solved(p)
            except NoPlanError as refusal:
                return str(refusal)

        self._problem = self._problem.prepared()
        # A time limit is for a search that has the cores to itself.
        is_alone = self._method.time_limit is not None or self._problem.n > _MOST_NODES_AT_ONCE
        jobs = [partial(tried, p) for p in counts]
        found = in_background(jobs, "Planning for each number", 1 if is_alone else _PLANS_AT_ONCE)
        return {
            p: each if isinstance(each, str) else self._result(p, each)
            for p, each in zip(counts, found, strict=True)
        }

    def _result(self, p: int | str, solution: Solution) -> Result:
        with collecting_warnings() as notices:
            if shortfall := solution.shortfall(self._method.time_limit):
                is_reduced = solution.tree is not None and not solution.problem.is_tree
                advice = " --tree auto can do better than one spanning tree." * is_reduced
                warn(f"For p = {p}: " * self._is_comparing + shortfall + advice)
        question = self._joined.network.question | question_of({**self._options, "p": p})
        known = question | {"version": VERSION}, (*self._warnings, *notices)
        return Result(View(Study(self._joined, solution, self._direction, *known), solution.chosen))

    def _solved(self, p: int) -> Solution:
        self._check_new_sites(p)
        problem = for_count(self._problem, p, self._joined, self._asked, self._direction)
        method = replace(self._method, p=p, has_front=not self._is_comparing)
        return solve(problem, self._asked.goal, method)

    def _fewest(self) -> Solution:
        asked, least = self._asked, max(len(self._problem.existing), 1)
        self._check_new_sites(None)
        problem = for_count(self._problem, least, self._joined, asked, self._direction)
        if asked.within:
            check_standard(problem, self._joined, asked.cover)
        return solve_fewest(solve, problem, asked.goal, self._method, asked.cover, asked.min_share)

    def _check_new_sites(self, p: int | None) -> None:
        capacity, has_new = self._asked.capacity, p is None or p > len(self._problem.existing)
        if isinstance(capacity, str) and has_new and self._joined.candidates is None:
            raise NoPlanError(
                "New facilities need a capacity too. Give --candidates with a column "
                f"{capacity!r}, or one number for all."
            )
