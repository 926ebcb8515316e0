"""A list of trips, as r5py and OSRM give, keyed to the demand and the sites."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from geoloc.arrays import Floats, Ints, Mask
from geoloc.demand.places import Places, clear_matches, placed
from geoloc.demand.sites import Sites
from geoloc.demand.today.keys import loose
from geoloc.errors import InputError
from geoloc.memory import MOST_COSTS
from geoloc.messages import count, some, warn
from geoloc.network.model import Network
from geoloc.sources.columns import first_named, id_text
from geoloc.sources.hints import Hints
from geoloc.sources.table import ANY_ID
from geoloc.sources.trips import TripList

_ROW_NUMBERS = "row number"


@dataclass(frozen=True, eq=False)
class TripTable:
    """Each end of a trip is a number, of one of the IDs that the table has for that end."""

    name: str
    unit: str
    client: Ints
    site: Ints
    cost: Floats
    client_ids: pd.Series
    site_ids: pd.Series
    chosen: dict[str, Any]
    # By feature, its number, or -1. The demand may be the sites too.
    of_demand: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    of_sites: dict[Places, Ints] = field(default_factory=dict)

    @classmethod
    def of(cls, trips: TripList, direction: str | None) -> "TripTable":
        """Trips run to the facility, unless `direction` says from it."""
        ends = (trips.ends, trips.starts) if direction == "from" else (trips.starts, trips.ends)
        (client, client_ids), (site, site_ids) = map(_numbered, ends)
        return cls(
            trips.name, trips.unit, client, site, trips.cost, client_ids, site_ids, trips.chosen
        )

    def keyed_to(
        self, demand: Places, candidates: Places | None, existing: Places | None, network: Network
    ) -> tuple["TripTable", Places]:
        """And the candidates: if none are given, the demand's own places, or else the IDs alone."""
        of_demand, key = self._key(demand, self.client_ids)
        if key is None:
            swap = " Its other end does: try --direction from, or leave that out."
            is_swapped = self._key(demand, self.site_ids)[1] is not None
            raise InputError(
                f"No column of {demand.name} has the IDs that {self.name} gives the demand "
                f"({some(self.client_ids, 3)}).{swap if is_swapped else ''}"
            )
        keys, of_sites = {"demand": str(key)}, {}
        for what, places in ("candidates", candidates), ("existing", existing):
            if places is not None:
                of_sites[places], own = self._key(places, self.site_ids)
                keys[what] = str(own)
        if candidates is None:
            as_sites = _matched(_column(demand, key), self.site_ids)
            known = np.concatenate([as_sites, *of_sites.values()])
            candidates = demand
            if not np.isin(np.arange(len(self.site_ids)), known).all():
                listed = pd.DataFrame({"facility_name": self.site_ids})
                candidates = placed(listed, self.name, network, Hints("candidates"))
                as_sites = np.arange(len(listed))
            # An existing site is not a candidate as well.
            of_sites[candidates] = np.where(
                np.isin(as_sites, of_sites[existing] if existing else []), -1, as_sites
            )
        if len(strays := np.setdiff1d(np.arange(len(self.client_ids)), of_demand)):
            warn(
                f"{self.name} has trips for {count(len(strays), 'ID')} that {demand.name} lacks, "
                f"which play no part: {some(self.client_ids[strays])}."
            )
        chosen = self.chosen | {"keys": keys}
        return replace(self, of_demand=of_demand, of_sites=of_sites, chosen=chosen), candidates

    def _key(self, places: Places, ids: pd.Series) -> tuple[Ints, Any]:
        """The column that has the most of these IDs, with one that is named as a key first."""
        columns = list(places.attributes.columns)
        likely = [first_named(columns, [name]) for name in ("id", "geoid", *ANY_ID)]
        best: tuple[Ints, Any] = np.full(len(places.geometry), -1), None
        most = 0
        for key in dict.fromkeys([*filter(None, likely), *columns, _ROW_NUMBERS]):
            numbers = _matched(_column(places, key), ids)
            found = len(np.unique(numbers[numbers >= 0]))
            if found > most and not (key is _ROW_NUMBERS and most):
                best, most = (numbers, key), found
        if best[1] is _ROW_NUMBERS:
            warn(
                f"The IDs in {self.name} are taken to count the rows of {places.name} from 0, as "
                "no column has them. If that is wrong, add a column id."
            )
        return best

    def has(self, sites: Places) -> Mask:
        return np.asarray(self.of_sites[sites] >= 0)

    def reaches_site(self, groups: Iterable[Places]) -> Mask:
        """By feature of the demand."""
        listed = np.concatenate([self.of_sites[places] for places in groups])
        is_way = np.isin(self.site, listed) & (self.cost < np.inf)
        return np.isin(self.of_demand, self.client[is_way])

    def matrix(self, groups: list[Sites], features: Ints) -> Floats:
        """By site and feature; infinite where there is no trip."""
        sites = np.concatenate([self.of_sites[each.places][each.feature] for each in groups])
        remedy = "Give fewer --candidates, or larger units."
        MOST_COSTS.check(
            len(sites) * len(features), f"{self.name} is for", "pairs of a site and demand", remedy
        )
        # Several rows may share an ID.
        (sites, row), (clients, column) = (
            np.unique(each, return_inverse=True) for each in (sites, self.of_demand[features])
        )
        at = pd.Index(sites).get_indexer(self.site), pd.Index(clients).get_indexer(self.client)
        is_used = (at[0] >= 0) & (at[1] >= 0)
        cost = np.full((len(sites), len(clients)), np.inf)
        np.minimum.at(cost, (at[0][is_used], at[1][is_used]), self.cost[is_used])
        cost = cost[np.ix_(row, column)]
        if (own := groups[0]).node.max(initial=0) < len(features):  # They stand at the demand.
            stays = np.arange(len(own.node)), own.node
            cost[stays] = np.where(cost[stays] < np.inf, cost[stays], 0.0)
        return cost


def _numbered(ids: pd.Series) -> tuple[Ints, pd.Series]:
    codes, distinct = pd.factorize(ids)
    numbers, texts = pd.factorize(id_text(pd.Series(distinct)))
    return numbers[codes], pd.Series(texts, dtype=str)


def _column(places: Places, key: Any) -> pd.Series:
    table = places.attributes
    return id_text(pd.Series(table.index) if key is _ROW_NUMBERS else table[key]).reset_index(
        drop=True
    )


def _matched(values: pd.Series, ids: pd.Series) -> Ints:
    return clear_matches(np.arange(len(ids)), (ids, values), (loose(ids), loose(values)))
