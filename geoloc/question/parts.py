"""The parts of a question: the options of `locate`."""

import functools
from dataclasses import dataclass

from geoloc import checks, typed
from geoloc.model.objectives import OBJECTIVES
from geoloc.question import option, values
from geoloc.question.option import Input, Number, Option, Parameter, Text
from geoloc.translation import tr

DEFAULT_MAX_IMBALANCE = 0.1
_PLACES = Parameter("layer", basic=True, takes="point polygon table")
_share = functools.partial(checks.number, high=1)


# fmt: off
@dataclass(frozen=True)
class DemandInput:
    demand: Input = Option(
        "input", tr("Demand layer"), "FILE",
        tr("Points, polygons, a spreadsheet or a raster. Without any: a pipe model's demands, "
           "OpenStreetMap's buildings, or the lines' length."),
        parameters=(_PLACES,
                    Parameter("raster", "DEMAND_RASTER", tr("Or a population raster"), basic=True)))
    demand_layer: Text = option.layer("DEMAND", tr("Layer in the demand file"))
    demand_crs: Input = option.crs(tr("Demand CRS"))
    demand_swap_xy: Option[bool] = Option(
        "switch", tr("Swap the demand's x and y"), None, tr("The demand's x and y are swapped."),
        False)
    demand_columns: Input = option.columns(
        "--demand-column", tr("Demand columns"),
        tr("The demand's column for a role: x, y, lon, lat, wkt, node, zone, or the zones' "
           "zone_id."), "x=NAME,y=NAME")
    demand_encoding: Text = option.encoding(tr("Demand encoding"))
    demand_zones: Input = Option(
        "input", tr("Zones of the demand"), "FILE",
        tr("Polygons that place the rows of a table, such as census tracts, by a key."),
        parameters=(Parameter("layer", takes="polygon"),))
    demand_zones_layer: Text = option.layer("DEMAND_ZONES", tr("Layer of the zones"))
    weight: Text = Option(
        "text", tr("Demand field"), "COLUMN|area",
        tr("The amount of demand; without it, each feature counts 1."),
        parameters=(Parameter("field", basic=True, takes="DEMAND"),
                    Parameter("switch", "WEIGHT_BY_AREA", tr("Demand is the polygons' area"),
                              sends="area")))
    service_time: Text = Option(
        "text", tr("Service time field"), "COLUMN", tr("The load that one unit of demand causes."),
        parameters=(Parameter("field", takes="DEMAND"),))
    max_snap: Option[float] = Option(
        "number", tr("Farthest from a line"), "METRES",
        tr("Demand farther from the network is not served."), 500.0,
        functools.partial(typed.metres, high=float("inf")), unit="m")


@dataclass(frozen=True)
class Aim:
    objective: Option[str] = Option(
        "text", tr("Place facilities"), None,
        "; ".join(f"{name}: {each.help}" for name, each in OBJECTIVES.items()) + ".", "median",
        choices={name: each.label for name, each in OBJECTIVES.items()},
        parameters=(Parameter("choice", basic=True),))
    p: Option[int | str] = Option(
        "count", tr("Number of facilities"), "N|auto|2..10",
        tr("The number of facilities, existing ones included. If left out, as many as "
           "exist, where those are over two or a plan starts from today."),
        values.TWO, values.count_or_auto,
        limits=(1, values.MAX_FACILITIES), flags=("-p",),
        parameters=(Parameter("whole", basic=True),
                    Parameter("switch", "P_AUTO", tr("As few facilities as will do"),
                              tr("for the capacity and the travel standard"), sends="auto")))
    within: Option[values.Standard | None] = Option(
        "text", tr("Travel standard"), "800m|5min|N", tr("Trips up to this count as covered."),
        check=values.standard, parameters=(Parameter(note=tr("such as 800m or 5min"), basic=True),))
    cover: Number = Option(
        "share", tr("Share to cover"), "0.9|90%",
        tr("With the fewest facilities, the demand that must be within the standard."),
        check=_share, unset=1, limits=(0, 1))
    direction: Text = Option(
        "text", tr("Direction of trips"), None,
        tr("Which way trips follow one-way streets or the flow. By default to, when driving or "
           "cycling or with a one-way column; else ignore."),
        choices={"to": tr("To the facility"), "from": tr("From the facility"),
                 "ignore": tr("Ignore one-way lines")},
        parameters=(Parameter("choice", basic=True),))
    max_imbalance: Option[float | str | None] = Option(
        "share", tr("Balance target"), "0.1|10%|off",
        tr("How far the busiest facility may be above an even share."),
        check=values.imbalance, unset=DEFAULT_MAX_IMBALANCE, limits=(0, 1e7),
        parameters=(Parameter(note=tr("% above an even share"), basic=True),))
    lam: Number = Option(
        "number", tr("Lambda"), "0..1",
        tr("Weigh travel against imbalance: 1 counts only travel, 0 only balance."),
        check=lambda _, lam: _share("lam (--lambda)", lam), limits=(0, 1), flags=("--lambda",),
        parameters=(Parameter(note=tr("0 to 1; replaces the balance target")),))


