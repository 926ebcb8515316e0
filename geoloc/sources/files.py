"""Opening local files: size limits, compression and text encodings."""

import bz2
import codecs
import gzip
import os
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from geoloc.errors import InputError

MAX_TEXT_BYTES = 1_000_000_000
MAX_EXPANDED_BYTES = 8_000_000_000
# Real geodata compresses 5 to 50 times.
MAX_EXPANSION = 200
_ALWAYS_ALLOWED_BYTES = 100_000_000

PathLike = str | os.PathLike[str]


def user_path(text: PathLike) -> Path:
    try:
        return Path(text).expanduser()
    except RuntimeError:  # As in "~plan.gpkg", which names no user.
        return Path(text)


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


def check_size(path: Path, limit: int) -> None:
    if path.stat().st_size > limit:
        raise InputError(
            f"{path} is over the limit of {limit / 1e9:g} GB for its format. "
            "Cut out the area that you need first."
        )


def _check_expansion(path: Path, size: int) -> None:
    limit = min(max(MAX_EXPANSION * path.stat().st_size, _ALWAYS_ALLOWED_BYTES), MAX_EXPANDED_BYTES)
    if size > limit:
        raise InputError(
            f"{path} expands past the limit of {limit / 1e6:,.0f} MB ({MAX_EXPANSION} times its "
            f"size, at most {MAX_EXPANDED_BYTES / 1e9:g} GB). If it is genuine, unpack it yourself."
        )


def zip_members(path: Path) -> list[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, OSError):
        raise InputError(
            f"{path} is truncated or is not what its name says. Save it again."
        ) from None
    _check_expansion(path, sum(member.file_size for member in members))
    return [member.filename for member in members]


def unpacked_head(path: Path, size: int) -> bytes:
    """Empty if the file is damaged, which its reader will say."""
    try:
        return next(unpacked_chunks(path, size), b"")
    except InputError:
        return b""


def unpacked_chunks(path: Path, chunk_size: int = 1 << 22) -> Iterator[bytes]:
    """The content of a plain, gzip or bzip2 file, whatever its name."""
    with path.open("rb") as raw:
        magic = raw.read(3)
        raw.seek(0)
        gzipped, bzipped = magic[:2] == b"\x1f\x8b", magic == b"BZh"
        file = gzip.GzipFile(fileobj=raw) if gzipped else bz2.BZ2File(raw) if bzipped else raw
        size = 0
        try:
            while chunk := file.read(chunk_size):
                size += len(chunk)
                _check_expansion(path, size)
                yield chunk
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path} is truncated or damaged ({error}). Get it again.") from None


def read_text(path: Path) -> str:
    """Decodes by the byte-order mark, else as UTF-8, else as Windows-1252."""
    check_size(path, MAX_TEXT_BYTES)
    data = bytearray()
    for chunk in unpacked_chunks(path):
        data += chunk
        if len(data) > MAX_TEXT_BYTES:
            raise InputError(f"{path} holds over {MAX_TEXT_BYTES / 1e9:g} GB of text. Split it.")
    encoding = marked_encoding(bytes(data[:400]))
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is not valid {encoding} ({error}). Save it again.") from None
        text = data.decode("cp1252", errors="replace")
    return text.replace("\0", "").replace("\ufeff", "").rstrip("\x1a")


def marked_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
