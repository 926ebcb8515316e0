"""How the network is read: the options of `read_network`."""

from dataclasses import dataclass

from geoloc import checks, typed
from geoloc.question import option
from geoloc.question.option import Input, Number, Option, Parameter, Text
from geoloc.translation import tr

_NETWORK_FILES = (
    "*.pbf *.osm *.gz *.bz2 *.inp *.graphml *.gpkg *.shp *.geojson *.zip *.csv *.xlsx *.xls *.ods"
)


# fmt: off
@dataclass(frozen=True)
class Reading:
    source: Input = Option(
        "input", tr("Network"), "NETWORK",
        tr("Lines, OpenStreetMap, GraphML, EPANET or SWMM, or an edge table."),
        parameters=(Parameter("layer", "NETWORK", tr("Network layer"), basic=True,
                              takes="line table"),
                    Parameter("file", "NETWORK_FILE", tr("Or a network file"),
                              "OpenStreetMap, EPANET, SWMM", basic=True, takes=_NETWORK_FILES)))
    bbox: Input = Option(
        "box", tr("Extent"), "W,S,E,N", tr("Download this box from OpenStreetMap."),
        parameters=(Parameter(label=tr("Or OpenStreetMap for an extent"), basic=True),))
    place: Text = Option(
        "text", tr("Place"), "NAME", tr("Download this area from OpenStreetMap."),
        parameters=(Parameter(label=tr("Or OpenStreetMap for a place name")),))
    layer: Text = Option(
        "text", tr("Layer in the network file"), "NAME", tr("The network's layer or sheet."))
    crs: Input = option.crs(tr("Network CRS"))
    swap_xy: Option[bool] = Option(
        "switch", tr("Swap the network's x and y"), None, tr("The network's x and y are swapped."),
        False)
    cost: Option[str] = Option(
        "text", tr("Travel cost"), "length|time|COLUMN", tr("What travel costs."), "length",
        lambda _, cost: str(cost), choices={"length": tr("Length"), "time": tr("Travel time")},
        parameters=(Parameter("choice", basic=True),
                    Parameter("field", "COST_FIELD", tr("Cost field"),
                              tr("instead of length or time"), takes="NETWORK", sends="column:{}")))
    speed: Text = Option(
        "text", tr("Speed field"), "COLUMN", tr("Speeds, for travel times."),
        parameters=(Parameter("field", takes="NETWORK"),))
    speed_unit: Text = Option(
        "text", tr("Unit of speeds"), "km/h|mph|m/s", tr("That of speeds which state none."),
        parameters=(Parameter(note=tr("km/h, mph or m/s")),))
    tolerance: Number = Option(
        "number", tr("Joining tolerance"), "METRES", tr("Join line ends this close."), unit="m",
        check=typed.metres, unset="0.05", parameters=(Parameter(note=tr("m; 0.05 if not set")),))
    join_crossings: Option[bool] = Option(
        "switch", tr("Join crossing lines"), None, tr("Join lines that cross on one level."), False)
    network_type: Option[str] = Option(
        "text", tr("Travel mode"), None, tr("How streets are travelled, by OpenStreetMap's rules."),
        "all", parameters=(Parameter("choice"),),
        choices={"all": tr("All ways"), "drive": tr("Driving"), "walk": tr("Walking"),
                 "bike": tr("Cycling")})
    oneway: Text = Option(
        "text", tr("One-way field"), "COLUMN|all",
        tr("The column that marks one-way lines; or all, if each runs as it is drawn."),
        check=checks.text,
        parameters=(Parameter("field", takes="NETWORK"),
                    Parameter("switch", "ONEWAY_ALL", tr("All lines flow as they are drawn"),
                              sends="all")))
    oneway_values: Input = Option(
        "roles", tr("One-way values"), "VALUE=WAY",
        tr("What that column's values mean: forward, backward, both or closed."),
        parameters=(Parameter("text", note="W=forward,A=backward,T=both"),))
    where: Text = Option(
        "text", tr("Lines to keep"), "CONDITION",
        tr("Keep the rows that match this SQL condition."),
        check=checks.text, parameters=(Parameter(note=tr("a SQL condition")),))
    no_stops: Text = Option(
        "text", tr("Lines with no stops"), "CONDITION|none",
        tr("Lines that take no demand or site; on streets, by default, motorways, tunnels, "
           "bridges and ferries."),
        check=checks.text, parameters=(Parameter(note=tr("a SQL condition, or none")),))
    columns: Input = option.columns(
        "--column", tr("Network columns"),
        tr("The column for a role: node IDs from and to, from_level and to_level, length or wkt."),
        "from=NAME,to=NAME")
    encoding: Text = option.encoding(tr("Network encoding"))
    decimal: Text = Option(
        "text", tr("Decimal mark"), ".|,",
        tr("In all text tables, where 1.200 or 1,200 could be read either way."),
        parameters=(Parameter(note=tr("a point or a comma")),))
    clip: Input = Option(
        "input", tr("Clip area"), "W,S,E,N|FILE",
        tr("Keep only the network in this box or polygons."),
        parameters=(Parameter("layer", takes="polygon"),))
    clip_layer: Text = option.layer("CLIP", tr("Layer of the clip area"))
    barriers: Input = Option(
        "input", tr("Barriers"), "FILE",
        tr("Points, lines or polygons that close the lines where they touch them."),
        parameters=(Parameter("layer", takes="point line polygon"),))
