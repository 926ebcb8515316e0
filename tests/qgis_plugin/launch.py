"""Starting real QGIS with a clean profile. Run it to redo the screenshots in docs/images."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from qgis_plugin.package import NAME, package
from tests import samples

HERE = Path(__file__).parent
DEMO = HERE.parents[1] / "data" / "demo.gpkg"
SCHOOL_PLACES = (0.3, 0.55), (0.55, 0.3), (0.78, 0.65)  # as shares of the homes' extent
# Debian 12's qgis_process wrapper is broken, and the program behind it is not.
QGIS_PROCESS = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
AVAILABLE = bool(QGIS_PROCESS and shutil.which("qgis") and shutil.which("xvfb-run"))
needs_qgis = pytest.mark.skipif(
    not AVAILABLE and not os.environ.get("GEOLOC_REQUIRE_ALL"),
    reason="QGIS and xvfb-run are not installed, so the plugin is not tested",
)
_QUIET = r"""
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
plugin_installer\checkOnStart=false
news-feed\items\httpsfeedqgisorg\disabled=true
[fonts]
downloadMissingFonts=false
"""


def _prepared(folder, settings=""):
    profile = folder / "profiles" / "default"
    (profile / "QGIS").mkdir(parents=True, exist_ok=True)
    (profile / "QGIS" / "QGIS3.ini").write_text(settings + _QUIET)
    # Only the system's Python has the qgis package, so no other may come first.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}
    return profile, environment | {"PATH": "/usr/bin:/bin", "QGIS_CUSTOM_CONFIG_PATH": str(folder)}


def _offline(command):
    """QGIS calls out at start-up, so it gets no network where the system lets us take it away."""
    isolated = subprocess.run(["unshare", "-n", "true"], capture_output=True).returncode == 0
    return ["unshare", "-n", *command] if isolated else command


def qgis_process(folder, archive, *arguments):
    profile, environment = _prepared(folder, f"[PythonPlugins]\n{NAME}=true\n")
    with zipfile.ZipFile(archive) as plugin:
        plugin.extractall(profile / "python" / "plugins")
    environment |= {"QT_QPA_PLATFORM": "offscreen", "GEOLOC_PYTHON": sys.executable}
    command = _offline([QGIS_PROCESS, *map(str, arguments)])
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)


def desktop(folder, archive, scenario, *, online=False, **variables):
    """Play a scenario of desktop/, which leaves its findings and screenshots in `folder`."""
    _, environment = _prepared(folder)
    environment |= {
        "DRIVE_SCENARIO": scenario,
        "DRIVE_SCRIPTS": str(HERE / "desktop"),
        "DRIVE_FOLDER": str(folder),
        "DRIVE_ZIP": str(archive),
        "DRIVE_DEMO": str(shutil.copy(DEMO, folder)),
        "DRIVE_PYTHON": sys.executable,
        **variables,
    }
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", "timeout", "1200"]
    qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", str(folder)]
    command = [*screen, *qgis, "--code", str(HERE / "desktop" / "start.py")]
    return subprocess.run(
        command if online else _offline(command), env=environment, capture_output=True, text=True
    )


def findings(folder, archive, scenario, **options):
    ended = desktop(folder, archive, scenario, **options)
    assert (folder / "findings.json").exists(), ended.stderr[-3000:]
    seen = json.loads((folder / "findings.json").read_text())
    assert not seen["python_errors"], seen["python_errors"][0]
    return seen


def findings_in_town(folder, archive, scenario):
    """With a town.gpkg that is planned in a moment."""
    for name, layer in zip(("streets", "homes"), samples.town(), strict=True):
        layer.to_file(folder / "town.gpkg", layer=name, VERSION="1.2")
    return findings(folder, archive, scenario)


def findings_with_schools(folder, archive, scenario):
    """The demo's neighbourhood, with three invented schools whose areas are upright strips."""
    streets, buildings = (gpd.read_file(DEMO, layer=name) for name in ("streets", "buildings"))
    homes = gpd.GeoDataFrame(geometry=buildings.centroid)
    names, (x, y) = (
        ["West School", "Middle School", "East School"],
        homes.get_coordinates().T.values,
    )
    homes["school"] = pd.qcut(x, [0, 0.42, 0.7, 1], names).astype(str)
    homes["side"] = np.where(y > np.median(y), "north", "south")
    places = [(x.min() + a * np.ptp(x), y.min() + b * np.ptp(y)) for a, b in SCHOOL_PLACES]
    schools = gpd.GeoDataFrame({"name": names, "places": 950}, geometry=shapely.points(places))
    streets["layer"], homes["feature"] = 0, "house"  # OpenStreetMap has such tags.
    for name, layer in ("streets", streets), ("homes", homes), ("schools", schools):
        layer.set_crs(streets.crs).to_file(folder / "town.gpkg", layer=name, VERSION="1.2")
    (folder / "scratch").mkdir()  # Else QGIS would take the town's layers for temporary ones.
    return findings(folder, archive, scenario, TMPDIR=str(folder / "scratch"))


if __name__ == "__main__":
    for play, scenario in (findings, "workbench"), (findings_with_schools, "planner"):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            play(folder, package(folder), scenario)
            for picture in folder.glob("qgis-*.png"):
                shutil.copy(picture, HERE.parents[1] / "docs" / "images")
