"""The angle of a complex integer by two table lookups: atan(2 ** (log2 y - log2 x)).

It works alike at every level, and in gateware it takes a quarter of the logic of a CORDIC.
Inputs and the angle stand for the integer plus a half, so that a reflection is an inversion of
bits and no input is zero.
"""

import math

import numpy as np

from wavelock.golden.dsp.fixed import kernel

ANGLE_BITS = 13  # to the turn
MANTISSA_BITS = 9  # address of the logarithm table, and fraction bits of a logarithm
LEVEL_FRACTION = 4  # fraction bits of the level, in octaves
LATENCY_CLOCKS = 8

# The arctangent table has two halves: fine steps for ratios of up to 4 octaves, where the angle
# moves quickly, and coarse steps for up to 16.
HALF_BITS = 10
FINE_SHIFT, COARSE_SHIFT = 1, 3

# RMS error in turns. Two mantissas, two logarithms, the ratio and the angle are rounded, and
# each rounding is worth about one step of the angle.
ANGLE_ERROR = math.sqrt(6 / 12) / (1 << ANGLE_BITS)


def _log_table() -> np.ndarray:
    steps = 1 << MANTISSA_BITS
    logs = np.log2(1 + (np.arange(steps) + 0.5) / steps)
    return np.floor(steps * logs).astype(np.int64)


def _atan_table() -> np.ndarray:
    index = np.arange(1 << HALF_BITS)
    middles = [(index << shift) + (1 << shift) / 2 for shift in (FINE_SHIFT, COARSE_SHIFT)]
    turns = np.arctan(2 ** -(np.concatenate(middles) / (1 << MANTISSA_BITS))) / (2 * math.pi)
    return np.floor(turns * (1 << ANGLE_BITS)).astype(np.int64)


LOG_TABLE = _log_table()
ATAN_TABLE = _atan_table()


@kernel
def _log2(value: int) -> int:
    """log2 of |2 value + 1|, with MANTISSA_BITS fraction bits."""
    odd = 2 * (value ^ (value >> 63)) + 1
    exponent = math.frexp(odd)[1] - 1
    mantissa = ((odd << MANTISSA_BITS) >> exponent) - (1 << MANTISSA_BITS)
    return (exponent << MANTISSA_BITS) + LOG_TABLE[mantissa]


@kernel
def polar(x: int, y: int) -> tuple[int, int]:
    """The signed angle of x + jy, and its level: log2 of twice its larger part."""
    log_x, log_y = _log2(x), _log2(y)
    difference = log_x - log_y
    steep = difference >> 63
    ratio = difference ^ steep
    half = 1 << HALF_BITS
    if ratio < half << FINE_SHIFT:
        angle = ATAN_TABLE[ratio >> FINE_SHIFT]
    else:
        angle = ATAN_TABLE[half + min(ratio >> COARSE_SHIFT, half - 1)]
    angle ^= steep & ((1 << (ANGLE_BITS - 2)) - 1)
    angle ^= (x >> 63) & ((1 << (ANGLE_BITS - 1)) - 1)
    return angle ^ (y >> 63), max(log_x, log_y) >> (MANTISSA_BITS - LEVEL_FRACTION)
