"""A second question on the same data joins it only if it asks for another join."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, cast

from geoloc.cache.keys import is_file_or_words, key_of
from geoloc.cache.reuse import Entry, in_memory_only, reused
from geoloc.demand.direct.ground import NoNetwork
from geoloc.demand.joined import Joined
from geoloc.network.model import Network
from geoloc.question.options import QUESTION
from geoloc.question.question import Question

# Joining reads these only through what `_derived` lists. Any other option is in the key.
FOR_THE_SOLVER = frozenset(
    (
        *("p", "objective", "within", "cover", "max_imbalance", "lam", "capacity", "opening_cost"),
        *("min_share", "connected", "max_trip", "partial", "tree", "gap", "time_limit"),
        *("max_moved", "close", "keep_open", "group_by"),
    )
)
_INPUTS = {option.name for option in QUESTION if option.kind == "input"}


def joined_once(
    join: Callable[[], Joined],
    source: Network | NoNetwork,
    question: Question,
    *,
    is_assessing: bool,
    is_held: bool,
) -> Joined:
    """`is_held` tells that the caller has the network, and so may ask it again."""
    options = {name: each for name, each in question.options.items() if name not in FOR_THE_SOLVER}
    inputs = {name: options.pop(name) for name in sorted(_INPUTS & options.keys())}
    origin = source.memo.origin if isinstance(source, Network) else source
    is_of_files = origin is not None and all(map(is_file_or_words, inputs.values()))
    derived = _derived(question, has_lines=isinstance(source, Network))
    options |= {"network": origin, "is_assessing": is_assessing, "derived": derived}
    if not (is_of_files or is_held):
        return join()
    find_key = partial(key_of, inputs, options)
    if isinstance(source, NoNetwork):
        return reused(join, find_key).value

    def apart() -> Joined:
        """With its network it would make a cycle, which only the garbage collector frees."""
        return replace(join(), network=cast(Network, None))

    memo = source.memo
    with nullcontext() if is_of_files else in_memory_only():
        entry: Entry[Joined] = reused(apart, find_key, memo.last_join, (source.frame,))
    memo.last_join = entry if entry.digest else None
    return replace(entry.value, network=source)


def _derived(question: Question, *, has_lines: bool) -> list[Any]:
    is_counted = question.limits.keep_away or question.serves_largest_parts
    per_site = question.limits.capacity, question.sites.opening_cost
    return [
        question.serves_largest_parts,
        int(question.most_facilities) if is_counted else None,
        question.refers_to_today,
        question.refers_to_today and question.objective.repels,
        [column if isinstance(column, str) else None for column in per_site],
        None if has_lines else (question.search.tree, question.objective.counts_borders),
    ]
