"""What every what-if starts from: the question, on the network less the roads that are closed.

A what-if has the `sites`, the number `p` of all facilities, the `goal`, and perhaps `closures`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoloc.cli.plugin.described import by_name
from geoloc.demand.direct.ground import NoNetwork, ground_for
from geoloc.errors import InputError
from geoloc.messages import count, some
from geoloc.network.barriers import with_barriers
from geoloc.network.model import Network
from geoloc.output.result import Result
from geoloc.pipeline import DemandReader
from geoloc.question.option import options_of
from geoloc.question.parts import Change, Limits
from geoloc.question.question import Question

# The sites are the what-if's own, so nothing that refers to the question's still holds.
_OF_OTHER_SITES = {each.name for each in options_of(Change)} - {"group_by"}
_OF_OTHER_SITES |= {"existing", "existing_layer", "existing_crs", "cover"}


@dataclass(frozen=True)
class Setting:
    source: Network | NoNetwork
    question: dict[str, Any]  # the scenario's options
    what_if: dict[str, Any]
    names: dict[str, str]  # of its inputs
    reader: DemandReader

    @property
    def sites(self) -> list[dict[str, Any]]:
        return list(self.what_if["sites"])

    @property
    def asked(self) -> dict[str, Any]:
        """The options, with the what-if's goal and no sites."""
        goal = {name: self.what_if["goal"][name] for name in ("objective", "lam", "max_imbalance")}
        kept = {name: each for name, each in self.question.items() if name not in _OF_OTHER_SITES}
        return kept | goal | {"p": self.what_if["p"]}

    @cached_property
    def network(self) -> Network | NoNetwork:
        """A copy, which has not kept the join for another what-if's demand."""
        source, closures = self.source, self.what_if.get("closures")
        if isinstance(source, NoNetwork):
            return source
        if not closures:
            return replace(source)
        added = with_barriers(source, list(shapely.points(closures)), None).barriers
        both = [each for each in (source.barriers, added) if each is not None]
        return replace(source, barriers=np.concatenate(both))

    @cached_property
    def table(self) -> gpd.GeoDataFrame | None:
        """The sites, as a layer of existing facilities."""
        if not self.sites:
            return None
        rows = pd.DataFrame(self.sites)
        table = pd.DataFrame({"facility_name": rows["name"]})
        if column := self._capacity_column:
            table[column] = rows["capacity"].astype(float).fillna(self._mean_capacity)
        source = self.source
        ground = (
            source if isinstance(source, Network) else ground_for(Question.of(self.asked), source)
        )
        places = gpd.points_from_xy(rows["x"], rows["y"])
        return gpd.GeoDataFrame(table, geometry=places, crs=ground.crs)

    @property
    def _capacity_column(self) -> str:
        capacity = Limits(self.question.get("capacity")).capacity
        return capacity.removeprefix("column:") if isinstance(capacity, str) else ""

    @property
    def _mean_capacity(self) -> float:
        known = [site["capacity"] for site in self.sites if site["capacity"] is not None]
        return fmean(known or [0.0])

    def _guesses(self) -> list[str]:
        new = [site["name"] for site in self.sites if site["capacity"] is None]
        if not (new and self._capacity_column):
            return []
        return [f"{some(new)} got the mean capacity of the others, {self._mean_capacity:,.6g}."]

    def finished(
        self, result: Result, names: dict[str, str], warnings: tuple[str, ...], **more: Any
    ) -> Result:
        """With what the planner knows of the sites, and `names` for the made-up inputs."""
        sites, closed = self.sites, len(self.what_if.get("closures", []))
        existing = result._view.joined.existing
        if sites and (existing is None or len(existing.node) < len(sites)):
            raise InputError(
                "A site is too far from the network. Move it, or raise --max-snap and try again."
            )
        own = {key: name for key, name in self.names.items() if key in result.summary["question"]}
        own |= {"existing": f"{len(sites)} held in place on the map"} if sites else {}
        if closed:
            by_hand = f"{count(closed, 'road')} closed on the map"
            own["barriers"] = f"{own['barriers']}, and {by_hand}" if "barriers" in own else by_hand
        return result._with_names(
            own | names,
            proposed=tuple(k for k, site in enumerate(sites) if not site["existing"]),
            placed=tuple(k for k, site in enumerate(sites) if site.get("is_placed")),
            colours=tuple(site["colour"] for site in sites),
            closed_colours=tuple(self.what_if.get("closed_colours", ())),
            warnings=(*self._guesses(), *map(by_name, warnings)),
            **more,
        )
