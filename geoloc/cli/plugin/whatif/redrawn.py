"""A question again, with sites that the planner has placed by hand."""

from statistics import fmean
from typing import Any

import geopandas as gpd
import pandas as pd

from geoloc.demand.direct.ground import NoNetwork, ground_for
from geoloc.messages import some, warn
from geoloc.network.model import Network
from geoloc.output.result import Result
from geoloc.pipeline import DemandReader, Pipeline
from geoloc.question.parts import Limits
from geoloc.question.question import Question

_NO_CANDIDATES = dict.fromkeys(
    ("candidates", "candidates_layer", "candidates_crs", "keep_away", "opening_cost")
)


def solved(
    network: Network | NoNetwork,
    asked: dict[str, Any],
    what_if: dict[str, Any],
    names: dict[str, str],
    reader: DemandReader,
) -> Result:
    """`what_if` has the `sites`, the number `p` of all facilities, and the `goal`.

    If all sites are given, the answer is a quick sketch. Else the others are searched for.
    """
    sites, p = what_if["sites"], what_if["p"]
    goal = {name: what_if["goal"][name] for name in ("objective", "lam", "max_imbalance")}
    asked = asked | goal | {"cover": None, "p": p}
    ground = network if isinstance(network, Network) else ground_for(Question.of(asked), network)
    table = _layer(sites, Limits(capacity=asked.get("capacity")).capacity, ground.crs)
    given = {"existing": table, "existing_layer": None, "existing_crs": None}
    is_whole = len(sites) == p
    pipeline = Pipeline.of(network, asked | given | (_NO_CANDIDATES if is_whole else {}), reader)
    result = pipeline.sketch() if is_whole else pipeline.result()
    names = {key: name for key, name in names.items() if key in result.summary["question"]}
    names |= {"existing": f"{len(sites)} held in place on the map"} if sites else {}
    proposed = tuple(k for k, site in enumerate(sites) if not site["existing"])
    return result._with_names(names, proposed=proposed, colours=tuple(s["colour"] for s in sites))


def _layer(sites: list[dict[str, Any]], capacity: object, crs: Any) -> gpd.GeoDataFrame | None:
    if not sites:
        return None
    rows = pd.DataFrame(sites)
    table = pd.DataFrame({"facility_name": rows["name"]})
    if isinstance(capacity, str):
        known = [site["capacity"] for site in sites if site["capacity"] is not None]
        usual = fmean(known or [0.0])
        table[capacity.removeprefix("column:")] = rows["capacity"].astype(float).fillna(usual)
        if len(new := rows["name"][rows["capacity"].isna()]):
            warn(f"{some(new)} got the mean capacity of the others, {usual:,.6g}.")
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(rows["x"], rows["y"]), crs=crs)
