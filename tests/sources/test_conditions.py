import numpy as np
import pandas as pd
import pytest

from geoloc import GeolocError, GeolocWarning
from geoloc.sources.conditions import matching_rows

TABLE = pd.DataFrame(
    {
        "Kind": ["main", "Main", None, "it's"],
        "maxspeed": ["100", "30", "50", None],
        "code": ["007", "7", "70", "8"],
        'a `b"': [1.5, np.nan, 3, 4],
        "lit": [True, False, None, True],
    }
)


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("kind = 'main'", [0]), ("\"Kind\" ILIKE 'MA%'", [0, 1]), ("kind = 'it''s'", [3]),
        ("maxspeed > 40", [0, 2]), ("maxspeed IN ('30', 50)", [1, 2]), ("code = '007'", [0]),
        ('"a `b""" >= 3', [2, 3]), ("lit", [0, 3]), ("lit = false", [1]), ("kind IS NULL", [2]),
        ("kind IS NOT NULL -- a comment", [0, 1, 3]), ("kind = '\"code\"'", []),
        ("1 = 1", [0, 1, 2, 3]),
    ],
)  # fmt: skip
def test_conditions_as_people_write_them(condition, rows):
    assert np.flatnonzero(matching_rows(TABLE, condition, "--where", "t")).tolist() == rows


@pytest.mark.parametrize(
    "condition",
    [
        "\"Knid\" <> 'main'", "kind = main", "kind =", "1); DROP TABLE lines; --", "kind = ?",
        "1) UNION SELECT (1", "load_extension('x')", "kind = '\0'",
        "(WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x FROM c) SELECT count(*) FROM c)",
    ],
)  # fmt: skip
def test_what_is_no_condition_is_refused_with_the_columns(condition):
    with pytest.raises(GeolocError, match="--where cannot be applied.*Kind, maxspeed"):
        matching_rows(TABLE, condition, "--where", "t")


def test_blanks_that_a_negation_passes_over_are_told():
    with pytest.warns(GeolocWarning, match="1 row .* blank"):
        assert matching_rows(TABLE, "kind <> 'main'", "--where", "t").sum() == 2
