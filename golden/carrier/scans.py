"""The passes over an averaged spectrum. Whole numbers stay exact in these floats."""

import math

import numpy as np

from wavelock.golden.carrier.config import FRAME
from wavelock.golden.carrier.ports import (
    MIRROR_OFFSETS,
    REFERENCE_BINS,
    THRESHOLD_FRACTION,
    WIDE_GUARD_BINS,
    WORD_BITS,
    Line,
)
from wavelock.golden.dsp.fixed import kernel

MARGIN = WIDE_GUARD_BINS + REFERENCE_BINS  # a row of words repeats this many bins at each end
_MASK = FRAME - 1
_OFFSETS = np.array(MIRROR_OFFSETS)


@kernel
def top_words(sums: np.ndarray, words: np.ndarray) -> float:
    """Scale `sums` into `words`, and return the scale."""
    peak = 0
    for total in sums:
        peak |= int(total)
    scale = 2.0 ** max(math.frexp(peak)[1] - WORD_BITS, 0)
    inverse, middle = 1 / scale, words[MARGIN:]
    for k in range(FRAME):
        middle[k] = np.floor(sums[k] * inverse)
    for k in range(MARGIN):
        words[k], middle[FRAME + k] = words[FRAME + k], middle[k]
    return scale


@kernel
def scan(
    words: np.ndarray, threshold: float, guard: int, first: int, more: int, line: np.ndarray
) -> None:
    """Greatest-of CFAR: write the strongest peak in the bins `first` to `first + more` to `line`.

    The sides count one step more for each bin, so that rounding alone makes no line.
    """
    for n in range(Line.SCALE.value):
        line[n] = 0.0
    ratio, best, reach = threshold / 2**THRESHOLD_FRACTION, 0.0, guard + REFERENCE_BINS
    oldest, lower = words[MARGIN - reach :], words[MARGIN - guard :]
    upper, newest = words[MARGIN + guard + 1 :], words[MARGIN + reach + 1 :]
    left = right = float(REFERENCE_BINS)
    for k in range(REFERENCE_BINS):
        left, right = left + oldest[k], right + upper[k]
    before, middle, after = words[MARGIN - 1 :], words[MARGIN:], words[MARGIN + 1 :]
    for k in range(FRAME):
        word, floor = middle[k], max(left, right)
        passes = word > ratio * floor
        if passes and before[k] <= word > after[k] and (k - first) & _MASK <= more:
            least = min(left, right)
            below = max(before[k] * REFERENCE_BINS - least, 0.0)
            above = max(after[k] * REFERENCE_BINS - least, 0.0)
            power = below + above + word * REFERENCE_BINS - least
            if power > best:
                best = power
                line[Line.BIN.value], line[Line.PEAK.value] = k, word * REFERENCE_BINS
                line[Line.BELOW.value], line[Line.ABOVE.value] = below, above
                line[Line.FLOOR.value], line[Line.LEAST.value] = floor, least
        if k < FRAME - 1:
            left += lower[k] - oldest[k]
            right += newest[k] - upper[k]


@kernel
def mirrored(words: np.ndarray, centre: int) -> float:
    """The sum, over groups of four bins, of the lesser of a group's mean and its image's."""
    total = 0.0
    for offset in _OFFSETS:
        up, down = MARGIN + ((centre + offset) & _MASK), MARGIN + ((centre - offset - 3) & _MASK)
        above = below = 0.0
        for n in range(4):
            above, below = above + words[up + n], below + words[down + n]
        total += np.floor(min(above, below) / 4)
    return total
