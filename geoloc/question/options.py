"""Every option, in groups.

The flags and the summary's `question` are made from these, and so are the Processing parameters
and the panel's controls, from the copy in the plugin's ZIP. Tests hold the functions' signatures
and the reference to them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from geoloc.question.option import Option, Parameter, Text, options_of
from geoloc.question.parts import Aim, Change, DemandInput, Ground, Limits, Search, SiteInputs
from geoloc.question.reading import Reading
from geoloc.translation import tr


# fmt: off
@dataclass(frozen=True)
class Writing:
    output: Text = Option(
        "output", "GeoPackage", "FILE.gpkg|FOLDER",
        tr("Add the layers to a GeoPackage, or write GeoJSON."), flags=("--output", "-o"),
        parameters=(Parameter(basic=True, takes="GeoPackage (*.gpkg)"),))
    report: Text = Option(
        "output", tr("Report"), "FILE.html", tr("Write a report that works offline."),
        parameters=(Parameter(basic=True, takes="HTML (*.html)"),))
    plot: Text = Option(
        "output", tr("Picture"), "FILE.png|svg|pdf", tr("Write a picture."),
        parameters=(Parameter(basic=True, takes="PNG (*.png);;SVG (*.svg);;PDF (*.pdf)"),))
    allocation: Option[bool] = Option(
        "switch", tr("Write allocation lines"), None,
        tr("Add a layer with a line from each demand feature to its facility."), False)
    overwrite: Option[bool] = Option(
        "switch", tr("Replace earlier outputs"), None,
        tr("Replace earlier outputs. Your own layers are never replaced."), False)
    json: Option[bool] = Option(
        "switch", "JSON", None, "Print the summary as JSON.", False, parameters=(),
        part_of="SUMMARY")
# fmt: on


READING, DEMAND, WRITING = options_of(Reading), options_of(DemandInput), options_of(Writing)
PLANNING = options_of(Aim, Limits, SiteInputs, Ground, Change, Search)
GROUPS = {"reading": READING, "demand": DEMAND, "planning": PLANNING, "writing": WRITING}
QUESTION = (*READING, *DEMAND, *PLANNING)
# Those of planning that `assess` takes too.
ASSESSING = (
    SiteInputs.existing, SiteInputs.existing_layer, SiteInputs.existing_crs, Change.current,
    Change.group_by, Aim.objective, Aim.within, Aim.direction, Aim.max_imbalance, Aim.lam,
    Limits.capacity, Limits.min_share, Ground.units, Ground.outline, Ground.trips,
)  # fmt: skip


def for_assessing(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a question's options that `assess` takes."""
    names = {option.name for option in (*DEMAND, *ASSESSING)}
    return {name: value for name, value in options.items() if name in names}
