"""Asking OpenStreetMap's public servers through OSMnx: its cache, and waiting for a busy server."""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from geoloc.errors import InputError
from geoloc.messages import count, report_progress, warn
from geoloc.sources.files import cache_home

Answer = TypeVar("Answer")

USE_A_FILE = "or download an extract (.osm.pbf) and give that file."
# Overpass's usage policy asks for a pause of 30 seconds after a refusal.
PAUSE_SECONDS, _LONGEST_PAUSE, _TRIES = 30.0, 120.0, 4
_BUSY = (429, 504)
_OSMNX_DEFAULT_CACHE = "./cache"


class _BusyError(Exception):
    def __init__(self, status: int, retry_after: str) -> None:
        self.status = status
        asked = float(retry_after) if retry_after.isdecimal() else 0.0
        self.pause = max(asked, PAUSE_SECONDS)


def fetched(what: str, key: str, fetch: Callable[[Any], Answer]) -> Answer:
    """`fetch` is given OSMnx. Its answers are kept in a folder of their own, named after `key`."""
    import osmnx as ox
    import requests

    report_progress(f"Downloading {what}")
    folder = _cache_root(ox.settings) / hashlib.sha256(key.encode()).hexdigest()[:12]
    _drop_damaged_answers(folder)
    stored_at = _oldest_answer(folder) if ox.settings.use_cache else None
    try:
        with _settings(ox.settings, folder):
            answer = _patiently(lambda: fetch(ox), what)
    except requests.RequestException as error:
        raise InputError(
            f"{what} could not be downloaded ({type(error).__name__}); you may be offline. "
            f"Check the connection and try again, {USE_A_FILE}"
        ) from None
    if stored_at is not None:
        warn(
            f"{what} comes from a download that is {_age(time.time() - stored_at)} old. To refresh "
            f"it, delete the folder {_without_home(folder)}."
        )
    return answer


def skip_wait_if_offline(settings: Any) -> None:
    """Offline, OSMnx would wait a minute for a free slot before it fails."""
    import requests

    options: dict[str, Any] = {**settings.requests_kwargs, "hooks": None}
    try:
        requests.head(settings.overpass_url.rstrip("/") + "/status", timeout=10, **options)
    except requests.RequestException:
        settings.overpass_rate_limit = False


def _patiently(fetch: Callable[[], Answer], what: str) -> Answer:
    tries = 0
    while True:
        try:
            return fetch()
        except _BusyError as busy:
            tries += 1
            if tries == _TRIES or busy.pause > _LONGEST_PAUSE:
                raise _failure(
                    f"is busy or has reached its rate limit (HTTP {busy.status})"
                ) from None
            report_progress(f"The server is busy; asking again in {busy.pause:.0f} s")
            time.sleep(busy.pause)
            report_progress(f"Downloading {what}")


def _cache_root(settings: Any) -> Path:
    if str(settings.cache_folder) != _OSMNX_DEFAULT_CACHE:
        return Path(settings.cache_folder, "geoloc")
    return cache_home() / "osmnx"


def _drop_damaged_answers(folder: Path) -> None:
    """A run that was killed, or a full disk, leaves an answer without its end."""
    for file in folder.glob("*.json"):
        try:
            json.loads(file.read_bytes())
        except ValueError:
            file.unlink()


def _oldest_answer(folder: Path) -> float | None:
    return min((file.stat().st_mtime for file in folder.glob("*.json")), default=None)


def _age(seconds: float) -> str:
    for size, unit in (86_400, "day"), (3600, "hour"), (60, "minute"):
        if seconds >= size:
            return count(int(seconds // size), unit)
    return "under a minute"


def _without_home(folder: Path) -> Path:
    """Warnings go wherever the plan is sent, and must not name the user."""
    home = Path.home()
    if not folder.is_relative_to(home):
        return folder
    return Path("%USERPROFILE%" if os.name == "nt" else "~", folder.relative_to(home))


@contextmanager
def _settings(settings: Any, folder: Path) -> Iterator[None]:
    """OSMnx's settings are global, so the caller's own are put back."""
    saved = settings.cache_folder, settings.requests_kwargs, settings.overpass_rate_limit
    settings.cache_folder = folder
    settings.requests_kwargs = {**saved[1], "hooks": {"response": _stop_on_failure}}
    try:
        yield
    finally:
        settings.cache_folder, settings.requests_kwargs, settings.overpass_rate_limit = saved


def _stop_on_failure(response: Any, **_: Any) -> None:
    """OSMnx would retry a busy server for ever, and take a timed-out query for a whole answer."""
    status = response.status_code
    if status in _BUSY:
        raise _BusyError(status, response.headers.get("Retry-After", ""))
    if b'"remark": "runtime error' in response.content[-500:]:
        raise _failure("ran out of time or memory, as it does near its rate limit")
    if status >= 400:
        raise _failure(f"refused the request (HTTP {status})")
    if "/status" not in response.url and response.content.lstrip()[:1] == b"<" and status == 200:
        raise _failure("sent a web page instead of data")


def _failure(cause: str) -> InputError:
    return InputError(f"The OpenStreetMap server {cause}. Try again in some minutes, {USE_A_FILE}")
