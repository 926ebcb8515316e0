"""Outputs appear whole or not at all."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from pyogrio.errors import DataLayerError, DataSourceError

from geoloc.errors import OutputError


def check_free(path: Path, overwrite: bool, members: Iterable[str] | None = None) -> None:
    """`members` names the files that go into `path`, if that is to be a folder."""
    if path.exists() and path.is_dir() != (members is not None):
        kind = "folder" if path.is_dir() else "file"
        raise OutputError(f"{path} is an existing {kind}. Choose another name.")
    taken = [path] if members is None else [path / name for name in members]
    if not overwrite and any(file.exists() for file in taken):
        raise OutputError(
            f"{path} exists already. Choose another name, or add --overwrite (overwrite=True)."
        )
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(path if path.is_dir() else folder, os.W_OK):
        raise OutputError(f"Cannot write in {folder}. Choose another folder.")


@contextmanager
def staged(path: Path) -> Iterator[Path]:
    """Yields a scratch path on the same disk, and moves what was written there to `path`."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        beside = path if path.is_dir() else path.parent
        with tempfile.TemporaryDirectory(prefix=".geoloc-", dir=beside) as scratch:
            draft = Path(scratch, "draft" + path.suffix)
            yield draft
            if path.is_dir():
                _replace_members(draft, path, Path(scratch))
            else:
                _check_not_open(path)
                draft.replace(path)
    except (OSError, DataSourceError, DataLayerError) as error:
        raise OutputError(
            f"Cannot write {path}: {str(error)[:200]}. Check that the disk has room and that no "
            "other program has the file open. Earlier files are intact."
        ) from None


def _check_not_open(path: Path) -> None:
    """SQLite would replay the old file's log into the new one."""
    log = path.with_name(path.name + "-wal")
    if log.exists() and log.stat().st_size:
        raise OSError(f"{log.name} holds changes that another program has not finished")


def _replace_members(draft: Path, folder: Path, scratch: Path) -> None:
    """Other files in the folder stay. If one move fails, the earlier ones are undone."""
    begun = []
    try:
        for new in sorted(draft.iterdir()):
            if (folder / new.name).exists():
                begun.append(new.name)
                (folder / new.name).replace(scratch / new.name)
            new.replace(folder / new.name)
    except BaseException:
        for name in begun:
            if (scratch / name).exists():
                (scratch / name).replace(folder / name)
        raise
