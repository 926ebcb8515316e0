"""Set-up with no suitable Python, in the real desktop and with the real uv, through a proxy."""

import re
import sysconfig
import zipfile
from pathlib import Path

import pytest

import geoloc
import qgis_plugin
from tests.qgis_plugin import launch, stand_in

pytestmark = launch.needs_qgis


def with_borrowed_libraries(archive, folder):
    """The plugin, with a wheel that points at this environment and so needs no download."""
    wheel, info = folder / "library.whl", f"geoloc_siting-{geoloc.__version__}.dist-info"
    with zipfile.ZipFile(wheel, "w") as library:
        paths = Path(geoloc.__file__).parents[1], sysconfig.get_path("purelib")
        library.writestr("borrowed.pth", "".join(f"{path}\n" for path in paths))
        about = f"Metadata-Version: 2.1\nName: geoloc-siting\nVersion: {geoloc.__version__}\n"
        library.writestr(f"{info}/METADATA", about)
        library.writestr(f"{info}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        library.writestr(f"{info}/RECORD", "")
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(folder / archive.name, "w") as new:
        for name in old.namelist():
            new.writestr(name, wheel.read_bytes() if name.endswith(".whl") else old.read(name))
    return folder / archive.name


def write_script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("set up é")


@pytest.fixture(scope="module")
def seen(folder, archive):
    source = (Path(qgis_plugin.__file__).parent / "install" / "uv.py").read_text("utf-8")
    stand_in.write_index(folder / "served", re.search('VERSION = "(.*)"', source)[1])
    stand_in.write_python(folder / "served")
    write_script(folder / "python3.9", "exit 1")
    write_script(folder / "profiles/default/geoloc-environment/bin/python", "echo 0.1.0")
    return launch.findings(
        folder,
        with_borrowed_libraries(archive, folder),
        "setting_up.with_no_python",
        UV_DEFAULT_INDEX=f"{stand_in.HOST}/simple",
        UV_PYTHON_DOWNLOADS_JSON_URL=str(folder / "served" / "pythons.json"),
    )


def test_a_failure_names_its_step_and_keeps_the_old_environment(seen):
    failed = seen["failed"]
    assert failed["told"].startswith("“Preparing a private Python” failed, and nothing was changed")
    assert "404" in failed["log"]
    assert "ss word" not in failed["log"]
    assert failed["left"] == ["bin", "setup.log"]


def test_one_click_brings_a_python_and_replaces_the_old_environment(seen, folder):
    assert seen["offer"] == "Update geoloc"
    assert seen["ready"] == {"messages": ["Ready to run."], "is_offered": False}
    assert seen["folders"] == ["geoloc"]
    [python] = folder.glob("profiles/default/geoloc/environment-*/bin/python")
    assert python.resolve().is_relative_to(python.parents[1])
    assert len(seen["plan"]["demand"]) == 4


def test_every_download_goes_through_the_proxy_of_qgis(seen, folder):
    asked = (folder / "served" / "asked.log").read_text().split()
    assert all(address.startswith(stand_in.HOST) for address in asked)
    assert {Path(address).suffix for address in asked} == {"", ".whl", ".gz"}
    assert len(set(seen["percents"])) > 10
