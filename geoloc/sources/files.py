"""Opening local files: size limits and compression."""

import bz2
import glob
import gzip
import lzma
import os
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from geoloc.errors import InputError
from geoloc.memory import SizeLimit
from geoloc.scratch import scratch_folder

MAX_EXPANDED_BYTES = 8_000_000_000
# Real geodata compresses 5 to 50 times.
MAX_EXPANSION = 200
_ALWAYS_ALLOWED_BYTES = 100_000_000
_URI_SIGNS = re.compile(r"[!;#?]")
_DECOMPRESSORS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}

PathLike = str | os.PathLike[str]


def user_path(text: PathLike) -> Path:
    try:
        return Path(text).expanduser()
    except RuntimeError:  # As in "~plan.gpkg", which names no user.
        return Path(text)


def cache_home() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(home or Path.home() / ".cache", "geoloc")


def existing_path(source: object, what: str) -> Path:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The {what} cannot be a {type(source).__name__}; give a path or a table.")
    path = user_path(source)
    try:
        if path.is_dir():
            return path
        with path.open("rb") as file:
            if file.read(1):
                return path
    except FileNotFoundError:
        raise InputError(f"The {what} file {path} does not exist. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"The {what} file {path} cannot be opened: {error}") from None
    raise InputError(f"{path} is empty. Export or download it again.")


@contextmanager
def plainly_named(path: Path) -> Iterator[Path]:
    """pyogrio takes a path with some signs for a URI, unless it starts with a drive's letter. So
    it gets links to the file and its kin, or copies where links cannot be made, as on Windows.

    The file may be read, or written if it is new.
    """
    path = path.resolve()
    if re.fullmatch("[A-Za-z]:", path.drive) or not _URI_SIGNS.search(str(path)):
        yield path
        return
    with scratch_folder() as folder:
        try:
            plain, is_new_copy = _linked(path, folder), False
        except OSError:
            plain, is_new_copy = _copied(path, folder), not path.exists()
        yield plain
        if is_new_copy and plain.exists():
            _copy(plain, path)


def _plain_kin(path: Path, folder: Path) -> dict[Path, Path]:
    """The file and those that go with it, by their plain names in `folder`."""
    kin = [*path.parent.glob(f"{glob.escape(path.stem)}.*"), *filter(Path.exists, [path])]
    return {folder / _URI_SIGNS.sub("_", each.name): each for each in kin}


def _linked(path: Path, folder: Path) -> Path:
    if not _URI_SIGNS.search(path.name):
        (folder / "folder").symlink_to(path.parent, target_is_directory=True)
        return folder / "folder" / path.name
    for link, file in _plain_kin(path, folder).items():
        link.symlink_to(file)
    return folder / _URI_SIGNS.sub("_", path.name)


def _copied(path: Path, folder: Path) -> Path:
    for copy, file in _plain_kin(path, folder).items():
        _copy(file, copy)
    return folder / _URI_SIGNS.sub("_", path.name)


def _copy(source: Path, target: Path) -> None:
    if source.is_dir():
        shutil.copytree(source, target)
    else:
        shutil.copyfile(source, target)


def _check_expansion(path: Path, size: int) -> None:
    limit = min(max(MAX_EXPANSION * path.stat().st_size, _ALWAYS_ALLOWED_BYTES), MAX_EXPANDED_BYTES)
    if size > limit:
        raise InputError(
            f"{path} expands past the limit of {limit / 1e6:,.0f} MB ({MAX_EXPANSION} times its "
            f"size, at most {MAX_EXPANDED_BYTES / 1e9:g} GB). If it is genuine, unpack it yourself."
        )


def zip_members(path: Path) -> list[str]:
    """Without those that macOS adds."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, OSError):
        raise InputError(
            f"{path} is truncated or is not what its name says. Save it again."
        ) from None
    _check_expansion(path, sum(member.file_size for member in members))
    return [member.filename for member in members if "__MACOSX" not in member.filename]


def unpacked_head(path: Path, size: int) -> bytes:
    """Empty for a folder, or if the file is damaged, which its reader will say."""
    try:
        return next(unpacked_chunks(path, size), b"") if path.is_file() else b""
    except InputError:
        return b""


def unpacked_chunks(path: Path, chunk_size: int = 1 << 22) -> Iterator[bytes]:
    """The content of a plain, gzip, bzip2 or xz file, whatever its name."""
    with path.open("rb") as raw:
        head = raw.read(8)
        raw.seek(0)
        fitting = (unpack for magic, unpack in _DECOMPRESSORS.items() if head.startswith(magic))
        file = next(fitting, lambda plain: plain)(raw)
        size = 0
        try:
            while chunk := file.read(chunk_size):
                size += len(chunk)
                _check_expansion(path, size)
                yield chunk
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise InputError(f"{path} is truncated or damaged ({error}). Get it again.") from None


def unpacked(path: Path, limit: SizeLimit) -> bytes:
    remedy = "Cut out the area that you need first."
    limit.check(path.stat().st_size, f"{path} is", "bytes", remedy)
    chunks, size = [], 0
    for chunk in unpacked_chunks(path):
        chunks.append(chunk)
        size += len(chunk)
        limit.check(size, f"{path} holds", "bytes", remedy)
    return b"".join(chunks)
