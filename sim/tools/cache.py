"""Build products, kept in the user's cache folder under a hash of what they were made from."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import platformdirs

from wavelock.golden.errors import WavelockError


def cache_root() -> Path:
    chosen = os.environ.get("WAVELOCK_CACHE")
    return Path(chosen).absolute() if chosen else platformdirs.user_cache_path("wavelock")


def cached(kind: str, sources: Iterable[str], build: Callable[[Path], None]) -> Path:
    """The folder that `build` fills for these `sources`, built now if it is not there.

    A folder gets its name only once it is complete, so neither an interrupted build nor a
    parallel one is ever seen half done.
    """
    digest = hashlib.sha256("\0".join(sources).encode()).hexdigest()[:24]
    folder = cache_root() / kind / digest
    if folder.is_dir():
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix="partial-", dir=folder.parent))
    except OSError as error:
        raise WavelockError(
            f"cannot write to the cache folder {folder.parent}: {error.strerror};"
            " set WAVELOCK_CACHE to another"
        ) from None
    try:
        build(scratch)
        try:
            scratch.rename(folder)
        except OSError:
            if not folder.is_dir():  # otherwise a parallel run finished first
                raise
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return folder
