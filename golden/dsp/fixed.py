"""Integer arithmetic for the bit-true models. `wavelock.gateware.dsp.fixed` is its twin.

The kernels take scalars, from Python or from other kernels.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from wavelock._kernel_cache import kernel_cache

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` with Numba, and cache the result on disk.

    Numba notices an edit to the kernel's own file only. After an edit to a kernel that another
    file calls, run `make clean`.
    """
    compiled: Any = numba.njit(nogil=True)(function)
    compiled._cache = kernel_cache(function)
    return cast(F, compiled)


@kernel
def wrap(value: int, width: int) -> int:
    """The low `width` bits as a signed number."""
    return (value << (64 - width)) >> (64 - width)


@kernel
def saturate(value: int, width: int) -> int:
    """The nearest signed number of `width` bits."""
    limit = 1 << (width - 1)
    return max(-limit, min(limit - 1, value))


@kernel
def round_shift(value: int, shift: int) -> int:
    """`value / 2**shift`, rounded half to even."""
    if shift == 0:
        return value
    return (value + (1 << (shift - 1)) - 1 + ((value >> shift) & 1)) >> shift


@kernel
def round_divide(value: int, divisor: int) -> int:
    """`value / divisor`, rounded half to even. `divisor` is positive."""
    floor, rest = divmod(value, divisor)
    return floor + (2 * rest + (floor & 1) > divisor)


def guard_bits(terms: int) -> int:
    """Bits by which a sum of `terms` numbers can grow: ceil(log2(terms))."""
    return (terms - 1).bit_length()


def signed_digits(number: int) -> list[tuple[int, int]]:
    """The fewest places and signs for which the sum of `sign << place` is `number`."""
    digits, place = [], 0
    while number:
        if number & 1:
            digits.append((place, 2 - number % 4))
            number -= digits[-1][1]
        number, place = number >> 1, place + 1
    return digits


def quantise(values: np.ndarray, width: int = 16) -> np.ndarray:
    """Floats with full scale 1 as signed integers, rounded and saturated."""
    limit = 1 << (width - 1)
    return np.clip(np.rint(values * limit), -limit, limit - 1).astype(np.int64)
