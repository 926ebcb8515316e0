import pytest

from tests.bridge.panel import Panel


@pytest.fixture
def panel(tmp_path):
    return Panel(tmp_path)
