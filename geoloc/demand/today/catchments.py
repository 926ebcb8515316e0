"""Today's areas as polygons, which may overlap, leave gaps, and be of sites that are not listed."""

from typing import Any

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, least_of_each
from geoloc.demand.joined import Joined
from geoloc.demand.places import placed
from geoloc.demand.today.keys import BLANK, UNLISTED, matches
from geoloc.errors import InputError
from geoloc.messages import count, some, warn
from geoloc.sources.columns import first_named, id_text
from geoloc.sources.dispatch import places_source
from geoloc.sources.hints import Hints
from geoloc.sources.vector import AREAS

# Two layers may share one of these and mean nothing by it.
_ROW_NUMBERS = ("id", "fid", "gid", "ogcfid", "objectid", "index", "postcode", "zip")


class Catchments:
    def __init__(self, source: Any, joined: Joined) -> None:
        assert joined.existing is not None
        hints = Hints("current", decimal=joined.network.decimal)
        table, self.name = places_source(source, hints, AREAS)
        if not hasattr(table, "crs") or not (shapely.get_dimensions(table.geometry) == 2).any():
            raise InputError(
                f"{self.name} has no polygons. --current takes polygons, a column of the demand, "
                "or a plan that geoloc wrote."
            )
        # Without attributes, which could be taken to place it by node.
        places = placed(table[[table.geometry.name]], self.name, joined.network, hints)
        self._joined, self._polygons, self.chosen = joined, places.plane, places.chosen
        shapely.prepare(self._polygons)
        self._sites = joined.existing.places.centres[joined.existing.feature]
        self._site = self._sites_of(table.drop(columns=table.geometry.name))

    def at(self, points: Floats) -> tuple[Ints, Ints]:
        """The site of each point, and how many sites' polygons hold it.

        Where those are several, it has the nearest of them as the crow flies.
        """
        polygon, point = self._holding(points)
        site = np.full(len(points), BLANK)
        site[point] = UNLISTED
        pairs = np.unique(np.column_stack([point, self._site[polygon]]), axis=0)
        point, own = pairs[pairs[:, 1] >= 0].T
        nearest = least_of_each(point, np.hypot(*(points[point] - self._sites[own]).T))
        site[point[nearest]] = own[nearest]
        return site, np.bincount(point, minlength=len(points))

    def _holding(self, points: Floats) -> tuple[Ints, Ints]:
        placed_at = np.flatnonzero(np.isfinite(points).all(axis=1))
        tree = shapely.STRtree(shapely.points(points[placed_at]))
        polygon, point = tree.query(self._polygons, "intersects")
        return polygon, placed_at[point]

    def _sites_of(self, attributes: Any) -> Ints:
        """By polygon: the site that it names, or else the one site in it."""
        assert self._joined.existing is not None
        polygon, site = self._holding(self._sites)
        inside = np.full(len(attributes), UNLISTED)
        inside[polygon] = np.where(np.bincount(polygon)[polygon] == 1, site, UNLISTED)
        best, most = None, (0, 0)
        for column in attributes.columns:
            for match in matches(attributes[column], self._joined):
                agreeing = int(np.count_nonzero(match.site[polygon] == site))
                is_doubtful = match.is_guess or first_named([column], _ROW_NUMBERS) is not None
                if (agreeing, match.found) > most and (
                    2 * agreeing > match.found or not is_doubtful
                ):
                    best, most = (column, match), (agreeing, match.found)
        listed = self._joined.existing.places.name
        if best is None and not (inside >= 0).any():
            raise InputError(
                f"No polygon of {self.name} names a site of {listed} or holds just one. Give both "
                "a column with the same name and codes, and check that they are in the same place."
            )
        if best is None:
            found, why = inside, "with no site in it, or several"
            which = "row " + some(attributes.index[found < 0])
        else:
            column, match = best
            self.chosen["columns"] = {"site": str(column), "of_sites": match.key}
            found = np.where(match.site == BLANK, inside, match.site)
            why = f"whose {column!r} is no site of {listed}"
            which = some(id_text(attributes[column])[found < 0].replace("", "blank").unique())
        if (found < 0).any():
            warn(f"{self.name} has {count(int((found < 0).sum()), 'polygon')} {why}: {which}.")
        return np.asarray(found)
