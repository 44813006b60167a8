"""Samples that lie uncompressed in a file, in one run of bytes or in many."""

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from wavelock.golden.errors import WavelockError, warn
from wavelock.host.recordings.recording import Recording, full_scale, is_wide

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
Spans = Callable[[], Iterable[tuple[int, int]]]  # offset and size of each run of samples


@dataclass(frozen=True)
class Source:
    """A file to read, and how to settle its rate from what its header says, if anything."""

    path: Path
    name: str
    rate: Callable[[float | None], float]

    def open(self) -> IO[bytes]:
        return self.path.open("rb")

    @property
    def size(self) -> int:
        return self.path.stat().st_size


@dataclass(frozen=True)
class Head(Source):
    """The first bytes of a pipe, to be read as a file is."""

    data: bytes

    def open(self) -> IO[bytes]:
        return io.BytesIO(self.data)

    @property
    def size(self) -> int:
        return len(self.data)


@dataclass(frozen=True)
class Layout:
    dtype: np.dtype  # of one real number
    channels: int = 1
    is_complex: bool = False
    packed: bool = False  # three bytes for each number; `dtype` has four
    gain: float = 1.0  # where full scale is less than that of `dtype`

    @property
    def frame_bytes(self) -> int:
        return (
            (3 if self.packed else self.dtype.itemsize)
            * self.channels
            * (2 if self.is_complex else 1)
        )

    def decode(self, data: bytes) -> np.ndarray:
        if self.packed:
            low_byte = (0, 1) if self.dtype.str[0] == ">" else (1, 0)
            data = np.pad(np.frombuffer(data, "u1").reshape(-1, 3), ((0, 0), low_byte)).tobytes()
        values = full_scale(np.frombuffer(data, self.dtype))
        if self.gain != 1:
            values *= self.gain
        return (values.view(np.complex128) if self.is_complex else values).reshape(
            -1, self.channels
        )


def _pieces(name: str, opener: Opener, spans: Spans, size: int) -> Iterator[bytes]:
    """The bytes of all spans, joined and cut into pieces of `size`."""
    pending = bytearray()
    with opener() as file:
        for offset, left in spans():
            file.seek(offset)
            while left:
                data = file.read(min(left, size - len(pending)))
                if not data:
                    raise WavelockError(f"{name} ended early: it is truncated")
                pending += data
                left -= len(data)
                if len(pending) == size:
                    yield bytes(pending)
                    pending.clear()
    yield bytes(pending)


def stored_recording(
    source: Source,
    layout: Layout,
    spans: Spans,
    header_rate_hz: float | None = None,
    opener: Opener | None = None,
) -> Recording:
    frames, spare = divmod(sum(size for _, size in spans()), layout.frame_bytes)
    if not frames:
        raise WavelockError(f"{source.name} has no samples")
    if spare:
        warn(f"{source.name} ends in the middle of a sample: it is truncated, or in another format")

    def read(size: int) -> Iterator[np.ndarray]:
        for data in _pieces(source.name, opener or source.open, spans, size * layout.frame_bytes):
            if whole := len(data) - len(data) % layout.frame_bytes:
                yield layout.decode(data[:whole])

    return Recording(
        name=source.name,
        rate_hz=source.rate(header_rate_hz),
        channels=layout.channels,
        frames=frames,
        is_complex=layout.is_complex,
        is_float=layout.dtype.kind == "f",
        read=read,
        is_wide=is_wide(layout.dtype),
    )
