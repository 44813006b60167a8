"""The division of `frequency_compact`'s moving averages: a few shifts and adders."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from wavelock.golden.dsp.fixed import kernel


class Reciprocal(NamedTuple):
    """1 / length as 2^-shift times factors of 1 + 2^-n, or for a negative n of 1 - 2^n.

    A sum first gets `guard` more bits, and `offset`. The mean comes out less than half a step too
    low, and less than one too high. That of equal samples is exact.
    """

    factors: np.ndarray
    guard: int
    shift: int
    offset: int


@cache
def reciprocal(length: int, width: int) -> Reciprocal:
    """For samples of `width` bits."""
    octave = round(math.log2(length))
    left, factors = 2**octave / length, []  # what the factors have still to make
    while abs(left - 1) > 2.0 ** -(width + 4):
        trials = [n for size in range(1, width + 5) for n in (size, -size)]
        gains = {n: 1 + math.copysign(2.0 ** -abs(n), n) for n in trials}
        factors.append(min(trials, key=lambda n: abs(math.log(left / gains[n]))))
        left /= gains[factors[-1]]
    # Each adder drops up to a step, which makes its result too low; each subtracter too high.
    low, high = (sum(n * sign > 0 for n in factors) for sign in (1, -1))
    shift = max(octave, 3, math.ceil(math.log2(max(low / 0.4, high / 0.15, 1))))
    return Reciprocal(
        np.array(factors, np.int64),
        shift - octave,
        shift,
        round(0.8 * length * 2 ** (shift - octave)),
    )


@kernel
def divided(total: int, plan: Reciprocal) -> int:
    """The mean for a sum, or for an array of them."""
    total = (total << plan.guard) + plan.offset
    for n in plan.factors:
        total = total + (total >> n) if n > 0 else total - (total >> -n)
    return total >> plan.shift
