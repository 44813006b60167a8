"""A command that follows a signal: from a file or a live pipe, to a file or standard output."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Self

from wavelock.golden.errors import WavelockError
from wavelock.host.common.console import T, print_json, progress
from wavelock.host.common.outputs import Outputs, is_stream
from wavelock.host.common.stopping import on_stop
from wavelock.host.common.writing import ColumnWriter

if TYPE_CHECKING:
    from wavelock.host.recordings import Recording
    from wavelock.host.recordings.pipes import Pipe


class _NoReaderError(Exception):
    """The rows were all that was wanted, and their reader has gone."""


def _discard(sink: IO[str]) -> None:
    """Send all further text nowhere: what is buffered would fail again when `sink` is closed."""
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), sink.fileno())


class Following(contextlib.ExitStack):
    """The context of one run. `rows` is the command's `-o`, and `outputs` takes its other files.
    None may replace `file` or the other `inputs`.

    On a pipe, Ctrl-C, SIGTERM or SIGHUP ends the input. A reader of the rows that goes away ends
    the run with no message, and other files are still made whole.
    """

    def __init__(
        self, file: str, rows: Path | None, as_json: bool, inputs: Iterable[str | Path | None] = ()
    ) -> None:
        super().__init__()
        self._file, self._rows, self._as_json = file, rows, as_json
        self._to_stdout = str(rows) in ("-", "/dev/stdout")
        if str(rows) == "-" and as_json:
            raise WavelockError("-o - and --json both write to standard output; give one of them")
        self.outputs = Outputs([file, *inputs])
        self._signals = contextlib.ExitStack()
        self._pipe: Pipe | None = None
        self._sink: IO[str] | None = None
        self._is_unread = False

    def __enter__(self) -> Self:
        super().__enter__()
        self.enter_context(contextlib.suppress(_NoReaderError))
        self.enter_context(self._signals)  # is left after the files have taken their names
        self.enter_context(self.outputs)
        if self._to_stdout:
            self._sink = sys.stdout
        elif path := self._rows:
            if not is_stream(path):
                path = self.outputs.claim(path)
            elif not path.samefile(os.devnull):
                self.outputs.register.add_output(path)
            self._sink = self.enter_context(path.open("a", encoding="utf-8", newline=""))
        return self

    def open(self, rate_hz: float | None, format: str | None) -> "Recording":
        """The input. Read it with `follow`."""
        from wavelock.host.recordings.formats import open_live, open_pipe, open_recording

        self._pipe = pipe = open_pipe(self._file)
        if not pipe:
            return open_recording(self._file, rate_hz, format)
        self._signals.callback(pipe.close)
        self.on_stop(pipe.stop)
        return open_live(pipe, rate_hz, format)

    def on_stop(self, stop: Callable[[], None]) -> None:
        """Make this a live run: Ctrl-C, SIGTERM or SIGHUP calls `stop`, and the files are kept."""
        self._signals.enter_context(on_stop(lambda _: stop()))

    @property
    def is_live_to_stdout(self) -> bool:
        return self._to_stdout and self._pipe is not None

    def progress(
        self, items: Iterable[T], label: str, total: int | None, size: Callable[[Any], int] = len
    ) -> Iterable[T]:
        """A progress bar, unless it would be drawn among the rows."""
        return items if self._to_stdout else progress(items, label, total, size)

    def table(
        self, formats: Mapping[str, str], every: int = 1, thin_after: int | None = None
    ) -> Callable[[Mapping[str, Any]], None]:
        """A function to call with each block of columns. The arguments are `ColumnWriter`'s."""
        sink = self._sink
        if not sink:
            return lambda _: None
        writer: ColumnWriter | None = None

        def add(columns: Mapping[str, Any]) -> None:
            nonlocal writer
            if self._is_unread:
                return
            try:
                writer = writer or ColumnWriter(sink, formats, every, thin_after)
                writer.add(columns)
                sink.flush()
            except BrokenPipeError:
                self._lose_reader(sink)
            except OSError as error:
                if self._to_stdout:
                    raise
                _discard(sink)
                raise WavelockError(f"cannot write {self._rows}: {error.strerror}") from None

        return add

    def say(self, text: str) -> None:
        """Print an event as it comes, in place of rows."""
        try:
            print(text, flush=True)
        except BrokenPipeError:
            self._lose_reader(sys.stdout)

    def _lose_reader(self, sink: IO[str]) -> None:
        self._is_unread = True
        _discard(sink)
        if not self.outputs.has_files:
            raise _NoReaderError
        if self._pipe:
            self._pipe.close()

    def conclude(
        self, result: dict[str, Any], facts: Mapping[str, object], files: Iterable[Path | None]
    ) -> None:
        """Print the result, once the files are whole: call this last. `files` are the others."""
        self.close()
        if self._is_unread:
            return
        if self._as_json:
            print_json(result)
            return
        width = max(map(len, facts), default=0) + 2
        lines = [f"{label + ':':{width}}{text}" for label, text in facts.items()]
        written = filter(None, [None if self._to_stdout else self._rows, *files])
        lines += [f"Wrote {path}" for path in written]
        for line in lines:
            print(line, file=sys.stderr if self._to_stdout else sys.stdout)
