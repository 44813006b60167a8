"""The trackers' arithmetic, for both models.

A number is a double in its natural unit. With `bits` above zero it is a word with that many bits
before and behind the point, which a double holds exactly, and products and quotients are the
sequencer's integer ones. With `bits` zero nothing is rounded: that is the float model. Constants
that are added or compared are sums of powers of two, so they are words as they stand.
"""

import numpy as np

from wavelock.golden.array.constants import scalings
from wavelock.golden.dsp.divide import divide
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.multiply import multiply

_UNLIMITED = 1e30


@kernel
def integer(value: float, bits: int) -> int:
    """A word in units of its last bit."""
    return int(np.rint(value * (1 << bits)))


@kernel
def times(a: float, b: float, bits: int) -> float:
    if not bits:
        return a * b
    return multiply(integer(a, bits), integer(b, bits), bits, 2 * bits) * (1.0 / (1 << bits))


@kernel
def over(a: float, b: float, bits: int) -> float:
    """Zero if `a` is negative, and else the largest number if `b` is not positive."""
    if not bits:
        return 0.0 if a < 0 else a / b if b > 0 else _UNLIMITED
    return divide(integer(a, bits), integer(b, bits), bits, 2 * bits) * (1.0 / (1 << bits))


@kernel
def saturated(value: float, bits: int) -> float:
    """For the few positive sums that can outgrow a word."""
    return min(value, (1 << (bits - 1)) - 1.0 / (1 << bits)) if bits else value


@kernel
def limited(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@kernel
def root(value: float, bits: int) -> float:
    if not bits:
        return float(np.sqrt(value))
    guess = times(value + 1, 0.5, bits)
    for _ in range(scalings.NEWTON_STEPS):
        guess = times(over(value, guess, bits) + guess, 0.5, bits)
    return guess
