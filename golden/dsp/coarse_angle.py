"""The angle of a complex integer with the least logic: large tables do nearly all the work.

Both parts are scaled together, so it is some three times coarser than `polar`, and it gives no
level. Inputs and the angle stand for the integer plus a half, as there.
"""

import math

import numpy as np

from wavelock.golden.dsp.fixed import kernel, saturate
from wavelock.golden.dsp.polar import ANGLE_BITS

PART_BITS = 10  # of a size, after scaling; the larger part then has 9 or 10
LOG_FRACTION = 8
RATIO_BITS = 11  # signed: a difference of logarithms without its last bit, up to 8 octaves

# RMS error in turns: a step of the parts at their least size, 256, and of three logarithms.
_LOG_STEP = math.log(2) / 2 / 2**LOG_FRACTION
ANGLE_ERROR = math.sqrt((2.0**-16 + 6 * _LOG_STEP**2) / 12) / (2 * math.pi)


def _signed(bits: int) -> np.ndarray:
    """What each address of a table means, in two's complement."""
    return np.roll(np.arange(1 << bits) - (1 << (bits - 1)), 1 << (bits - 1))


LOG_TABLE = np.rint(np.log2(2 * np.arange(1 << PART_BITS) + 1) * 2**LOG_FRACTION).astype(np.int64)
_RATIOS = 2 ** ((2 * _signed(RATIO_BITS) + 0.5) / 2**LOG_FRACTION)
ATAN_TABLE = (np.arctan(_RATIOS) / (2 * math.pi) * 2**ANGLE_BITS).astype(np.int64)


def scaling_steps(width: int) -> list[int]:
    """The bits that each stage of the gateware may drop, from parts of `width` bits."""
    pairs = (width - PART_BITS) // 2
    fours = (pairs - 1) // 2
    return [4] * fours + [2] * (pairs - 2 * fours)


def latency_clocks(width: int) -> int:
    return len(scaling_steps(width)) + 5


@kernel
def coarse_angle(x: int, y: int) -> int:
    """The signed angle of x + jy, with ANGLE_BITS bits to the turn."""
    size_x, size_y = x ^ (x >> 63), y ^ (y >> 63)
    while (size_x | size_y) >> PART_BITS:
        size_x, size_y = size_x >> 2, size_y >> 2
    angle = ATAN_TABLE[saturate((LOG_TABLE[size_y] - LOG_TABLE[size_x]) >> 1, RATIO_BITS)]
    return angle ^ ((x >> 63) & ((1 << (ANGLE_BITS - 1)) - 1)) ^ (y >> 63)
