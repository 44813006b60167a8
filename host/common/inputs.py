"""The files that a command reads, so that none of its outputs replaces one."""

import os
import stat
import sys
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any

from wavelock.golden.errors import WavelockError

Identity = set[Hashable]  # two files are the same if theirs have a member in common


def identity(path: str | os.PathLike[str]) -> Identity:
    """The real path and, if the file exists, its device and inode, which hard links share."""
    found: Identity = {os.path.normcase(os.path.realpath(path))}
    try:
        status = Path(path).stat()
    except OSError:
        return found
    return found | {(status.st_dev, status.st_ino)} if status.st_ino else found


def redirection(stream: IO[Any] | None) -> Identity:
    """The identity of the regular file that the shell connected to `stream`, or an empty one."""
    try:
        status = os.fstat(stream.fileno()) if stream else None
    except (AttributeError, OSError, ValueError):
        return set()
    return {(status.st_dev, status.st_ino)} if status and stat.S_ISREG(status.st_mode) else set()


class Register:
    """A command's inputs and outputs. They may become known in either order."""

    def __init__(self) -> None:
        self._inputs: Identity = set()
        self.outputs: dict[Path, Identity] = {}

    def add_input(self, path: str | os.PathLike[str]) -> None:
        own = redirection(sys.stdin) if str(path) == "-" else identity(path)
        if own & redirection(sys.stdout):
            raise WavelockError(f"cannot write to standard output: it is the input, {path}")
        for output, other in self.outputs.items():
            if own & other:
                raise WavelockError(f"cannot write {output}: it is the input")
        self._inputs |= own

    def is_input(self, path: Path) -> bool:
        return bool(identity(path) & self._inputs)

    def add_output(self, path: Path) -> None:
        own = identity(path)
        if own & self._inputs:
            raise WavelockError(f"cannot write {path}: it is the input")
        if any(own & other for other in self.outputs.values()):
            raise WavelockError(f"cannot write {path}: another output has that name")
        self.outputs[path] = own


_register: ContextVar[Register | None] = ContextVar("register", default=None)


def current_register() -> Register:
    """The running command's record of its files, or an empty one outside a command."""
    return _register.get() or Register()


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Run one command inside this, so that `protect` records its inputs."""
    token = _register.set(Register())
    try:
        yield
    finally:
        _register.reset(token)


def protect(path: str | os.PathLike[str]) -> Path:
    """Every reader of a user's file calls this with its path, or with `-` for standard input."""
    if register := _register.get():
        register.add_input(path)
    return Path(path)
