"""Standard output and error, for when their terminal, their reader or their disk gives out."""

import io
import os
import sys
from typing import Any, TextIO


class _Stream(io.FileIO):
    """After one failure all else is dropped, so that Python's last flush cannot fail again."""

    def __init__(self, descriptor: int, is_essential: bool) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self._is_essential, self._has_failed = is_essential, False

    def write(self, data: Any) -> int:
        try:
            return len(data) if self._has_failed else super().write(data)
        except OSError as error:
            self._has_failed = True
            if self._is_essential:
                raise OSError(error.errno, error.strerror, "standard output") from None
            return len(data)


def _guarded(stream: TextIO, is_essential: bool) -> TextIO:
    raw = io.BufferedWriter(_Stream(stream.fileno(), is_essential))
    by_line = bool(stream.line_buffering or getattr(stream, "write_through", False))
    return io.TextIOWrapper(raw, stream.encoding, stream.errors, line_buffering=by_line)


def guard_streams() -> None:
    """A message that nobody can see no longer ends a run, which still has its files to finish.

    Results that go to a file or a pipe are essential, and a failure to write them is an error.
    """
    if os.name != "posix":  # a console on Windows is no plain file
        return
    if sys.stdout:
        sys.stdout = _guarded(sys.stdout, is_essential=not sys.stdout.isatty())
    if sys.stderr:
        sys.stderr = _guarded(sys.stderr, is_essential=False)
