"""What every reader returns."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.errors import WavelockError, warn

BLOCK_FRAMES = 1 << 16
MAX_CHANNELS = 1024
_PLAUSIBLE_PEAK = 1e15  # bytes that are not floats read as values far beyond this


Reader = Callable[[int], Iterator[np.ndarray]]  # blocks of at most this many frames


class Capture(NamedTuple):
    """What holds from frame `start` up to the next capture."""

    start: int = 0
    dropped: int = 0  # frames that the receiver lost before this one, since the file's first
    centre_hz: float | None = None  # the tuning


def tuned_to(centre_hz: float | None) -> tuple[Capture, ...]:
    """The captures of a file with one tuning. Recorders write 0 for one that they do not know."""
    return (Capture(centre_hz=float(centre_hz) if centre_hz else None),)


@dataclass(frozen=True)
class Recording:
    """A signal that can be read any number of times. A frame is one sample of each channel.

    Of a live one, that is true of its lead-in, which is all that `frames`, `blocks` and `peak`
    know of. `follow` goes on from there, once.
    """

    name: str
    rate_hz: float
    channels: int
    frames: int
    is_complex: bool  # as stored; two real channels may still be I and Q
    is_float: bool  # so that values may lie beyond full scale, or far below it
    read: Reader  # unchecked
    is_wide: bool = False  # integers of over 16 bits, of which a converter may fill the lowest
    captures: tuple[Capture, ...] = (Capture(),)  # in order, the first at frame 0
    rest: Reader | None = None  # what a pipe brings after the lead-in

    def __post_init__(self) -> None:
        if not self.frames or not self.channels:
            raise WavelockError(f"{self.name} has no samples")
        if self.channels > MAX_CHANNELS:
            raise WavelockError(
                f"{self.name} has {self.channels} channels, and the limit is {MAX_CHANNELS};"
                " an array needs a row for each sample"
            )
        if not (math.isfinite(self.rate_hz) and self.rate_hz > 0):
            raise WavelockError(f"{self.name}: the sample rate must be above 0, not {self.rate_hz}")

    @classmethod
    def from_array(cls, samples: ArrayLike, rate_hz: float) -> "Recording":
        """A signal in memory: one channel, or a column for each. Integers span full scale."""
        array = np.asarray(samples)
        check_array("the signal", array.shape, array.dtype)
        table = array[:, None] if array.ndim == 1 else array

        def read(size: int) -> Iterator[np.ndarray]:
            return (full_scale(table[n : n + size]) for n in range(0, len(table), size))

        kind, (frames, channels) = array.dtype.kind, table.shape
        wide = is_wide(array.dtype)
        return cls("the signal", rate_hz, channels, frames, kind == "c", kind in "fc", read, wide)

    @property
    def duration_s(self) -> float:
        return self.frames / self.rate_hz

    def blocks(self, size: int = BLOCK_FRAMES) -> Iterator[np.ndarray]:
        """Arrays of shape (frames, channels). Samples that are not finite come as zero."""
        flawed = self.is_float and self._survey[1]
        for block in self.read(size):
            yield np.where(np.isfinite(block), block, 0) if flawed else block

    @property
    def total_frames(self) -> int | None:
        """How many frames `follow` will give, if that is known."""
        return None if self.rest else self.frames

    def follow(self, size: int = BLOCK_FRAMES) -> Iterator[np.ndarray]:
        """`blocks`, and then what a pipe brings, as it comes."""
        yield from self.blocks(size)
        yield from self.later(size)

    def later(self, size: int) -> Iterator[np.ndarray]:
        """`rest`, checked as `blocks` are."""
        for block in self.rest(size) if self.rest else ():
            if self.is_float and not (sound := np.abs(block) <= _PLAUSIBLE_PEAK).all():
                warn(f"{self.name}: some samples are NaN, infinite or absurd; they count as zero")
                block = np.where(sound, block, 0)
            yield block

    def mapped(self, change: Callable[[np.ndarray], np.ndarray], **fields: Any) -> "Recording":
        """This recording with `change` made to each block, and with other `fields`."""
        rest = self.rest and (lambda size: map(change, self.later(size)))
        return replace(self, read=lambda size: map(change, self.blocks(size)), rest=rest, **fields)

    @property
    def is_tuned(self) -> bool:
        return any(capture.centre_hz is not None for capture in self.captures)

    @cached_property
    def _timeline(self) -> np.ndarray:
        return np.array(self.captures, float).T

    def _of_capture(self, row: int, index: ArrayLike) -> np.ndarray:
        return self._timeline[row][np.searchsorted(self._timeline[0, 1:], index, "right")]

    def time_s(self, index: ArrayLike) -> np.ndarray:
        """When the frames at `index` were taken, from the first, with dropped ones counted."""
        dropped = self._of_capture(1, index) if self.captures[1:] else 0
        return np.add(index, dropped) / self.rate_hz

    def centre_hz(self, index: ArrayLike) -> np.ndarray:
        """The tuning at the frames at `index`, or NaN where it is not known."""
        return self._of_capture(2, index)

    @property
    def peak(self) -> float:
        """The largest size of any real or imaginary part. Finding it reads the file once."""
        return self._survey[0]

    @cached_property
    def _survey(self) -> tuple[float, int]:
        peak, flawed, first, start = 0.0, 0, 0, 0
        for block in self.read(BLOCK_FRAMES):
            finite = np.isfinite(block)
            if not finite.all():
                bad = np.flatnonzero(~finite.all(axis=1))
                first = first if flawed else start + int(bad[0])
                flawed += len(bad)
                block = np.where(finite, block, 0)
            parts = np.ascontiguousarray(block).view(np.float64)
            peak = max(peak, float(np.abs(parts).max(initial=0)))
            start += len(block)
        if peak > _PLAUSIBLE_PEAK:
            raise WavelockError(
                f"{self.name} reads as values up to {peak:.1e}, so its format is probably wrong"
            )
        if 2 * flawed > self.frames:
            raise WavelockError(
                f"{self.name}: {flawed} of {self.frames} samples are NaN or infinite;"
                " is the format right?"
            )
        if flawed:
            warn(
                f"{self.name}: {flawed} samples are NaN or infinite, the first at sample {first};"
                " they count as zero"
            )
        return peak, flawed


def full_scale(values: np.ndarray) -> np.ndarray:
    """Stored numbers as float64 or complex128. An unsigned type has its zero in the middle."""
    if values.dtype.kind in "fc":
        with np.errstate(invalid="ignore"):  # signalling NaNs
            return values.astype(np.complex128 if values.dtype.kind == "c" else np.float64)
    half = 2.0 ** (8 * values.dtype.itemsize - 1)
    return values / half if values.dtype.kind == "i" else values / (half - 0.5) - 1


def is_wide(dtype: np.dtype) -> bool:
    return dtype.kind in "iu" and dtype.itemsize > 2


def check_array(name: str, shape: tuple[int, ...], dtype: np.dtype) -> None:
    if dtype.kind not in "iufc":
        raise WavelockError(f"{name} holds {dtype}, not numbers")
    if dtype.kind in "iu" and dtype.itemsize > 4:
        raise WavelockError(
            f"{name} holds {dtype}, whose full scale is unclear; convert it to int16 or to floats"
        )
    if len(shape) not in (1, 2):
        raise WavelockError(f"{name} has the shape {shape}, not (samples,) or (samples, channels)")
