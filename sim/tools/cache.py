"""Build products, kept in the user's cache folder under a hash of what they were made from."""

import contextlib
import errno
import hashlib
import json
import os
import shutil
import signal
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from wavelock._cache_folders import NO_ROOM, REMEDY, cache_root, checksum
from wavelock.golden.errors import WavelockError

_CHECKSUMS = "checksums.json"  # in each entry
_LEAST_FREE_BYTES = 1 << 16  # with less, a disk counts as full


def _fingerprint(path: Path) -> list[int]:
    return [checksum(path), os.access(path, os.X_OK)]


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def _is_sound(folder: Path) -> bool:
    try:
        listed = json.loads((folder / _CHECKSUMS).read_bytes()).items()
        return bool(listed) and all(_fingerprint(folder / name) == was for name, was in listed)
    except (OSError, ValueError, AttributeError, RecursionError):
        return False


def _shortage(folder: Path, error: Exception | None) -> str | None:
    """Why a build in `folder` had too little room, if so. Some tools go on without a word."""
    said = f"{error} {getattr(error, 'log', '')}"
    for cause in map(os.strerror, NO_ROOM):
        if cause in said:
            return cause
    if sys.platform != "win32":
        import resource

        limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
        is_cut = any(path.stat().st_size == limit for path in _files(folder))
        if is_cut or str(signal.strsignal(signal.SIGXFSZ)) in said:
            return os.strerror(errno.EFBIG)
    usage = shutil.disk_usage(folder)
    return os.strerror(errno.ENOSPC) if usage.total and usage.free < _LEAST_FREE_BYTES else None


def _unwritable(cause: str | None) -> WavelockError:
    return WavelockError(f"cannot write to the cache folder {cache_root()}: {cause}; {REMEDY}")


def _fill(folder: Path, build: Callable[[Path], None]) -> None:
    try:
        build(folder)
        listing = {str(path.relative_to(folder)): _fingerprint(path) for path in _files(folder)}
        (folder / _CHECKSUMS).write_text(json.dumps(listing))
    except Exception as error:
        if cause := _shortage(folder, error):
            raise _unwritable(cause) from None
        raise
    if cause := _shortage(folder, None):
        raise _unwritable(cause)


def cached(kind: str, sources: Iterable[str], build: Callable[[Path], None]) -> Path:
    """The folder that `build` fills for these `sources`, built now if it is absent or damaged.

    A folder gets its name only once it is complete, so neither an interrupted build nor a
    parallel one is ever seen half done.
    """
    # The checksums' name is in the hash, so that releases without them keep their own entries.
    digest = hashlib.sha256("\0".join([_CHECKSUMS, *sources]).encode()).hexdigest()[:24]
    folder = cache_root() / kind / digest
    if _is_sound(folder):
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix="partial-", dir=folder.parent))
    except OSError as error:
        raise _unwritable(error.strerror) from None
    try:
        (fresh := scratch / "fresh").mkdir()
        _fill(fresh, build)
        if folder.exists() and not _is_sound(folder):
            with contextlib.suppress(FileNotFoundError):  # a parallel run has moved it away
                folder.rename(scratch / "damaged")
        try:
            fresh.rename(folder)
        except OSError:
            if not _is_sound(folder):  # otherwise a parallel run finished first
                raise
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return folder
