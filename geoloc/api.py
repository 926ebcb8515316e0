"""`locate`, `assess` and `compare`: network, demand, solve, output."""

from collections.abc import Iterable, Mapping
from typing import Any

from geoloc.messages import Progress, collecting_warnings, reporting_to
from geoloc.output.comparison import Comparison
from geoloc.output.result import Result
from geoloc.pipeline import Pipeline
from geoloc.question.options import for_assessing
from geoloc.question.parts import Aim, Change, DemandInput, Ground, Limits, Search, SiteInputs
from geoloc.question.question import Question
from geoloc.question.values import TWO, counts


def locate(
    network: Any = None,
    demand: Any = None,
    *,
    weight: str | None = None,
    service_time: str | None = None,
    objective: str = "median",
    lam: float | None = None,
    max_imbalance: float | str | None = None,
    p: int | str = TWO,
    candidates: Any = None,
    existing: Any = None,
    tree: str = "auto",
    max_snap: float | str = 500.0,
    gap: float = 0.01,
    time_limit: float | str | None = None,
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
    keep_away: float | str | None = None,
    demand_columns: Mapping[str, str] | None = None,
    demand_encoding: str | None = None,
    demand_zones: Any = None,
    demand_zones_layer: str | None = None,
    current: Any = None,
    max_moved: float | None = None,
    close: int | None = None,
    keep_open: str | None = None,
    locked: str | None = None,
    group_by: str | None = None,
    parts: str = "main",
    max_trip: float | str | None = None,
    partial: bool = False,
    opening_cost: float | str | None = None,
    units: Any = None,
    outline: Any = None,
    trips: Any = None,
) -> Result:
    """Place facilities on a network, and draw a connected service area for each.

    Parameters
    ----------
    network : a `Network`, or any source that `read_network` takes. With None, travel is in a
        straight line or as `trips` says, and demand polygons are their own units.
    demand : a path or a (Geo)DataFrame. Without it: a pipe model's own demands, an OpenStreetMap
        source's buildings, or else the length of the lines.
    weight : the column with the amount of demand, or "area". With no `demand`, a node attribute.
    service_time : the column with the load that one unit of demand causes.
    objective : "median" for short travel, "maxian" for long, "coverage" for the most demand
        `within` a standard, "center" for the shortest longest trip, "borders" for the fewest lines
        between areas.
    lam : the weight of transport against imbalance, from 0 to 1.
    max_imbalance : instead of `lam`, how far the busiest facility may be above an even share;
        or "off". It is 0.1 by default, but off with `capacity`, `current`, `max_moved` or `close`.
    p : the number of facilities, the existing ones included; or "auto" for the fewest that hold
        the load within `capacity`, and reach the share `cover` (1 by default) of demand `within`.
        Left out it is 2; but if more exist or a plan starts from today, theirs less `close`.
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
    current : who serves whom today: a column of the demand, polygons, or an earlier plan. Without
        it, everyone is at the nearest existing facility.
    max_moved : the share of the demand that may change facility, beside those whose own closes.
    close, keep_open : so many existing facilities may close; but none where this column is true.
    locked : a column of the demand with the existing facility that must serve it, or a blank.
    group_by : a column of the demand, for whose values travel is reported.
    parts : of a network that is in several: "main" plans the one with the most demand, and each
        that has an existing site; "all" shares the facilities out among them all.
    max_trip : no trip is longer than this: in the cost's unit, or text such as "2km" or "10min".
    partial : where `capacity` or `max_trip` cannot serve everyone, serve the most that they can.
    opening_cost : what each new facility costs, or a column of the sites, in the unit of demand x
        travel. The plan has the least sum of the two; with p="auto", over any number of facilities.
    units : polygons, such as blocks or postcodes, that each go whole to one facility.
    outline : polygons, such as the land or the town, that service areas are cut to.
    trips : with no network, a table of from_id, to_id and a cost. A missing pair has no way.
    """
    with reporting_to(progress), collecting_warnings() as notices:
        question = Question(
            DemandInput(
                demand=demand, demand_layer=demand_layer, demand_crs=demand_crs,
                demand_swap_xy=demand_swap_xy, demand_columns=demand_columns,
                demand_encoding=demand_encoding, demand_zones=demand_zones,
                demand_zones_layer=demand_zones_layer, weight=weight, service_time=service_time,
                max_snap=max_snap,
            ),
            Aim(
                objective=objective, p=p, within=within, cover=cover, direction=direction,
                max_imbalance=max_imbalance, lam=lam,
            ),
            Limits(
                capacity=capacity, min_share=min_share, connected=connected, keep_away=keep_away,
                max_trip=max_trip, partial=partial,
            ),
            SiteInputs(
                candidates=candidates, candidates_layer=candidates_layer,
                candidates_crs=candidates_crs, existing=existing, existing_layer=existing_layer,
                existing_crs=existing_crs, parts=parts, opening_cost=opening_cost,
            ),
            Change(
                current=current, max_moved=max_moved, close=close, keep_open=keep_open,
                locked=locked, group_by=group_by,
            ),
            Search(tree=tree, gap=gap, time_limit=time_limit),
            Ground(units=units, outline=outline, trips=trips),
        )  # fmt: skip
        return Pipeline(network, question, notices).result()


def assess(
    network: Any = None,
    demand: Any = None,
    *,
    existing: Any = None,
    current: Any = None,
    **options: Any,
) -> Result:
    """Score the facilities and areas that exist, or any plan drawn by hand, with no search.

    `current` is as for `locate`. If it is an earlier plan, `existing` may be left out. The other
    arguments are those of `locate` that read the demand and the existing sites, and `group_by`,
    `within`, `direction`, `objective`, `capacity`, `min_share`, `max_imbalance`, `lam`, `units`,
    `outline` and `trips`. A limit that is broken is reported, not refused.
    """
    progress = options.pop("progress", None)
    if others := options.keys() - for_assessing(options).keys():
        raise TypeError(f"assess() searches for nothing, and takes no argument {min(others)!r}")
    with reporting_to(progress):
        given = {"demand": demand, "existing": existing, "current": current}
        return Pipeline.of(network, options | given, is_assessing=True).assessment()


def compare(
    network: Any = None, demand: Any = None, p: Iterable[int] = range(2, 11), **options: Any
) -> Comparison:
    """Plan for each number of facilities in `p`, reading and joining only once.

    The other arguments are those of `locate`. The plans have no front of other trade-offs, unless
    it comes at little cost. A number for which there is no plan has its reason in the table.
    """
    numbers = counts(p)
    with reporting_to(options.pop("progress", None)):
        pipeline = Pipeline.of(network, options | {"demand": demand, "p": numbers[-1]})
        return pipeline.comparison(numbers)
