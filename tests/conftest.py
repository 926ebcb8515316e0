import os

import pytest

# Here, so that it holds for fixtures of any scope, and for the processes that tests start.
os.environ["GEOLOC_CACHE"] = "off"


@pytest.fixture(autouse=True)
def six_gigabytes(monkeypatch):
    """So that the limits on size are the same on every machine."""
    monkeypatch.setenv("GEOLOC_MEMORY", "6GB")


@pytest.fixture
def search_alone(monkeypatch):
    """As on a large network, with no branch and price to follow."""
    for size in "MIDDLING_BLOCKS", "LARGE_BLOCKS":
        monkeypatch.setattr(f"geoloc.solve.columns.tuning.{size}", 0)
