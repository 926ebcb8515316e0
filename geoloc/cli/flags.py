"""The flags that commands take."""

from typing import Annotated, Any

from typer import Argument, BadParameter, Option


def share(text: str) -> float:
    """0.1 or 10%."""
    text = str(text).strip().replace(",", ".")
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        raise BadParameter(f"{text!r} is not a share such as 0.1 or 10%.") from None
    if text.endswith("%"):
        return number / 100
    if number > 1:
        raise BadParameter(f"{text} would be {100 * number:g}%. Write that, or {text}%.")
    return number


def _flag(metavar: str | None, text: str, *names: str, **more: Any) -> Any:
    return Option(*names, metavar=metavar, help=text, **more)


Text = str | None

NetworkFile = Annotated[
    Text,
    Argument(
        metavar="NETWORK", help="Lines, OpenStreetMap, GraphML, EPANET or SWMM, or an edge table."
    ),
]
Layer = Annotated[Text, _flag("NAME", "The network's layer or sheet.")]
Crs = Annotated[Text, _flag("EPSG:N", "The network's CRS, if it is missing or wrong.")]
Cost = Annotated[str, _flag("length|time|COLUMN", "What travel costs.")]
Speed = Annotated[Text, _flag("COLUMN", "Speeds in km/h, for --cost time.")]
Tolerance = Annotated[float | None, _flag("METRES", "Join line ends this close.  [default: 0.05]")]
JoinCrossings = Annotated[
    bool, _flag(None, "Join lines that cross on one level.", "--join-crossings")
]
SwapXy = Annotated[bool, _flag(None, "The network's x and y are swapped.", "--swap-xy")]
NetworkType = Annotated[str, _flag("all|drive|walk|bike", "Which OpenStreetMap ways count.")]
Clip = Annotated[Text, _flag("W,S,E,N|FILE", "Keep only the network in this box or polygons.")]
ClipLayer = Annotated[Text, _flag("NAME", "The layer of --clip.")]
Place = Annotated[Text, _flag("NAME", "Download this area from OpenStreetMap.")]
Bbox = Annotated[Text, _flag("W,S,E,N", "Download this box from OpenStreetMap.")]

Demand = Annotated[Text, _flag("FILE", "Points, polygons, a spreadsheet or a raster.")]
DemandLayer = Annotated[Text, _flag("NAME", "Its layer or sheet; alone, a layer of NETWORK.")]
DemandCrs = Annotated[Text, _flag("EPSG:N", "The demand's CRS, if it is missing or wrong.")]
DemandSwapXy = Annotated[bool, _flag(None, "The demand's x and y are swapped.", "--demand-swap-xy")]
Weight = Annotated[Text, _flag("COLUMN|area", "The amount of demand.  [default: 1 each]")]
ServiceTime = Annotated[Text, _flag("COLUMN", "The load that one unit of demand causes.")]
MaxSnap = Annotated[float, _flag("METRES", "Demand farther from the network is not served.")]

Objective = Annotated[str, _flag("median|maxian", "Short travel, or long for unwanted facilities.")]
Lambda = Annotated[float | None, _flag("0..1", "Weigh travel against imbalance.", "--lambda")]
MaxImbalance = Annotated[
    float | None,
    _flag(
        "0.1|10%", "How far the busiest may be above an even share.  [default: 10%]", parser=share
    ),
]
Count = Annotated[int, _flag("N", "The number of facilities, existing ones included.", "-p")]
Candidates = Annotated[Text, _flag("FILE", "Allowed sites: points, zones or node IDs.")]
Existing = Annotated[Text, _flag("FILE", "Facilities that stay.")]
SitesLayer = Annotated[Text, _flag("NAME", "The layer or sheet of that file.")]
SitesCrs = Annotated[Text, _flag("EPSG:N", "The CRS of that file.")]
Tree = Annotated[str, _flag("auto|mst|shortest-path", "How loops are handled.")]
Gap = Annotated[float, _flag("0.01|1%", "Stop this close to the best possible.", parser=share)]
TimeLimit = Annotated[float | None, _flag("SECONDS", "Search this long at most.")]

Output = Annotated[
    Text, _flag("FILE.gpkg|FOLDER", "Write a GeoPackage, or GeoJSON.", "--output", "-o")
]
Problems = Annotated[Text, _flag("FILE.gpkg", "Write the problems as layers.", "--output", "-o")]
DemoFolder = Annotated[str, _flag("FOLDER", "Where to write.", "--output", "-o")]
Report = Annotated[Text, _flag("FILE.html", "Write a report that works offline.")]
Plot = Annotated[Text, _flag("FILE.png|svg|pdf", "Write a picture.")]
Overwrite = Annotated[bool, _flag(None, "Replace outputs that exist.", "--overwrite")]
Json = Annotated[bool, _flag(None, "Print the summary as JSON.", "--json")]
