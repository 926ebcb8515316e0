"""Fetching uv, which installs packages and can bring a Python.

QGIS downloads it, so that neither pip nor SSL is asked of QGIS's own Python.
"""

from __future__ import annotations

import hashlib
import io
import platform
import re
import sys
import zipfile
from html import unescape
from pathlib import Path
from typing import Any
from urllib.parse import urldefrag, urljoin

from qgis.core import QgsBlockingNetworkRequest
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkRequest

from .. import about
from ..bridge.interpreters import wheel_ending
from ..bridge.process import Cancelled, Failure
from ..text import tr

VERSION = "0.13.15"


def fetch(folder: Path, feedback: Any) -> str:
    """Returns the program's path."""
    page = about.package_index().rstrip("/") + "/uv/"
    ending = wheel_ending(sys.platform, platform.machine())
    link = rf"""href=["']([^"']*uv-{re.escape(VERSION)}-py3-none-{ending}[^"']*)"""
    found = re.search(link, _download(page, feedback).decode(errors="replace"))
    if found is None:
        raise Failure(tr("The package index has no uv for this computer."))
    address, digest = urldefrag(urljoin(page, unescape(found[1])))
    wheel = _download(address, feedback)
    if digest.startswith("sha256=") and digest != f"sha256={hashlib.sha256(wheel).hexdigest()}":
        raise Failure(tr("The download of uv is damaged."))
    program = folder / ("uv.exe" if sys.platform == "win32" else "uv")
    with zipfile.ZipFile(io.BytesIO(wheel)) as archive:
        program.write_bytes(archive.read(f"uv-{VERSION}.data/scripts/{program.name}"))
    program.chmod(0o755)
    return str(program)


def _download(address: str, feedback: Any) -> bytes:
    request = QgsBlockingNetworkRequest()
    outcome = request.get(QNetworkRequest(QUrl(address)), True, feedback)
    if feedback.isCanceled():
        raise Cancelled
    if outcome != QgsBlockingNetworkRequest.ErrorCode.NoError:
        raise Failure(request.errorMessage())
    return bytes(request.reply().content())
