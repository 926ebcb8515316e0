"""Finding the library, installing a private copy of it, and asking it things."""

from __future__ import annotations

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsSettings

from .. import about
from ..text import tr
from .interpreters import likely_pythons, python_in
from .process import Failure, Occupied, run
from .wording import in_qgis_words

PYTHON_SETTING = "geoloc/python"
_CAN_BUILD = "import sys, venv, ensurepip; sys.exit(sys.version_info < (3, 11))"

IsCancelled = Callable[[], bool]


def _private_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath(), "geoloc-environment")


def _chosen_python() -> str:
    return str(QgsSettings().value(PYTHON_SETTING, "") or os.environ.get("GEOLOC_PYTHON", ""))


def _system_pythons() -> list[str]:
    paths = likely_pythons(sys.platform, os.environ, sys.exec_prefix)
    return [path for path in paths if os.access(path, os.X_OK)]


def _version_in(python: str, is_cancelled: IsCancelled) -> str | None:
    # Asks for the distribution, since a package named geoloc may be someone else's.
    code = "from importlib.metadata import version; print(version('geoloc-siting'))"
    ended = run([python, "-I", "-c", code], is_cancelled)
    return ended.tail.splitlines()[-1] if ended.code == 0 and ended.tail else None


def find_python(is_cancelled: IsCancelled) -> str:
    """A Python that has this plugin's version of the library."""
    wanted, chosen = about.version(), _chosen_python()
    private = python_in(str(_private_folder()), sys.platform)
    other = None
    for python in [chosen] if chosen else [private, *_system_pythons()]:
        version = _version_in(python, is_cancelled)
        if version == wanted:
            return python
        other = other or (
            version
            and tr("{python} has geoloc {version}, but the plugin needs {wanted}.").format(
                python=python, version=version, wanted=wanted
            )
        )
    cause = tr("{python} does not have the geoloc library.").format(python=chosen)
    cause = other or (cause if chosen else tr("The geoloc library is not installed yet."))
    raise Failure(
        cause + " " + tr("Use “Set up geoloc” in the geoloc panel, or choose another Python there.")
    )


def set_up(feedback: Any) -> str:
    """Build a private environment from the wheel that came with the plugin."""
    wheels = sorted((about.FOLDER / "library").glob("geoloc_siting-*.whl"))
    if not wheels:
        raise Failure(tr("This copy of the plugin has no library in it. Install it from its ZIP."))
    feedback.setProgressText(tr("Looking for Python"))
    for base in filter(None, [_chosen_python(), *_system_pythons()]):
        inside = _private_folder() in Path(base).parents
        if not inside and run([base, "-I", "-c", _CAN_BUILD], feedback.isCanceled).code == 0:
            break
    else:
        raise Failure(
            tr(
                "No Python 3.11 or newer was found. Install one (on Debian and Ubuntu, the package "
                "python3-venv), or choose one under “More options”, and try again."
            )
        )
    folder = _private_folder()
    python = python_in(str(folder), sys.platform)
    pip = ["-m", "pip", "install", "--no-input", "--disable-pip-version-check", "--prefer-binary"]
    try:
        with tempfile.TemporaryDirectory() as scratch:
            _step(
                feedback,
                5,
                tr("Creating a private Python"),
                [base, "-I", "-m", "venv", "--clear", str(folder)],
            )
            _step(
                feedback,
                15,
                tr("Downloading and installing libraries"),
                [python, "-I", *pip, f"{wheels[-1]}[all]"],
            )
            _step(
                feedback,
                75,
                tr("Compiling and trying the solver"),
                [python, "-I", "-m", "geoloc", "demo", "-o", scratch],
            )
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)  # Half an environment would pass for a whole one.
        raise
    return python


def _step(feedback: Any, percent: int, name: str, command: list[str]) -> None:
    def show(line: str) -> None:
        if line.startswith("Collecting "):
            feedback.setProgressText(f"{name}: {line.split()[1][:30]}")

    feedback.setProgress(percent)
    feedback.setProgressText(name)
    ended = run(command, feedback.isCanceled, show)
    if ended.code:
        advice = tr(
            "“{step}” failed. Check the internet connection, any proxy and the free disk space, "
            "then try again."
        )
        raise Failure(advice.format(step=name) + "\n\n" + "\n".join(ended.tail.splitlines()[-2:]))


def ask(
    action: str,
    flags: dict[str, Any],
    feedback: Any,
    folder: str | None = None,
) -> dict[str, Any]:
    """Run one request. `feedback` gets its progress and warnings, and can cancel it."""
    last: dict[str, Any] = {}

    def handle(line: str) -> None:
        if not line.startswith('{"event"'):
            return
        event = json.loads(line)
        if event["event"] == "progress":
            feedback.setProgressText(event["step"])
            feedback.setProgress(100 * (event["fraction"] or 0))
        elif event["event"] == "warning":
            feedback.pushWarning(in_qgis_words(event["message"]))
        else:
            last.update(event)

    command = [find_python(feedback.isCanceled), "-I", "-m", "geoloc", "bridge"]
    request = json.dumps({"action": action, "flags": flags})
    ended = run(command, feedback.isCanceled, handle, request, folder)
    if last.get("event") == "error":
        raise (Occupied if last["occupied"] else Failure)(in_qgis_words(last["message"]))
    if not last:
        raise Failure(tr("geoloc stopped unexpectedly. Its last words were:") + "\n" + ended.tail)
    return last
