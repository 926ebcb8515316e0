"""A scenario's GeoPackage as it is now, with whatever the planner has added to it."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
from scipy.spatial import KDTree

from geoloc.arrays import Floats, Ints
from geoloc.demand.places import centres_of
from geoloc.sources.columns import id_text
from geoloc.sources.fields import read_features
from geoloc.sources.files import plainly_named, user_path

PAINTED = "geoloc_painted"  # a column: the facility that a feature was given to by hand
_SAME_PLACE = 1e-9  # as a share of the largest coordinate


class Stored:
    """Each layer is read when it is first used."""

    def __init__(self, file: str) -> None:
        self._path, self._read = user_path(file), dict[str, Any]()

    @cached_property
    def names(self) -> list[str]:
        with plainly_named(self._path) as file:
            return list(pyogrio.list_layers(file)[:, 0])

    def __getitem__(self, name: str) -> Any:
        if name not in self._read:
            with plainly_named(self._path) as file:
                self._read[name] = read_features(str(file), self.names.index(name), None)
        return self._read[name]

    @property
    def sites(self) -> tuple[Floats, list[str]]:
        """Their places and names."""
        facilities = self["facilities"]
        return centres_of(facilities.geometry.to_numpy()), list(facilities["facility_name"])

    def rows_of(self, ids: Any) -> Ints:
        """In the layer of demand; -1 for a feature that is not served."""
        return positions_of(ids, self["demand"]["demand_id"])

    def facility_among(self, ids: Any, xy: Floats, names: list[str]) -> Ints:
        """For features by ID, which of those sites serves them in this plan.

        It is -1 where their facility is none of them, and -2 where they have none.
        """
        own = same_sites(*self.sites, xy, names)[self["demand"]["facility"].to_numpy(int) - 1]
        return np.append(own, -2)[self.rows_of(ids)]


def positions_of(wanted: Any, keys: Any) -> Ints:
    """The first of each among the keys, or -1."""
    known = id_text(pd.Series(keys)).reset_index(drop=True).drop_duplicates()
    rows: Ints = pd.Index(known).get_indexer(id_text(pd.Series(wanted)))
    return np.append(known.index, -1)[rows]


def same_sites(xy: Floats, names: list[str], others: Floats, other_names: list[str]) -> Ints:
    """For each site, the other that is in its place; else that of its name; else -1."""
    same = np.full(len(xy), -1)
    if np.isfinite(xy).all() and np.isfinite(others).all() and len(others):
        apart, nearest = KDTree(others).query(xy)
        same = np.where(apart <= _SAME_PLACE * np.abs(xy).max(), nearest, -1)
    by_name = positions_of(names, other_names)
    same = np.where((same < 0) & ~np.isin(by_name, same), by_name, same)
    is_namesake = (by_name >= 0) & (others[by_name] == xy).all(axis=1) if len(others) else False
    return np.where(is_namesake, by_name, same)  # Two sites may share one place.
