"""One run of `wavelock monitor`."""

import contextlib
import math
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wavelock.golden.errors import WavelockError, WavelockWarning, warn
from wavelock.host.common.following import Following
from wavelock.host.common.live import Columns, Readout
from wavelock.host.common.quantities import parse_settings
from wavelock.host.monitor.line import Line
from wavelock.host.monitor.playing import Playback
from wavelock.host.monitor.registers import Writer, planned_writes
from wavelock.host.monitor.session import Session

SILENCE_S = 5.0  # a board sends its status many times in this
SHOWN_S = 0.2  # of the board's time, between two rows on the screen
_SHOWN_WIDTH = 14


@dataclass(frozen=True, kw_only=True)
class Watch:
    port: str
    playback: Playback | None = None
    duration_s: float | None = None
    settings: Sequence[str] = ()
    writes: Sequence[str] = ()
    shows: bool = False


class _Screen:
    """Some of the rows, or all if they are events."""

    def __init__(self, readout: Readout) -> None:
        self._names, self._is_sparse = list(readout.formats), readout.pace.is_sparse
        self._shown_s = -math.inf
        self._print(self._names)

    @staticmethod
    def _print(cells: Sequence[Any]) -> None:
        """A truth value is shown as 0 or 1."""
        texts = (f"{c:.9g}" if isinstance(c, float) else str(c * 1) for c in cells)
        print(" ".join(text.rjust(_SHOWN_WIDTH) for text in texts), flush=True)

    def add(self, columns: Columns) -> None:
        for n, time_s in enumerate(columns["time_s"].tolist()):
            if self._is_sparse or not self._shown_s < time_s < self._shown_s + SHOWN_S - 1e-9:
                self._shown_s = time_s
                self._print([columns[name][n].item() for name in self._names])


def _known(value: Any) -> Any:
    """JSON has no NaN."""
    return None if isinstance(value, float) and math.isnan(value) else value


def _overruns(faults: dict[str, Any]) -> str:
    return "at least " * (not faults["overruns_exact"]) + f"{faults['overruns']} overruns"


def _batches(line: Line, has_ended: Callable[[], bool] | None) -> Iterator[list[bytes]]:
    """Until a simulated board `has_ended`. Silence from a real one is an error."""
    heard = time.monotonic()
    while True:
        ended = has_ended and has_ended()
        frames = line.read()
        if frames:
            heard = time.monotonic()
        elif frames is None and ended:
            return
        elif not has_ended and time.monotonic() > heard + SILENCE_S:
            raise WavelockError(f"the board on {line.port} stopped sending. Is it still powered?")
        yield frames or []


def _follow(
    watch: Watch, line: Line, session: Session, batches: Iterator[list[bytes]], job: Following
) -> tuple[dict[str, Any], WavelockError | None]:
    """What only this run knows, and the error that ended it, if there are rows to keep."""
    rate_hz, readout = session.description.rate_hz, session.readout
    settings = parse_settings(watch.settings, session.config.values())
    planned_writes(session, settings, watch.writes)  # to refuse a bad one before any row
    end = watch.playback.samples if watch.playback else math.inf
    end += readout.late_s * rate_hz * (not readout.pace.samples)
    add_rows, screen = job.table(readout.formats), _Screen(readout) if watch.shows else None
    add_rows(dict.fromkeys(readout.formats, np.zeros(0)))
    writer, last, failure, limit = None, None, None, (watch.duration_s or math.inf) * rate_hz
    stop = threading.Event()
    job.on_stop(stop.set)
    try:
        for frames in batches:
            columns = session.take(frames, end, limit)
            if columns and len(columns["time_s"]):
                add_rows(columns)
                last = {name: _known(columns[name][-1].item()) for name in readout.formats}
                if screen:
                    screen.add(columns)
            if session.records:
                if not writer:  # only now is it known whether the registers are as built
                    with warnings.catch_warnings(action="ignore", category=WavelockWarning):
                        writes = planned_writes(session, settings, watch.writes)
                    writer = Writer(line, session, writes)
                writer.advance()
            if stop.is_set() or session.is_over:
                break
    except BrokenPipeError:  # of the screen: the trace is still kept
        pass
    except WavelockError as error:
        if not session.results:
            raise
        failure = error
    if writer and writer.pending and not failure:
        failure = WavelockError(
            f"the run ended with {len(writer.pending)} register writes not made"
        )
    return {"writes": writer.done if writer else 0, "last": last}, failure


def run(watch: Watch, job: Following) -> tuple[dict[str, Any], WavelockError | None]:
    """The summary, and an error to raise once the trace has been saved."""
    with contextlib.ExitStack() as stack:
        board = watch.playback.board() if watch.playback else None
        if board:
            stack.callback(board.close)
        line = Line(board.port if board else watch.port)
        stack.callback(line.close)
        if board and watch.playback:
            board.play(watch.playback.words())
        has_ended = board.has_ended if board else None
        description = line.describe(has_ended)
        session = Session(description, f"the board on {watch.port}")
        found, failure = _follow(watch, line, session, _batches(line, has_ended), job)
    if line.damaged:
        warn(f"{line.damaged} damaged frames on {watch.port} were left out")
    if session.overruns:
        warn(f"the board counted {_overruns(session.faults())}")
    result = {key: getattr(description, key) for key in ("core", "board", "input", "rate_hz")}
    result |= {"clock_mhz": description.clock_hz / 1e6, "every": description.every}
    result |= {"duration_s": session.elapsed / description.rate_hz, "results": session.results}
    return result | session.faults() | {"damaged_frames": line.damaged} | found, failure


def facts(result: dict[str, Any]) -> dict[str, object]:
    counts = {"restarts": "resets", "damaged_frames": "damaged frames"}
    faults = [_overruns(result)] * bool(result["overruns"] or not result["overruns_exact"])
    faults += [f"{result[key]} {words}" for key, words in counts.items() if result[key]]
    faults += ["a lost PLL lock"] * result["lost_lock"]
    faults += [f"channel {n} stuck or absent" for n in result["dead_channels"]]
    return {
        "Board": "{core} on {board}, {input} at {rate_hz:.10g} Hz".format_map(result),
        "Results": "{results} beats in {duration_s:.4g} s, of one in every {every}".format_map(
            result
        ),
        "Faults": ", ".join(faults) or "none",
    } | ({"Writes": result["writes"]} if result["writes"] else {})