@dataclass(frozen=True)
class Limits:
    capacity: Option[float | str | None] = Option(
        "text", tr("Capacity"), "N|COLUMN",
        tr("The most load for a facility, or a column of the candidates and existing sites."),
        check=values.number_or_column,
        parameters=(Parameter(note=tr("a number, or a field of the sites"), basic=True),))
    min_share: Number = Option(
        "share", tr("Least load"), "0.8|80%",
        tr("The idlest facility has at least this share of an even load."), check=_share,
        limits=(0, 1), parameters=(Parameter(note=tr("% of an even share")),))
    connected: Option[bool] = Option(
        "switch", tr("Connected areas"), None, tr("Each service area is in one piece."), True,
        checks.truth, flags=("--connected/--no-connected",))
    keep_away: Number = Option(
        "number", tr("Keep away from demand"), "METRES",
        tr("No new site is this near to demand, as the crow flies."), check=typed.metres, unit="m")
    max_trip: Option[values.Standard | None] = Option(
        "text", tr("Longest trip allowed"), "2km|10min|N", tr("No trip is longer than this."),
        check=values.standard, parameters=(Parameter(note=tr("such as 2km or 10min")),))
    partial: Option[bool] = Option(
        "switch", tr("Serve as many as the limits allow"), None,
        tr("Where capacity or the longest trip cannot serve everyone, serve the most."), False,
        checks.truth)


@dataclass(frozen=True)
class SiteInputs:
    candidates: Input = Option(
        "input", tr("Candidate sites"), "FILE", tr("Allowed sites: points, zones or node IDs."),
        parameters=(_PLACES,))
    candidates_layer: Text = option.layer("CANDIDATES", tr("Layer of the candidates"))
    candidates_crs: Input = option.crs(tr("Candidates' CRS"))
    existing: Input = Option(
        "input", tr("Existing facilities"), "FILE", tr("Facilities that stay."),
        parameters=(_PLACES,))
    existing_layer: Text = option.layer("EXISTING", tr("Layer of the existing facilities"))
    existing_crs: Input = option.crs(tr("Existing facilities' CRS"))
    opening_cost: Option[float | str | None] = Option(
        "text", tr("Opening cost"), "N|COLUMN",
        tr("What a new facility costs, or a column of the sites, in the unit of demand x travel. "
           "With -p auto, the number of facilities is then the cheapest."),
        check=values.number_or_column,
        parameters=(Parameter(note=tr("a number, or a field of the sites")),))
    parts: Option[str] = Option(
        "text", tr("Parts of the network"), None,
        tr("main: the part with the most demand, and each with an existing site; all: share the "
           "facilities out among all parts."), "main",
        choices={"main": tr("The main part, and those with a facility"), "all": tr("All parts")},
        parameters=(Parameter("choice"),))


@dataclass(frozen=True)
class Ground:
    units: Input = Option(
        "input", tr("Whole units"), "FILE",
        tr("Polygons, such as blocks or postcodes, that each go whole to one facility."),
        parameters=(Parameter("layer", takes="polygon"),))
    outline: Input = Option(
        "input", tr("Outline"), "FILE",
        tr("Polygons, such as the land or the town, that service areas are cut to."),
        parameters=(Parameter("layer", takes="polygon"),))
    trips: Input = Option(
        "input", tr("Table of trips"), "FILE",
        tr("With no network: from_id, to_id and a cost, keyed to the demand and the sites."),
        parameters=(Parameter("layer", takes="table"),))


@dataclass(frozen=True)
class Change:
    current: Input = Option(
        "input", tr("Today's areas"), "COLUMN|FILE",
        tr("Who serves whom today: a column of the demand, polygons, or an earlier plan. Without "
           "it, everyone is at the nearest existing facility."),
        parameters=(Parameter("layer", takes="polygon"),
                    Parameter("field", "CURRENT_FIELD", tr("Or a field with today's facility"),
                              takes="DEMAND", sends="column:{}")))
    max_moved: Number = Option(
        "share", tr("Most demand to move"), "0.05|5%",
        tr("The most demand that may change facility, apart from those whose facility closes."),
        check=_share, limits=(0, 1))
    close: Option[int | None] = Option(
        "whole", tr("Facilities that may close"), "N", tr("Up to so many existing ones may close."),
        check=values.whole, limits=(0, values.MAX_FACILITIES))
    keep_open: Text = Option(
        "text", tr("Field of facilities that must stay"), "COLUMN",
        tr("A column of the existing facilities that is true for those that may not close."),
        check=checks.text, parameters=(Parameter("field", takes="EXISTING"),))
    locked: Text = Option(
        "text", tr("Field of locked demand"), "COLUMN",
        tr("A column of the demand: the existing facility that must serve it, or blank."),
        check=checks.text, parameters=(Parameter("field", takes="DEMAND"),))
    group_by: Text = Option(
        "text", tr("Field to report by"), "COLUMN",
        tr("A column of the demand, such as district, for whose values travel is reported."),
        check=checks.text, parameters=(Parameter("field", takes="DEMAND"),))


@dataclass(frozen=True)
class Search:
    tree: Option[str] = Option(
        "text", tr("Loops"), None, tr("How loops are handled."), "auto",
        choices={"auto": tr("Search the real network"), "mst": tr("Minimum spanning tree"),
                 "shortest-path": tr("Shortest-path tree")}, parameters=(Parameter("choice"),))
    gap: Option[float] = Option(
        "share", tr("Stop this close to the best possible"), "0.01|1%",
        tr("Stop this close to the best possible."), 0.01, _share, limits=(0, 1))
    time_limit: Number = Option(
        "number", tr("Time limit"), "SECONDS", tr("Search this long at most."),
        check=typed.seconds, unit="s")
