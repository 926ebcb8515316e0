"""Compiled kernels on disk. Whatever is wrong with the files or the folder costs only time."""

import hashlib
import pickle
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.serialize import dumps

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class _CheckedFiles:
    """A file for each signature of one function, which starts with a checksum.

    Numba's own files have none, so it runs damaged machine code. And it writes their index before
    the code, so after a full disk the index can name the code of an earlier source.
    """

    def __init__(self, folder: Path, name: str, source_stamp: object) -> None:
        self._folder, self._name = folder, name
        self._origin = repr((numba.__version__, source_stamp)).encode()

    def load(self, key: object) -> Any:
        if (content := self._content(self._path(key))) is None:
            return None
        stored_key, compiled = pickle.loads(content)
        return compiled if stored_key == key else None

    def save(self, key: object, compiled: object) -> None:
        content, path = dumps((key, compiled)), self._path(key)
        draft = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            draft.write_bytes(self._checksum(content) + content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def paths(self) -> list[Path]:
        return list(self._folder.glob(f"{self._name}.*.nbc"))

    def has_any(self) -> bool:
        """That is sound, and of this source."""
        return any(map(self._content, self.paths()))

    def flush(self) -> None:
        for path in self.paths():
            path.unlink(missing_ok=True)

    def _content(self, path: Path) -> bytes | None:
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return content if checksum == self._checksum(content) else None

    def _path(self, key: object) -> Path:
        signature = hashlib.sha256(repr(key).encode()).hexdigest()[:10]
        return self._folder / f"{self._name}.{signature}.nbc"

    def _checksum(self, content: bytes) -> bytes:
        """It fails as well for a file from another Numba or another source."""
        return hashlib.sha256(self._origin + content).digest()


def _trying_once(locator: type) -> type:
    """Numba tries a folder with tempfile, which hangs in a closed one on Windows."""

    def ensure_cache_path(self: Any) -> None:
        probe = Path(self.get_cache_path(), secrets.token_hex(4))
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()

    return type(locator.__name__, (locator,), {"ensure_cache_path": ensure_cache_path})


class _Folders(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = tuple(map(_trying_once, CompileResultCacheImpl._locator_classes))


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Folders

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(Path(self.cache_path), self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """None has the kernel compiled, and saved anew."""
        try:
            return super().load_overload(signature, context)
        except Exception:  # The file names a class that has since moved.
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


def keep_on_disk(kernel: Any) -> None:
    """Beside its source, or else in the user's own cache folder, or else nowhere."""
    # Numba raises ValueError in place of RuntimeError if the source's path holds ".zip".
    with suppress(RuntimeError, ValueError, OSError):
        kernel._cache = _ForgivingCache(kernel.py_func)


def has_folder(kernel: Any) -> bool:
    return isinstance(getattr(kernel, "_cache", None), _ForgivingCache)


def is_on_disk(kernel: Any) -> bool:
    return has_folder(kernel) and bool(kernel._cache._cache_file.has_any())


class _Borrowed(NullCache):  # type: ignore[misc]
    def __init__(self, lender: Any) -> None:
        self._lender = lender

    def load_overload(self, signature: Any, _: Any) -> Any:
        compiled = self._lender.overloads.get(tuple(signature))
        # Numba refuses to note the time of a compile twice.
        return None if compiled is None else compiled._replace(metadata=None)


def lend_code(kernel: Any, twin: Any) -> None:
    """The twin need not compile what the kernel already has."""
    twin._cache = _Borrowed(kernel)
