"""Samples from a pipe, read as they come."""

import contextlib
import itertools
import math
import queue
import struct
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.recordings import wav
from wavelock.host.recordings.raw import RAW_LAYOUTS, SDRIQ_HEADER, check_format, sdriq_header
from wavelock.host.recordings.recording import Recording, tuned_to
from wavelock.host.recordings.stored import Head, Layout, stored_recording

LEAD_IN_S = 0.25  # is held back, to be surveyed as a whole file would be
_MOST_LEAD_IN_BYTES = 1 << 22
_MOST_HEADER_BYTES = 1 << 20
_READ_BYTES, _QUEUED_READS = 1 << 16, 64
_POLL_S = 0.05

Rate = Callable[[float | None], float]


class Pipe:
    """Bytes that a thread reads ahead, so that waiting for them can be ended on any system."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.name, self.is_stopped = name, False
        self._queue: queue.Queue[bytes | OSError] = queue.Queue(_QUEUED_READS)
        self._pending, self._reads_left, self._is_closed = bytearray(), math.inf, False
        threading.Thread(target=self._fill, args=[file], daemon=True).start()

    def _fill(self, file: IO[bytes]) -> None:
        with file:
            while not self._is_closed:
                try:
                    item: bytes | OSError | None = file.read(_READ_BYTES)
                except OSError as error:
                    item = error
                if item is None:  # the writer left the pipe in non-blocking mode
                    threading.Event().wait(_POLL_S / 10)
                    continue
                self._queue.put(item)
                if not item or isinstance(item, OSError):
                    return

    def stop(self) -> None:
        """End the input after what has already come. A signal handler may call this."""
        self.is_stopped = True

    def close(self) -> None:
        """End the input here."""
        self.is_stopped, self._is_closed, self._reads_left = True, True, 0
        self._pending.clear()
        with contextlib.suppress(queue.Empty):
            self._queue.get_nowait()  # makes room, in case the thread waits for it

    def _take(self) -> bool:
        """Wait for the thread's next read. False at the end."""
        while self._reads_left:
            if stopped := self.is_stopped:  # one more is in the thread's hand, one in the pipe
                self._reads_left = min(self._reads_left, self._queue.qsize() + 2)
            try:
                item = self._queue.get(timeout=_POLL_S)
            except queue.Empty:
                if not stopped:
                    continue
                item = b""
            if isinstance(item, OSError):
                warn(f"{self.name} broke off ({item.strerror}); what had come is used")
                item = b""
            self._pending += item
            self._reads_left = self._reads_left - 1 if item else 0
            return bool(item)
        return False

    def peek(self, size: int) -> bytes:
        """The next `size` bytes, or fewer at the end. They stay to be read."""
        while len(self._pending) < size and self._take():
            pass
        return bytes(self._pending[:size])

    def read(self, most: int) -> bytes:
        """What has come, as soon as there is any. Nothing at the end."""
        while (not self._pending or not self._queue.empty()) and len(self._pending) < most:
            if not self._take():
                break
        data = bytes(self._pending[:most])
        del self._pending[:most]
        return data

    def pieces(self, size: float = math.inf) -> Iterator[bytes]:
        """The next `size` bytes, as they come."""
        while size and (data := self.read(int(min(size, 2 * _READ_BYTES)))):
            size -= len(data)
            yield data

    def skip(self, size: int) -> None:
        for _ in self.pieces(size):
            pass


def _wav_head(pipe: Pipe, rate: Rate) -> tuple[Head, wav.Chunk] | None:
    """All that comes before the first sample, and the chunk that this is in."""
    size = 20
    while size < _MOST_HEADER_BYTES:
        head = Head(Path(), pipe.name, rate, pipe.peek(size))
        *_, last = None, *wav.chunks(head)
        if last is None or last.offset != size:
            break
        if last.name == b"data":
            return head, last
        size += last.size + last.size % 2 + 8
    return None


def _wav_samples(pipe: Pipe, first: wav.Chunk, order: str) -> Iterator[bytes]:
    """The bytes of each data chunk. A program that writes to a pipe may not know their number."""
    pipe.skip(first.offset)
    name, size = first.name, first.size
    while size < wav.STREAMED:
        left = size
        for data in pipe.pieces(size):
            left -= len(data)
            if name == b"data":
                yield data
        if left and name == b"data" and not pipe.is_stopped:
            warn(f"{pipe.name} is truncated: {left} bytes of samples are missing")
        after = pipe.peek(size % 2 + 8)[size % 2 :]
        if len(after) < 8 or after.startswith(b"ID3"):
            return
        name, following = struct.unpack(f"{order}4sI", after)
        is_small = wav.is_chunk_name(name) and following < 1 << 12
        if not (is_small or name in wav.KNOWN_CHUNKS):
            if size:
                warn(f"{pipe.name} goes on past the length in its header; reading all of it")
            break
        pipe.skip(size % 2 + 8)
        size = following
    yield from pipe.pieces()


def _live(pipe: Pipe, pieces: Iterator[bytes], layout: Layout, rate_hz: float) -> Recording:
    frame = layout.frame_bytes
    wanted = math.ceil(min(LEAD_IN_S * rate_hz, _MOST_LEAD_IN_BYTES / frame)) * frame
    come = bytearray()
    while len(come) < wanted and (data := next(pieces, b"")):
        come += data
    has_ended = len(come) < wanted
    lead_in = Head(Path(), pipe.name, lambda _: rate_hz, bytes(come[:wanted]))
    recording = stored_recording(lead_in, layout, lambda: [(0, lead_in.size)])

    def rest(size: int) -> Iterator[np.ndarray]:
        pending = b""
        for data in itertools.chain([bytes(come[wanted:])], pieces):
            pending += data
            whole = len(pending) - len(pending) % frame
            for start in range(0, whole, size * frame):
                yield layout.decode(pending[start : min(whole, start + size * frame)])
            pending = pending[whole:]
        if pending and not pipe.is_stopped:
            warn(
                f"{pipe.name} ends in the middle of a sample: it is truncated, or in another format"
            )

    return recording if has_ended else replace(recording, rest=rest)


def read_live(pipe: Pipe, format: str, rate: Rate) -> Recording | None:
    """None, with nothing taken from `pipe`, if its format cannot be read as it comes."""
    pieces, header_hz, centre_hz = pipe.pieces(), None, None
    if format in RAW_LAYOUTS:
        layout = RAW_LAYOUTS[format]
    elif format == "sdriq":
        layout, header_hz, centre_hz = sdriq_header(pipe.name, pipe.peek(SDRIQ_HEADER.size))
        pipe.skip(SDRIQ_HEADER.size)
    elif (found := _wav_head(pipe, rate)) and (known := wav.sample_layout(found[0])):
        (head, first), (layout, header_hz) = found, known
        pieces = _wav_samples(pipe, first, str(wav.byte_order(head)))
        centre_hz = wav.tuning_hz(head)
    else:
        return None
    rate_hz = rate(header_hz)
    if not 0 < rate_hz < math.inf:
        raise WavelockError(f"{pipe.name}: the sample rate must be above 0, not {rate_hz}")
    if format in RAW_LAYOUTS:
        lead_in = math.ceil(LEAD_IN_S * rate_hz) * layout.frame_bytes
        check_format(pipe.name, pipe.peek(min(lead_in, 1 << 14)), format)
    return replace(_live(pipe, pieces, layout, rate_hz), captures=tuned_to(centre_hz))
