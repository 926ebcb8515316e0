"""Units that a column's name states, as in "length (km)" or "speed_mph"."""

import re
from collections.abc import Iterable
from typing import Any

from geoloc.sources.columns import first_named, plain

Units = dict[str, float]


def _spelt(*units: tuple[float, str]) -> Units:
    return {name: size for size, names in units for name in names.split()}


METRES = _spelt(
    (1.0, "m meter meters metre metres"),
    (1000.0, "km kilometer kilometers kilometre kilometres"),
    (1609.344, "mi mile miles"),
    (0.3048, "ft foot feet"),
    (0.9144, "yd yard yards"),
)
KM_AN_HOUR = _spelt(
    (1.0, "kmh kph kmph"),
    (1.609344, "mph mih"),
    (3.6, "ms mps msec"),
    (1.09728, "fts fps"),
    (1.852, "kn kt kts knots"),
)


def first_measure(names: Iterable[Any], wanted: Iterable[str], units: Units) -> Any:
    """As `first_named`, but the name may end in a unit."""
    endings = ["", *units, *(f"in{unit}" for unit in units)]
    return first_named(names, [name + ending for name in wanted for ending in endings])


def unit_of(name: Any, stems: Iterable[str], units: Units) -> float | None:
    """The size of the unit that ends the name: as a word of its own, or after one of `stems`."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower())
    endings = ["".join(words[-2:]), *words[-1:], *map(plain(name).removeprefix, stems)]
    return next((units[ending] for ending in endings if ending in units), None)
