"""The logarithm to base 2: the place of the leading one, and a table of the bits behind it."""

from collections.abc import Callable

import numpy as np

from wavelock.golden.dsp.fixed import kernel

_DOUBLE_FRACTION, _DOUBLE_BIAS = 52, 1023


def log_table(
    index_bits: int, fraction: int, rounding: Callable[[np.ndarray], np.ndarray] = np.rint
) -> np.ndarray:
    """log2(1.m) with `fraction` bits, in the middle of each step of the first `index_bits` of m."""
    mantissas = 1 + (np.arange(1 << index_bits) + 0.5) / (1 << index_bits)
    return rounding(np.log2(mantissas) * (1 << fraction)).astype(np.int64)


@kernel
def log2(value: int, table: np.ndarray, index_bits: int, fraction: int) -> int:
    """Of an integer from 1 to 2^53, with `fraction` bits. `table` is the matching `log_table`."""
    # A conversion to double is the quickest way to normalise it.
    top = np.float64(value).view(np.int64) >> (_DOUBLE_FRACTION - index_bits)
    return (((top >> index_bits) - _DOUBLE_BIAS) << fraction) + table[top & ((1 << index_bits) - 1)]
