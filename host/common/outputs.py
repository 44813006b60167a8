"""Output files that appear whole or not at all."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path
from types import TracebackType
from typing import Self

from wavelock.golden.errors import WavelockError


class Outputs:
    """The files of one command. They take their names together, once all are complete.

    Claim each path before the work starts, so that a bad one is refused at once. `inputs` are
    files that no output may replace.
    """

    def __init__(self, inputs: Iterable[str | Path | None] = ()) -> None:
        self._inputs = {Path(path).resolve() for path in inputs if path}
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
        target = path.absolute() if is_stream(path) else path.resolve()
        if target in self._inputs:
            raise WavelockError(f"cannot write {path}: it is the input")
        if target in self._drafts:
            raise WavelockError(f"cannot write {path}: another output has that name")
        if target.is_dir():
            raise WavelockError(f"cannot write {path}: it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise WavelockError(f"cannot write {path}: it is read-only")
        folder = Path(tempfile.gettempdir()) if is_stream(target) else target.parent
        draft = folder / f".wavelock-{secrets.token_hex(6)}{path.suffix}"
        try:
            draft.touch(exist_ok=False)
        except FileNotFoundError:
            raise WavelockError(f"cannot write {path}: its folder does not exist") from None
        except OSError as error:
            raise WavelockError(f"cannot write {path}: {error.strerror}") from None
        self._drafts[target] = draft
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
        try:
            if kind is None:
                for target, draft in self._drafts.items():
                    _publish(draft, target)
        finally:
            for draft in self._drafts.values():
                draft.unlink(missing_ok=True)
            for folder in self._new_folders:
                if kind and folder.is_dir() and not any(folder.iterdir()):
                    folder.rmdir()


def is_stream(path: Path) -> bool:
    """Whether `path` is a device or a pipe, which is written into and never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _publish(draft: Path, target: Path) -> None:
    if is_stream(target):
        with draft.open("rb") as source, target.open("wb") as sink:
            shutil.copyfileobj(source, sink)
        return
    if target.exists():
        shutil.copymode(target, draft)
    draft.replace(target)
