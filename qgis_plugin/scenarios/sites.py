"""A scenario's facilities as sites that can be moved, and the what-if that some sites come to."""

from __future__ import annotations

from itertools import count
from typing import Any, NamedTuple

from ..maps import layers
from ..text import tr
from .store import Scenario


class Site(NamedTuple):
    x: float
    y: float
    name: str
    existing: bool = False
    capacity: float | None = None
    pinned: bool = True
    former: int | None = None  # its place among the scenario's facilities
    is_placed: bool = False  # whether it has just been put there


def sites_of(scenario: Scenario) -> list[Site]:
    """As its layer has them, with the names, places and capacities that the user has saved."""
    layer = layers.opened(scenario.path, {"facilities": ""}, scenario.answer).get("facilities")
    known, sites = range(len(scenario.answer["colours"])), list[Site]()
    for feature in layer.getFeatures() if layer else []:
        if not feature.hasGeometry():  # The others alone would be another plan.
            return []
        values = dict(zip(feature.fields().names(), feature.attributes()))
        number, capacity = values.get("facility"), values.get("capacity")
        former = number - 1 if isinstance(number, int) and number - 1 in known else None
        place = feature.geometry().centroid().asPoint()
        name = str(values.get("facility_name") or new_name(sites))
        capacity = capacity if isinstance(capacity, (int, float)) else None
        facts = bool(values.get("existing")), capacity, former in scenario.pinned, former
        sites.append(Site(place.x(), place.y(), name, *facts))
    return sites


def new_name(sites: list[Site]) -> str:
    names = (tr("New site {k}").format(k=k) for k in count(1))
    return next(name for name in names if all(name != site.name for site in sites))


def what_if(scenario: Scenario, sites: list[Site], p: int) -> dict[str, Any]:
    """The balance is that of the plan on show, which may be another than was asked for."""
    summary, chart = scenario.answer["summary"], scenario.answer["chart"]
    goal = {"lam": summary["lambda"], "max_imbalance": summary["max_imbalance"]}
    if chart.get("is_other_balance"):
        goal = {"lam": None, "max_imbalance": summary["imbalance_share"] + 1e-9}
    goal["objective"] = summary["objective"]
    keys = "x", "y", "name", "existing", "capacity", "former", "is_placed"
    colours = dict[Any, str](enumerate(scenario.answer["colours"]))
    rows = [{k: getattr(s, k) for k in keys} | {"colour": colours.get(s.former)} for s in sites]
    kept = {site.former for site in sites} if len(sites) == p else colours.keys()
    closed = {"closed_colours": [colour for k, colour in colours.items() if k not in kept]}
    return {"sites": rows, "p": p, "goal": goal, "closures": scenario.closures} | closed


def unchanged(scenario: Scenario) -> dict[str, Any]:
    """The what-if that, with the areas in its file, is the scenario's own plan."""
    summary, count = scenario.answer["summary"], len(scenario.answer["colours"])
    own = [
        Site(each["x"], each["y"], name, each["existing"], each.get("capacity"), former=k)
        for k, (each, name) in enumerate(zip(summary["facilities"], scenario.facility_names))
    ]
    return what_if(scenario, own, count)


def painting(scenario: Scenario) -> dict[str, Any]:
    """Likewise, with what a painting is judged by. A quick what-if's bound is of no use there."""
    summary, earlier = scenario.answer["summary"], scenario.what_if or {}
    if scenario.is_painted:
        return earlier | {"sites": unchanged(scenario)["sites"]}
    is_sketch = earlier and earlier["p"] == len(earlier["sites"]) and "locks" not in earlier
    judged = {"bound": None if is_sketch else summary["bound"], "is_painted": True}
    return unchanged(scenario) | judged | {"opening_cost": summary.get("opening_cost")}
