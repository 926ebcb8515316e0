"""The one way in which Python, the command and the plugin write."""

import errno
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj.exceptions import CRSError

from geoloc.errors import OutputError
from geoloc.messages import warn
from geoloc.output.store import container, drafts, ownership, placing
from geoloc.output.store.kinds import (
    FOLDER,
    GEOPACKAGE,
    PLAN_LAYERS,
    file_of,
    folder_files,
    kind_of,
)
from geoloc.output.store.metadata import Summary
from geoloc.sources.files import plainly_named

_REMEDIES = {
    errno.ENAMETOOLONG: "Choose a shorter name.",
    errno.EACCES: "Choose another folder, or close the program that has the file open.",
    errno.ENOTDIR: "A part of the path is a file. Choose another folder.",
    errno.ELOOP: "Choose another name.",
    errno.EROFS: "Choose another folder.",
}
_ANY_REMEDY = "Check that the disk has room and that no other program is changing the file."


def check_target(
    path: Path, overwrite: bool, layers: Iterable[str] = PLAN_LAYERS, kind: str | None = None
) -> None:
    """Refuse now what writing would refuse later. `layers` are those that it is to hold."""
    kind = kind_of(path) if kind is None else kind
    with _explained(path):
        placing.check_writable(path, is_folder=kind == FOLDER)
        if kind == FOLDER:
            ownership.check_members(path, layers, overwrite)
            for name in folder_files(layers):
                placing.check_writable(path / name, is_folder=False)
        elif kind == GEOPACKAGE and _has_content(path):
            container.check_room(path, layers, overwrite)
        elif path.exists() and not overwrite:
            raise ownership.occupied(path)


def not_the_users(path: Path, layers: Iterable[str]) -> list[str]:
    """Those of these names that no layer or file of the user's own has there."""
    kind = path.suffix.lower()
    with _explained(path):
        if kind == GEOPACKAGE and _has_content(path):
            taken = container.users_layers(path, layers)
            return [name for name in layers if name not in taken]
        return [name for name in layers if not ownership.is_users_file(path / file_of(name))]


def with_room(path: Path, layers: list[str]) -> list[str]:
    """Likewise, with a warning of the others."""
    free = not_the_users(path, layers)
    if taken := [name for name in layers if name not in free]:
        warn(
            f"{path.name} has a layer of your own named {' and '.join(taken)}, which stays, so the "
            "plan's was not written. To have it too, write somewhere else."
        )
    return free


def save_bytes(path: Path, content: bytes, overwrite: bool) -> None:
    with _drafting(path) as (draft, target):
        draft.write_bytes(content)
        if overwrite:
            placing.place_over(draft, target)
        elif not placing.place_new(draft, target):
            raise ownership.occupied(path)


def save_geopackage(
    path: Path, layers: drafts.Layers, summary: Summary | None, overwrite: bool
) -> None:
    with _drafting(path) as (draft, target):
        version = container.version_for(target) if _has_content(target) else "1.2"
        with plainly_named(draft) as plain:
            drafts.write_geopackage(plain, layers, summary, version)
        if not _has_content(target):
            _check_no_log(target)
            if placing.place_new(draft, target):
                return
        if _has_content(target):
            container.merge(draft, target, overwrite)
        elif overwrite:
            placing.place_over(draft, target)
        else:
            raise ownership.occupied(path)


def save_folder(
    path: Path,
    layers: dict[str, pd.DataFrame],
    summary: Summary,
    overwrite: bool,
    colours: list[str],
) -> None:
    with _drafting(path) as (draft, target):
        with plainly_named(draft) as plain:
            drafts.write_folder(plain, layers, summary, colours)
        if not placing.place_new_folder(draft, target):
            with placing.taking_turns(target):
                ownership.check_members(path, layers, overwrite)
                outdated = ownership.outdated_members(path, layers)
                placing.place_members([draft / name for name in folder_files(layers)], target)
                for file in outdated:
                    file.unlink()


@contextmanager
def _drafting(path: Path) -> Iterator[tuple[Path, Path]]:
    """A path for the draft, and where it is to go."""
    with _explained(path):
        target = placing.followed(path)
        with placing.scratch_beside(target) as scratch:
            yield scratch / f"draft{path.suffix.lower()}", target


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    if "\0" in str(path):
        raise OutputError(f"Cannot write {str(path)!r}: a name cannot hold a NUL character.")
    try:
        yield
    except CRSError:
        raise OutputError(
            f"Cannot write {path}: GDAL cannot store this custom CRS. Reproject the network to "
            "one with an EPSG code."
        ) from None
    except (OSError, sqlite3.Error, DataSourceError, DataLayerError) as error:
        cause = getattr(error, "strerror", None) or str(error)[-200:]
        remedy = _REMEDIES.get(getattr(error, "errno", 0), _ANY_REMEDY)
        raise OutputError(
            f"Cannot write {path}: {cause}. {remedy} Earlier files are intact."
        ) from None


def _has_content(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def _check_no_log(path: Path) -> None:
    """SQLite would replay a deleted file's log into the new one."""
    for log in (path.with_name(path.name + ending) for ending in ("-wal", "-journal")):
        # If the file has appeared meanwhile, the log is its own.
        if _has_content(log) and not _has_content(path):
            raise OutputError(
                f"{log} is left from an earlier file of that name, which another program may "
                "still have open. Close that program and delete the log, or choose another name."
            )
