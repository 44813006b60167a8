"""The gain, a power of two, that fits a signal into 16 bits."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

WEAK_PEAK = 1 / 16  # below this, rounding to 16 bits would waste four of them


def fitting_gain(peak: float) -> float:
    """The power of two that brings `peak` to between a quarter and a half of full scale."""
    return 2.0 ** math.floor(math.log2(0.5 / max(peak, 1e-30))) if peak else 1.0


def needed_gain(peak: float) -> float:
    """1, unless a signal with this `peak` is weak or over range."""
    return 1.0 if WEAK_PEAK <= peak <= 1 else fitting_gain(peak)


def stepped(
    blocks: Iterable[np.ndarray], gain: float, most: float = math.inf
) -> Iterator[tuple[np.ndarray, float]]:
    """Pieces of a signal whose peak is still to come, each with its gain.

    `gain` falls at each sample that it would clip, wherever the blocks were cut. An infinite one
    is not chosen yet: the first sample that is not zero sets it, to `most` or less.
    """
    for block in blocks:
        sizes = np.maximum(np.abs(block.real), np.abs(block.imag))
        sizes = sizes.max(axis=1) if sizes.ndim > 1 else sizes
        while len(block):
            over = sizes > 1 / gain
            count = int(over.argmax()) if over.any() else len(block)
            if count:
                yield block[:count], gain if math.isfinite(gain) else 1.0
            block, sizes = block[count:], sizes[count:]
            if len(block):
                gain = min(needed_gain(float(sizes[0])), most)
