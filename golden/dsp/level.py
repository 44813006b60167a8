"""The gain, a power of two, that fits a signal into 16 bits."""

import math

WEAK_PEAK = 1 / 16  # below this, rounding to 16 bits would waste four of them


def fitting_gain(peak: float) -> float:
    """The power of two that brings `peak` to between a quarter and a half of full scale."""
    return 2.0 ** math.floor(math.log2(0.5 / max(peak, 1e-30))) if peak else 1.0
