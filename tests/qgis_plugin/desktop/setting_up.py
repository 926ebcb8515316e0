"""Setting up from an empty profile."""

import fcntl
import os
import shutil
import socket
import struct
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import processing
import qgis.utils
from driving import (
    FOLDER,
    NAME,
    click,
    install,
    messages,
    open_panel,
    screenshot,
    seen,
    shown_plan,
    wait_until,
)
from qgis.core import (
    QgsApplication,
    QgsNetworkAccessManager,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsSettings,
)

PROFILE = Path(QgsApplication.qgisSettingsDirPath())
_SET_FLAGS, _UP_AND_RUNNING = 0x8914, 0x41
# It stands still with a finished draft, and heeds no interrupt, so that only a kill ends it.
_STALLING = """
import os, signal
from geoloc.messages import report_progress

def stall(file):
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    report_progress("Stalled", 0.4321)
    signal.pause()

os.fsync = stall
"""


def timed_click(panel, button):
    """Returns the seconds in all, and the most for which the status stood still."""
    times = [time.monotonic()]
    panel.runner.stepped.connect(lambda _: times.append(time.monotonic()))
    click(panel, button, 900)
    wait_until(lambda: not panel.runner.is_busy)
    times.append(time.monotonic())
    files = (path.lstat() for folder in PROFILE.glob("geoloc*") for path in folder.rglob("*"))
    return {
        "seconds": times[-1] - times[0],
        "still": max(after - before for before, after in pairwise(times)),
        "megabytes": sum(file.st_size for file in files) / 1e6,
    }


def set_up_and_plan():
    panel = open_panel()
    seen["offer"] = panel.setup.isVisible() and panel.setup.button.text()
    seen["set_up"] = timed_click(panel, panel.setup.button)
    seen["ready"] = {"messages": messages(), "is_offered": panel.setup.isVisible()}
    seen["example"] = timed_click(panel, panel.question.example_button)
    seen["plan"] = shown_plan(panel)
    seen["folders"] = [path.name for path in PROFILE.glob("geoloc*")]
    return panel


def for_real():
    install()
    set_up_and_plan()


def upgrade_for_real():
    install(os.environ["DRIVE_RELEASE"])
    panel = open_panel()
    seen["release"] = timed_click(panel, panel.setup_button)
    assert not panel.setup_button.isVisible()
    for_real()


def with_no_python():
    """Behind a proxy that wants a password, with the environment of release 0.1.0."""
    with suppress(OSError), socket.socket() as probe:  # A new network namespace has it down.
        fcntl.ioctl(probe, _SET_FLAGS, struct.pack("16sH22x", b"lo", _UP_AND_RUNNING))
    script = Path(__file__).parents[1] / "stand_in.py"
    command = [os.environ["DRIVE_PYTHON"], script, FOLDER / "served"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as proxy:
        try:
            use_proxy(proxy.stdout.readline().strip())
            install()
            pythons = [str(FOLDER / "python3.9"), os.environ["DRIVE_OSGEO4W"]]
            sys.modules[f"{NAME}.bridge.probes"].likely_pythons = lambda *_: pythons
            failing()
            panel = set_up_and_plan()
            without_wntr()
            cancelling_hard(panel)
            broken(panel)
        finally:
            proxy.kill()


def use_proxy(port):
    settings = {"Enabled": True, "Type": "HttpProxy", "Host": "127.0.0.1", "Port": port}
    for name, value in (settings | {"User": "planner", "Password": "p@ss word"}).items():
        QgsSettings().setValue(f"proxy/proxy{name}", value)
    QgsNetworkAccessManager.instance().setupDefaultProxyAndCache()


def failing():
    panel, python = open_panel(), FOLDER / "served" / "python.tar.gz"
    hidden = python.rename(python.with_name("hidden"))
    click(panel, panel.setup.button)
    click(panel, panel.setup.log_button)
    screenshot("failed")
    panel.setup.log.window().close()
    seen["failed"] = {
        "told": panel.notices.status.text(),
        "log": panel.setup.log.toPlainText(),
        "left": sorted(path.name for path in PROFILE.glob("geoloc*/*")),
    }
    hidden.rename(python)
    seen["percents"] = []
    qgis.utils.plugins[NAME].panel.runner.progressed.connect(seen["percents"].append)


@contextmanager
def starting_with(code):
    """The library's processes run it first."""
    server = sys.modules[f"{NAME}.bridge.server"]
    with patch.object(server, "_SERVE", f"{code}\n{server._SERVE}"):
        yield


def without_wntr():
    """The borrowed libraries have it."""
    parameters = {"NETWORK_FILE": str(FOLDER / "water.inp"), "OUTPUT": "TEMPORARY_OUTPUT"}
    with starting_with("import sys; sys.modules['wntr'] = None"):
        try:
            processing.run("geoloc:inspect", parameters)
        except QgsProcessingException as refusal:
            seen["epanet"] = str(refusal)


def scratch_folders():
    places = FOLDER, Path(QgsProcessingUtils.tempFolder())
    return sum(len(list(place.rglob(".geoloc-*"))) for place in places)


def cancelling_hard(panel):
    swept = seen["swept"] = {"panel": {}, "processing": {}}

    def cancel_when_stalled(started_from, progressed, cancel):
        def look(percent):
            if round(percent, 2) == 43.21:
                swept[started_from]["before"] = scratch_folders()
                cancel()

        progressed.connect(look)

    with starting_with(_STALLING):
        panel.setup.check()
        wait_until(lambda: not panel.runner.is_busy)
        cancel_when_stalled("panel", panel.runner.progressed, panel.runner.cancel)
        click(panel, panel.question.run_button)
        swept["panel"]["after"] = scratch_folders()

        feedback = QgsProcessingFeedback()
        cancel_when_stalled("processing", feedback.progressChanged, feedback.cancel)
        parameters = {"NETWORK_FILE": os.environ["DRIVE_DEMO"], "OUTPUT": str(FOLDER / "a.gpkg")}
        processing.run("geoloc:inspect", parameters, feedback=feedback)
        swept["processing"]["after"] = scratch_folders()


def broken(panel):
    """As one that an earlier release made from OSGeo4W's Python."""
    for module in PROFILE.glob("geoloc/environment-*/python/*/lib/*/sqlite3"):
        shutil.rmtree(module, ignore_errors=True)
    panel.setup.check()
    wait_until(lambda: not panel.runner.is_busy)
    offer = panel.setup.isVisible() and panel.setup.button.text()
    seen["broken"] = {"offer": offer, "note": panel.setup.note.text()}
