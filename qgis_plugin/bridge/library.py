"""Finding a Python that has the library."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings

from .. import about
from ..text import tr
from .interpreters import likely_pythons, python_in
from .process import Failure, IsCancelled, run

PYTHON_SETTING = "geoloc/python"
READY = "ready"  # A file in a private environment that is whole.


class Outdated(Failure):
    """There is a library, of another version."""


def private_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath(), "geoloc")


def private_environments() -> list[Path]:
    """The newest first. Release 0.1.0 had its one beside the folder."""
    whole = [mark.parent for mark in private_folder().glob(f"environment-*/{READY}")]
    first = private_folder().with_name("geoloc-environment")
    return sorted(whole, reverse=True) + [first] * first.is_dir()


def chosen_python() -> str:
    return str(QgsSettings().value(PYTHON_SETTING, "") or os.environ.get("GEOLOC_PYTHON", ""))


def system_pythons() -> list[str]:
    paths = likely_pythons(sys.platform, os.environ, sys.exec_prefix)
    return [path for path in paths if os.access(path, os.X_OK)]


def find_python(is_cancelled: IsCancelled) -> str:
    """One that has this plugin's version of the library."""
    wanted, chosen, other = about.version(), chosen_python(), None
    private = [python_in(str(folder), sys.platform) for folder in private_environments()]
    for python in [chosen] if chosen else [*private, *system_pythons()]:
        version = _version_in(python, is_cancelled)
        if version == wanted:
            return python
        other = other or version
    if other:
        message = tr(
            "The geoloc library is of version {other}, and the plugin needs {wanted}. Use "
            "“Update geoloc” in the geoloc panel."
        )
        raise Outdated(message.format(other=other, wanted=wanted))
    cause = tr("{python} does not have the geoloc library.").format(python=chosen)
    cause = cause if chosen else tr("The geoloc library is not installed yet.")
    raise Failure(cause + " " + tr("Use “Set up geoloc” in the geoloc panel."))


def _version_in(python: str, is_cancelled: IsCancelled) -> str | None:
    # Asks for the distribution, since a package named geoloc may be someone else's.
    code = "from importlib.metadata import version; print(version('geoloc-siting'))"
    ended = run([python, "-I", "-c", code], is_cancelled)
    return ended.tail.splitlines()[-1] if ended.code == 0 and ended.tail else None
