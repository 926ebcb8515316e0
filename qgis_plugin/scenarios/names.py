"""A facility that is renamed in its layer gets that name everywhere."""

from __future__ import annotations

import re
from copy import deepcopy

from ..maps import layers, styles
from . import contents, groups
from .store import Scenario


def follow(scenario: Scenario) -> bool:
    """Returns whether any name has changed."""
    with contents.opened(scenario.path) as database:
        if not {"facility", "facility_name"} <= set(contents.columns(database, "facilities")):
            return False
        named = dict(database.execute("SELECT facility, facility_name FROM facilities"))
    old, answer = scenario.answer, deepcopy(scenario.answer)
    renamed: dict[str, str] = {}
    for facility in answer["summary"]["facilities"]:
        before, now = facility["facility_name"], named.get(facility["facility"])
        if now and now != before:
            facility["facility_name"] = now
            is_plain = before == f"Facility {facility['facility']}"
            renamed |= dict.fromkeys({before, before.lower() if is_plain else before}, now)
    if not renamed:
        return False
    names = "|".join(map(re.escape, sorted(renamed, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w.,])(?:{names})(?![\w%]|[.,]\d)")
    of_painting = answer.get("painting", {}).get("cautions", [])
    for texts in answer["findings"], answer["cautions"], of_painting:
        texts[:] = [pattern.sub(lambda found: renamed[found[0]], text) for text in texts]
    scenario.answer, same = answer, range(len(answer["colours"]))
    for layer in groups.layers_of(scenario):
        styles.refit(layer, layers.role_of(layer), old, answer, same)
    return True
