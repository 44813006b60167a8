"""Output files that appear whole or not at all."""

import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType
from typing import Self

from wavelock._cache_folders import NO_ROOM
from wavelock.golden.errors import WavelockError
from wavelock.host.common.inputs import current_register, identity, redirection
from wavelock.host.common.stopping import uninterrupted

_DRAFT = ".wavelock-"
_MOST_NAMED = 4  # files in an error; of more, it names the folder


class Outputs:
    """The files of one command. They take their names together, once all are complete.

    Claim each path before the work starts, so that a bad one is refused at once. No output may
    replace one of `inputs`, nor a file that one of the command's readers opens, before or after.
    """

    def __init__(self, inputs: Iterable[str | Path | None] = ()) -> None:
        self.register = current_register()
        for path in filter(None, inputs):
            self.register.add_input(path)
        self._drafts: dict[Path, Path] = {}
        self._new_folders: list[Path] = []

    def folder(self, path: Path) -> Path:
        """Make `path` if it is not there. It is removed again if the command fails."""
        missing = [folder for folder in (path, *path.parents) if not folder.exists()]
        try:
            path.mkdir(parents=True, exist_ok=True)
        except FileExistsError:
            raise WavelockError(f"cannot write into {path}: it is not a folder") from None
        except OSError as error:
            raise WavelockError(f"cannot make the folder {path}: {error.strerror}") from None
        self._new_folders = missing + self._new_folders
        return path

    def claim(self, path: Path) -> Path:
        """An empty draft to write in place of `path`. It has the same extension."""
        self.register.add_output(path)
        if identity(path) & redirection(sys.stdout) and not _names_descriptor(path):
            raise WavelockError(f"cannot write {path}: standard output goes to that file too")
        if path.is_dir():
            raise WavelockError(f"cannot write {path}: it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise WavelockError(f"cannot write {path}: it is read-only")
        folder = Path(tempfile.gettempdir()) if is_stream(path) else _target(path).parent
        draft = self._drafts[path] = folder / f"{_DRAFT}{secrets.token_hex(6)}{path.suffix}"
        try:
            draft.touch(exist_ok=False)
        except OSError as error:
            del self._drafts[path], self.register.outputs[path]
            is_absent = isinstance(error, FileNotFoundError)
            cause = "its folder does not exist" if is_absent else error.strerror
            raise WavelockError(f"cannot write {path}: {cause}") from None
        return draft

    @property
    def has_files(self) -> bool:
        return bool(self._drafts)

    def optional(self, path: Path | None) -> Path | None:
        return self.claim(path) if path else None

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        is_published = False
        try:
            if kind is None:
                self._publish()
                is_published = True
            elif self._drafts and isinstance(error, OSError) and _is_full_draft(error):
                raise WavelockError(f"cannot write {self._names()}: {error.strerror}") from None
        finally:
            with uninterrupted():
                for path, draft in self._drafts.items():
                    draft.unlink(missing_ok=True)
                    del self.register.outputs[path]
                for folder in self._new_folders:
                    if not is_published and folder.is_dir() and not any(folder.iterdir()):
                        folder.rmdir()

    def _names(self) -> str:
        """A failed write does not tell its file."""
        if len(self._drafts) > _MOST_NAMED:
            return f"into {next(iter(self._drafts)).parent}"
        return " and ".join(map(str, self._drafts))

    def _publish(self) -> None:
        """All that can still run out of room comes before the first file is replaced."""
        files = {path: draft for path, draft in self._drafts.items() if not is_stream(path)}
        try:
            for path, draft in self._drafts.items():
                with draft.open("r+b") as source:
                    if path in files:
                        os.fsync(source.fileno())
                    else:
                        with path.open("ab") as sink:
                            shutil.copyfileobj(source, sink)
            with uninterrupted():
                for path, draft in files.items():
                    if path.exists():
                        shutil.copymode(path, draft)
                    draft.replace(_target(path))
        except OSError as error:
            if isinstance(error, BrokenPipeError):  # the reader has had enough, as `head` has
                raise
            raise WavelockError(f"cannot write {path}: {error.strerror}") from None


def _is_full_draft(error: OSError) -> bool:
    is_draft = not error.filename or _DRAFT in f"{error.filename}{error.filename2}"
    return is_draft and error.errno in NO_ROOM


def _target(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _names_descriptor(path: Path) -> bool:
    return str(path).startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/"))


def is_stream(path: Path) -> bool:
    """Whether `path` is written into and never replaced: a device, a pipe, or a file with
    contents that the shell has opened, as in `-o /dev/stdout >> log`."""
    if path.is_file():
        return _names_descriptor(path) and path.stat().st_size > 0
    return path.exists() and not path.is_dir()
