import pytest

from qgis_plugin.package import package


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    return package(tmp_path_factory.mktemp("zip"))
