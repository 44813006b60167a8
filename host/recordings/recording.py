"""What every reader returns."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.errors import WavelockError, warn

BLOCK_FRAMES = 1 << 16
MAX_CHANNELS = 1024
_PLAUSIBLE_PEAK = 1e15  # bytes that are not floats read as values far beyond this


@dataclass(frozen=True)
class Recording:
    """A signal that can be read any number of times. A frame is one sample of each channel."""

    name: str
    rate_hz: float
    channels: int
    frames: int
    is_complex: bool  # as stored; two real channels may still be I and Q
    is_float: bool  # so that values may lie beyond full scale, or far below it
    read: Callable[[int], Iterator[np.ndarray]]  # blocks of at most this many frames, unchecked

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

        kind = array.dtype.kind
        return cls(
            "the signal", rate_hz, table.shape[1], len(table), kind == "c", kind in "fc", read
        )

    @property
    def duration_s(self) -> float:
        return self.frames / self.rate_hz

    def blocks(self, size: int = BLOCK_FRAMES) -> Iterator[np.ndarray]:
        """Arrays of shape (frames, channels). Samples that are not finite come as zero."""
        flawed = self.is_float and self._survey[1]
        for block in self.read(size):
            yield np.where(np.isfinite(block), block, 0) if flawed else block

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


def check_array(name: str, shape: tuple[int, ...], dtype: np.dtype) -> None:
    if dtype.kind not in "iufc":
        raise WavelockError(f"{name} holds {dtype}, not numbers")
    if dtype.kind in "iu" and dtype.itemsize > 4:
        raise WavelockError(
            f"{name} holds {dtype}, whose full scale is unclear; convert it to int16 or to floats"
        )
    if len(shape) not in (1, 2):
        raise WavelockError(f"{name} has the shape {shape}, not (samples,) or (samples, channels)")
