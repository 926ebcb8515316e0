"""A CSV file that is parsed in parts reads as it does whole."""

import numpy as np
import pandas as pd
import pytest

from geoloc import threads
from geoloc.sources import delimited
from geoloc.sources.dispatch import rows_source
from geoloc.sources.hints import Hints

LATE_ROWS = [
    "7,1.5,a,1",
    "007,1.5,a,1",
    "7,x,a,1",
    "7,1.5,,",
    "",
    "7,1.5,a,1,,,,",
    "7,1.5",
    "7.5,2,3,4",
]


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("late", LATE_ROWS)
def test_an_odd_row_anywhere(late, ending, tmp_path, monkeypatch):
    monkeypatch.setattr(threads, "_CORES", 8)
    monkeypatch.setattr(delimited, "_SNIFFED_LINES", 5)
    for place in np.random.default_rng(0).integers(6, 40, 6):
        rows = ["x,y,name,people", *(f"{k},{k}.25,road,{k % 3}" for k in range(1, 40))]
        rows.insert(place, late)
        (path := tmp_path / "homes.csv").write_bytes((ending.join(rows) + ending).encode())
        tables = []
        for size in 10**6, 40:
            monkeypatch.setattr(delimited, "_PART_BYTES", size)
            monkeypatch.setattr(delimited, "_SCANNED_BYTES", size)
            tables.append(rows_source(path, Hints("demand"), ())[0])
        pd.testing.assert_frame_equal(*tables)
        assert len(tables[0]) == 39 + bool(late)
        assert ("007" in tables[1]["x"].tolist()) == late.startswith("007")
