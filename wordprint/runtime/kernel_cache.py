"""Keeping compiled code between runs: never out of date, and never a reason for a run to fail.

Numba notices a change only in a kernel's own file, and raises whatever its cache's files do. It
names those files after the function, so a key of all the sources and versions goes into that name.
"""

import glob
import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np

from wordprint import __version__
from wordprint.runtime.source_digest import source_digest

# More than one, so that environments or branches that share a folder do not evict each other.
_KEYS_KEPT = 4


def enable_caching(kernel: Any) -> None:
    """Keep a kernel's compiled code, if its source can be read and any folder can be written to.

    Numba takes the user's cache folder when the package's is read-only.
    """
    function = kernel.py_func
    name = function.__qualname__
    try:
        key = _key(function)
        function.__qualname__ = f"{key}.{name}"
        kernel.enable_caching()
    except (OSError, RuntimeError):
        return
    finally:
        function.__qualname__ = name
    with suppress(AttributeError):  # In another Numba the key holds, but a fault is Numba's own.
        kernel._cache = _GuardedCache(kernel._cache, function, key)


def awaits_caching(kernel: Any) -> bool:
    """Tell whether a kernel has a cache, and no current code from its module is in it."""
    if (folder := kernel.stats.cache_path) is None:
        return False
    try:
        return not _files(folder, kernel.py_func, f"{_key(kernel.py_func)}.*.nbc")
    except OSError:
        return False


def _key(function: Callable[..., Any]) -> str:
    versions = sys.version, __version__, numba.__version__, llvmlite.__version__, np.__version__
    return hashlib.sha256(repr(versions).encode() + source_digest(function)).hexdigest()[:16]


def _files(folder: str, function: Callable[..., Any], pattern: str) -> list[Path]:
    """Return the files that are named after the function's module, and then match `pattern`."""
    module = glob.escape(Path(function.__code__.co_filename).stem)
    return list(Path(folder).glob(f"{module}.{pattern}"))


class _GuardedCache:
    """Numba's cache of one kernel, with every fault turned into a miss."""

    def __init__(self, cache: Any, function: Callable[..., Any], key: str) -> None:
        self._numba_cache = cache
        self._function = function
        self._key = key
        self.cache_path = cache.cache_path
        self._load = cache.load_overload
        self._save = cache.save_overload

    def __getattr__(self, name: str) -> Any:
        return getattr(self._numba_cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        """Return the compiled code, or None if it must be compiled."""
        try:
            loaded = self._load(*arguments)
            # Code from a file that is not named by the key could be of any age.
            return loaded if self._own_files() else None
        except Exception:  # A damaged pickle can raise anything.
            self._discard()
            return None

    def save_overload(self, *arguments: Any) -> None:
        """Keep the compiled code if there is room for it."""
        with suppress(OSError):  # Another process is doing the same.
            self._prune()
        try:
            self._save(*arguments)
        except Exception:
            self._discard()  # The index may now point at another signature's code.

    def _own_files(self) -> list[Path]:
        name = self._function.__qualname__.replace("<", "").replace(">", "")
        return _files(self.cache_path, self._function, f"{self._key}.{name}-*")

    def _discard(self) -> None:
        with suppress(OSError):
            for path in self._own_files():
                path.unlink(missing_ok=True)

    def _prune(self) -> None:
        """Delete the module's code under all but this key and those last written to."""
        files = _files(self.cache_path, self._function, "*.nb[ic]*")
        files.sort(key=lambda path: path.stat().st_mtime_ns, reverse=True)
        keys = [path.name.split(".")[1] for path in files]
        kept = list(dict.fromkeys([self._key, *keys]))[:_KEYS_KEPT]
        for path, key in zip(files, keys, strict=True):
            if key not in kept:
                path.unlink(missing_ok=True)
