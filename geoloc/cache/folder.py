"""The cache on disk. Whatever is wrong with a file or the folder costs only time.

A file is the size and checksum of a JSON header, the header, and the arrays that it describes.
"""

import json
import os
import re
import secrets
import shutil
import stat
import struct
import sys
import time
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from geoloc.cache.packing import ARRAY_KINDS, Packer, UnpackableError, Unpacker, bytes_of
from geoloc.scratch import tidy_on_stop
from geoloc.sources.files import cache_home, user_path

VARIABLE = "GEOLOC_CACHE"
MOST_BYTES = 2 * 2**30
_ENTRY_SECONDS, _DRAFT_SECONDS = 30 * 86_400, 3_600  # unused, after which they go
_OWN_NAME = re.compile(r"[0-9a-f]{64}\.(geoloc|[0-9a-f]{8}\.draft)")
_PREFIX = struct.Struct("<QI")
_OTHERS_MAY_WRITE = stat.S_IWGRP | stat.S_IWOTH


def is_switched_off() -> bool:
    return os.environ.get(VARIABLE, "").strip().lower() in ("off", "0", "no", "false", "none")


def load(key: str, *known: object) -> Any:
    """None if it is not there, whole and the user's own."""
    try:
        path = _folder() / f"{key}.geoloc"
        if not _is_private(path.lstat()):
            return None
        with path.open("rb") as file:
            value = _read(file, key, known) if _is_private(os.fstat(file.fileno())) else None
    except Exception:  # Nothing that a file holds may fail the run.
        return None
    with suppress(OSError):
        os.utime(path)
    return value


def store(key: str, value: object, *known: object) -> None:
    with suppress(UnpackableError, OSError, RuntimeError, ValueError, MemoryError):
        folder = _folder()
        folder.mkdir(0o700, parents=True, exist_ok=True)
        packer = Packer(*known)
        packed = packer.pack(value)
        layouts = [
            (each.dtype.str, each.shape, zlib.crc32(bytes_of(each))) for each in packer.arrays
        ]
        header = json.dumps([key, layouts, packed]).encode()
        size = _PREFIX.size + len(header) + sum(each.nbytes for each in packer.arrays)
        # The plan is still to be written, perhaps to the same disk.
        if 2 * size > MOST_BYTES or 10 * size > shutil.disk_usage(folder).free:
            return
        _make_room(folder, size)
        prefix = _PREFIX.pack(len(header), zlib.crc32(header))
        _write(folder / f"{key}.geoloc", [prefix, header, *map(bytes_of, packer.arrays)])


def _folder() -> Path:
    stated = os.environ.get(VARIABLE, "").strip()
    return user_path(stated) if stated else cache_home() / "work"


def _is_private(status: os.stat_result) -> bool:
    """On Windows a file has its folder's rights, which `mkdir` gives to the owner alone."""
    is_own = sys.platform == "win32" or (
        status.st_uid == os.geteuid() and not status.st_mode & _OTHERS_MAY_WRITE
    )
    return is_own and stat.S_ISREG(status.st_mode)


def _read(file: BinaryIO, key: str, known: tuple[object, ...]) -> Any:
    size, checksum = _PREFIX.unpack(file.read(_PREFIX.size))
    header = file.read(min(size, os.fstat(file.fileno()).st_size))
    if zlib.crc32(header) != checksum:
        return None
    stored_key, layouts, packed = json.loads(header)
    if stored_key != key:
        return None
    arrays = []
    for dtype, shape, checksum in layouts:
        if np.dtype(dtype).kind not in ARRAY_KINDS:
            return None
        arrays.append(np.fromfile(file, dtype, int(np.prod(shape))).reshape(shape))
        if zlib.crc32(bytes_of(arrays[-1])) != checksum:
            return None
    return Unpacker(arrays, *known).unpack(packed)


def _write(path: Path, parts: list[Any]) -> None:
    """Another run sees the whole file or none."""
    draft = path.with_suffix(f".{secrets.token_hex(4)}.draft")
    with tidy_on_stop():
        try:
            with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
                file.writelines(parts)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def _make_room(folder: Path, needed: int) -> None:
    """The files that were used longest ago go first. Any that is not the cache's stays."""
    found = []
    for path in folder.iterdir():
        with suppress(OSError):
            if _OWN_NAME.fullmatch(path.name):
                status = path.lstat()
                found.append((time.time() - status.st_mtime, status.st_size, path))
    for age, size, path in sorted(found):
        needed += size
        oldest = _DRAFT_SECONDS if path.suffix == ".draft" else _ENTRY_SECONDS
        if needed > MOST_BYTES or age > oldest:
            with suppress(OSError):
                path.unlink()
