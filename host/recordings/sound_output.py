"""Writes sound files through libsndfile, with errors that name their cause."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from wavelock.golden.errors import WavelockError
from wavelock.host.common.stopping import uninterrupted


class _Sink(io.FileIO):
    """libsndfile calls a full disk "System error", or overlooks it when it closes a file. So it
    writes through this, which keeps the error: an exception cannot pass through C."""

    error: OSError | None = None

    def write(self, data: Any) -> int:
        rest = memoryview(data)
        try:
            while rest and not self.error:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.error = error
        return len(data)


@contextmanager
def sound_output(
    path: Path, rate_hz: int, channels: int, subtype: str, container: str
) -> Iterator[Callable[[np.ndarray], None]]:
    """Gives a function to call with each block, by [frame, channel]."""

    def call(function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            with uninterrupted():  # a signal's exception would be lost on its way through C
                return function(*arguments)
        except soundfile.LibsndfileError as error:
            cause = error.error_string
            raise WavelockError(f"cannot write the {container} file: {cause}") from None

    def write(block: np.ndarray) -> None:
        call(file.write, block)
        if sink.error:
            raise sink.error

    with _Sink(path, "w+") as sink:
        file = call(soundfile.SoundFile, sink, "w", rate_hz, channels, subtype, None, container)
        try:
            yield write
        finally:
            call(file.close)
        if sink.error:
            raise sink.error
