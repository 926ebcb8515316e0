"""The steps of setting up. An earlier environment stays until the new one has solved a question."""

from __future__ import annotations

import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TextIO

from .. import about
from ..bridge import library
from ..bridge.interpreters import python_in
from ..bridge.process import Failure, run
from ..bridge.proxy import proxy_variables
from ..bridge.session import Session
from ..text import tr
from . import uv

_EXTRAS = "epanet,raster"
_BROUGHT_PYTHON = ">=3.11,<3.14"  # uv takes the newest, and libraries are built for that by now.
_IS_SUITABLE = (
    "import sys, ssl, sqlite3, ctypes, bz2; sys.exit(not 11 <= sys.version_info[1] <= 14)"
)
# One for each core, to compile side by side; what is left out compiles on first use. With no time
# for a bound, the search for many sites starts on the half that the first question comes to last.
_WARMED = {"p": 3}, {"p": 3, "time_limit": 0}, {"p": 2}


def log_file() -> Path:
    return library.private_folder() / "setup.log"


class _Progress:
    """Nobody knows how many lines a step will print, so each goes a share of the way left."""

    def __init__(self, feedback: Any, log: TextIO) -> None:
        self._feedback, self._log, self.isCanceled = feedback, log, feedback.isCanceled
        self._name, self._percent, self._end, self._share = "", 1.0, 0.0, 0.0

    @contextmanager
    def step(self, name: str, end: float, usual_lines: int) -> Iterator[None]:
        self._name, self._end, self._share = name, end, min(2 / usual_lines, 0.5)
        self.tell(f"== {name}")
        try:
            yield
        except (Failure, OSError) as failure:
            self.tell(str(failure))
            advice = tr(
                "“{step}” failed, and nothing was changed. Check the internet connection, the "
                "proxy under Settings → Options → Network and the free disk space. Then try again."
            )
            cause = _without_logins("\n".join(str(failure).splitlines()[-2:]))
            raise Failure(f"{advice.format(step=name)}\n\n{cause}") from None
        self._percent = end

    def tell(self, line: str) -> None:
        print(time.strftime("%X"), _without_logins(line), file=self._log, flush=True)
        self._percent += (self._end - self._percent) * self._share
        self._feedback.setProgress(self._percent)
        package = re.match(r"\s*Download\w+ (\S{1,30})", line)
        self._feedback.setProgressText(f"{self._name}: {package[1]}" if package else self._name)

    # As a session's feedback.
    setProgressText = pushWarning = tell

    def setProgress(self, percent: float) -> None:
        """That of one question says nothing of the whole."""


def set_up(feedback: Any) -> str:
    """Builds an environment from the wheel that came with the plugin, and returns its Python."""
    wheels = sorted((about.FOLDER / "library").glob("geoloc_siting-*.whl"))
    if not wheels:
        raise Failure(tr("This copy of the plugin has no library in it. Install it from its ZIP."))
    root = library.private_folder()
    root.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=time.strftime("environment-%Y%m%d%H%M%S-"), dir=root))
    downloads = Path(tempfile.mkdtemp(prefix="downloads-", dir=root))
    try:
        with log_file().open("w", encoding="utf-8") as log:
            python = _build(folder, downloads, wheels[-1], _Progress(feedback, log), feedback)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    finally:
        shutil.rmtree(downloads, ignore_errors=True)
    for earlier in {*library.private_environments(), *root.glob("environment-*")} - {folder}:
        shutil.rmtree(earlier, ignore_errors=True)
    (folder / library.READY).touch()
    return python


def _build(folder: Path, downloads: Path, wheel: Path, progress: _Progress, feedback: Any) -> str:
    python = python_in(str(folder), sys.platform)
    variables = proxy_variables() | {
        "UV_DEFAULT_INDEX": about.package_index(),
        "UV_CACHE_DIR": str(downloads / "cache"),
        "UV_PYTHON_INSTALL_DIR": str(folder / "python"),
        "UV_SYSTEM_CERTS": "1",  # A firm's proxy has a certificate of its own.
        "UV_NO_CONFIG": "1",
    }

    def call(*arguments: str) -> None:
        ended = run([program, *arguments], progress.isCanceled, progress.tell, variables)
        if ended.code:
            raise Failure(ended.tail)

    with progress.step(tr("Downloading the installer"), 6, 1):
        program = uv.fetch(downloads, feedback)
    with progress.step(tr("Preparing a private Python"), 12, 4):
        base = _suitable_python(progress)
        choice = [base] if base else [_BROUGHT_PYTHON, "--managed-python"]
        call("venv", "--no-project", "--allow-existing", str(folder), "--python", *choice)
    with progress.step(tr("Installing libraries"), 40, 60):
        call("pip", "install", "--python", python, "--only-binary", ":all:", f"{wheel}[{_EXTRAS}]")

    def warm(question: dict[str, int]) -> None:
        with closing(Session(python)) as session:
            session.ask("warm", question, progress)

    with (
        progress.step(tr("Compiling and trying the solver"), 100, 150),
        ThreadPoolExecutor() as pool,
    ):
        list(pool.map(warm, _WARMED[: os.cpu_count() or 1]))
    return python


def _suitable_python(progress: _Progress) -> str | None:
    """Not one of an earlier environment, which is about to go."""
    own = {library.private_folder(), *library.private_environments()}
    for python in filter(None, [library.chosen_python(), *library.system_pythons()]):
        is_own = own & {*Path(python).parents}
        if not is_own and run([python, "-I", "-c", _IS_SUITABLE], progress.isCanceled).code == 0:
            return python
    return None


def _without_logins(text: str) -> str:
    return re.sub(r"(?<=://)[^/@\s]+@", "", text)
