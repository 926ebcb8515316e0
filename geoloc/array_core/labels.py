"""Pandas inputs, put in the order of the matrix by their labels. Pandas itself is not imported."""

import re
from typing import Any

import numpy as np

from geoloc.errors import InputError
from geoloc.messages import count, some, warn

_ORIGINS = r"(from|origin|orig|source|src|start|o|client|demand|input)(id|idx|index|name|zone)?"
_DESTINATIONS = r"(to|destination|dest|dst|target|end|d|site|facility)(id|idx|index|name|zone)?"
_IDS = rf"id|index|geoid|unnamed0|{_ORIGINS}(?<=..)"
_WIDEST_LIST = 10  # columns; a wider table is of sites, even if two are called O and D


def labels_of(table: Any, axis: str) -> Any:
    """Its `index` or `columns`, or None if it is not from pandas."""
    return getattr(table, axis, None) if hasattr(table, "iloc") else None


def check_columns(cost: Any) -> None:
    """The IDs in a table must not be taken for costs."""
    if (columns := labels_of(cost, "columns")) is None:
        return

    def named(pattern: str) -> list[Any]:
        plain = {name: re.sub(r"[\W_]+", "", str(name).lower()) for name in columns}
        return [name for name in columns if re.fullmatch(pattern, plain[name])]

    origins, destinations = named(_ORIGINS), named(_DESTINATIONS)
    has_ends = origins and destinations and 2 < len(columns) <= _WIDEST_LIST
    if has_ends and cost.duplicated(origins[0]).any() | cost.duplicated(destinations[0]).any():
        one, other = origins[0], destinations[0]
        values = next(name for name in reversed(columns) if name not in (one, other))
        raise InputError(
            "cost is a list of trips, with a row for each pair. It must have a row for each client "
            f"and a column for each site: cost.pivot(index={one!r}, columns={other!r}, "
            f"values={values!r}).fillna(np.inf)."
        )
    if ids := named(_IDS):
        warn(
            f"Column {ids[0]!r} of cost is taken for a site, but it may hold the clients' IDs. If "
            f"so, give cost.set_index({ids[0]!r})."
        )


def aligned(name: str, values: Any, labels: Any, line: str) -> Any:
    """`values` in the order of `labels`, if both have them. `line` is "row" or "column"."""
    own = labels_of(values, "index")
    if own is None or labels is None or own.equals(labels):
        return values
    # A table read from CSV has text for its columns' labels, and numbers for its rows'.
    have, want = (each.to_flat_index().map(str) for each in (own, labels))
    order = have.get_indexer(want) if have.is_unique else np.full(len(want), -1)
    if (order >= 0).all() and len(set(order)) == len(have) == len(want):
        if (_only_counts(own) or _only_counts(labels)) and (np.diff(order) != 1).any():
            warn(
                f"{name} is matched to the {line}s of cost by label, though the labels of one may "
                "only count from 0. To match them by order instead, give .to_numpy()."
            )
        return values.iloc[order]
    unknown, missing = have.difference(want), want.difference(have)
    if len(have) != len(want):
        raise InputError(
            f"{name} has {len(have)} items; give one for each {line} of cost, which has "
            f"{len(want)}. It lacks: {some(missing) or 'none'}. It has no {line}: "
            f"{some(unknown) or 'none'}."
        )
    if not (_only_counts(own) or _only_counts(labels)):
        fault = f"{count(len(unknown), 'label')} that no {line} has" if len(unknown) else "repeats"
        warn(
            f"The labels of {name} do not match the {line}s of cost, as it has {fault}, so it is "
            "taken in the order given. Mend the labels, or give .to_numpy() if that order is right."
        )
    return values


def numbers_of(name: str, values: Any, labels: Any, line: str) -> Any:
    """Whole numbers that can be positions are positions. Anything else is a label."""
    if values is None or labels is None or np.ndim(values) != 1 or not labels.is_unique:
        return values
    given = np.asarray(values)
    by_label = labels.get_indexer(list(values))
    are_labels = bool(len(given)) and given.dtype.kind != "b" and (by_label >= 0).all()
    are_positions = given.dtype.kind in "iuf" and ((given >= 0) & (given < len(labels))).all()
    if are_labels and are_positions and (by_label != given).any():
        axis = "columns" if line == "column" else "index"
        warn(
            f"{name} is taken to count the {line}s of cost from 0, which makes it "
            f"{some(labels[given.astype(int)])}. To go by their labels, give "
            f"cost.{axis}.get_indexer({name})."
        )
    return by_label if are_labels and not are_positions else values


def _only_counts(labels: Any) -> bool:
    """As the index does that pandas gives a table which has none."""
    is_unnamed = labels.name is None and labels.dtype.kind == "i"
    return bool(is_unnamed and (labels == np.arange(len(labels))).all())
