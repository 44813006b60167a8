"""Fixed-point functions of the bit-true model. `gateware.speech.functions` is their twin.

Numbers have `f` fraction bits and `WHOLE_BITS` more. Each product is rounded and saturated, a sum
of products is exact, and its result is saturated. There is no division: both filters need only
1 / sqrt(S), which is too large for a word, so it is kept as a *scale*, with fewer fraction bits.
"""

import math

import numpy as np

from wavelock.golden.dsp import mac
from wavelock.golden.dsp.fixed import kernel, saturate
from wavelock.golden.dsp.multiply import multiply
from wavelock.golden.speech.config import WHOLE_BITS, scale_fraction

ROOT_START, ROOT_SLOPE = 2.1301, 1.2172  # a line within 9% of 1 / sqrt(m), from 1/4 to 1
ROOT_STEPS = 3  # of Newton's method. They end at most 1e-7 low, which errs towards a larger P
TANH_REACH = 6.0
# sinh(x) / (16 x) as a series in (x / 4)^2, highest power first.
SINH_SERIES = tuple(16.0 ** (n - 1) / math.factorial(2 * n + 1) for n in range(5, -1, -1))


@kernel
def constant(value: float, f: int) -> int:
    return int(np.rint(value * (1 << f)))


@kernel
def fit(total: int, f: int) -> int:
    return saturate(total, WHOLE_BITS + f)


@kernel
def times(a: int, b: int, f: int) -> int:
    """As `multiply`, but faster: the factors are lifted until the result is the upper 64 bits."""
    return fit(multiply(a << WHOLE_BITS, b << (64 - WHOLE_BITS - f), 64, 64), f)


@kernel
def dot(a: np.ndarray, b: np.ndarray, f: int) -> int:
    """Not yet saturated."""
    total = 0
    for i in range(len(a)):
        total += times(a[i], b[i], f)
    return total


_scale_fraction = kernel(scale_fraction)


@kernel
def scaled(a: int, scale: int, f: int) -> int:
    return multiply(a, scale, _scale_fraction(f), WHOLE_BITS + f)


@kernel
def inverse_root(s: int, f: int) -> int:
    """1 / sqrt(s) as a scale, or 0 unless s is positive."""
    if s <= 0:
        return 0
    power = mac.power(s, f, _scale_fraction(f))
    m = scaled(scaled(s, power, f), power, f)  # from 1/4 to 1
    half = times(m, constant(0.5, f), f)
    y = constant(ROOT_START, f) - times(m, constant(ROOT_SLOPE, f), f)
    for _ in range(ROOT_STEPS):
        y = times(y, constant(1.5, f), f) - times(times(half, y, f), times(y, y, f), f)
    return times(y, power, f)


@kernel
def tanh(x: int, f: int) -> int:
    """sinh / sqrt(1 + sinh^2), with both parts divided by 16 to stay in range."""
    reach = constant(TANH_REACH, f)
    x = max(-reach, min(reach, x))
    square = times(x, times(x, constant(1 / 16, f), f), f)
    series = constant(SINH_SERIES[0], f)
    for coefficient in SINH_SERIES[1:]:
        series = times(series, square, f) + constant(coefficient, f)
    sinh = times(series, x, f)
    return scaled(sinh, inverse_root(times(sinh, sinh, f) + constant(1 / 256, f), f), f)
