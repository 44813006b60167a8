"""A signal in blocks, brought to the core's rate and level, and back."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import soxr

from wavelock.golden.speech.framing import RATE_HZ

PEAK = 0.6  # the neural models depend on the level, and the output needs headroom


def resampled(blocks: Iterable[np.ndarray], from_hz: float, to_hz: float) -> Iterator[np.ndarray]:
    """Aligned with the input, and a few samples longer, so that the way back is not short."""
    if from_hz == to_hz:
        yield from blocks
        return
    stream = soxr.ResampleStream(from_hz, to_hz, 1, "float64")
    for block in blocks:
        yield stream.resample_chunk(np.ascontiguousarray(block))
    yield stream.resample_chunk(np.zeros(2 * math.ceil(from_hz / to_hz)), last=True)


def normalised(blocks: Iterable[np.ndarray], rate_hz: float, peak: float) -> Iterator[np.ndarray]:
    """At 8 kHz, and with `peak` brought to `PEAK`."""
    gain = PEAK / max(peak, 1e-300)
    return resampled((gain * block for block in blocks), rate_hz, RATE_HZ)


def restored(
    blocks: Iterable[np.ndarray], rate_hz: float, peak: float, length: int
) -> Iterator[np.ndarray]:
    """The inverse of `normalised`, cut to `length` samples."""
    for block in resampled(blocks, RATE_HZ, rate_hz):
        yield block[:length] * (peak / PEAK)
        length = max(length - len(block), 0)
