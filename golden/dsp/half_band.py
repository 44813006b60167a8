"""A half-band FIR filter, which turns a real signal into I and Q at half its rate.

Every other tap of such a filter is zero. So I is the middle sample, and Q is a Hilbert transform,
whose taps are antisymmetric.
"""

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.dsp.fir import TAP_FRACTION
from wavelock.golden.dsp.fixed import kernel

HALF_BAND_TAPS, WIDTH = 127, 16
_RAIL = 1 << (WIDTH - 1)
_MIDDLE = HALF_BAND_TAPS // 2


def _hilbert_taps() -> np.ndarray:
    """Those at odd distances from the middle, outward. The others are zero."""
    distances = np.arange(1, _MIDDLE + 1, 2)
    return 2 / (np.pi * distances) * np.kaiser(HALF_BAND_TAPS, 6)[_MIDDLE + distances]


HILBERT_TAPS = _hilbert_taps()
HILBERT_WORDS = np.rint(HILBERT_TAPS * 2**TAP_FRACTION).astype(np.int64)


@kernel
def _halved(x: np.ndarray, ends: np.ndarray, first: int, taps: np.ndarray) -> np.ndarray:
    """The analytic signal at the samples `ends` of `x`, with every other one negated."""
    out = np.empty((2, len(ends)))
    for n, end in enumerate(ends):
        middle, total = end + _MIDDLE, 0.0  # x begins with the filter's history
        for k, tap in enumerate(taps):
            total += tap * (x[np.uint64(middle - 2 * k - 1)] - x[np.uint64(middle + 2 * k + 1)])
        sign = 1 - 2 * ((first + n) & 1)
        out[0, n], out[1, n] = sign * x[middle], sign * total
    return out


class HalfBand:
    """A real signal's band from 0 to half the rate, as I and Q about its middle at half the rate.

    It gives an output for every second sample, and for one with `last`.
    """

    def __init__(self) -> None:
        self._history = np.zeros(HALF_BAND_TAPS - 1)
        self._unpaired = self._given = 0

    def process(self, block: Block) -> Block:
        last, index = block["last"], np.arange(len(block["last"]))
        x = np.concatenate([self._history, block["sample"]])
        # Pairs begin anew after each `last`.
        begun = np.maximum.accumulate(np.append(-self._unpaired, np.where(last, index + 1, -1)))
        ends = np.flatnonzero((index - begun[:-1]) & 1 | last)
        parts = _halved(x, ends, self._given, HILBERT_WORDS / 2**TAP_FRACTION)
        i, q = np.clip(np.floor(parts + 0.5), -_RAIL, _RAIL - 1)
        self._history, self._given = x[len(index) :], self._given + len(ends)
        self._unpaired = (len(index) - begun[-1]) & 1
        return {"i": i, "q": q, "last": last[ends]}
