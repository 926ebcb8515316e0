"""A scenario's layers as they are now, with the user's edits, to a GeoPackage or a folder."""

from typing import Any

import numpy as np

from geoloc.cli.jobs import Flags
from geoloc.cli.plugin.stored import Stored
from geoloc.errors import OutputError
from geoloc.output import cautions
from geoloc.output.store import kinds, save
from geoloc.sources.files import user_path

# The keys of a summary that tell what was asked and read, and so outlast an edit of the plan.
_OF_THE_QUESTION = (
    "format", "question", "objective", "lambda", "max_imbalance", "cost_unit", "within",
    "demand_source", "crs", "network", "one_way", "travel_mode", "direction", "flow", "read",
    "default_target", "travel",
)  # fmt: skip


def copy_plan(request: Flags) -> dict[str, Any]:
    """Returns the `layers` that it wrote."""
    path, overwrite = user_path(request["output"]), request["overwrite"]
    summary = _unscored(request["summary"]) if request.get("is_edited") else request["summary"]
    names, kind = kinds.plan_layers(request["allocation"]), kinds.kind_of(path)
    if kind not in (kinds.GEOPACKAGE, kinds.FOLDER):
        raise OutputError(f"{path} is named like a picture or a report. Choose another name.")
    save.check_target(path, overwrite, names)
    stored = Stored(request["file"])
    # The figures in these do not follow an edit.
    added = [] if request.get("is_edited") else [n for n in kinds.ADDED_LAYERS if n in stored.names]
    names = *names, *save.with_room(path, added)
    layers = {name: stored[name] for name in names}
    if summary["crs"] is None:
        if kind == kinds.FOLDER and np.isfinite(layers["facilities"].total_bounds).all():
            raise OutputError(
                "GeoJSON is in longitude and latitude, but the network has no CRS. Give it with "
                "--crs, or save a GeoPackage."
            )
        layers |= {
            n: layers[n].set_crs(None, allow_override=True) for n in names if n not in kinds.TABLES
        }
    if kind == kinds.FOLDER:
        save.save_folder(path, layers, summary, overwrite, request["colours"])
    else:
        save.save_geopackage(path, layers, summary, overwrite)
    return {"layers": names}


def _unscored(summary: dict[str, Any]) -> dict[str, Any]:
    """For a plan that was edited by hand: every key, but no figure."""
    known = {key: value if key in _OF_THE_QUESTION else None for key, value in summary.items()}
    warnings = cautions.serious(summary["warnings"])
    return known | {"edited": True, "facilities": [], "warnings": warnings}
