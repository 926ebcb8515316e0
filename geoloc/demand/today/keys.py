"""Which existing site a value names: by a column that both share, by name, or by node ID."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from geoloc.arrays import Ints
from geoloc.demand.joined import Joined
from geoloc.demand.places import clear_matches
from geoloc.demand.sites import NAME_COLUMNS
from geoloc.errors import InputError
from geoloc.messages import some, warn
from geoloc.sources.columns import first_named, id_text, matching

# In place of a site's number.
BLANK, UNLISTED = -1, -2
NODE_ID = "node ID"


class Match(NamedTuple):
    site: Ints  # by row, in the order of the existing sites' nodes
    key: str  # the sites' column that the values are taken from
    is_guess: bool  # whether that column has another name, and holds no names or node IDs

    @property
    def found(self) -> int:
        return int(np.count_nonzero(self.site >= 0))


def matches(values: pd.Series, joined: Joined) -> list[Match]:
    """One for each key of the sites that some of the values are, the likeliest keys first."""
    assert joined.existing is not None
    table = joined.existing.places.attributes.iloc[joined.existing.feature]
    names = (first_named(table.columns, [name]) for name in NAME_COLUMNS)
    likely = [*matching(table.columns, str(values.name)), *filter(None, names)]
    keys: dict[Any, pd.Series] = {name: table[name] for name in likely}
    if joined.network.nodes is not None:
        keys[NODE_ID] = pd.Series(joined.node_ids(joined.existing.node))
    sure, keys = set(keys), keys | {name: table[name] for name in table.columns}
    codes, distinct = pd.factorize(id_text(values))
    wanted, found = pd.Series(distinct, dtype=str), []
    loosely = loose(wanted)
    for name, key in keys.items():
        known = id_text(key).reset_index(drop=True)
        site = clear_matches(np.arange(len(known)), (known, wanted), (loose(known), loosely))
        site = np.where(wanted == "", BLANK, np.where(site < 0, UNLISTED, site))
        found.append(Match(site[codes], str(name), name not in sure))
    return [each for each in found if each.found]


def loose(text: pd.Series) -> pd.Series:
    """Without case, doubled spaces, or the zeros that a spreadsheet takes off or puts on."""
    text = text.str.casefold().str.replace(r"\s+", " ", regex=True)
    return text.str.replace(r"^0*(\d+)(?:\.0)?$", r"\1", regex=True)


def sites_named(values: pd.Series, joined: Joined, flag: str) -> Match:
    """For a column of the demand."""
    assert joined.existing is not None
    places = joined.existing.places
    if not (found := matches(values, joined)):
        text = id_text(values)
        if (text == "").all():
            return Match(np.full(len(values), BLANK), "", False)
        seen = some(text[text != ""].unique(), 3)
        raise InputError(
            f"No value in column {values.name!r} of the demand ({seen}) "
            f"names a site in {places.name}, whose columns are: "
            f"{some(places.attributes.columns, 20) or 'none'}. {flag} needs a column with each "
            "site's name, its node ID or a code that only it has."
        )
    # Another column may match by chance, as numbers that only count the rows do.
    best = max(found, key=lambda each: each.found / (2 if each.is_guess else 1))
    if best.is_guess:
        warn(
            f"Column {values.name!r} of the demand is taken to name sites by column {best.key!r} "
            f"of {places.name}. If that is wrong, give the two the same name."
        )
    return best
