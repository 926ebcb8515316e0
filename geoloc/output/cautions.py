"""The warnings that go wherever a plan's figures go, since they put those figures in doubt."""

import re
from collections.abc import Iterable

# Any warning that is not listed counts as serious, so a new one cannot be overlooked.
_ROUTINE = re.compile(
    "|".join(
        (
            # The findings say these in their own words.
            r"^(For p = \d+: )?Not served: ",
            r"^(For p = \d+: )?No plan (has|was found with) an imbalance of at most ",
            # These tidy the data, or concern only its text or its map.
            r"^Left out [\d,]+ (line|total|note)s? ",
            r"^Today's areas are in pieces: ",
            r"^Among the units of ",
            r"^Repaired [\d,]+ invalid polygon",
            r" with no line of any length: ",
            r" had no length and were measured\.$",
            r" says itself what is joined, ",
            r" is UTF-8 but for | is not UTF-8, and is taken to be ",
            r" They count in the plan but are not on the map\.$",
            # These concern an option that made no difference, or say how one was read.
            r", so --direction changes nothing\. ",
            r"^By its name, one unit of column ",
            r" comes from a download that is (under a minute|\d+ (minute|hour)s?) old\. ",
            r"^Times are worked out from speeds\. ",
        )
    )
)


def serious(warnings: Iterable[str]) -> list[str]:
    return [text for text in dict.fromkeys(warnings) if not _ROUTINE.search(text)]
