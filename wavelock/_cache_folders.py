"""Where the caches are: Wavelock's own, and those of the tools and libraries that it uses."""

import errno
import logging
import os
import site
import sys
import tempfile
import zlib
from pathlib import Path

import platformdirs

REMEDY = "set WAVELOCK_CACHE to a folder that can be written, and has room"
NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG


def cache_root() -> Path:
    chosen = os.environ.get("WAVELOCK_CACHE")
    return Path(chosen).absolute() if chosen else platformdirs.user_cache_path("wavelock")


def can_write(folder: Path) -> bool:
    """Whether `folder` takes a file, or could be made. Only trying shows a disk that is full."""
    try:
        existing = next(path for path in (folder, *folder.parents) if path.exists())
        with tempfile.TemporaryFile(dir=existing, buffering=0) as file:
            file.write(b"\0")
    except OSError:
        return False
    return True


def checksum(path: Path) -> int:
    """The file's CRC-32: quick enough for each use of an entry, and enough to show damage."""
    total = 0
    with path.open("rb") as file:
        while data := file.read(1 << 20):
            total = zlib.crc32(data, total)
    return total


def _tool_cache(name: str) -> Path:
    usual = platformdirs.user_cache_path(name, appauthor=False)
    return usual if can_write(usual) else cache_root() / "tools" / name


def yowasp_cache() -> Path:
    return Path(os.environ.get("YOWASP_CACHE_DIR") or _tool_cache("YoWASP")).absolute()


def compiler_environment() -> dict[str, str]:
    """For a C++ compiler, which may be ccache in disguise."""
    if can_write(platformdirs.user_cache_path("ccache", appauthor=False)):
        return dict(os.environ)
    return {"CCACHE_DIR": str(cache_root() / "tools" / "ccache"), **os.environ}


def wasmtime_environment(folder: Path) -> dict[str, str]:
    """For a Python that runs wasmtime with its cache in `folder`. It has no variable of its own."""
    if sys.platform == "darwin":
        return os.environ | {"HOME": str(folder), "PYTHONUSERBASE": site.getuserbase()}
    return os.environ | {"XDG_CACHE_HOME": str(folder)}


def place_matplotlib_cache() -> None:
    """Call this before Matplotlib is imported, which warns at length of a read-only home."""
    usual = platformdirs.user_cache_path("matplotlib"), platformdirs.user_config_path("matplotlib")
    if os.environ.get("MPLCONFIGDIR") or all(map(can_write, usual)):
        return
    if can_write(folder := cache_root() / "tools" / "matplotlib"):
        os.environ["MPLCONFIGDIR"] = str(folder)
    else:  # it makes do with a temporary folder
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
