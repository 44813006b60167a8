"""Numba's cache of compiled kernels, made to survive damaged files and folders that take none.

Numba itself fails on an empty file at every later run, and would execute damaged machine code.
This is file handling, so it lies outside `golden`, whose `kernel` is its only user.
"""

import contextlib
import functools
import hashlib
import io
import logging
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba.core import caching

from wavelock._cache_folders import REMEDY, cache_root

_DIGEST_BYTES = hashlib.sha256().digest_size


def _is_sound(path: str) -> bool:
    try:
        data = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(data[:-_DIGEST_BYTES]).digest() == data[-_DIGEST_BYTES:]


class _CheckedFiles(caching.IndexDataCacheFile):
    """Each file ends in a hash of the rest, which unpickling ignores. A bad one is as if absent."""

    @contextlib.contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        with super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())

    def _load_index(self) -> Any:
        return super()._load_index() if _is_sound(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_sound(self._data_path(name)) else None

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        # An index that was made again may point to the code for other types of argument.
        stored_key, data = super().load(key) or (None, None)
        return data if stored_key == key else None


class _InCacheFolder(caching.InTreeCacheLocator):
    """For an installation that cannot be written."""

    def get_cache_path(self) -> str:
        return str(cache_root() / "kernels" / self.get_suitable_cache_subpath(self._py_file))


class _Placement(caching.CompileResultCacheImpl):
    _locator_classes = (  # type: ignore[assignment]
        caching.UserProvidedCacheLocator,
        caching.InTreeCacheLocator,
        _InCacheFolder,
    )


@functools.cache
def _warn_once() -> None:
    logging.getLogger("wavelock").warning(
        "warning: the compiled models cannot be cached, so each run compiles them; %s", REMEDY
    )


class _KernelCache(caching.FunctionCache):
    _impl_class = _Placement

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        name, stamp = f"{self._impl.filename_base}-checked", self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, name, stamp)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            _warn_once()


class _NoCache(caching.NullCache):
    def save_overload(self, sig: Any, cres: Any) -> None:
        _warn_once()


def kernel_cache(function: Callable[..., Any]) -> Any:
    """The cache for a Numba dispatcher of `function`."""
    try:
        return _KernelCache(function)
    except RuntimeError:  # Numba found no folder that can be written
        return _NoCache()
