"""Saturating arithmetic on one wide fixed-point word, as the `Sequencer` does it.

Products are exact before they are rounded, although they do not fit an int64.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import int64
from numba.extending import intrinsic

from wavelock.golden.dsp.fixed import kernel

MAX_WIDTH = 52  # a double must hold a quotient to within one step
LIMB_BITS = 16  # the multiplier takes this much of one factor per clock


@dataclass(frozen=True)
class Word:
    """A signed number of `width` bits, of which `fraction` lie behind the point."""

    width: int
    fraction: int

    def __post_init__(self) -> None:
        assert 0 < self.fraction < self.width - 1 < MAX_WIDTH

    def encode(self, value: float) -> int:
        return round(value * (1 << self.fraction))

    @property
    def limbs(self) -> int:
        return -(-self.width // LIMB_BITS)

    @property
    def multiply_clocks(self) -> int:
        return self.limbs + 3

    @property
    def divide_clocks(self) -> int:
        return self.width + 1


@intrinsic
def _product(typing_context: Any, a: Any, b: Any, fraction: Any, width: Any) -> Any:
    def generate(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        a, b, fraction, width = (code.sext(argument, wide) for argument in arguments)
        half = code.shl(wide(1), code.sub(fraction, wide(1)))
        limit = code.shl(wide(1), code.sub(width, wide(1)))
        value = code.ashr(code.add(code.mul(a, b), half), fraction)
        for beyond, rail in ("<", code.neg(limit)), (">", code.sub(limit, wide(1))):
            value = code.select(code.icmp_signed(beyond, value, rail), rail, value)
        return code.trunc(value, ir.IntType(64))

    return int64(int64, int64, int64, int64), generate


@kernel
def multiply(a: int, b: int, fraction: int, width: int) -> int:
    """`a * b`, rounded half up and saturated."""
    return _product(a, b, fraction, width)  # type: ignore[call-arg]


@kernel
def divide(a: int, b: int, fraction: int, width: int) -> int:
    """`a / b`, rounded down and saturated. Below zero, `a` gives zero; else `b <= 0` saturates."""
    if a < 0:
        return 0
    if a >> (width - 1 - fraction) >= b:
        return (1 << (width - 1)) - 1
    guess = int(float(a) * float(1 << fraction) / float(b))
    # Both terms may wrap, but their difference is small, so it is exact.
    rest = int(np.int64((np.uint64(a) << np.uint64(fraction)) - np.uint64(guess) * np.uint64(b)))
    return guess + int(rest >= b) - int(rest < 0)


@kernel
def rescale(value: int, fraction: int, new_fraction: int) -> int:
    """`value` with another number of fraction bits. Those that go are cut off."""
    if new_fraction >= fraction:
        return value << (new_fraction - fraction)
    return value >> (fraction - new_fraction)
